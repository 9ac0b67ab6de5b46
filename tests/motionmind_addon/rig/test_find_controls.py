"""Each kind of control rig: its own motion, read and written back, must be what Blender shows."""

import math

import bpy
import numpy as np
import pytest

from motionmind.core.motion.body.detection import find_body
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import animated_bones, assigned_action
from motionmind.motionmind_addon.rig.goals.ik_limbs import IkLimbs
from motionmind.motionmind_addon.scene.lookup import active_armature
from support import rigs
from support.rigs import TWO_LEGS, constrain, key_random_poses, key_values
from support.solved import bent, restores_a_deleted_key

KEYS, FRAMES, SIDES = (1, 7, 13), np.arange(1.0, 14), (".L", ".R")
BODY = [name for name, *_ in TWO_LEGS]
TARGETS, POLES = ["foot_ik.L", "foot_ik.R"], ["knee.L", "knee.R"]


def crouching(rig, controls, hips="hips"):
    """Random keys with the hips low, so that the feet stay within reach."""
    key_random_poses(rig, KEYS, bones=["root", hips, *controls], swing=0.25, travelling=["root", *controls])
    key_values(rig.pose.bones[hips], "location", {1: (0, -0.3, 0), 7: (0.05, -0.4, 0), 13: (0, -0.3, 0.05)}, "BEZIER")
    return rig


def keyed(rig):
    return animated_bones(rig, assigned_action(rig))


def parents(clip):
    names = clip.skeleton.names
    return {name: names[at] if at >= 0 else None for name, at in zip(names, clip.skeleton.parents, strict=True)}


@pytest.mark.parametrize("foot", ["foot", "foot_ik"])
def test_feet_that_are_their_own_targets_hang_from_their_shins(foot):
    rig = rigs.ik_legs()

    def merge(bones):
        for side in SIDES:
            bones.remove(bones["foot" + side])
            bones["foot_ik" + side].use_deform = bones["knee" + side].use_deform = True

    rigs.edit_bones(rig, merge)
    for side in SIDES:
        rig.data.bones["foot_ik" + side].name = foot + side
    feet = [foot + side for side in SIDES]
    clip = restores_a_deleted_key(crouching(rig, feet + POLES), [*BODY[:5], *feet])
    assert parents(clip)[feet[0]] == "shin.L" and "knee.L" not in clip.skeleton.names
    assert [(clip.skeleton.names[leg.end], leg.attached) for leg in find_body(clip).legs] == [
        (one, True) for one in feet
    ]
    assert keyed(rig) == {"root", "hips", *feet, *POLES}


@pytest.mark.parametrize("flat", [False, True], ids=["tree", "flat"])
def test_a_deform_skeleton_that_copies_an_ik_rig(flat):
    rig = rigs.ik_legs()

    def add_skin(bones):
        for name, parent, head, tail in TWO_LEGS:
            bones[name].use_deform = False
            rigs.add_bone(bones, "skin_" + name, head, tail, parent and not flat and "skin_" + parent)

    rigs.edit_bones(rig, add_skin)
    for name in BODY:
        constrain(rig.pose.bones["skin_" + name], "COPY_TRANSFORMS", target=rig, subtarget=name)
    clip = restores_a_deleted_key(crouching(rig, TARGETS + POLES), ["skin_" + name for name in BODY])
    assert parents(clip) == {"skin_" + name: parent and "skin_" + parent for name, parent, *_ in TWO_LEGS}
    assert keyed(rig) == {"root", "hips", *TARGETS, *POLES}


def test_a_deform_armature_stands_for_the_control_armature_that_it_copies():
    controls, skin = crouching(rigs.ik_legs(), TARGETS + POLES), rigs.build_rig(name="Skin", roll=0)
    for bone in skin.pose.bones:
        constrain(bone, "COPY_TRANSFORMS", target=controls, subtarget=bone.name)
    for bone in controls.data.bones:
        bone.use_deform = False
    assert bpy.context.object == skin and active_armature(bpy.context) == controls
    restores_a_deleted_key(controls, BODY)


