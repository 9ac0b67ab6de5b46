"""Opens a .blend, FBX or glTF file on the armature and action that were asked for. It replaces the open file."""

import struct
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Action, Object

from ...core.errors import MotionMindError
from ...core.formats.fbx.file import FbxFile
from ...core.formats.gltf.file import GltfFile
from ...core.formats.kinds import GLTF_SUFFIXES
from ...core.formats.takes import TakeFile
from ..curves.actions import actions_for, assigned_action, find_slotted_action, playing_strips
from ..rig.armature_arrays import Rig
from ..rig.playback import play_alone

_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, RecursionError, struct.error, zlib.error)


@dataclass(frozen=True)
class OpenScene:
    """The file that is open in this Blender, and the armature and take that were chosen in it."""

    path: Path
    armature: Object  # plays the action that was asked for
    file: TakeFile | None = None  # None for a .blend
    take: int = 0


def empty_scene(rate: float | None = None) -> None:
    """Replace the open file by an empty one, at ``rate`` frames a second if given."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if rate:
        render = bpy.context.scene.render
        render.fps = max(round(rate), 1)
        render.fps_base = 1.0 if abs(render.fps / rate - 1) < 2e-4 else render.fps / rate


def open_scene(path: Path) -> None:
    """Open a file with all its actions."""
    if file := _read_takes(path):
        import_takes(file, range(len(file.takes)))
        return
    with _blender_reading():
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=True, use_scripts=False)
    if bpy.context.object and bpy.context.object.mode == "EDIT":
        bpy.ops.object.mode_set(mode="OBJECT")


def open_action(path: Path, armature: str | None, action: str | None, numbered: bool = False) -> OpenScene:
    """Open a file with the chosen armature playing the chosen action.

    Of an FBX or glTF file, only that take is imported: then it sets the rate, and faces and props play it too.
    """
    file = _read_takes(path)
    if file is None or not file.takes:
        open_scene(path)
        choose_action(chosen := choose_armature(armature), action)
        return OpenScene(path, chosen)
    candidates = _takes_named(file.takes, action)
    if action is not None and armature is None and len(candidates) > 1:
        raise MotionMindError(f"has several actions '{action}'. Choose with --action from: {', '.join(file.takes)}.")
    for take in candidates:
        import_takes(file, [take], numbered)
        if not any(actions_for(one) for one in bpy.data.objects if one.type == "ARMATURE"):
            continue
        chosen = choose_armature(armature)
        is_meant = action is None or action in (file.takes[take], *file.takes[take].split("|"))
        if assigned_action(chosen).curves and (is_meant or actions_named(chosen, str(action))):
            return OpenScene(path, chosen, file, take)
    if action is None:
        raise MotionMindError(f"has no action for '{choose_armature(armature).name}'. Export it with its animation.")
    raise MotionMindError(f"has no action '{action}'. Choose with --action from: {', '.join(file.takes)}.")


def import_takes(file: TakeFile, takes: Sequence[int], numbered: bool = False) -> None:
    """Import the scene with these takes, of which the first plays."""
    with tempfile.TemporaryDirectory(prefix="motionmind-") as folder:
        copy = Path(folder, "scene" + file.import_suffix)
        with reading_document():
            file.save_for_import(copy, takes, numbered)
            empty_scene(file.frame_rate(takes))
        with _blender_reading():
            if isinstance(file, GltfFile):
                bpy.ops.import_scene.gltf(filepath=str(copy), bone_heuristic="BLENDER", disable_bone_shape=True)
            else:
                bpy.ops.import_scene.fbx(filepath=str(copy), use_image_search=False)


@contextmanager
def reading_document(
    message: str = "is cut short, damaged or of another kind. Save or export it again.",
) -> Iterator[None]:
    """Turn the errors that a damaged document causes, such as a missing key or a wrong type, into ``message``."""
    try:
        yield
    except _DAMAGE as error:
        raise MotionMindError(message) from error


@contextmanager
def _blender_reading() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # how an operator's report arrives
        cause = (str(error).strip().splitlines() or ["no reason given"])[-1].removeprefix("Error: ")
        if cause.startswith("Location:"):
            cause = "its importer failed"
        raise MotionMindError(f"Blender cannot read it ({cause}). Save or export it again.") from error


def _read_takes(path: Path) -> TakeFile | None:
    suffix = path.suffix.lower()
    with reading_document():
        return GltfFile(path) if suffix in GLTF_SUFFIXES else FbxFile(path) if suffix == ".fbx" else None


def _takes_named(takes: Sequence[str], name: str | None) -> list[int]:
    """The takes that ``name`` may mean: itself, a part of "Rig|Walk", or Blender's name for the take's action."""
    if name is None:
        return list(range(len(takes)))
    if name in takes:
        return [takes.index(name)]
    parts = [at for at, take in enumerate(takes) if name in take.split("|")]
    inside = [at for at, take in enumerate(takes) if f"|{take}|" in f"{name}|" or name.startswith(f"{take}_")]
    return parts or sorted(inside, key=lambda at: len(takes[at]))[-1:]


def choose_armature(name: str | None) -> Object:
    """The armature called ``name``; otherwise the only one, the only animated one, or the active one."""
    rigs = [one for one in bpy.data.objects if one.type == "ARMATURE"]
    rigs = [one for one in rigs if one.name in bpy.context.scene.objects or not one.library] or rigs
    if not rigs:
        raise MotionMindError("has no armature. Export the character with its skeleton.")
    animated = [one for one in rigs if assigned_action(one).action or playing_strips(one)]
    active = [one for one in animated or rigs if one == bpy.context.view_layer.objects.active and bpy.data.filepath]
    named = sorted((one for one in rigs if one.name == name), key=lambda one: one.library is not None)
    for candidates in (rigs, animated, active) if name is None else (named[:1],):
        if len(candidates) == 1:
            return candidates[0]
    cause = "has several armatures" if name is None else f"has no armature '{name}'"
    raise MotionMindError(f"{cause}. Choose with --armature from: {', '.join(one.name for one in rigs)}.")


def choose_action(armature: Object, name: str | None) -> None:
    """Make the action called ``name`` play; with no name, what plays already or else the only one that fits."""
    assigned = assigned_action(armature)
    if name is None and (assigned.curves or playing_strips(armature)):
        return
    fitting = actions_for(armature)
    found = fitting if name is None else actions_named(armature, name)
    if len(found) != 1:
        if not fitting:
            raise MotionMindError(f"has no action for '{armature.name}'. Export it again with its animation.")
        cause = "has several actions" if found else f"has no action '{name}'"
        raise MotionMindError(f"{cause}. Choose with --action from: {', '.join(one.name for one in fitting)}.")
    slotted = find_slotted_action(armature, found[0])
    if slotted != assigned:
        if assigned.action and not assigned.action.library:
            assigned.action.use_fake_user = True
        play_alone(Rig(armature), armature, slotted)


def actions_named(armature: Object, name: str) -> list[Action]:
    """The actions that ``name`` may mean.

    Importers add the object's name to the take's: "Rig|Walk|Layer" from FBX, and "Walk_Rig" from glTF in 4.2.
    """
    exact = [action for action in bpy.data.actions if action.name == name][:1]
    return exact or [
        action
        for action in actions_for(armature)
        if name in action.name.split("|") or action.name == f"{name}_{armature.name}"
    ]
