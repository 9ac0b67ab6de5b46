"""Retargeting and simulating a puppet in the scene. Solves only read it; ``write_show`` writes their result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.marionette.bar_keys import BarKeys
from ...core.marionette.checks import check_puppet, matched_strings
from ...core.marionette.puppet import Puppet, StringMotion
from ...core.marionette.report import Report
from ...core.marionette.retarget import Performance, retarget
from ...core.marionette.simulation import simulate
from ...core.marionette.string_limits import within_limits
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.progress import Progress
from ..clips.write_clip import write_clip
from ..curves.actions import assigned_action, play, tweaked_strip
from ..curves.keyframes import frame_time
from .control_keys import key_bars, key_handles
from .handles import keyed_range, row_times, sample_handles
from .initial_state import hanging_from
from .lookup import control_parts, refuse, why_unstrung
from .properties import MotionMindRetargetReport
from .stage import Stage
from .storage import store_start, stored_puppet
from .stringing import redraw_strings
from .takes import Take, put_action_aside

_UNMOVED = 0.002  # of the puppet's size: handles this near to where the last performance began still suit its start


@dataclass(frozen=True, eq=False)
class Show:
    """A puppet's motion on its stage, from the scene frame ``first``."""

    name: str
    first: int
    puppet: Puppet
    clip: Clip
    strings: StringMotion | None = None  # None if the handles already do this
    report: Report | None = None
    keys: BarKeys | None = None  # what the bars do to give those strings


def retarget_puppet(
    armature: Object, source: Clip, iterations: int, looseness: float = 0.0
) -> Iterator[Progress[Performance | None]]:
    """The steps of retargeting ``source`` to the puppet that the armature stores."""
    return retarget(source, stored_puppet(Stage(armature)), iterations, looseness, keyed=True)


def show_of(best: Performance, first: int) -> Show:
    """A retarget's result as a ``Show`` from scene frame ``first``, finished first if the solve was stopped."""
    best = best.finished()
    return Show(f"{best.clip.name} on Strings", first, best.puppet, best.clip, best.strings, best.report, best.keys)


def simulate_handles(armature: Object, first: int, last: int, warn: Callable[[str], None]) -> Iterator[Progress[Show]]:
    """The steps of simulating the puppet under its handles' own animation, between two scene frames."""
    if last < first:
        raise MotionMindError(f"Frame {last} is before frame {first}. Choose a range that runs forward.")
    puppet, strings = handle_motion(armature, (first, last))
    if within_limits(puppet, strings) is not strings:
        warn("Some handles go faster or further than their strings allow, so the puppet lags behind them")
    return _simulated(f"{armature.name} Simulation", first, started(armature, puppet, strings), strings, None)


def simulate_strings(armature: Object, strings: StringMotion, first: int, name: str) -> Iterator[Progress[Show]]:
    """The steps of simulating the puppet under ``strings``. The result also keys the handles to match."""
    puppet = checked_puppet(Stage(armature))
    strings = within_limits(puppet, matched_strings(puppet, strings))
    shown = strings.at(strings.times[0] + row_times(puppet, strings.times[-1] - strings.times[0]))
    return _simulated(name, first, started(armature, puppet, strings), strings, shown)


def handle_motion(armature: Object, frames: tuple[int, int] | None = None) -> tuple[Puppet, StringMotion]:
    """The puppet, and what its handles do over ``frames``, or else over their keys or the scene's range."""
    stage, scene = Stage(armature), bpy.context.scene
    puppet = checked_puppet(stage)
    first, last = frames or keyed_range(armature) or (scene.frame_start, scene.frame_end)
    return puppet, matched_strings(puppet, sample_handles(stage, puppet, first, last))


def started(armature: Object, puppet: Puppet, strings: StringMotion) -> Puppet:
    """The puppet as its last performance began, if the strings begin as they did then. Otherwise it is hung anew."""
    began = np.array([string.start for string in armature.motionmind_puppet.strings])
    unmoved = np.abs(began - _first_row(strings)).max() < _UNMOVED * puppet.size
    return puppet if unmoved and puppet.start is not None else hanging_from(puppet, strings)


