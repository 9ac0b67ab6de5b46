"""A zip of plain NumPy arrays with a JSON header, read without trusting what it says of itself."""

import json
import math
import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Arrays
from ..errors import DamagedArchiveError, MotionMindError
from .atomic import atomic_path

MOST_BYTES = 4 << 30
MOST_ARRAYS = 1000
MOST_HEADER_BYTES = 64 << 20
_HEADER = "header.json"
# NumPy's own reader evaluates this header as Python, and fails in too many ways on a damaged one.
_ARRAY_HEADER = re.compile(
    r"\{'descr': '([<>|](?:b1|[iu][1248]|f[248]))', 'fortran_order': False, 'shape': \(([0-9, ]{0,200})\), \} *\n"
)


def write_archive(path: str | os.PathLike[str], header: Mapping[str, Any], arrays: Arrays) -> None:
    """Write a header and named arrays atomically. The same content gives the same bytes, with no clock time."""
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array, order="C"), version=(1, 0), allow_pickle=False)


def read_archive(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Arrays]:
    """The header, and the read-only arrays by name. Raises ``DamagedArchiveError`` for any other content."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MOST_ARRAYS or sum(member.file_size for member in members) > MOST_BYTES:
                raise DamagedArchiveError(f"over the limit of {MOST_ARRAYS} arrays and {MOST_BYTES >> 30} GB")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise DamagedArchiveError("compressed in an unknown way")
            if archive.getinfo(_HEADER).file_size > MOST_HEADER_BYTES:
                raise DamagedArchiveError(f"a header over the limit of {MOST_HEADER_BYTES >> 20} MB")
            header = json.loads(archive.read(_HEADER))
            if not isinstance(header, dict):
                raise DamagedArchiveError("no header")
            arrays = (member for member in members if member.filename.endswith(".npy"))
            return header, {member.filename.removesuffix(".npy"): _read_array(archive, member) for member in arrays}
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise MotionMindError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    except DamagedArchiveError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError, OSError) as error:
        raise DamagedArchiveError("cut short, altered or of another kind") from error


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    with archive.open(member) as stream:
        is_array = stream.read(8) == np.lib.format.magic(1, 0)
        header = _ARRAY_HEADER.fullmatch(stream.read(int.from_bytes(stream.read(2), "little")).decode("latin-1"))
        if not is_array or header is None:
            raise DamagedArchiveError(f"{member.filename} is not a plain array")
        dtype, shape = np.dtype(header[1]), [int(size) for size in re.findall(r"\d+", header[2])]
        # Checked before anything is allocated: the shape is only the file's claim.
        if math.prod(shape) * dtype.itemsize != member.file_size - stream.tell():
            raise DamagedArchiveError(f"{member.filename} is not of the size that it claims")
        array = np.frombuffer(stream.read(), dtype).reshape(shape)
    if dtype.kind == "f" and not np.isfinite(array).all():
        raise DamagedArchiveError(f"{member.filename} holds values that are not numbers")
    return array
