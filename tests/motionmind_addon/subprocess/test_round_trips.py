"""glTF and FBX, in and out. The worker's jobs run in this process, and Blender's importers check what they write."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from motionmind import MotionMindError
from motionmind.core.formats.fbx.binary import read_tree, record, write_tree
from motionmind.core.formats.fbx.curves import Curve
from motionmind.core.formats.fbx.scene import Scene, set_property
from motionmind.core.formats.gltf.document import read_document, write_document
from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.subprocess import opening, worker
from motionmind.motionmind_addon.subprocess.files import load_clip, save_clip
from support import rigs
from support.solved import bent

pytestmark = pytest.mark.importer
GAP = (4, 12)


def read(path, action=None):
    job = {"input": str(path), "armature": None, "action": action, "every_action": False}
    reply = worker.read_job(job, path.parent, 0)
    return load_clip(path.parent / "0-0.npz"), reply


def write(path, source, clip, action=None):
    save_clip(path.parent / "result.npz", replace(clip, name="Result"))
    job = {"input": str(source), "armature": None, "action": action, "output": str(path), "target": str(path)}
    return " ".join(worker.write_job(job, path.parent)["warnings"])


def changed(clip, **how):
    return bent(clip, np.arange(len(clip)), [GAP], travelling=("hips", "(object)"), **how)


def assert_same_motion(found, expected):
    assert found.skeleton.names == expected.skeleton.names
    np.testing.assert_allclose(found.world()[0], expected.world()[0], atol=1e-4)
    assert rot.angle_between(found.rotations, expected.rotations).max() < 1e-4


def export(path):
    """A skinned character at 20 fps, whose object travels, with a face and a prop that move too."""
    scene = bpy.context.scene
    scene.render.fps, scene.frame_start, scene.frame_end, scene.name = 20, 0, 16, "Walk"
    rig = rigs.key_random_poses(rigs.build_rig(), (0, 7, 16), bones=["hips", "thigh.L", "shin.L"])
    bpy.ops.mesh.primitive_plane_add()
    prop = bpy.context.object
    bpy.ops.mesh.primitive_cube_add()
    body = bpy.context.object
    prop.name, body.name, body.parent, body.modifiers.new("Skin", "ARMATURE").object = "Prop", "Body", rig, rig
    body.vertex_groups.new(name="hips").add(range(8), 1, "REPLACE")
    smile = [body.shape_key_add(name=name) for name in ("Basis", "Smile")][1]
    smile.data[0].co.z += 1
    for frame in (0, 16):
        smile.value = prop.location.x = rig.location.y = rig.rotation_euler.z = frame / 16
        for owner, channel in ((smile, "value"), (prop, "location"), (rig, "location"), (rig, "rotation_euler")):
            owner.keyframe_insert(channel, frame=frame)
    if path.suffix == ".fbx":
        takes = {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, bake_anim_simplify_factor=0, **takes)
        return path
    bpy.ops.export_scene.gltf(filepath=str(path), export_animation_mode="ACTIVE_ACTIONS")
    document = read_document(path)
    (walk,) = document.json["animations"]
    walk["name"] = "Walk"
    # Ahead of it goes a take at 30 fps, which ends between frames and leaves most bones alone.
    times = document.add_accessor(np.array([*range(9), 8.6])[:, None] / 30)
    places = document.add_accessor(np.linspace([0, 1, 0], [0, 2, 0], 10))
    hips = next(at for at, node in enumerate(document.json["nodes"]) if node["name"] == "hips")
    channel = {"sampler": 0, "target": {"node": hips, "path": "translation"}}
    hop = {"name": "Hop", "channels": [channel], "samplers": [{"input": times, "output": places}]}
    document.json["animations"] = [hop, walk]
    write_document(path, document)
    return path


def last_values():
    bpy.context.scene.frame_set(99)
    return bpy.data.shape_keys[0].key_blocks["Smile"].value, bpy.data.objects["Prop"].matrix_world.translation.x


@pytest.mark.parametrize("name", ["out.glb", "out.gltf"])
def test_a_gltf_gains_a_take_and_loses_nothing(name, tmp_path):
    source = export(tmp_path / "in.glb")
    clip, reply = read(source, "Walk")
    assert (len(clip), clip.frame_time) == (17, pytest.approx(1 / 20))
    assert "(Hop)" in reply["bvh_losses"][0] and "Prop" in reply["bvh_losses"][0]
    assert write(tmp_path / name, source, changed(clip), "Walk") == ""
    assert_same_motion(read(tmp_path / name)[0], changed(clip))
    assert last_values() == pytest.approx((1, 1))

    old, new = read_document(source), read_document(tmp_path / name)
    assert new.json["animations"][1:] == old.json["animations"]
    assert new.buffers[0].startswith(old.buffers[0])
    grown = {"animations", "accessors", "bufferViews", "buffers"}
    assert {key for key in new.json if new.json[key] != old.json.get(key)} == grown


def test_a_take_has_its_own_rate_and_gains_the_channels_that_it_lacks(tmp_path):
    source = export(tmp_path / "in.glb")
    clip, _ = read(source)
    assert (len(clip), clip.frame_time) == (9, pytest.approx(1 / 30))
    write(tmp_path / "out.glb", source, result := bent(clip, np.arange(9), [(1, 6)]))
    assert_same_motion(read(tmp_path / "out.glb")[0], result)
    document = read_document(tmp_path / "out.glb")
    assert document.read(document.json["animations"][0]["samplers"][0]["input"])[-1] == pytest.approx(8.6 / 30)


def test_a_vrma_has_joints_without_a_skin(tmp_path):
    expected, _ = read(source := export(tmp_path / "in.glb"), "Walk")
    document = read_document(source)
    del document.json["skins"]
    for node in document.json["nodes"]:
        node.pop("skin", None)
    humanoid = {"VRMC_vrm_animation": {"specVersion": "1.0", "humanoid": {"humanBones": {}}}}
    document.json |= {"extensions": humanoid, "extensionsUsed": [*humanoid], "extensionsRequired": [*humanoid]}
    write_document(source := tmp_path / "in.vrma", document)
    clip, _ = read(source, "Walk")
    joints = [clip.skeleton.names.index(name) for name in expected.skeleton.names[1:]]
    np.testing.assert_allclose(clip.world()[0][:, joints], expected.world()[0][:, 1:], atol=1e-4)
    write(tmp_path / "out.vrma", source, changed(clip), "Walk")
    assert_same_motion(read(tmp_path / "out.vrma")[0], changed(clip))
    written = read_document(tmp_path / "out.vrma").json
    assert written["extensions"] == humanoid and "skins" not in written


def test_an_fbx_gains_a_take_and_loses_nothing(tmp_path, rng):
    """Its joints have the pivots, extra rotations and rotation orders of other programs' files."""
    tree = read_tree(source := export(tmp_path / "in.fbx"))
    scene = Scene(tree)
    joints = [one for one in scene.objects.values() if one.name == b"Model" and one[2] == b"LimbNode"]
    for order, joint in enumerate(joints[1:]):
        set_property(joint, record(b"P", "SSSSI", b"RotationActive", b"bool", b"", b"", 1))
        set_property(joint, record(b"P", "SSSSI", b"RotationOrder", b"enum", b"", b"", order % 6))
        sizes = {b"PreRotation": 40, b"PostRotation": 40} | ({} if order else {b"RotationPivot": 0.1})
        for name, size in sizes.items():
            set_property(joint, record(b"P", "SSSSDDD", name, b"Vector3D", b"Vector", b"", *rng.normal(0, size, 3)))
    write_tree(source, tree)
    clip, _ = read(source)
    result = changed(clip, angle=2)
    assert write(tmp_path / "out.fbx", source, result) == ""
    assert_same_motion(read(tmp_path / "out.fbx")[0], result)
    assert last_values() == pytest.approx((1, 1))
    assert_same_motion(read(tmp_path / "out.fbx", "Walk")[0], clip)

    def content(one):
        return one.name, one.values, [content(child) for child in one.children]

    new = Scene(read_tree(tmp_path / "out.fbx")).objects
    assert all(content(new[number]) == content(one) for number, one in scene.objects.items())
    assert all(new[number].name.startswith(b"Animation") for number in new.keys() - scene.objects.keys())


