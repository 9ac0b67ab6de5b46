import io
import zipfile

import numpy as np
import pytest

from motionmind.core.errors import DamagedArchiveError, MotionMindError
from motionmind.core.formats import archive
from motionmind.core.formats.archive import read_archive, write_archive

ARRAYS = {"a": np.arange(6.0).reshape(2, 3).T, "b/c": np.array(True), "none": np.zeros((0, 4), np.int16)}


@pytest.fixture
def path(tmp_path):
    write_archive(tmp_path / "a.zip", {"name": "é"}, ARRAYS)
    return tmp_path / "a.zip"


def assert_intact(header, arrays):
    assert header == {"name": "é"}
    for name, array in arrays.items():
        np.testing.assert_array_equal(array, ARRAYS[name], strict=True)


def test_a_round_trip_gives_the_same_arrays_and_bytes(path, tmp_path):
    header, arrays = read_archive(path)
    assert_intact(header, arrays)
    write_archive(tmp_path / "b.zip", header, arrays)
    assert (tmp_path / "b.zip").read_bytes() == path.read_bytes()


def test_damage_never_changes_what_is_read(path, rng):
    data, refused = path.read_bytes(), 0
    for at in rng.integers(len(data), size=200):
        path.write_bytes(data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :])
        try:
            assert_intact(*read_archive(path))
        except DamagedArchiveError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("descr", "shape", "data"),
    [("<f8", (10**12,), b""), ("|O", (1,), bytes(8)), ("<f8", (1,), np.array(np.nan).tobytes())],
    ids=["false size", "objects", "not a number"],
)
def test_only_plain_finite_arrays_are_read(descr, shape, data, path):
    member = io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": descr, "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(path, "a") as file:
        file.writestr("bad.npy", member.getvalue() + data)
    with pytest.raises(DamagedArchiveError, match="bad"):
        read_archive(path)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_ARRAYS", "MOST_HEADER_BYTES"])
def test_limits(limit, path, monkeypatch):
    monkeypatch.setattr(archive, limit, 2)
    with pytest.raises(DamagedArchiveError, match="over the limit"):
        read_archive(path)


def test_a_missing_file_is_not_called_damaged(tmp_path):
    with pytest.raises(MotionMindError, match="cannot be read"):
        read_archive(tmp_path / "nothing.zip")
