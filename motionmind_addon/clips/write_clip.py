"""From a solved ``Clip`` to a new action."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.motion.clip import Clip
from ...core.motion.key_reduction import Keys
from .. import versions
from ..curves.actions import SlottedAction, assigned_action, new_action, play, playing_strips
from ..curves.curve_editing import set_keys
from ..curves.fill_curves import Run, Timeline
from ..curves.key_tables import POINTS
from ..curves.keyframes import SAME_FRAME, read_points
from ..rig.armature_arrays import OBJECT
from ..rig.channels import Channels
from ..rig.evaluator import Evaluator, evaluating
from ..rig.playback import Playback
from ..rig.solve_channels import solve_channels
from .clip_curves import write_curves
from .write_keys import Keyer

_STILL = 1e-4  # exporters leave this much noise on a channel that was never animated


def write_clip(
    armature: Object,
    clip: Clip,
    frames: Sequence[float] | Floats,
    name: str,
    gaps: Sequence[tuple[float, float]] | None = None,
    bones: Collection[str] | None = None,
    tolerance: float = 0.0,
    warn: Callable[[str], None] = lambda message: None,
) -> Action:
    """Key ``clip``, whose frames lie on the scene frames ``frames``, into a copy of the assigned action, and play it.

    The clip is in the form that ``read_clip`` gives; joints and curves are matched by name. With ``gaps``, pairs of
    scene frames, only what lies strictly inside them changes. With ``bones``, only those bones' curves change. A
    ``tolerance`` above 0 gives fewer keys: each rotation stays within that many radians, and each location within
    the distance that such a turn would move a limb. ``warn`` hears if the rig falls short of the clip.
    The old action is kept. If this raises, nothing has changed.
    """
    with evaluating(armature, including=clip.skeleton.names) as evaluator:
        return write_evaluated(evaluator, clip, frames, name, gaps, bones, tolerance, warn)


def write_evaluated(
    evaluator: Evaluator,
    clip: Clip,
    frames: Sequence[float] | Floats,
    name: str,
    gaps: Sequence[tuple[float, float]] | None,
    bones: Collection[str] | None,
    tolerance: float,
    warn: Callable[[str], None],
) -> Action:
    """``write_clip`` on a rig that is already open."""
    with new_actions(evaluator.playback, name) as actions:
        key_clip(evaluator, actions, clip, frames, gaps, bones, tolerance, warn)
        getattr(actions[OBJECT].action, "motionmind_tweens", []).clear()  # these are no longer the keys of a tween
    return actions[OBJECT].action


def key_clip(
    evaluator: Evaluator,
    actions: Mapping[int, SlottedAction],
    clip: Clip,
    frames: Sequence[float] | Floats,
    gaps: Sequence[tuple[float, float]] | None,
    bones: Collection[str] | None,
    tolerance: float,
    warn: Callable[[str], None],
) -> None:
    """Key ``clip`` into ``actions``, which hold what the evaluator plays on each of the rig's objects."""
    rig, playback = evaluator.rig, evaluator.playback
    frames, runs = np.asarray(frames, float), None
    _check(rig.armature, clip, frames, gaps)
    evaluator.expect(frames)
    if gaps is not None:
        clip, frames, runs = _inside(clip, frames, sorted(gaps))
    timelines = {node: _timeline(playback, node, frames, runs) for node in actions}
    changed = write_curves(
        playback, evaluator.character, actions[OBJECT], clip, frames, timelines[OBJECT], bones, tolerance
    )
    solved = solve_channels(evaluator, actions, changed, clip, frames, bones, warn)
    channels = Channels(rig, actions)
    nodes = [node for node in solved.free if bones is None or rig.names[node] in bones]
    for owner, timeline in timelines.items():
        for mode, group in rig.by_mode(node for node in nodes if rig.object_of(node) == owner).items():
            Keyer(channels, solved, timeline, tolerance, mode, group).key()
        if gaps is None and bones is None:
            _trim_still_curves(actions[owner], timeline)


