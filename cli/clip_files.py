"""Clips in and out of the files that commands are given."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import MotionMindError
from ..core.formats import motion_files
from ..core.formats.motion_files import PathLike, check_exists, is_bvh, read_bvh_motion
from .console import say
from .outputs import check_outputs

if TYPE_CHECKING:
    from ..core.formats.bvh import BvhFile
    from ..core.motion.body_correction import BodyCorrection
    from ..core.motion.clip import Clip
    from ..motionmind_addon.subprocess.files import Cyclic, SceneSource


@dataclass(frozen=True)
class ClipFile:
    """A clip, and where it came from, so that a result can be written in the same form."""

    clip: "Clip"
    first_frame: int  # the user's number for the clip's frame 0
    layout: "BvhFile | SceneSource"
    bvh_losses: Sequence[str] = ()  # warnings of what the file has, and a result in BVH would lack

    @property
    def encoding(self) -> str:
        """How the file spelled its joints' names."""
        return getattr(self.layout, "encoding", "utf-8")


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options whose values ``read_clip_file`` takes as ``armature`` and ``action``."""
    group = parser.add_argument_group("in .blend, FBX and glTF files")
    group.add_argument("--armature", metavar="NAME", help="the armature to read, if there are several")
    group.add_argument("--action", metavar="NAME", help="the action to read")


def add_body_argument(parser: argparse.ArgumentParser) -> None:
    """Adds the option whose value ``read_clip_file`` takes as ``body``."""
    parser.add_argument("--body", metavar="BODY.json", help="says which bones are the hips, legs, arms and head")


def read_clip_file(
    path: PathLike, *, armature: str | None = None, action: str | None = None, body: PathLike | None = None
) -> ClipFile:
    """Read one clip. In a file with a scene it is the named action, or the one that plays."""
    from ..core.motion.body.description import corrected

    correction = _correction(body)
    if is_bvh(path, reading=True):
        bvh = read_bvh_motion(path)
        return ClipFile(corrected(bvh.clip, correction), 1, bvh)

    from ..motionmind_addon.subprocess.files import SceneSource, read_scenes

    check_exists(Path(path))
    source = SceneSource(Path(path), armature, action, correction)
    (found,) = read_scenes([source], every_action=False)
    if isinstance(found, MotionMindError):
        raise found
    return ClipFile(found.clips[0], found.first_frame, source, found.bvh_losses)


def write_clip_file(
    path: PathLike,
    clip: "Clip",
    like: ClipFile | None = None,
    *,
    name: str | None = None,
    encoding: str = "utf-8",
    cyclic: "Cyclic | None" = None,
) -> None:
    """Write a result. With ``like``, it keeps that file's skeleton, channels, axes and units.

    Without it, ``encoding`` is that of a BVH file. In a file with a scene the result is a new action,
    called ``name`` or after the file, which a .blend file can mark as ``cyclic``.
    """
    from ..core.formats.bvh import BvhFile, write_bvh

    layout = like.layout if like else None
    if is_bvh(path):
        write_bvh(path, clip, layout if isinstance(layout, BvhFile) else None, encoding)
        warnings = like.bvh_losses if like else ()
    else:
        from ..motionmind_addon.subprocess.files import write_scene

        source = None if isinstance(layout, BvhFile) else layout
        check_outputs([source.path if source else None], path)
        warnings = write_scene(Path(path), clip, source, name or Path(path).stem, cyclic)
    for warning in warnings:
        say(f"{path}: {warning}")


def find_clip_files(paths: Iterable[PathLike]) -> list[Path]:
    """The motion files in files and folders. The user hears of a folder that cannot be read."""
    return motion_files.find_clip_files(paths, lambda message: say(f"Skipped {message}"))


def _correction(body: PathLike | None) -> "BodyCorrection | None":
    from ..core.formats.body_file import read_correction

    return None if body is None else read_correction(body)