@pytest.mark.parametrize("seeds", [[], ["thigh.L", "shin.L", "foot.L"]], ids=["target and pole", "own bones too"])
def test_ik_of_three_bones_with_a_pole(seeds):
    rig = rigs.ik_legs()

    def add_paws(bones):
        for side in SIDES:
            tip = bones["foot" + side].tail
            rigs.add_bone(bones, "toe" + side, tip, (tip.x, tip.y - 0.1, 0), "foot" + side).use_connect = True
            bones["foot_ik" + side].tail, bones["foot_ik" + side].head = (tip.x, tip.y - 0.1, 0), tip

    rigs.edit_bones(rig, add_paws)
    for side in SIDES:
        for name in ("shin", "foot"):
            rig.pose.bones[name + side].constraints.remove(rig.pose.bones[name + side].constraints[0])
        target, pole = {"target": rig, "subtarget": "foot_ik" + side}, {"pole_subtarget": "knee" + side}
        constrain(
            rig.pose.bones["foot" + side], "IK", chain_count=3, pole_target=rig, pole_angle=-1.57, **target, **pole
        )
        constrain(rig.pose.bones["toe" + side], "COPY_ROTATION", **target)
    key_random_poses(crouching(rig, TARGETS + POLES), KEYS, bones=seeds, swing=0.1)
    restores_a_deleted_key(rig, [*BODY, "toe.L", "toe.R"], atol=5e-3)


@pytest.mark.parametrize("kind", ["CHILD_OF", "ARMATURE"])
def test_targets_that_a_constraint_carries(kind):
    rig = rigs.ik_legs()
    rigs.edit_bones(rig, lambda bones: [setattr(bones[name], "parent", None) for name in TARGETS + POLES])
    rigs.edit_bones(rig, lambda bones: [setattr(bone, "use_connect", False) for bone in bones])
    for name in TARGETS + POLES:
        follow = constrain(rig.pose.bones[name], kind)
        part = follow.targets.new() if kind == "ARMATURE" else follow
        part.target, part.subtarget = rig, "root"
    restores_a_deleted_key(crouching(rig, TARGETS + POLES), BODY)
    assert not [path for path, _ in rigs.key_table(rig) if path.endswith(('shin.L"].location', 'foot.L"].location'))]


@pytest.mark.parametrize("parented", [False, True], ids=["in the world", "on the armature"])
def test_targets_and_poles_that_are_empties(parented):
    rig, empties, rng = crouching(rigs.ik_legs(), []), [], np.random.default_rng(1)
    for side in SIDES:
        target, pole = (
            rigs.add_empty(name + side, rig.data.bones[name + side].head_local) for name in ("foot_ik", "knee")
        )
        ik = rig.pose.bones["shin" + side].constraints[0]
        ik.target, ik.pole_target, rig.pose.bones["foot" + side].constraints[0].target = target, pole, target
        for empty in (target, pole):
            empty.parent, home = rig if parented else None, np.array(empty.location)
            key_values(empty, "location", {key: home + rng.uniform(0, 0.1, 3) for key in KEYS}, "BEZIER")
        key_values(target, "rotation_euler", {key: rng.uniform(-0.3, 0.3, 3) for key in KEYS}, "BEZIER")
        empties += [target, pole]
    originals = [empty.animation_data.action for empty in empties]
    restores_a_deleted_key(rig, BODY, owners=empties)
    assert all(
        one.use_fake_user and one != empty.animation_data.action for one, empty in zip(originals, empties, strict=True)
    )
    assert len(bpy.data.objects) == 5


def test_an_ik_target_that_also_turns_the_foot():
    rig = rigs.ik_legs(pole=False)

    def to_the_toes(bones):
        for side in SIDES:
            bones["foot_ik" + side].translate(bones["foot" + side].vector)

    rigs.edit_bones(rig, to_the_toes)
    for side in SIDES:
        for name in ("shin", "foot"):
            rig.pose.bones[name + side].constraints.remove(rig.pose.bones[name + side].constraints[0])
        constrain(
            rig.pose.bones["foot" + side],
            "IK",
            chain_count=3,
            use_rotation=True,
            target=rig,
            subtarget="foot_ik" + side,
        )
    restores_a_deleted_key(crouching(rig, TARGETS), ["hips", "foot.L", "foot.R"], atol=5e-3)


