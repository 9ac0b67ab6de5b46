import bpy
import numpy as np
import pytest
from mathutils import Vector

from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import animated_bones, assigned_action
from motionmind.motionmind_addon.rig.armature_arrays import Rig
from motionmind.motionmind_addon.rig.find_character import find_character
from motionmind.motionmind_addon.rig.find_controls import joints_moved_by
from motionmind.motionmind_addon.rig.playback import Playback
from motionmind.motionmind_addon.rig.stand_in import stand_in
from support import rigs
from support.solved import bent, fill_and_check

FRAMES, GAPS = np.arange(1.0, 14), [(3, 11)]
LIMBS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
VISIBLE = {f"{part}{side}": f"DEF-{part}{side}" for part in LIMBS for side in (".L", ".R")}
VISIBLE |= {"hips": "DEF-spine", "chest": "DEF-spine.002", "neck": "DEF-spine.004", "head": "DEF-spine.006"}


def blocked_rigify(folder, fk, pole=False):
    rig = rigs.rigify_human(folder, fk, pole)
    parts = ("thigh_fk", "upper_arm_fk") if fk else ("foot_ik", "hand_ik")
    rigs.key_random_poses(rig, (3, 11), bones=["chest", "head", *(p + s for p in parts for s in (".L", ".R"))])
    hands = {} if fk else {"hand_ik.L": (0.3, -0.5, 1.1), "hand_ik.R": (-0.3, -0.5, 1.1)}
    for frame, drop in ((3, 0.2), (11, 0.3)):
        for name, place in {"torso": (0, -drop, 1.1 - drop), **hands}.items():
            bone = rig.pose.bones[name]
            moved = Vector(place) - bone.bone.head_local
            bone.location = moved @ bone.bone.matrix_local.to_3x3() if bone.bone.use_local_location else moved
            bone.keyframe_insert("location", frame=frame)
    return rig


@pytest.mark.parametrize(("fk", "pole"), [(True, False), (False, False), (False, True)], ids=["FK", "IK", "poles"])
def test_a_rigify_human_moves_as_solved_through_its_controls(tmp_path, fk, pole):
    rig = blocked_rigify(tmp_path, fk, pole)
    outside = [0, 2.5, 3, 11, 11.5]
    before = rigs.world_matrices(rig, outside, list(VISIBLE.values()))
    clip = read_clip(rig, FRAMES)
    body = find_body(clip)
    assert (len(clip.skeleton), len(body.legs), len(body.arms)) == (23, 2, 2)
    assert clip.skeleton.names[body.hips] == "hips"

    solved, warnings = bent(clip, FRAMES, GAPS, joints=set(clip.skeleton.names) - {"root"}, angle=0.2), []
    write_clip(rig, solved, FRAMES, "Tween", gaps=GAPS, warn=warnings.append)
    joints = [clip.skeleton.names.index(name) for name in VISIBLE]
    shown = rigs.world_positions(rig, FRAMES, list(VISIBLE.values()))
    np.testing.assert_allclose(shown, solved.world()[0][:, joints], atol=1e-4 if fk else 6e-3)
    ends = [clip.skeleton.names.index(name) for name in ("head", "hand.L", "foot.R", "toe.L")]
    assert rot.angle_between(read_clip(rig, FRAMES).world()[1], solved.world()[1])[:, ends].max() < 2e-3
    np.testing.assert_allclose(rigs.world_matrices(rig, outside, list(VISIBLE.values())), before, atol=1e-4)
    assert not warnings

    keyed = animated_bones(rig, assigned_action(rig))
    assert not [name for name in keyed if name.startswith(("MCH", "ORG", "DEF", "VIS", "root")) or "tweak" in name]
    assert ("shin_fk.L" in keyed, "foot_ik.L" in keyed, "thigh_ik_target.L" in keyed) == (fk, not fk, pole)
    for path, index in rigs.key_table(rig):
        bone, channel = path.rsplit(".", 1)
        locks = getattr(rig.path_resolve(bone), "lock_location" if channel == "location" else "lock_rotation")
        assert not locks[max(index - (channel == "rotation_quaternion"), 0)], path
    assert joints_moved_by(rig, ["foot_ik.L", "head"]) == {"head", *(() if fk else ("thigh.L", "shin.L", "foot.L"))}


def test_one_rigify_control_can_be_written_alone(tmp_path):
    rig = blocked_rigify(tmp_path, fk=False)
    before = rigs.key_table(rig)
    solved = bent(read_clip(rig, FRAMES), FRAMES, GAPS, joints=joints_moved_by(rig, ["foot_ik.L"]), travelling=[])
    write_clip(rig, solved, FRAMES, "Tween", gaps=GAPS, bones=["foot_ik.L"])
    changed = {found[0] for found, keys in rigs.key_table(rig).items() if not np.array_equal(keys, before.get(found))}
    assert changed == {'pose.bones["foot_ik.L"].location', 'pose.bones["foot_ik.L"].rotation_quaternion'}
    wanted = solved.world()[0][:, [solved.skeleton.names.index("foot.L")]]
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES, ["DEF-foot.L"]), wanted, atol=1e-3)