def _trim_still_curves(slotted: SlottedAction, timeline: Timeline) -> None:
    """A curve that never moves is not written, but its old keys must not lengthen the action."""
    for curve in slotted.playing_curves():
        if curve.keyframe_points and not (curve.lock or curve.modifiers) and timeline.is_outlasted_by(curve):
            values = np.concatenate([read_points(curve, name)[:, 1] for name in POINTS])
            if np.ptp(values) < _STILL:
                set_keys(curve, Keys(timeline.times.min(keepdims=True), values[:1], np.zeros(1)))


@contextmanager
def new_actions(playback: Playback, name: str) -> Iterator[dict[int, SlottedAction]]:
    """A copy of the action of each of the rig's objects. Those that shared an action share its copy."""
    objects = playback.rig.objects
    with ExitStack() as stack:
        actions = {OBJECT: stack.enter_context(new_action(objects[OBJECT], name, playback.slotted))}
        sharing = [node for node, old in playback.actions.items() if old.slot and old.action == playback.slotted.action]
        for node, old in list(playback.actions.items())[1:]:
            if node in sharing:
                actions[node] = SlottedAction(
                    actions[OBJECT].action, versions.same_slot(actions[OBJECT].action, old.slot)
                )
            else:
                actions[node] = stack.enter_context(new_action(objects[node], f"{name} {objects[node].name}", old))
        yield actions
    for node in sharing[1:]:
        play(objects[node], actions[node])


def _timeline(playback: Playback, node: int, frames: Floats, runs: list[Run] | None) -> Timeline:
    scene, times = bpy.context.scene, playback.times(frames, node)
    shown = playback.times(np.array([scene.frame_start, scene.frame_end], float), node)
    if runs is not None and times[0] > times[-1]:
        runs = [run[::-1] for run in runs[::-1]]
    return Timeline(times, runs, (min(shown.min(), times.min()), max(shown.max(), times.max())))


def _check(armature: Object, clip: Clip, frames: Floats, gaps: Sequence[tuple[float, float]] | None) -> None:
    if not len(clip) or len(frames) != len(clip) or (np.diff(frames) <= 0).any():
        raise MotionMindError("The motion and its frames do not match. Give one rising frame number for each pose.")
    if not (np.isfinite(clip.rotations).all() and np.isfinite(clip.translations).all()):
        raise MotionMindError("The motion holds values that are not numbers. Check the input for them.")
    if gaps is None:
        return
    if not assigned_action(armature).curves and playing_strips(armature):
        raise MotionMindError(
            f"'{armature.name}' plays only NLA strips. Select the strip in the NLA editor and press Tab to edit it."
        )
    if not gaps:
        raise MotionMindError("There is no gap to fill. Choose two keys.")
    reached = frames[0]
    for start, end in sorted(gaps):
        if start < reached - SAME_FRAME or not start < end <= frames[-1] + SAME_FRAME:
            raise MotionMindError(
                f"The gap {start:g}:{end:g} overlaps another or lies outside frames {frames[0]:g} to {frames[-1]:g}. "
                "Choose separate gaps within them."
            )
        reached = end


def _inside(clip: Clip, frames: Floats, gaps: list[tuple[float, float]]) -> tuple[Clip, Floats, list[list[int]]]:
    """The clip at each gap's two ends and on its frames between them, and each gap's indices into that."""
    kept: list[float] = []
    runs = []
    for start, end in gaps:
        if not kept or start > kept[-1] + SAME_FRAME:
            kept.append(start)
        first = len(kept) - 1
        kept += [*frames[(frames > start + 0.05) & (frames < end - 0.05)].tolist(), end]
        runs.append(list(range(first, len(kept))))
    return clip.at(np.interp(kept, frames, np.arange(len(frames)))), np.array(kept, float), runs
