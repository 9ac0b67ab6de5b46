import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.style.scene_style import set_style
from motionmind.motionmind_addon.tween.gaps import load_gaps
from motionmind.motionmind_addon.tween.guides import Guides, stretch_between
from motionmind.motionmind_addon.tween.state import playing_record
from motionmind.motionmind_addon.tween.update import playing_tween
from support.editing import blocked_walk, curves, ik_actor, key_frames, key_over, spans, tweened_walk
from support.rigs import add_empty, world_matrices, world_positions
from support.shots import blocked, standing, style_of
from support.tweens import bare_actor, reported_gaps, select_keys

pytestmark = pytest.mark.usefixtures("addon")
ops = bpy.ops.motionmind


def two_standing_keys(ahead=3.0, seconds=4.0, rig=None):
    """From frame 1 to 121, towards -Y."""
    rig, (clip, [(_, last)]) = rig or bare_actor(), blocked(standing(), standing(), ahead=ahead, seconds=seconds)
    bpy.context.scene.render.fps = 30
    write_clip(rig, clip.take([0, last]), [1, last + 1], "Shot")
    for key in (key for curve in curves(rig) for key in curve.keyframe_points):
        key.interpolation = "CONSTANT"
    set_style(bpy.context.scene, style_of("walk"), "Walk")
    select_keys(rig, [1, last + 1])
    return rig


def place(rig, bone, frame):
    return np.array(world_matrices(rig, [frame], [bone]))[0, 0, :3, 3]


def test_a_hand_goes_to_its_pin_and_turns_with_it_until_the_pin_is_removed():
    rig = tweened_walk()
    rig.location, rig.rotation_euler = (3, 1, 0), (0.15, 0, 1)  # on a slope, which the pin must be carried onto
    free = place(rig, "LeftHand", 24)
    ops.add_pin(bone="LeftHand", frame=24)
    empty = bpy.context.object
    np.testing.assert_allclose(empty.location, free, atol=1e-4)
    empty.matrix_basis = Matrix.Translation((0, 0, 0.25)) @ empty.matrix_basis @ Matrix.Rotation(0.5, 4, "X")
    playing_record(rig).pins[0].use_rotation = True
    ops.update_tween()
    assert reported_gaps() == [(16, 31)]
    np.testing.assert_allclose(np.array(world_matrices(rig, [24], ["LeftHand"]))[0, 0], empty.matrix_world, atol=0.01)
    ops.remove_pin(index=0)
    ops.update_tween(armature=rig.name)
    assert np.linalg.norm(place(rig, "LeftHand", 24) - free) < 0.05 and "Pin LeftHand" not in bpy.data.objects


def test_a_pin_on_a_moving_prop_is_followed_over_its_range():
    rig = tweened_walk()
    ops.add_pin(bone="RightHand", frame=21, frames=6)
    empty, prop = bpy.context.object, add_empty("Prop")
    for frame, offset in ((21, 0.0), (26, -0.2)):
        prop.location = 0, offset, 0.1
        prop.keyframe_insert("location", frame=frame)
    empty.parent = prop
    bpy.context.scene.frame_set(3)
    ops.update_tween()
    assert bpy.context.scene.frame_current == 3 and len(bpy.data.scenes) == 1
    for frame in (21, 23, 26):
        hand = place(rig, "RightHand", frame)
        bpy.context.scene.frame_set(frame)
        np.testing.assert_allclose(hand, empty.matrix_world.translation, atol=0.01)


def test_a_pin_out_of_reach_says_by_how_much():
    rig = tweened_walk()
    ops.add_pin(bone="LeftHand", frame=24)
    bpy.context.object.location.z += 3
    ops.update_tween()
    missed = np.linalg.norm(place(rig, "LeftHand", 24) - bpy.context.object.location)
    assert f"missed by {missed:.2f}"[:-1] in playing_record(rig).gaps[1].advice


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"bone": "Spine", "frame": 24}, "cannot be pinned"), ({"bone": "Head", "frame": 16}, "no gap")],
)
def test_a_pin_that_could_do_nothing_is_refused(arguments, words):
    tweened_walk(gaps="16:31")
    with pytest.raises(RuntimeError, match=words):
        ops.add_pin(**arguments)
    assert len(bpy.data.objects) == 1


def test_a_selected_key_on_one_ik_control_guides_the_gap_that_it_lies_in():
    rig = blocked_walk(ik_actor(), "BEZIER")
    target = next(one.subtarget for bone in rig.pose.bones for one in bone.constraints if one.type == "IK")
    key_over(rig, target, 24, by=(0, 0, 0))
    wanted = place(rig, target, 24)
    select_keys(rig, [16, 24, 31])
    ops.tween()
    assert reported_gaps() == [(16, 31)] and 24 in key_frames(rig, generated=False, part=f'"{target}"].location')
    np.testing.assert_allclose(place(rig, target, 24), wanted, atol=1e-4)
    assert playing_tween(rig).is_current