def blocked_legs(**options):
    rig = rigs.ik_legs(**options)
    rigs.key_random_poses(rig, (3, 11), bones=["chest", "foot_ik.L", "foot_ik.R"], swing=0.3)
    for frame, drop in ((3, -0.2), (11, -0.3)):
        rig.pose.bones["hips"].location.y = drop
        rig.pose.bones["hips"].keyframe_insert("location", frame=frame)
    return rig


@pytest.mark.parametrize("options", [{}, {"pole": False}, {"foot_on_target": True}], ids=str)
def test_ik_legs_are_driven_by_their_targets(options):
    rig = blocked_legs(**options)
    _, solved = fill_and_check(rig, FRAMES, GAPS, outside=1e-3, inside=2e-3, angle=0.2)
    assert set(solved.skeleton.names) == {name for name, *_ in rigs.TWO_LEGS}
    keyed = animated_bones(rig, assigned_action(rig))
    assert "foot.L" not in keyed
    assert ("knee.L" in keyed, "shin.L" in keyed) == ((True, False) if options.get("pole", True) else (False, True))


def test_a_deform_skeleton_is_driven_by_the_controls_that_it_copies():
    twins = [("ctl_" + name, parent and "ctl_" + parent, head, tail) for name, parent, head, tail in rigs.TWO_LEGS]
    rig = rigs.build_rig([*rigs.TWO_LEGS, *twins])
    for name, *_ in rigs.TWO_LEGS:
        rig.data.bones["ctl_" + name].use_deform = False
        copy = rig.pose.bones[name].constraints.new("COPY_TRANSFORMS")
        copy.target, copy.subtarget = rig, "ctl_" + name
    rigs.key_random_poses(rig, (3, 11), bones=[name for name, *_ in twins])
    fill_and_check(rig, FRAMES, GAPS)
    assert all(name.startswith("ctl_") for name in animated_bones(rig, assigned_action(rig)))


def test_a_leg_that_follows_scenery_stays_with_it_and_the_rest_is_written():
    rig = blocked_legs()
    empty = bpy.data.objects.new("Foothold", None)
    bpy.context.scene.collection.objects.link(empty)
    rig.pose.bones["shin.L"].constraints["IK"].target = empty
    solved, warnings = bent(read_clip(rig, FRAMES), FRAMES, GAPS, angle=0.2), []
    write_clip(rig, solved, FRAMES, "Tween", gaps=GAPS, warn=warnings.append)
    assert len(warnings) == 1 and "'shin.L' stays with the object 'Foothold'" in warnings[0]
    others = ["hips", "chest", "shin.R", "foot.R"]
    wanted = solved.world()[0][:, [solved.skeleton.names.index(name) for name in others]]
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES, others), wanted, atol=2e-3)
    assert empty.animation_data is None
    assert [len(kind) for kind in (bpy.data.scenes, bpy.data.objects, bpy.data.armatures, bpy.data.actions)] == [
        1,
        2,
        1,
        2,
    ]


def test_a_limit_is_obeyed_and_reported():
    rig = rigs.key_random_poses(rigs.build_rig(), (3, 11))
    limit = rig.pose.bones["thigh.L"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x, limit.use_limit_z = "LOCAL", True, True
    warnings = []
    write_clip(rig, bent(read_clip(rig, FRAMES), FRAMES, GAPS), FRAMES, "Tween", gaps=GAPS, warn=warnings.append)
    assert len(warnings) == 1
    assert "foot.L" in warnings[0]


def test_only_constraints_that_cannot_move_the_character_are_left_out_of_its_evaluation(tmp_path):
    armature = blocked_rigify(tmp_path, fk=False)
    rig, before = Rig(armature), [len(bone.constraints) for bone in armature.pose.bones]
    character = find_character(rig)
    with stand_in(Playback(rig, assigned_action(armature)), character, FRAMES) as pruned:
        assert not pruned.doubles[0].pose.bones["DEF-hand.L"].constraints
        world = pruned.poses(FRAMES, ()).world
    assert [len(bone.constraints) for bone in armature.pose.bones] == before
    nodes = [joint.node for joint in character.joints]
    shown = rigs.world_matrices(armature, FRAMES, [rig.names[node] for node in nodes])
    np.testing.assert_allclose(world[:, nodes], shown, atol=1e-5)
