"""Clips in and out of the files that commands are given."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import MotionMindError

if TYPE_CHECKING:
    from ..core.formats.bvh import BvhFile
    from ..core.motion.clip import Clip

PathLike = str | os.PathLike[str]
SUFFIXES = (".bvh",)


@dataclass(frozen=True)
class ClipFile:
    """A clip, and where it came from, so that a result can be written in the same form."""

    clip: "Clip"
    first_frame: int  # the user's number for the clip's frame 0
    layout: "BvhFile"


def read_clip(path: PathLike) -> ClipFile:
    from ..core.formats.bvh import read_bvh

    _check_suffix(path)
    bvh = read_bvh(path)
    if not len(bvh.clip):
        raise MotionMindError(f"{path}: has no frames. Export it again with its motion.")
    return ClipFile(bvh.clip, 1, bvh)


def write_clip(path: PathLike, clip: "Clip", like: ClipFile | None = None) -> None:
    """Write a result. With ``like``, it keeps that file's skeleton, channels, axes and units."""
    from ..core.formats.bvh import write_bvh

    _check_suffix(path)
    write_bvh(path, clip, like.layout if like else None)


def read_library(paths: Iterable[PathLike], skipped: Callable[[str], None]) -> Iterator["Clip"]:
    """The clips in files and folders, one at a time. A bad file is reported to ``skipped`` and left out."""
    for file in find_clip_files(paths):
        try:
            yield read_clip(file).clip
        except MotionMindError as error:
            skipped(str(error))


def find_clip_files(paths: Iterable[PathLike]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise MotionMindError(f"{path}: does not exist. Check the path.")
        inside = (file for file in path.rglob("[!.]*") if file.suffix.lower() in SUFFIXES and file.is_file())
        for file in sorted(inside) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def refuse_overwriting(inputs: Iterable[PathLike | None], outputs: Iterable[PathLike | None]) -> None:
    """Call before any work: no output may be an input, or another output."""
    taken = {Path(path).resolve() for path in inputs if path is not None}
    for path in (Path(path) for path in outputs if path is not None):
        if path.resolve() in taken:
            raise MotionMindError(f"{path}: this command already uses that file. Give the output another name.")
        taken.add(path.resolve())


def _check_suffix(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise MotionMindError(f"{path}: is not a kind of motion file that is known. Use {', '.join(SUFFIXES)}.")
