"""The scene's style. It is packed into the .blend, so that the file can move to another machine."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Scene

from ...core.errors import MotionMindError
from ...core.progress import finish
from ..properties import check_version, stamp
from .library import LibraryAction, clip_steps, read_actions, read_and_learn

if TYPE_CHECKING:
    from ...core.gait.gaits import GaitChoice
    from ...core.style.style import Style

_BYTES = "mmstyle"
_opened: dict[str, "Style"] = {}  # the last one used, by digest, which stays right through undo and loading


def has_style(scene: Scene) -> bool:
    stored = scene.motionmind.style
    return stored.holder is not None or len(stored.sources) > 0


def style_summary(scene: Scene) -> dict[str, Any]:
    """The fields of ``StyleSummary``, with "joints" as names only, "skipped" and "leg_bones". Empty without a style.

    One that an earlier release packed lacks some.
    """
    return _parsed(scene.motionmind.style.summary) if has_style(scene) else {}


def style_choices(scene: Scene) -> dict[str, "GaitChoice"]:
    """What the animator has said of the style's clips. The summary has that, even if the style itself is lost."""
    from ...core.gait.gaits import GaitChoice

    choices = {one["clip"]: GaitChoice(**one["choice"]) for one in style_summary(scene).get("roles", ())}
    return {name: choice for name, choice in choices.items() if choice != GaitChoice()}


def current_style(scene: Scene, path: str = "") -> "Style":
    """The style in the file ``path``, or else the scene's. If that is lost, it is learned again from its actions."""
    if path:
        return style_in_file(path)
    check_version(scene)
    stored = scene.motionmind.style
    if not has_style(scene):
        raise MotionMindError("This scene has no style. Learn or open one in the MotionMind tab of the sidebar.")
    if stored.digest not in _opened:
        try:
            _remember(stored.digest, _unpacked(stored.holder.get(_BYTES) if stored.holder else None))
        except MotionMindError:
            if not stored.sources:
                raise
            _learn_again(scene)
    return _opened[stored.digest]


def style_in_file(path: str) -> "Style":
    file = Path(bpy.path.abspath(path))
    status = file.stat() if file.is_file() else None
    return _read(file, status and (status.st_mtime_ns, status.st_size, status.st_ino))


def set_style(
    scene: Scene,
    style: "Style",
    name: str,
    sources: Iterable[LibraryAction] = (),
    mirror: bool = True,
    skipped: Iterable[str] = (),
) -> None:
    """Make ``style`` the scene's, and pack it into the .blend file with the actions that it was learned from."""
    from hashlib import sha256

    from ...core.style.summary import summarise

    stamp(scene)
    packed, summary = _packed(style), asdict(summarise(style))
    summary["joints"] = [joint["name"] for joint in summary["joints"]]
    summary["skipped"], summary["leg_bones"] = list(skipped), _leg_bones(style)
    stored = scene.motionmind.style
    old = stored.holder
    if old and not old.library and not any(s != scene and s.motionmind.style.holder == old for s in bpy.data.scenes):
        bpy.data.texts.remove(old)
    # Not on the scene itself, which Blender copies whenever it changes. The dot hides the text from menus.
    stored.holder = bpy.data.texts.new(".MotionMind style")
    stored.holder[_BYTES] = packed
    stored.name, stored.mirror = name, mirror
    stored.digest, stored.summary = sha256(packed).hexdigest(), json.dumps(summary)
    stored.clips.clear()
    for clip in style.sources:
        stored.clips.add().name = clip.name
    stored.clip_index = min(stored.clip_index, len(style.sources) - 1)
    stored.sources.clear()
    for source in sources:
        entry = stored.sources.add()
        entry.name, entry.armature, entry.group = source.action, source.armature, source.group
    _remember(stored.digest, _unpacked(packed))  # as it will be after reopening, to the last bit


def revise_style(scene: Scene, style: "Style") -> None:
    """``set_style``, for a style from the same library as the scene's."""
    stored = scene.motionmind.style
    set_style(scene, style, stored.name, _sources(scene), stored.mirror, style_summary(scene)["skipped"])


def _sources(scene: Scene) -> list[LibraryAction]:
    return [LibraryAction(source.name, source.armature, source.group) for source in scene.motionmind.style.sources]


def _leg_bones(style: "Style") -> dict[str, float]:
    """The joints that a character is measured by, each with its distance from its parent in leg lengths."""
    from ...core.style.binding import measuring_joints

    skeleton, body = style.tween.space.skeleton, style.tween.space.body
    lengths = {skeleton.names[at]: math.hypot(*skeleton.offsets[at]) for at in measuring_joints(skeleton, body)}
    return {name: length for name, length in lengths.items() if length}


def _learn_again(scene: Scene) -> None:
    stored, skipped = scene.motionmind.style, list[str]()
    sources = _sources(scene)
    try:
        reading = clip_steps(read_actions(sources, skipped.append), len(sources))
        style = finish(read_and_learn(reading, stored.mirror, skipped, {}, style_choices(scene)))
    except MotionMindError as error:
        cause = str(error).partition(". ")[0]
        raise MotionMindError(f"The style in this .blend is lost. {cause}, so learn or open a style again.") from error
    assert style is not None
    set_style(scene, style, stored.name, sources, stored.mirror, skipped)


def _remember(digest: str, style: "Style") -> None:
    _opened.clear()
    _opened[digest] = style


@lru_cache(maxsize=4)
def _parsed(summary: str) -> dict[str, Any]:
    return json.loads(summary or "{}")


@lru_cache(maxsize=1)
def _read(file: Path, revision: object) -> "Style":
    from ...core.formats.style_file import read_style

    return read_style(file)


def _packed(style: "Style") -> bytes:
    from tempfile import TemporaryDirectory

    from ...core.formats.style_file import write_style

    with TemporaryDirectory() as folder:
        write_style(file := Path(folder, "packed.mmstyle"), style)
        return file.read_bytes()


def _unpacked(packed: object) -> "Style":
    from tempfile import TemporaryDirectory

    from ...core.formats.style_file import read_style

    with TemporaryDirectory() as folder:
        file = Path(folder, "packed.mmstyle")
        file.write_bytes(packed if isinstance(packed, bytes) else b"")
        try:
            return read_style(file)
        except MotionMindError as error:
            raise MotionMindError(str(error).replace(f"{file}:", "The style in this .blend")) from error