def test_an_fbx_curve_that_begins_late_holds_its_first_value(tmp_path):
    expected, _ = read(source := export(tmp_path / "in.fbx"))
    scene = Scene(tree := read_tree(source))
    hips = next(number for number in scene.objects if scene.kind(number) == b"Model" and scene.name(number) == "hips")
    turning = next(link.child for link in scene.below[hips] if link.property == b"Lcl Rotation")
    for stored in (scene.objects[link.child] for link in scene.below[turning]):
        curve = Curve.read(stored, 1)
        stored.children = Curve(curve.ticks[5:], curve.values[5:], curve.attributes[5:], 1).records()
    write_tree(source, tree)
    found, at = read(source)[0], expected.skeleton.names.index("hips")
    assert rot.angle_between(found.rotations[:6, at], expected.rotations[5, at]).max() < 1e-4


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.parametrize("frames", [[*range(3, 12)], [*range(17), *range(15, 9, -1)]])
def test_a_result_of_another_length_ends_where_it_ends_and_says_what_is_out_of_time(suffix, frames, tmp_path):
    source = export(tmp_path / f"in{suffix}")
    result = read(source, "Walk")[0].take(frames)
    warning = write(tmp_path / f"out{suffix}", source, result, "Walk")
    assert "old timing" in warning and "Prop" in warning and "hips" not in warning
    assert_same_motion(read(tmp_path / f"out{suffix}")[0], result)


