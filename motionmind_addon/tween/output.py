"""Which frames of a solved gap keep their keys: every frame, every second one, or the breakdowns."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.edit.breakdowns import breakdown_frames
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.key_reduction import Keys, fit_on_knots, key_every_sample
from ..curves.actions import is_muted
from ..curves.curve_editing import modifiers_muted, open_gap
from ..curves.gap_keys import GapKeys, fill_gaps
from ..curves.key_io import read_keys_within
from ..curves.key_tables import CODES, KeyTable
from ..curves.keyframes import SAME_FRAME, evaluate_curve
from ..curves.tracks import Track, index_in, inside
from ..rig.evaluator import Evaluator
from .blocking import rewritten
from .draft import Draft
from .gaps import GapSettings
from .partial_keys import PosingControls, eased

_EASE_SECONDS = 0.4  # on each side of a partial key, over which what the solve missed it by is made up
_STILL = 1e-6


@dataclass(frozen=True)
class _Opened:
    """One curve's gap, sampled on every frame and bent through its partial keys."""

    track: Track
    dense: Keys
    partial: Ints  # which samples are partial keys
    steps: list[int]  # which it steps into

    def keys(self, output: str, frames: Floats) -> GapKeys:
        """With keys on these scene frames only, and on the partial keys'."""
        curve, dense = self.track.curve, self.dense
        if output == "EVERY_FRAME":
            return GapKeys(curve, dense, self.steps)
        knots = np.union1d(index_in(self.track.times(frames), dense.times), self.partial)
        if output == "TWOS":
            return GapKeys(curve, Keys(dense.times[knots], dense.values[knots], 0.0 * knots), range(1, len(knots)))
        exact = np.searchsorted(knots, self.partial).tolist()
        values, slopes, _ = fit_on_knots(dense.times, dense.values[:, None], knots, exact)
        return GapKeys(curve, Keys(dense.times[knots], values[:, 0], slopes[:, 0]))


def shape_keys(
    draft: Draft,
    controls: PosingControls,
    settings: GapSettings,
    solved: Sequence[tuple[Clip, Floats]],
    pinned: Collection[float],
    partial: KeyTable,
) -> None:
    """Thin the keys of gaps that have just been written, and put the animator's partial keys back.

    ``solved`` has each gap's motion and its scene frames. The scene frames ``pinned`` keep their keys.
    """
    if settings.output == "EVERY_FRAME" and not len(partial):
        return
    evaluator = draft.evaluator() if settings.output == "BREAKDOWNS" else None
    for clip, frames in solved:
        curves = list(_opened(draft, controls, settings, frames, partial, _EASE_SECONDS / clip.frame_time))
        kept = np.flatnonzero(np.isin(frames, list(pinned))).tolist()
        if evaluator is None:
            knots = np.union1d(np.arange(0, len(frames), 2), [*kept, len(frames) - 1])
        else:
            knots = breakdown_frames(clip, kept, _trying_breakdowns(evaluator, curves, frames))
        fill_gaps([curve.keys(settings.output, frames[knots]) for curve in curves])


def _trying_breakdowns(evaluator: Evaluator, curves: list[_Opened], frames: Floats) -> Callable[[Ints], Floats]:
    """A function that keys the curves on some of ``frames``, and says for each frame how far any joint then strays."""
    nodes = [joint.node for joint in evaluator.character.joints]

    def positions(fills: list[GapKeys]) -> Floats:
        fill_gaps(fills)
        evaluator.forget()
        return evaluator.poses(frames).world[..., :3, 3][:, nodes]

    def strays(knots: Ints) -> Floats:
        return rot.length(positions([one.keys("BREAKDOWNS", frames[knots]) for one in curves]) - whole).max(axis=1)

    whole = positions([curve.keys("EVERY_FRAME", frames) for curve in curves])
    return strays


def _opened(
    draft: Draft, controls: PosingControls, settings: GapSettings, frames: Floats, partial: KeyTable, ease: float
) -> Iterator[_Opened]:
    """The curves that have to be keyed again on ``frames``. ``ease`` is ``_EASE_SECONDS`` in frames."""
    tracks, gap = draft.tracks, [(float(frames[0]), float(frames[-1]))]
    written = read_keys_within(tracks, gap[0], ("co", "interpolation"))
    changed = set(written["track"][rewritten(written, draft.blocking, gap)].tolist())
    holds = written[(written["interpolation"] == CODES["interpolation"]["CONSTANT"]) & inside(written["frame"], gap)]
    partial = partial[inside(partial["frame"], gap)]
    for at, track in enumerate(tracks):
        keys, steps = partial["co"][partial["track"] == at].astype(float), holds["co"][holds["track"] == at, 0]
        if at not in changed:  # it was not written, but on twos it must hold with the rest
            if settings.output != "TWOS" or not _may_hold(track, controls, settings):
                continue
        elif not len(keys) and (settings.output == "EVERY_FRAME" or (settings.output == "BREAKDOWNS" and len(steps))):
            continue  # a switch, and a control that jumps with one, keep their steps
        with modifiers_muted(track.curve):
            opened = _open(track, frames, keys, steps, ease)
        if opened:
            yield opened


def _may_hold(track: Track, controls: PosingControls, settings: GapSettings) -> bool:
    curve, node = track.curve, track.node
    if node is None or node in controls.character.extras or curve.lock or is_muted(curve) or curve.modifiers:
        return False
    return len(curve.keyframe_points) > 1 and (settings.bones is None or controls.rig.names[node] in settings.bones)


def _open(track: Track, frames: Floats, keys: Floats, steps: Floats, ease: float) -> _Opened | None:
    """None for a still curve. ``keys``, (n, 2), are its partial keys, and ``steps`` the times from which it holds."""
    curve, (key_times, key_values) = track.curve, keys.T
    times = np.sort(track.times(frames))
    times = np.sort(np.append(times, key_times[index_in(key_times, times) < 0]))
    at = index_in(key_times, times)
    values = evaluate_curve(curve, times)
    if np.ptp(values) < _STILL and not len(keys):
        return None
    if len(keys):
        reach = ease / abs(track.scale)
        rests = np.r_[key_times - reach, key_times + reach].clip(times[0], times[-1])
        rests = rests[np.abs(rests[:, None] - key_times).min(axis=1) > reach - SAME_FRAME]
        places = np.unique([times[0], *rests, *key_times, times[-1]])
        misses = np.zeros(len(places))
        misses[np.searchsorted(places, key_times)] = key_values - values[at]
        values += eased(times, places, misses)
    dense = open_gap(curve, key_every_sample(times, values), (True, True))
    return _Opened(track, dense, at, (index_in(steps, times) + 1).tolist())
