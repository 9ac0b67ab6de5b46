"""Clips in and out of the files that commands are given."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import MotionMindError

if TYPE_CHECKING:
    from ..core.formats.bvh import BvhFile
    from ..core.motion.clip import Clip
    from .blender_files import SceneSource

PathLike = str | os.PathLike[str]
SUFFIXES = (".bvh", ".blend", ".fbx", ".glb", ".gltf")
OPEN_SCENE = "+scene"  # in place of an input file: the file that is open in the Blender which runs the command


@dataclass(frozen=True)
class ClipFile:
    """A clip, and where it came from, so that a result can be written in the same form."""

    clip: "Clip"
    first_frame: int  # the user's number for the clip's frame 0
    layout: "BvhFile | SceneSource"


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options whose values ``read_clip`` and ``read_library`` take as ``armature`` and ``action``."""
    group = parser.add_argument_group("in .blend, FBX and glTF files")
    group.add_argument("--armature", metavar="NAME", help="the armature to read, if there are several")
    group.add_argument("--action", metavar="NAME", help="the action to read")


def read_clip(path: PathLike, *, armature: str | None = None, action: str | None = None) -> ClipFile:
    """One clip. In a file with a scene it is the named action, or the one that plays."""
    if _is_bvh(path, reading=True):
        from ..core.formats.bvh import read_bvh

        bvh = read_bvh(path)
        if not len(bvh.clip):
            raise MotionMindError(f"{path}: has no frames. Export it again with its motion.")
        return ClipFile(bvh.clip, 1, bvh)

    from .blender_files import SceneSource, read_scenes

    _check_exists(Path(path))
    source = SceneSource(Path(path), armature, action)
    (found,) = read_scenes([source], every_action=False)
    if isinstance(found, MotionMindError):
        raise found
    return ClipFile(found.clips[0], found.first_frame, source)


def write_clip(path: PathLike, clip: "Clip", like: ClipFile | None = None, *, name: str | None = None) -> None:
    """Write a result. With ``like``, it keeps that file's skeleton, channels, axes and units.

    In a file with a scene the result is a new action, called ``name`` or after the file.
    """
    from ..core.formats.bvh import BvhFile, write_bvh

    layout = like.layout if like else None
    if _is_bvh(path):
        write_bvh(path, clip, layout if isinstance(layout, BvhFile) else None)
        return

    from .blender_files import write_scene

    source = None if isinstance(layout, BvhFile) else layout
    refuse_overwriting([source.path if source else None], [path])
    write_scene(Path(path), clip, source, name or Path(path).stem)


def read_library(
    paths: Iterable[PathLike],
    skipped: Callable[[str], None],
    *,
    armature: str | None = None,
    action: str | None = None,
) -> Iterator["Clip"]:
    """The clips in files and folders, one at a time. A bad file is reported to ``skipped`` and left out.

    A file with a scene gives all of its armature's actions, unless ``action`` names one.
    """
    scenes = []
    for file in find_clip_files(paths):
        try:
            if _is_bvh(file, reading=True):
                yield read_clip(file).clip
            else:
                scenes.append(file)
        except MotionMindError as error:
            skipped(str(error))
    if not scenes:
        return

    from .blender_files import SceneSource, read_scenes

    for found in read_scenes([SceneSource(file, armature, action) for file in scenes], every_action=True):
        if isinstance(found, MotionMindError):
            skipped(str(found))
        else:
            yield from found.clips


def find_clip_files(paths: Iterable[PathLike]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        _check_exists(path)
        inside = (file for file in path.rglob("[!.]*") if file.suffix.lower() in SUFFIXES and file.is_file())
        for file in sorted(inside) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def refuse_overwriting(inputs: Iterable[PathLike | None], outputs: Iterable[PathLike | None]) -> None:
    """Call before any work: no output may be an input, or another output."""
    taken = {_identity(path) for path in inputs if path is not None}
    for path in (Path(path) for path in outputs if path is not None):
        if path.resolve() in taken:
            raise MotionMindError(f"{path}: this command already uses that file. Give the output another name.")
        taken.add(path.resolve())


def _identity(path: PathLike) -> Path:
    bpy = sys.modules.get("bpy")
    return Path((bpy and str(path) == OPEN_SCENE and bpy.data.filepath) or path).resolve()


def _check_exists(path: Path) -> None:
    if str(path) != OPEN_SCENE and not path.exists():
        raise MotionMindError(f"{path}: does not exist. Check the path.")


def _is_bvh(path: PathLike, reading: bool = False) -> bool:
    """Whether a file is BVH rather than one with a scene. Any other kind is refused."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES and not (reading and str(path) == OPEN_SCENE):
        raise MotionMindError(f"{path}: is not a kind of motion file that is known. Use {', '.join(SUFFIXES)}.")
    return suffix == ".bvh"
