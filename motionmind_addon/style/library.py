"""The actions that a style is learned from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import bpy
from bpy.types import Action, Object, Scene

from ...core.errors import MotionMindError
from ...core.progress import Progress
from ..curves.actions import actions_for, animated_bones, assigned_action, find_slotted_action
from ..properties import stamp
from ..scene.lookup import Remembered, find_action, find_armature, playing_action

if TYPE_CHECKING:
    from ...core.learn.choices import Choices
    from ...core.motion.clip import Clip
    from ...core.style.style import Style

_READING = 0.5  # of the progress bar
_BAKED = 0.75  # keys a frame
_FEWEST_IN_A_LOOP = 4  # keys; the same pose keyed twice is a hold, and around one other a gesture to tween


@dataclass(frozen=True)
class LibraryAction:
    action: str
    armature: str  # the one to play it on
    group: str = ""


def source_of(action: Action, armature: Object, group: str = "") -> LibraryAction:
    """An action with the armature to read it on: the one that plays it, as each capture has its own rest pose."""
    players = [one for one in _armatures() if playing_action(one) == action]
    return LibraryAction(action.name, (armature if armature in players or not players else players[0]).name, group)


def offered_actions(armature: Object) -> dict[Action, bool]:
    """The actions that could be learned from, and whether each is a likely choice."""
    own = actions_for(armature)
    others = [action for one in _armatures() if (action := playing_action(one)) and action not in own]
    blocking = None if _is_finished(armature) else playing_action(armature)
    finished = ([a for a in group if not a.motionmind_result and a != blocking] for group in (own, others))
    likely = next(filter(None, finished), own)
    return {action: action in likely for action in own + others}


def list_actions(scene: Scene, armature: Object) -> None:
    """Bring the scene's list up to date. What the animator ticked and grouped stays."""
    stamp(scene)
    library, offered = scene.motionmind.library, offered_actions(armature)
    for index in reversed(range(len(library))):
        if offered.pop(library[index].action, None) is None:
            library.remove(index)
    for action, likely in offered.items():
        entry = library.add()
        entry.action, entry.use = action, likely


def chosen_sources(scene: Scene, armature: Object) -> list[LibraryAction]:
    """The ticked actions, or the likely ones if nothing that this armature could use is listed."""
    offered = offered_actions(armature)
    listed = [entry for entry in scene.motionmind.library if entry.action in offered]
    if not listed:
        return [source_of(action, armature) for action, likely in offered.items() if likely]
    return [source_of(entry.action, armature, entry.group) for entry in listed if entry.use]


def read_action(source: LibraryAction) -> "Clip":
    """The action as it plays in the world, under its own name."""
    from ..clips.read_clip import read_clip

    armature, action = find_armature(bpy.context, source.armature), find_action(source.action)
    _check_moves(armature, action)
    return replace(read_clip(armature, action=action), name=source.action, group=source.group)


def read_actions(sources: Sequence[LibraryAction], skipped: Callable[[str], None]) -> Iterator["Clip"]:
    """The actions' clips, read one at a time. They may be renamed meanwhile, but to remove one is an error."""
    from ..clips.read_clip import library_clips

    held = [
        (Remembered.of(find_armature(bpy.context, source.armature)), Remembered.of(find_action(source.action)), source)
        for source in sources
    ]

    def clips() -> Iterator["Clip"]:
        for armature, action, source in held:
            found = armature.find(), action.find()
            try:
                _check_moves(*found)
                read = [replace(clip, group=source.group) for clip in library_clips(*found)]
                yield from read
            except MotionMindError as error:
                skipped(str(error))

    return clips()


def clip_steps(clips: Iterable["Clip"], expected: int) -> Iterator[Progress[list["Clip"]]]:
    """The steps of reading clips that are read as they are asked for."""
    read: list[Clip] = []
    for clip in clips:
        read.append(clip)
        yield Progress(min(len(read) / expected, 1), f"Read {len(read)} clips", read)


def read_and_learn(
    reading: Iterable[Progress[list["Clip"]]], mirror: bool, skipped: list[str], choices: "Choices", earlier: "Choices"
) -> Iterator[Progress["Style | None"]]:
    """The steps of reading a library and learning from it. Only the last has a style."""
    from ...core.learn.learn import learning_steps

    clips: list[Clip] = []
    for read in reading:
        clips = read.best
        yield Progress(_READING * read.fraction, read.message, None)
    if skipped and not clips:
        raise MotionMindError(skipped[0])
    for step in learning_steps(clips, mirror, skipped.append, choices, earlier):
        yield replace(step, fraction=_READING + (1 - _READING) * step.fraction)


def _check_moves(armature: Object, action: Action) -> None:
    if not animated_bones(armature, find_slotted_action(armature, action)):
        raise MotionMindError(f"'{action.name}' moves no bone of '{armature.name}'. Choose an action made for it.")


def _armatures() -> list[Object]:
    return [one for one in bpy.context.scene.objects if one.type == "ARMATURE"]


def _is_finished(armature: Object) -> bool:
    """Whether the assigned action is plainly no shot in progress: it is an asset, baked, or a loop."""
    from ..curves.extent import key_range, live_curves

    slotted = assigned_action(armature)
    curves = [curve for curve in live_curves(armature, slotted) if len(curve.keyframe_points) > 1]
    if not curves:
        return any(curve.sampled_points for curve in slotted.curves)
    (first, last), most_keys = key_range(curves), max(len(curve.keyframe_points) for curve in curves)
    if slotted.action.asset_data or most_keys > _BAKED * (last - first + 1):
        return True
    if any(curve.keyframe_points[0].interpolation == "CONSTANT" for curve in curves):
        return False
    if slotted.action.use_cyclic or any(one.type == "CYCLES" for curve in curves for one in curve.modifiers):
        return True
    return most_keys >= _FEWEST_IN_A_LOOP and all(
        abs(one.evaluate(first) - one.evaluate(last)) < 1e-3 for one in curves
    )
