"""Which files hold motion, and a library of them. Commands import this on starting, so it loads no NumPy."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import MotionMindError

if TYPE_CHECKING:
    from ..motion.clip import Clip
    from .bvh import BvhFile

PathLike = str | os.PathLike[str]
SceneReader = Callable[[list[Path], Callable[[str], None]], Iterable["Clip"]]
SUFFIXES = (".bvh", ".blend", ".fbx", ".glb", ".gltf")
OPEN_SCENE = "+scene"  # in place of an input file: the file that is open in the Blender which runs the command


def find_clip_files(paths: Iterable[PathLike]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        check_exists(path)
        inside = (file for file in path.rglob("[!.]*") if file.suffix.lower() in SUFFIXES and file.is_file())
        for file in sorted(inside) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def library_clips(files: Iterable[Path], skipped: Callable[[str], None], read_scenes: SceneReader) -> Iterator["Clip"]:
    """The clips in files, one at a time. A bad file is reported to ``skipped`` and left out.

    The core cannot read a file with a scene, so those go to ``read_scenes``, all in one call.
    """
    scenes = []
    for file in files:
        try:
            if is_bvh(file, reading=True):
                yield read_bvh_motion(file).clip
            else:
                scenes.append(file)
        except MotionMindError as error:
            skipped(str(error))
    if scenes:
        yield from read_scenes(scenes, skipped)


def read_bvh_motion(path: PathLike) -> "BvhFile":
    from .bvh import read_bvh

    bvh = read_bvh(path)
    if not len(bvh.clip):
        raise MotionMindError(f"{path}: has no frames. Export it again with its motion.")
    return bvh


def check_exists(path: Path) -> None:
    if str(path) != OPEN_SCENE and not path.exists():
        raise MotionMindError(f"{path}: does not exist. Check the path.")


def is_bvh(path: PathLike, reading: bool = False) -> bool:
    """Whether a file is BVH rather than one with a scene. Any other kind is refused."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES and not (reading and str(path) == OPEN_SCENE):
        raise MotionMindError(f"{path}: is not a kind of motion file that is known. Use {', '.join(SUFFIXES)}.")
    return suffix == ".bvh"
