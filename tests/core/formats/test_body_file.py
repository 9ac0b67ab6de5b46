from pathlib import Path

import pytest

from motionmind import MotionMindError
from motionmind.core.formats.body_file import read_correction, write_correction
from motionmind.core.motion.body_correction import BodyCorrection

LEGS = (("thigh.L", "shin.L", "foot.L"), ("thigh.R", "shin.R", "foot.R"))
STORED = BodyCorrection("root", "pelvis", "head", LEGS, (), ("cape",), ("Sword",))


def test_version_1_opens():
    assert read_correction(Path(__file__).with_name("version_1_body.json")) == STORED


@pytest.mark.parametrize("correction", [STORED, BodyCorrection(), BodyCorrection(hips='腰 "1"')])
def test_a_round_trip_tells_no_arms_from_automatic_arms(tmp_path, correction):
    write_correction(tmp_path / "body.json", correction)
    assert read_correction(tmp_path / "body.json") == correction


@pytest.mark.parametrize(
    "entry", ['"hips": 3', '"legs": ["a", "b", "c"]', '"legs": [["a"]]', '"body": "a"', '"feet": []']
)
def test_a_wrong_entry_is_named(tmp_path, entry):
    (path := tmp_path / "body.json").write_text(f'{{"format": "motionmind-body", "version": 1, {entry}}}')
    with pytest.raises(MotionMindError, match=entry.split(":")[0]):
        read_correction(path)