def test_a_conversion_plays_the_chosen_take_adds_no_mesh_and_names_what_it_leaves_out(tmp_path):
    source = export(tmp_path / "in.glb")
    result = changed(read(source, "Walk")[0])
    assert "the other actions (Hop)" in write(tmp_path / "out.fbx", source, result, "Walk")
    np.testing.assert_allclose(read(tmp_path / "out.fbx")[0].world()[0], result.world()[0], atol=1e-4)
    assert sorted(len(mesh.vertices) for mesh in bpy.data.meshes) == [4, 24]
    assert last_values() == pytest.approx((1, 1))

    assert write(tmp_path / "out.blend", source, result, "Walk") == ""
    opening.open_scene(tmp_path / "out.blend")
    assert assigned_action(bpy.data.objects["Rig"]).action.name == "Result"
    assert any(action.name.startswith("Hop") for action in bpy.data.actions)
    assert last_values() == pytest.approx((1, 1))


def test_a_take_is_chosen_by_its_name_or_by_blenders_name_for_it(tmp_path):
    source = export(tmp_path / "in.fbx")
    assert opening.open_action(source, None, "Rig|Walk").take == 0
    with pytest.raises(MotionMindError, match=r"no action 'Walk_fast'.*from: Walk"):
        opening.open_action(source, None, "Walk_fast")


def test_a_blend_files_other_actions_stay_out_of_the_exported_take(tmp_path):
    rig = rigs.key_random_poses(rigs.build_rig(), (0, 40), seed=3)
    other, rig.animation_data.action = rig.animation_data.action, None
    other.name, other.use_fake_user = "Other", True
    rigs.key_random_poses(rig, (0, 7, 16))
    bpy.ops.wm.save_as_mainfile(filepath=str(source := tmp_path / "in.blend"), copy=True)
    result = changed(read(source)[0])
    assert "Other" in write(tmp_path / "out.glb", source, result)
    (take,) = read_document(tmp_path / "out.glb").json["animations"]
    assert len(take["channels"]) == len({tuple(channel["target"].values()) for channel in take["channels"]})
    np.testing.assert_allclose(read(tmp_path / "out.glb")[0].world()[0], result.world()[0], atol=1e-4)