def test_an_ik_control_keyed_over_the_tween_stays_where_it_was_put_though_the_root_travels():
    rig = two_standing_keys(ahead=0.0, rig=ik_actor())
    for frame in (1, 121):
        rig.location.y = (1 - frame) / 40
        rig.keyframe_insert("location", frame=frame)
    ops.tween(gaps="1:121")
    key_over(rig, "LeftTarget", 50, by=(0, 0, -0.1))
    wanted = place(rig, "LeftTarget", 50)
    ops.update_tween()
    np.testing.assert_allclose(place(rig, "LeftTarget", 50), wanted, atol=1e-4)
    assert np.linalg.norm(place(rig, "LeftFoot", 50) - wanted) < 0.02 and playing_tween(rig).is_current


def test_keys_on_the_object_alone_lay_out_a_walk():
    rig = two_standing_keys(ahead=0.0)
    for frame, location in ((1, (0, 0, 0)), (61, (0.8, -1.5, 0)), (121, (0, -3, 0))):
        rig.location = location
        rig.keyframe_insert("location", frame=frame)
    select_keys(rig, [1, 61, 121])
    ops.tween()
    assert reported_gaps() == [(1, 121)] and playing_record(rig).gaps[0].method == "plan"
    assert np.linalg.norm(place(rig, "Hips", 61)[:2] - [0.8, -1.5]) < 0.1
    own = [curve for curve in assigned_action(rig).curves if curve.data_path == "location"]
    np.testing.assert_allclose([curve.evaluate(61) for curve in own], [0.8, -1.5, 0], atol=1e-6)
    feet = world_positions(rig, range(40, 80), ["LeftFoot", "RightFoot", "LeftToeBase", "RightToeBase"])
    assert np.linalg.norm(np.diff(feet, axis=0), axis=-1).min(axis=1).mean() < 0.003


def test_the_character_follows_a_path_that_is_added_and_bent_and_retime_gives_it_time():
    rig = two_standing_keys()
    ops.tween()
    ops.add_path()
    points = bpy.context.object.data.splines[0].bezier_points
    points[1].co.x += 1.2
    ops.update_tween()
    corner = bpy.context.object.matrix_world @ points[1].co
    hips = np.array(world_matrices(rig, range(1, 122, 2), ["Hips"]))[:, 0, :2, 3]
    assert np.linalg.norm(hips - corner[:2], axis=1).min() < 0.25
    points[1].co.x += 3
    ops.retime_gap()
    [(_, last)] = spans(rig)
    assert last > 160 and key_frames(rig, generated=False) == [1, last]


def test_retime_moves_later_keys_gaps_and_pins_and_solves_one_gap():
    rig = tweened_walk()
    ops.add_pin(bone="Head", frame=40)
    ops.update_tween()
    later = world_positions(rig, range(31, 47))
    ops.retime_gap(frame=20, length=20)
    assert reported_gaps() == [(16, 36)] and spans(rig) == [(1, 16), (16, 36), (36, 51)]
    assert playing_record(rig).pins[0].first == 45
    np.testing.assert_allclose(world_positions(rig, range(36, 52)), later, atol=1e-4)


def test_each_gap_draws_on_what_it_is_told_to_use():
    rig = tweened_walk(use="proud")
    playing_record(rig).gaps[1].use = "tired_01, tired_02"
    ops.update_tween()
    first, second, _ = (set(gap.clips.split(", ")) for gap in playing_record(rig).gaps)
    assert all("proud" in name for name in first) and second <= {"tired_01", "tired_02"}


def test_steps_land_on_a_ground():
    rig = two_standing_keys()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=80, size=8)
    ground = bpy.context.object
    for vertex in ground.data.vertices:
        vertex.co.z = 0.2 * np.clip(1 - abs(vertex.co.y + 1.5), 0, 0.6) / 0.6
    ops.tween(armature=rig.name, ground=ground.name)
    toes = np.array(world_matrices(rig, range(1, 122), ["LeftToeBase", "RightToeBase"]))[..., :3, 3]
    on_top = np.abs(toes[..., 1] + 1.5) < 0.35
    assert abs(toes[on_top][:, 2].min() - toes[0, 0, 2] - 0.2) < 0.03


@pytest.mark.parametrize("add", ["bezier_circle", "nurbs_path"])
def test_a_path_is_read_where_blender_draws_it_without_its_bevel(add):
    record = playing_record(tweened_walk(gaps="16:31"))
    getattr(bpy.ops.curve, f"primitive_{add}_add")(location=(1, 2, 0), rotation=(0, 0, 1))
    curve = record.gaps[0].path = bpy.context.object
    curve.data.resolution_u = 64
    drawn = np.array([(curve.matrix_world @ one.co)[:2] for one in curve.to_mesh().vertices]) * [1, -1]
    curve.data.bevel_depth = 0.3
    read = Guides(bpy.context.scene, record).path(load_gaps(record.gaps)[0])[:, ::2]
    apart = np.linalg.norm(drawn[:, None] - read, axis=-1)
    assert apart.min(axis=0).max() < 0.02 and apart.min(axis=1).max() < 0.02


def test_a_gap_takes_its_own_stretch_of_a_path_whichever_way_that_was_drawn():
    line = np.column_stack([np.arange(10.0), np.zeros(10)])
    np.testing.assert_array_equal(stretch_between(line, line[7] + 0.2, line[3])[:, 0], [7, 6, 5, 4, 3])
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    np.testing.assert_array_equal(stretch_between(square, square[2], square[2]), square[[2, 3, 0, 1, 2]])