@pytest.mark.parametrize("interpolation", ["CONSTANT", "LINEAR"])
def test_keyed_influence_gives_one_result_wherever_the_playhead_is(interpolation):
    tables = []
    for playhead in (1, 13):
        rig = crouching(rigs.ik_legs(), TARGETS + POLES)
        key_random_poses(rig, KEYS, bones=BODY[3:], swing=0.2)
        for constraint in (one for bone in rig.pose.bones for one in bone.constraints):
            key_values(constraint, "influence", {5: 1, 9: 0}, interpolation)
        bpy.context.scene.frame_set(playhead)
        clip = bent(read_clip(rig, FRAMES), FRAMES, [(1, 13)], angle=0.1)
        write_clip(rig, clip, FRAMES, "Tween", gaps=[(1, 13)])
        np.testing.assert_allclose(rigs.world_positions(rig, FRAMES, BODY), clip.world()[0], atol=0.015)
        tables.append(rigs.key_table(rig))
        bpy.ops.wm.read_homefile(use_empty=True)
    np.testing.assert_equal(*tables)


@pytest.mark.parametrize("gaps", [[(1, 13)], None], ids=["gap", "whole"])
def test_a_target_holds_until_its_space_switches(gaps):
    rig = rigs.ik_legs()
    crouching(rig, POLES)
    key_values(rig.pose.bones["foot_ik.L"], "location", {1: (0, 0, 0)})
    deck = rigs.add_empty("Deck", (3, 0, 0))
    follow = constrain(rig.pose.bones["foot_ik.L"], "CHILD_OF", target=deck, set_inverse_pending=False)
    key_values(follow, "influence", {1: 0, 7: 1}, "CONSTANT")
    clip = read_clip(rig, FRAMES)
    clip.rotations[1:-1, 3:6] = clip.rotations[0, 3:6]  # the leg stays with the body, on either side of the switch
    write_clip(rig, clip, FRAMES, "Tween", gaps=gaps)
    target = rigs.world_positions(rig, np.arange(5, 9, 0.125), ["foot_ik.L"])
    assert np.linalg.norm(np.diff(target, axis=0), axis=-1).max() < 0.15


def test_a_limb_whose_ik_chain_is_not_recognised_still_follows(monkeypatch):
    monkeypatch.setattr(IkLimbs, "_chain", lambda *arguments: None)
    restores_a_deleted_key(crouching(rigs.ik_legs(), TARGETS + POLES), BODY, atol=0.02)


def test_a_look_at_target_and_a_slider_are_solved_numerically():
    more = [("look", "root", (0, -1, 1.7), (0, -1.1, 1.7)), ("slider", "root", (1, 0, 0), (1, 0.1, 0))]
    more += [("head", "chest", (0, 0.02, 1.6), (0, -0.2, 1.7)), ("tail", "hips", (0, 0.1, 1), (0, 0.5, 1))]
    rig = rigs.build_rig([*TWO_LEGS, *more], roll=0)
    rig.data.bones["look"].use_deform = rig.data.bones["slider"].use_deform = False
    constrain(rig.pose.bones["head"], "DAMPED_TRACK", target=rig, subtarget="look")
    mapping = {"from_min_x": -1, "from_max_x": 1, "to_min_x_rot": -3, "to_max_x_rot": 3, "map_to": "ROTATION"}
    spaces = {"owner_space": "LOCAL", "target_space": "LOCAL"}
    constrain(rig.pose.bones["tail"], "TRANSFORM", target=rig, subtarget="slider", **mapping, **spaces)
    key_random_poses(rig, KEYS, bones=["hips", "chest", "look", "slider"], travelling=["look", "slider"])
    restores_a_deleted_key(rig, ["chest", "head", "tail"], atol=0.01)
    assert keyed(rig) == {"hips", "chest", "look", "slider"}


