"""Puts sampled values into F-curves, over their whole length or into gaps, with as few keys as a tolerance allows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Floats
from ...core.motion.key_reduction import Keys, key_every_sample, reduce_curves
from .curve_editing import make_editable, modifiers_muted, open_gap, set_keys
from .curve_modifiers import added_by_modifiers, last_shown, unroll_cycles
from .gap_keys import GapKeys, fill_gaps

Run = list[int]  # a gap's indices into the times, in the order of time, both ends included


@dataclass(frozen=True)
class Timeline:
    """In the time of one action."""

    times: Floats  # of the samples
    runs: list[Run] | None  # None to replace whole curves
    shown: tuple[float, float]  # the range of the scene and of the samples

    def is_outlasted_by(self, curve: FCurve) -> bool:
        return bool(curve.range()[0] < self.times.min() - 1 or curve.range()[1] > self.times.max() + 1)


class CurveFiller:
    """Collects the curves, because reducing keys is much quicker for all together. ``finish`` writes them."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._waiting: list[tuple[GapKeys, float]] = []

    def replace(self, curve: FCurve, values: Floats, steps: Sequence[int], tolerance: float, noise: float) -> None:
        """The whole curve, which steps into the keys ``steps``. Values that vary by less than ``noise`` get one key."""
        times = self._timeline.times
        order, steps = (np.argsort(times), steps) if np.ptp(values) >= noise else (np.array([times.argmin()]), ())
        dense = Keys(times[order], values[order], _slopes(times[order], values[order], steps))
        self._waiting.append((GapKeys(curve, dense, steps), 0 if steps else tolerance))

    def fill(self, curve: FCurve, values: Floats, gaps: Sequence[tuple[Run, list[int]]], tolerance: float) -> None:
        """Each gap is a run, and the places in it that the curve steps into."""
        times, modified = self._timeline.times, bool(curve.modifiers)
        if modified:
            unroll_cycles(curve, *self._timeline.shown)
            values = values - added_by_modifiers(curve, times)
        starting = {run[0]: run for run, steps in gaps if 1 not in steps}
        ending = {run[-1]: run for run, steps in gaps if len(run) - 1 not in steps}
        for run, steps in gaps:
            # Where two gaps meet, the slope at the key between them comes from both.
            before, after = ending.get(run[0], [])[-2:-1], starting.get(run[-1], [])[1:2]
            picked = np.array(before + run + after)
            slopes = _slopes(times[picked], values[picked], [len(before) + step for step in steps])
            dense = Keys(times[run], values[run], slopes[len(before) : len(before) + len(run)])
            if modified and (stop := last_shown(curve, dense.times[-1])) < dense.times[-1]:
                count = int((dense.times < stop - 0.05).sum())
                dense = Keys(np.append(dense.times[:count], stop), dense.values[: count + 1], dense.slopes[: count + 1])
            if len(dense.times) > 2:
                with modifiers_muted(curve):
                    dense = open_gap(curve, dense, (not before, not after))
                steps = [step for step in steps if step < len(dense.times)]
                self._waiting.append((GapKeys(curve, dense, steps), 0 if steps else tolerance))

    def finish(self) -> bool:
        """Returns whether there was anything to write."""
        reduced = reduce_curves([one.keys for one, _ in self._waiting], [most for _, most in self._waiting])
        fills = [GapKeys(one.curve, keys, one.steps) for (one, _), keys in zip(self._waiting, reduced, strict=True)]
        if self._timeline.runs is None:
            for fill in fills:
                set_keys(fill.curve, fill.keys, fill.steps)
        else:
            fill_gaps(fills)
        return bool(fills)


def _slopes(times: Floats, values: Floats, steps: Sequence[int]) -> Floats:
    """No slope reaches over a step."""
    if not steps:
        return key_every_sample(times, values).slopes
    pieces = pairwise([0, *steps, len(times)])
    return np.concatenate([key_every_sample(times[a:b], values[a:b]).slopes for a, b in pieces])


def with_a_key(curve: FCurve, time: float, value: float) -> FCurve:
    """The curve, ready to be edited. An empty one gets a key that holds the value that its channel had."""
    make_editable(curve)
    if not curve.keyframe_points:
        key = curve.keyframe_points.insert(
            time, value - (curve.evaluate(time) if curve.modifiers else 0), keyframe_type="BREAKDOWN"
        )
        key.select_control_point = key.select_left_handle = key.select_right_handle = False
    return curve
