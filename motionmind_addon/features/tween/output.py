"""Which frames of a solved gap keep their keys: every frame, every second one, or the breakdowns."""

from collections.abc import Collection

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.motion.breakdowns import breakdown_frames
from ....core.motion.clip import Clip
from ....core.motion.key_reduction import Keys, fit_on_knots, key_every_sample
from ...animation.actions import is_muted
from ...animation.blocking import rewritten
from ...animation.curve_editing import modifiers_muted, open_gap
from ...animation.draft import Draft
from ...animation.gap_keys import GapKeys, fill_gaps
from ...animation.key_io import read_keys_within
from ...animation.key_tables import CODES, KeyTable
from ...animation.keyframes import SAME_FRAME, evaluate_curve
from ...animation.tracks import Track, index_in, inside
from .gaps import GapSettings
from .partial_keys import PosingControls, eased

_EASE_SECONDS = 0.4  # on each side of a partial key, over which what the solve missed it by is made up
_STILL = 1e-6


def shape_keys(
    draft: Draft,
    controls: PosingControls,
    settings: GapSettings,
    solved: Clip,
    frames: Floats,
    pinned: Collection[float],
    partial: KeyTable,
) -> None:
    """Thin the keys of the gap that has just been written on ``frames``, and put the animator's partial keys back.

    The scene frames ``pinned`` keep their keys.
    """
    if settings.output == "EVERY_FRAME" and not len(partial):
        return
    kept = np.flatnonzero(np.isin(frames, list(pinned)))
    knots: Ints = np.arange(len(frames))
    if settings.output == "BREAKDOWNS":
        knots = breakdown_frames(solved, kept.tolist())
    elif settings.output == "TWOS":
        knots = np.union1d(knots[::2], [*kept, knots[-1]])
    tracks, gap = draft.tracks, [(float(frames[0]), float(frames[-1]))]
    written = read_keys_within(tracks, gap[0], ("co", "interpolation"))
    changed = set(written["track"][rewritten(written, draft.blocking, gap)].tolist())
    holds = written[(written["interpolation"] == CODES["interpolation"]["CONSTANT"]) & inside(written["frame"], gap)]
    partial = partial[inside(partial["frame"], gap)]
    fills = []
    for at, track in enumerate(tracks):
        keys, steps = partial["co"][partial["track"] == at].astype(float), holds["co"][holds["track"] == at, 0]
        if at not in changed:  # it was not written, but on twos it must hold with the rest
            if settings.output != "TWOS" or not _may_hold(track, controls, settings):
                continue
        elif not len(keys) and (settings.output == "EVERY_FRAME" or (settings.output == "BREAKDOWNS" and len(steps))):
            continue  # a switch, and a control that jumps with one, keep their steps
        with modifiers_muted(track.curve):
            fills.append(
                _rekeyed(track, settings.output, frames, knots, keys, steps, _EASE_SECONDS / solved.frame_time)
            )
    fill_gaps(list(filter(None, fills)))


def _may_hold(track: Track, controls: PosingControls, settings: GapSettings) -> bool:
    curve, node = track.curve, track.node
    if node is None or node in controls.character.extras or curve.lock or is_muted(curve) or curve.modifiers:
        return False
    return len(curve.keyframe_points) > 1 and (settings.bones is None or controls.rig.names[node] in settings.bones)


def _rekeyed(
    track: Track,
    output: str,
    frames: Floats,
    knots: Ints,
    keys: Floats,
    steps: Floats,
    ease: float,
) -> GapKeys | None:
    """Open one curve's gap, and return its keys on ``knots``, bent through its partial keys; None if it is still.

    ``keys``, (n, 2), are the times and values of those, and ``steps`` the times from which the curve holds.
    """
    curve, (key_times, key_values) = track.curve, keys.T
    times = np.sort(track.times(frames))
    times = np.sort(np.append(times, key_times[index_in(key_times, times) < 0]))
    at = index_in(key_times, times)
    knots = np.union1d(index_in(track.times(frames[knots]), times), at)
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
    if output == "TWOS":
        return GapKeys(curve, Keys(dense.times[knots], dense.values[knots], np.zeros(len(knots))), range(1, len(knots)))
    if output == "BREAKDOWNS":
        fitted, slopes, _ = fit_on_knots(dense.times, dense.values[:, None], knots, np.searchsorted(knots, at).tolist())
        return GapKeys(curve, Keys(dense.times[knots], fitted[:, 0], slopes[:, 0]))
    return GapKeys(curve, dense, (index_in(steps, times) + 1).tolist())