def checked_puppet(stage: Stage) -> Puppet:
    puppet = stored_puppet(stage)
    check_puppet(puppet)
    return puppet


def write_show(armature: Object, show: Show, warn: Callable[[str], None], replace: bool = False) -> Action:
    """Key a new take on the puppet and its control. Older takes stay, but with ``replace`` the last is deleted."""
    refuse(why_unstrung(armature))
    stage, stored = Stage(armature), armature.motionmind_puppet
    if stage.skeleton.names != show.clip.skeleton.names or stored.strings.keys() != _string_names(show.puppet):
        raise MotionMindError(f"The bones or strings of '{armature.name}' changed during the solve. Run it again.")
    if show.strings is not None:
        _check_editable(control_parts(armature))
    per_frame = frame_time(bpy.context.scene) / show.clip.frame_time
    steps = np.arange(round((len(show.clip) - 1) / per_frame) + 1)
    action = _write_afresh(stage, show.clip.at(steps * per_frame), show.first, show.name, warn)
    take = Take(armature, action)
    if show.strings is not None:
        if show.keys is not None:
            key_bars(take, stage, show.puppet, show.keys, show.strings.lengths[0], show.first)
        else:
            key_handles(take, stage, show.puppet, show.strings, _facing(show, show.strings.times), show.first)
        for string, row in zip(stored.strings, _first_row(show.strings), strict=True):
            string.start = row
    take.close(show.name, replace)
    store_start(stage, show.puppet)
    if show.report is not None:
        _store_report(stored.report, show.report, show.first, action)
    redraw_strings(stage)
    return action


def _simulated(
    name: str, first: int, puppet: Puppet, strings: StringMotion, shown: StringMotion | None
) -> Iterator[Progress[Show]]:
    solve = simulate(puppet, strings)
    return (Progress(step.fraction, step.message, Show(name, first, puppet, step.best, shown)) for step in solve)


def _facing(show: Show, times: Floats) -> Floats:
    """(times,): the heading of the puppet's free bone about the vertical, in radians."""
    free = next((joint for joint, bone in enumerate(show.puppet.bones) if bone.joint == "free"), 0)
    return rot.yaw(show.clip.at((times - times[0]) / show.clip.frame_time).world()[1][:, free])


def _first_row(strings: StringMotion) -> Floats:
    return np.column_stack([strings.tops[0], strings.lengths[0]])


def _string_names(puppet: Puppet) -> list[str]:
    return [string.name for string in puppet.strings]


def _check_editable(parts: list[Object | None]) -> None:
    for part in filter(None, parts):
        if part.library or (part.override_library and part.override_library.is_system_override):
            raise MotionMindError(f"'{part.name}' is linked. Select all handles and use Library Override > Make.")


def _write_afresh(stage: Stage, clip: Clip, first: int, name: str, warn: Callable[[str], None]) -> Action:
    """Key the clip into an empty action. The old action's keys on the object would carry the stage away."""
    armature, old = stage.armature, assigned_action(stage.armature)
    aside, was_kept = old.action and not tweaked_strip(armature), old.action and old.action.use_fake_user
    if aside:
        put_action_aside(armature)
    try:
        action = write_clip(armature, stage.in_world(clip), first + np.arange(len(clip)), name, warn=warn)
    except MotionMindError:
        if aside:
            play(armature, old)
            old.action.use_fake_user = was_kept
        raise
    action.motionmind_result = True
    return action


def _store_report(stored: MotionMindRetargetReport, report: Report, first: int, action: Action) -> None:
    stored.action, stored.before, stored.after = action.name, report.before, report.after
    stored.drafted, stored.notes = report.drafted, " ".join(report.notes())
    for rows in (stored.costs, stored.parts, stored.moments):
        rows.clear()
    for cost in report.costs:
        stored.costs.add().value = cost
    for part in report.parts:
        row = stored.parts.add()
        row.name, row.before, row.after = part.bone, part.before, part.after
    seconds = frame_time(bpy.context.scene)
    for moment in report.moments:
        row = stored.moments.add()
        row.name, row.error = moment.bone, moment.error
        row.first, row.last = (first + round(time / seconds) for time in (moment.start, moment.end))
