"""Saves the open scene with Blender's own writers, and names what they leave out."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...core.errors import MotionMindError
from ...core.formats.gltf.document import read_document, write_document
from ...core.formats.gltf.file import GltfFile
from ...core.formats.kinds import GLTF_SUFFIXES
from ...core.formats.takes import listed
from .. import versions
from ..curves.actions import SlottedAction, assigned_action
from ..curves.curve_editing import ensure_key
from ..curves.key_tables import POINTS
from ..curves.keyframes import read_points
from ..rig import transforms as tf
from ..rig.armature_arrays import OBJECT, Rig
from ..rig.find_character import find_character
from .opening import OpenScene


def save_scene(path: Path, armature: Object, source: OpenScene | None) -> None:
    """Save in the format of the path's suffix. A .blend keeps everything; an export has what plays as its one take."""
    suffix, action = path.suffix.lower(), armature.animation_data.action
    if suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    elif suffix in GLTF_SUFFIXES:
        with tempfile.TemporaryDirectory(prefix="motionmind-") as folder:
            glb = Path(folder) / "scene.glb"
            bpy.ops.export_scene.gltf(
                filepath=str(glb),
                export_animation_mode="ACTIVE_ACTIONS",
                export_nla_strips_merged_animation_name=action.name,
                export_anim_single_armature=False,  # or Blender 4.2 merges every action into the take
                export_negative_frame="SLIDE",
                export_cameras=True,
                export_lights=True,
            )
            write_document(path, read_document(glb))
    else:
        if source is None:
            _start_at_time_zero()
        if source is None or source.file is not None:
            _stand_at_rest(armature)
        bpy.context.scene.name = action.name  # the take's name
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            add_leaf_bones=False,
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            path_mode="COPY",
            embed_textures=True,
        )


def check_not_linked(path: Path) -> None:
    """Refuse an output path that the open file links data from."""
    linked = (Path(bpy.path.abspath(library.filepath)) for library in bpy.data.libraries)
    if path.exists() and any(one.exists() and one.samefile(path) for one in linked):
        raise MotionMindError("the input links data from that file. Give the output another name.")


def losses(source: OpenScene, suffix: str) -> list[str]:
    """Warnings of what the open file has, and a file with this suffix that Blender or the BVH writer makes will not."""
    file, lost = source.file, []
    if file is None and suffix == ".blend":
        newer = tuple(bpy.data.version[:2]) > bpy.app.version[:2]
        return ["The input is from a newer Blender, and what this one does not know is left out."] if newer else []
    if file is None:
        users = (one.animation_data for one in (*bpy.data.objects, *bpy.data.shape_keys) if one.animation_data)
        playing = {data.action for data in users}
        others = [action.name for action in bpy.data.actions if action not in playing]
    else:
        others = [name for take, name in enumerate(file.takes) if take != source.take]
    if others and suffix != ".blend":
        lost.append(f"the other actions ({listed(others)})")
    if suffix == ".bvh":
        if objects := [one.name for one in bpy.context.scene.objects if one != source.armature]:
            lost.append(f"the other objects, with any animation of theirs ({listed(objects)})")
        rig = Rig(source.armature)
        if extras := [rig.names[node] for node in sorted(find_character(rig).extras)]:
            lost.append(f"the bones that are no part of the body ({listed(extras)})")
        if _scales_bones(source.armature):
            lost.append("the bones' changes of scale")
    elif isinstance(file, GltfFile) and file.vendor_extensions:
        lost.append(f"the extensions {listed(file.vendor_extensions)}")
    if suffix not in (".bvh", ".blend"):
        if any(one.constraints for one in source.armature.pose.bones):
            lost.append("the constraints, whose effect is baked")
        if materials := [one.name for one in bpy.data.materials if one.users and not one.is_grease_pencil]:
            lost.append(f"whatever this format lacks of the materials ({listed(materials)})")
    return [f"Left out: {'; '.join(lost)}. Write a {source.path.suffix} file to keep all."] if lost else []


def _scales_bones(armature: Object) -> bool:
    curves = (curve for curve in assigned_action(armature).playing_curves() if curve.data_path.endswith("].scale"))
    return any(np.ptp(read_points(curve, "co")[:, 1]) > 1e-3 for curve in curves if curve.keyframe_points)


def _start_at_time_zero() -> None:
    """Move all keys a frame earlier: the FBX importer calls time zero frame 1, and the exporter frame 0."""
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = scene.frame_start - 1, scene.frame_end - 1
    takes = (SlottedAction(action, slot) for action in bpy.data.actions for slot in versions.object_slots(action))
    for curve in (curve for slotted in takes for curve in slotted.curves):
        for name in POINTS:
            curve.keyframe_points.foreach_set(name, (read_points(curve, name) - [1, 0]).astype(np.float32).ravel())
    for action in bpy.data.actions:
        action.update_tag()


def _stand_at_rest(armature: Object) -> None:
    """Without a skin, an FBX file's rest pose is the pose on the current frame. Give it one before the motion."""
    scene, rig = bpy.context.scene, Rig(armature)
    for curve in assigned_action(armature).playing_curves():
        node, channel = rig.channel_of(curve) or (OBJECT, 0)
        if node != OBJECT:
            ensure_key(curve, scene.frame_start)
            rest = tf.neutral_values(rig.modes[node])[channel]
            curve.keyframe_points.insert(scene.frame_start - 10, rest, options={"FAST"})
    scene.frame_set(scene.frame_start - 10)
