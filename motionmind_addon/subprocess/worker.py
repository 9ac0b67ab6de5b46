"""The side of ``files`` that runs in the second Blender."""

import json
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.errors import SYSTEM_ERRORS, MotionMindError, system_fault
from ...core.formats.atomic import write_text
from ...core.formats.body_file import correction_from_text
from ...core.formats.gltf.file import GltfFile
from ...core.formats.kinds import GLTF_SUFFIXES
from ...core.formats.takes import TakeEdit, TakeFile
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.filters import runs
from ..clips.read_clip import read_clip, read_clips, whole_frames
from ..clips.write_clip import write_clip
from ..curves.actions import actions_for, assigned_action, playing_strips
from ..curves.cycles import fit_frame_range, make_cyclic
from ..curves.keyframes import frame_time, scene_frames
from ..rig.make_armature import make_armature
from ..rig.rig_body import correct_body
from . import opening, saving
from .demo_jobs import serve_demo
from .files import load_clip, save_clip
from .node_edits import keyed_poses, node_edits
from .opening import OpenScene


def serve(shared: str) -> None:
    """Do each job in the shared folder's jobs.json, write its reply as NUMBER.json, and end the process."""
    folder = Path(shared)
    for number, job in enumerate(json.loads((folder / "jobs.json").read_text(encoding="utf-8"))):
        try:
            if "demo" in job:
                reply = serve_demo(job["demo"], Path(job["folder"]), job["every"])
            else:
                reply = write_job(job, folder) if "output" in job else read_job(job, folder, number)
        except MotionMindError as error:
            reply = {"error": str(error)}
        except SYSTEM_ERRORS as error:
            reply = {"error": system_fault(error)}
        write_text(folder / f"{number}.json", json.dumps(reply))
    os._exit(0)  # bpy may hang while Python shuts down


def read_job(job: dict[str, Any], folder: Path, number: int) -> dict[str, Any]:
    """Save the clips in ``folder``, as NUMBER-0.npz and so on."""
    path = Path(job["input"])
    if job["every_action"] and job["action"] is None:
        opening.open_scene(path)
        source = OpenScene(path, opening.choose_armature(job["armature"]))
        if not (actions := actions_for(source.armature)):
            opening.choose_action(source.armature, None)
    else:
        source, actions = opening.open_action(path, job["armature"], job["action"]), []
    _correct(source, job)
    for at, clip in enumerate(read_clips(source.armature, actions) if actions else [read_clip(source.armature)]):
        save_clip(folder / f"{number}-{at}.npz", clip)
    losses = [] if job["every_action"] else saving.losses(source, ".bvh")
    return {"clips": at + 1, "first_frame": int(_own_frames(source)[0]), "bvh_losses": losses}


def write_job(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Write the clip in result.npz to the job's "output", which will be renamed to its "target"."""
    clip, output = load_clip(folder / "result.npz"), Path(job["output"])
    suffix, source, warnings = output.suffix.lower(), None, []
    if "input" in job:
        path = Path(job["input"])
        same_format = _format(path) == _format(output)
        source = opening.open_action(path, job["armature"], job["action"], numbered=same_format)
        _correct(source, job)
        if (file := source.file) and same_format and file.can_edit(source.take):
            return {"warnings": _add_take(source, file, clip, output)}
        if file and suffix == ".blend" and len(file.takes) > 1:
            name = source.armature.name
            opening.import_takes(file, [source.take, *(take for take in range(len(file.takes)) if take != source.take)])
            source = replace(source, armature=opening.choose_armature(name))
            _correct(source, job)
        saving.check_not_linked(Path(job["target"]))
        warnings += saving.losses(source, suffix)
        armature, frames = source.armature, _frames_for(source, clip)
        warnings += _key_result(source, clip, frames)
    else:
        opening.empty_scene(1 / clip.frame_time)
        armature = bpy.context.view_layer.objects.active = make_armature(clip.skeleton, "Armature")
        frames = scene_frames(clip, bpy.context.scene, 1)
        write_clip(armature, clip, frames, clip.name, None, warn=warnings.append)
    if job.get("cyclic"):
        make_cyclic(armature, frames[0], frames[-1], repeats=job["cyclic"] == "straight" and suffix == ".blend")
    if not (source and source.file is None and suffix == ".blend"):
        scene = bpy.context.scene
        scene.frame_end, scene.frame_start = math.ceil(frames[-1]), math.floor(frames[0])
    saving.save_scene(output, armature, source)
    return {"warnings": warnings}


def _correct(source: OpenScene, job: dict[str, Any]) -> None:
    if job.get("body"):
        correct_body(source.armature, correction_from_text(job["body"], "The body file"))


def _add_take(source: OpenScene, file: TakeFile, clip: Clip, output: Path) -> list[str]:
    """Key the result on the imported armature, and carry what that changed over to the file's own document."""
    frames, step, y_up = _frames_for(source, clip), frame_time(bpy.context.scene), isinstance(file, GltfFile)
    edit = TakeEdit((frames - file.first_frame) * step, step, {}, abs(frames[-1] - _own_frames(source)[-1]) > 0.5)
    before = keyed_poses(source.armature, frames, y_up)
    warnings = _key_result(source, clip, frames)
    after = keyed_poses(source.armature, frames, y_up)
    with opening.reading_document("the input's take cannot be copied. Write a .blend file instead."):
        edit = replace(edit, nodes=node_edits(file, source.take, edit, before, after))
        return warnings + file.add_take(source.take, clip.name, edit) + file.save(output)


def _key_result(source: OpenScene, clip: Clip, frames: Floats) -> list[str]:
    """Make the result a new action that differs from the source's only where the clip does. Returns warnings."""
    armature = source.armature
    warnings: list[str] = []
    gaps = _changed_spans(read_clip(armature), clip, frames)
    if playing_strips(armature) and not assigned_action(armature).curves:
        gaps = None  # there is no one action to copy, so the result is a new one on top of the strips
    resized = abs(frames[-1] - _own_frames(source)[-1]) > 0.5
    write_clip(armature, clip, frames, clip.name, gaps, warn=warnings.append)
    if resized:
        fit_frame_range(armature, frames[0], frames[-1])
    return warnings


def _format(path: Path) -> str:
    return ".glb" if path.suffix.lower() in GLTF_SUFFIXES else path.suffix.lower()


def _own_frames(source: OpenScene) -> Floats:
    return whole_frames(source.armature, assigned_action(source.armature))


def _frames_for(source: OpenScene, clip: Clip) -> Floats:
    return scene_frames(clip, bpy.context.scene, _own_frames(source)[0])


def _changed_spans(before: Clip, after: Clip, frames: Floats) -> list[tuple[float, float]] | None:
    """The unchanged frames on both sides of each changed run, or None if the clips are not alike at both ends."""
    if before.rotations.shape != after.rotations.shape or not math.isclose(before.frame_time, after.frame_time):
        return None
    size = np.abs(before.skeleton.offsets).max()
    turned = rot.angle_between(before.rotations, after.rotations) > 1e-6
    changed = (turned | (rot.length(after.translations - before.translations) > 1e-6 * size)).any(axis=1)
    for name in before.curves.keys() & after.curves.keys():
        changed |= np.abs(after.curves[name] - before.curves[name]) > 1e-6
    if changed[0] or changed[-1] or not changed.any():
        return None
    return [(frames[start - 1], frames[stop]) for start, stop in runs(changed)]
