import pytest

from motionmind.core.motion.joint_names import made_unique, sides_and_stems, sides_and_twins


@pytest.mark.parametrize(
    ("left", "right", "stem"),
    [
        ("mixamorig:LeftUpLeg", "mixamorig:RightUpLeg", "upleg"),
        ("DEF-thigh.L.001", "DEF-thigh.R.001", "defthigh001"),
        ("lfemur", "rfemur", "femur"),
        ("LHipJoint", "RHipJoint", "hipjoint"),
        ("LEFTARM", "RIGHTARM", "arm"),
        ("Bip01 L Calf", "Bip01 R Calf", "bip01calf"),
        ("b_LeftHand_011", "b_RightHand_08", "bhand"),
    ],
)
def test_sides_are_read_wherever_they_stand(left, right, stem):
    assert sides_and_stems([right, left]) == [("right", stem), ("left", stem)]


def test_a_side_needs_its_twin():
    assert sides_and_twins(["leg", "root", "LeftProp", "a.L", "a.R"]) == (
        ["", "", "", "left", "right"],
        [0, 1, 2, 4, 3],
    )


def test_repeated_names_are_numbered_past_those_in_use():
    assert made_unique(["a", "a", "a.001", "a"]) == ("a", "a.002", "a.001", "a.003")
