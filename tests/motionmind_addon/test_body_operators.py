import bpy
import numpy as np
import pytest

from motionmind.core.motion.body.detection import find_body
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.rig.rig_body import found_body
from support import rigs

pytestmark = pytest.mark.usefixtures("addon")
ops = bpy.ops.motionmind
LEFT, RIGHT = (tuple(part + side for part in ("thigh", "shin", "foot")) for side in (".L", ".R"))
BESIDE = (("lamp", "root", (1, 0, 0), (1, 0, 0.2)), ("Camera", None, (0, -3, 1), (0, -2, 1)))
ON_THE_BODY = (("Sword", "chest", (0, 0.2, 1.4), (0, 0.2, 0.8)), ("cape", "chest", (0, 0.1, 1.5), (0, 0.2, 1)))


def select(rig, name):
    for bone in rig.pose.bones:
        versions.select(bone, bone.name == name)


def test_props_are_no_joints_and_the_user_has_the_last_word():
    rig = rigs.build_rig([*rigs.TWO_LEGS, *BESIDE, *ON_THE_BODY])
    body = found_body(rig)
    assert (body.root, body.hips, body.legs) == ("root", "hips", (LEFT, RIGHT))
    assert set(body.not_body) == {"lamp", "Camera", "Sword"}
    for name, belongs in (("Sword", True), ("cape", False)):
        select(rig, name)
        ops.mark_body_bones(body=belongs)
    assert set(read_clip(rig, [1]).skeleton.names) == {"Sword", *(name for name, *_ in rigs.TWO_LEGS)}


def test_a_correction_reaches_the_solvers_and_survives_saving(tmp_path):
    rig = rigs.build_rig()
    ops.set_body_part(part="ARM", upper=RIGHT[0], lower=RIGHT[1], bone=RIGHT[2])
    ops.set_body_part(part="HEAD", bone="chest")
    ops.save_body(filepath=str(tmp_path / "body.json"))
    rig.name = "Renamed"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects["Renamed"]
    clip = read_clip(rig, [1])
    body, names = find_body(clip), clip.skeleton.names
    assert ([limb.named(names) for limb in body.legs + body.arms], len(body.arms)) == ([LEFT, RIGHT], 1)
    assert names[body.head] == "chest"
    ops.remove_limb(part="LEG", index=0)
    assert found_body(rig).legs == ()
    ops.reset_body()
    assert found_body(rig).legs == (LEFT, RIGHT)
    ops.open_body(filepath=str(tmp_path / "body.json"))
    assert found_body(rig).arms == (RIGHT,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"part": "HIPS", "bone": "hipz"}, "Did you mean 'hips'"),
        ({"part": "ROOT", "bone": "chest"}, "does not carry the hips"),
        ({"part": "LEG", "index": 0, "upper": "shin.L", "lower": "thigh.L", "bone": "foot.L"}, "are no limb"),
        ({"part": "LEG", "upper": "thigh.L"}, "needs three bones"),
    ],
)
def test_a_correction_that_does_not_fit_changes_nothing(arguments, message):
    rig = rigs.build_rig()
    before = found_body(rig)
    with pytest.raises(RuntimeError, match=message):
        ops.set_body_part(**arguments)
    assert found_body(rig) == before and "motionmind_bodies" not in bpy.context.scene


def test_the_loose_feet_of_a_baked_rig_hang_from_their_shins():
    loose = [(name, "root" if "foot" in name else parent, *ends) for name, parent, *ends in rigs.TWO_LEGS]
    clip = read_clip(rig := rigs.key_random_poses(rigs.build_rig(loose), (1, 3)))
    assert all(leg.attached for leg in find_body(clip).legs)
    np.testing.assert_allclose(clip.world()[0], rigs.world_positions(rig, (1, 2, 3), clip.skeleton.names), atol=1e-5)
