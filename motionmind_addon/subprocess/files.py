"""Reads and writes .blend, FBX and glTF through a second Blender process.

That leaves the open file of a running Blender alone, keeps Blender's chatter off stdout, and turns a file that
crashes Blender into a message. The two processes share a temporary folder of JSON and plain arrays.
"""

import io
import json
import os
import sys
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...core.errors import MotionMindError
from ...core.formats.atomic import atomic_path, partial_path
from ...core.formats.body_file import correction_from_text, correction_text
from ...core.formats.motion_files import OPEN_SCENE
from ...core.motion.body_correction import BodyCorrection
from ...core.motion.clip import Clip
from ...core.motion.skeleton import Skeleton
from .process import ask_blender, blender_replies, has_blender

Cyclic = Literal["straight", "turning"]  # Blender's curves can repeat only the first


@dataclass(frozen=True)
class SceneSource:
    """Which motion of a file to read: the armature and action by the names that the user gave, if any."""

    path: Path
    armature: str | None
    action: str | None
    body: BodyCorrection | None = None  # in place of the one that a .blend file holds


@dataclass(frozen=True)
class Found:
    """What was read from one file."""

    clips: list[Clip]
    first_frame: int
    bvh_losses: list[str]  # warnings of what the file has, and a BVH file of its motion would lack


def scene_steps(
    sources: Sequence[SceneSource], every_action: bool
) -> Generator[Found | MotionMindError | None, None, None]:
    """Yield what each file holds, or the error that it gave, and None after each short wait.

    One Blender reads them all, unless one makes it crash.
    """
    if sources and not has_blender():
        yield from (_needs_blender(source.path) for source in sources)
        return
    done = 0
    while done < len(sources):
        with tempfile.TemporaryDirectory(prefix="motionmind-") as shared:
            folder, first = Path(shared), done
            jobs = [_describe(one, folder / "open.blend") | {"every_action": every_action} for one in sources[done:]]
            with closing(blender_replies(folder, jobs)) as replies:
                for reply in replies:
                    yield (
                        None if reply is None else _found(sources[done].path, reply, folder, done - first, every_action)
                    )
                    done += reply is not None


def read_scenes(sources: Sequence[SceneSource], every_action: bool) -> list[Found | MotionMindError]:
    """``scene_steps``, for a caller that can wait."""
    return [found for found in scene_steps(sources, every_action) if found is not None]


def write_scene(path: Path, clip: Clip, like: SceneSource | None, name: str, cyclic: Cyclic | None = None) -> list[str]:
    """Write ``clip`` as a new action called ``name``, in the scene of ``like`` or in an empty one. Returns warnings."""
    require_blender(path)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="motionmind-")))
        partial = stack.enter_context(atomic_path(path)).absolute()
        # Beside the output: the temporary folder may be on another drive, where Blender makes relative paths absolute.
        open_file = partial_path(partial.parent, ".blend")
        stack.callback(open_file.unlink, missing_ok=True)
        save_clip(folder / "result.npz", replace(clip, name=name))
        job = (_describe(like, open_file) if like else {}) | {"output": str(partial), "target": str(path.absolute())}
        (reply,) = ask_blender(folder, [job | {"cyclic": cyclic}])
        if "error" in reply:
            raise MotionMindError(f"{path}: {reply['error']}")
    return reply["warnings"]


def require_blender(path: Path) -> None:
    """Raise MotionMindError about ``path`` if there is no Blender to read or write it."""
    if not has_blender():
        raise _needs_blender(path)


def save_clip(path: Path, clip: Clip) -> None:
    """Save a clip as plain arrays, to pass it to the other process."""
    skeleton = clip.skeleton
    body = skeleton.correction and correction_text(skeleton.correction)
    tree = [skeleton.names, list(map(int, skeleton.parents)), body, skeleton.mirrored]
    about = json.dumps([*tree, clip.frame_time, clip.name, list(clip.curves)])
    curves = np.array(list(clip.curves.values()))
    np.savez(path, np.array(about), skeleton.offsets, skeleton.tips, clip.translations, clip.rotations, curves)


def load_clip(path: Path) -> Clip:
    """The inverse of ``save_clip``."""
    with np.load(path) as arrays:
        about, offsets, tips, translations, rotations, curves = (arrays[f"arr_{at}"] for at in range(6))
    names, parents, body, mirrored, frame_time, name, curve_names = json.loads(about.item())
    correction = correction_from_text(body, name) if body else None
    skeleton = Skeleton(tuple(names), tuple(parents), offsets, tips, correction=correction, mirrored=mirrored)
    return Clip(skeleton, translations, rotations, frame_time, name, curves=dict(zip(curve_names, curves, strict=True)))


def _found(path: Path, reply: dict[str, Any], folder: Path, number: int, every_action: bool) -> Found | MotionMindError:
    if "error" in reply:
        return MotionMindError(f"{path}: {reply['error']}")
    clips = [load_clip(folder / f"{number}-{at}.npz") for at in range(reply["clips"])]
    names = [f"{path} ({clip.name})" if every_action else str(path) for clip in clips]
    clips = [replace(clip, name=name, group=str(path.parent)) for clip, name in zip(clips, names, strict=True)]
    return Found(clips, reply["first_frame"], reply["bvh_losses"])


def _needs_blender(path: Path) -> MotionMindError:
    return MotionMindError(
        f"{path}: .blend, FBX and glTF files need Blender. "
        "Run 'pip install bpy', or run this as 'blender -c motionmind ...'."
    )


def _describe(source: SceneSource, open_file: Path) -> dict[str, Any]:
    """A job's input. The open scene is first saved as ``open_file``."""
    path = source.path
    if str(path) == OPEN_SCENE:
        if "bpy" not in sys.modules:
            raise MotionMindError(f"{OPEN_SCENE}: no scene is open outside Blender. Give the file's path.")
        path = open_file
        with _stdout_silenced():
            sys.modules["bpy"].ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    body = source.body and correction_text(source.body)
    return {"input": str(path.absolute()), "armature": source.armature, "action": source.action, "body": body}


@contextmanager
def _stdout_silenced() -> Iterator[None]:
    """Drop all output to stdout, both through Python and straight to the descriptor: Blender uses both."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere, redirect_stdout(io.StringIO()):
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