def test_only_the_controls_that_the_library_keys_are_used():
    rig = crouching(rigs.ik_legs(pole=False), TARGETS)
    rig.animation_data.action.copy().name = "Walk"
    clip = bent(read_clip(rig, FRAMES), FRAMES, [(1, 13)], angle=0.1)
    write_clip(rig, clip, FRAMES, "Tween", gaps=[(1, 13)])
    assert keyed(rig) == {"root", "hips", *TARGETS}
    feet = [clip.skeleton.names.index("foot" + side) for side in SIDES]
    np.testing.assert_allclose(
        rigs.world_positions(rig, FRAMES, ["foot.L", "foot.R"]), clip.world()[0][:, feet], atol=2e-3
    )


def test_a_rigify_human_with_a_library_gets_no_keys_on_controls_that_it_lacks(tmp_path):
    rig, controls = rigs.rigify_human(tmp_path), {"torso", "chest", "foot_ik.L", "foot_ik.R", "hand_ik.L", "hand_ik.R"}
    key_random_poses(rig, KEYS, bones=[*sorted(controls), "breast.L"], swing=0.1, travelling=[])
    key_values(rig.pose.bones["torso"], "location", {1: (0, 0, -0.2)})
    rig.animation_data.action.copy().name = "Walk"
    clip = read_clip(rig, FRAMES)
    assert any('"breast.L"' in name and np.ptp(values) > 0 for name, values in clip.curves.items())
    clip = bent(clip, FRAMES, [(1, 13)], joints=set(clip.skeleton.names) - {"root"}, angle=0.1)
    write_clip(rig, clip, FRAMES, "Tween", gaps=[(1, 13)])
    assert keyed(rig) == {*controls, "breast.L"}
    wanted = clip.world()[0][:, [clip.skeleton.names.index(name) for name in ("hips", "foot.L")]]
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES, ["DEF-spine", "DEF-foot.L"]), wanted, atol=2e-3)


def test_a_rigify_human_with_other_names(tmp_path):
    rig = rigs.rigify_human(tmp_path)
    for name in [name for name in rig.data.bones.keys() if "spine" in name]:  # noqa: SIM118
        rig.data.bones[name].name = name.replace("spine", "back")
    controls = ["torso", "hips", "chest", "neck", "head", "foot_ik.L", "foot_ik.R"]
    key_random_poses(rig, KEYS, bones=controls, swing=0.2, travelling=[])
    key_values(rig.pose.bones["torso"], "location", {1: (0, 0, -0.2), 7: (0.05, 0, -0.3), 13: (0, 0, -0.2)})
    rig.animation_data.action.copy().name = "Walk"
    clip = restores_a_deleted_key(rig, ["DEF-back", "DEF-back.003", "DEF-back.006", "DEF-foot.L"], atol=0.02)
    assert (len(find_body(clip).legs), len(find_body(clip).arms)) == (2, 2)
    assert keyed(rig) - {"hand_ik.L", "hand_ik.R"} == set(controls)


def test_a_rigify_quadruped():
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_basic_quadruped_metarig_add()
    bpy.ops.pose.rigify_generate()
    bpy.ops.preferences.addon_disable(module="rigify")
    rig, feet = bpy.data.objects["rig"], [f"{part}_ik{side}" for part in ("foot", "front_foot") for side in SIDES]
    controls = ["torso", "hips", "chest", "neck", "head", "spine.003", "spine.002", *feet]
    key_random_poses(rig, KEYS, bones=controls, swing=math.radians(8), travelling=[])
    key_values(rig.pose.bones["torso"], "location", {1: (0, 0, -0.08), 7: (0.02, 0, -0.12), 13: (0, 0, -0.08)})
    rig.animation_data.action.copy().name = "Walk"
    shown = ["DEF-spine.001", "DEF-spine.005", "DEF-spine.011", "DEF-shin.L", "DEF-toe.L", "DEF-front_toe.R"]
    clip = restores_a_deleted_key(rig, shown, atol=0.03)
    body = find_body(clip)
    assert (clip.skeleton.names[body.hips], len(body.legs), parents(clip)["spine.003"]) == ("spine.004", 4, "spine.004")
    assert keyed(rig) == set(controls)
