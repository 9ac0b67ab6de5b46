"""Replaces the keys inside gaps, of many curves at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Bools, Ints
from ...core.motion.key_reduction import Keys
from .key_io import key_ranges, read_curve_keys, replace_keys
from .key_tables import CODES, blank_keys, joined, matches
from .tracks import Span

_KEYS_PER_INSERT = 6  # of a whole curve, that are written anew in the time in which Blender inserts one


@dataclass(frozen=True)
class GapKeys:
    """What a curve gets between two of its keys, on which ``keys`` begin and end."""

    curve: FCurve
    keys: Keys
    steps: Sequence[int] = ()  # the indices of the keys that the curve steps into


def fill_gaps(gaps: Sequence[GapKeys]) -> None:
    """Replace what lies strictly inside each gap, and set the handles that point into it. Gaps must not overlap."""
    if not gaps:
        return
    by_curve: dict[int, list[GapKeys]] = {}
    for gap in gaps:
        by_curve.setdefault(gap.curve.as_pointer(), []).append(gap)
    curves = [own[0].curve for own in by_curve.values()]
    ranges = key_ranges(curves, list(map(_stretch, by_curve.values())))
    gaps = [gap for own in by_curve.values() for gap in own]
    counts = np.array([len(gap.keys.times) for gap in gaps])
    firsts, lasts = np.cumsum(counts) - counts, np.cumsum(counts) - 1

    times, values, slopes = np.concatenate([(gap.keys.times, gap.keys.values, gap.keys.slopes) for gap in gaps], axis=1)
    tracks = np.repeat(np.arange(len(curves)), [sum(len(gap.keys.times) for gap in own) for own in by_curve.values()])
    new = blank_keys(np.column_stack([times, values]), tracks)
    new["handle_left"], new["handle_right"] = Keys(times, values, slopes).handles()  # those between gaps go unused
    holds = [first + step - 1 for first, gap in zip(firsts, gaps, strict=True) for step in gap.steps]
    new["interpolation"][holds] = CODES["interpolation"]["CONSTANT"]
    new["handle_left_type"] = new["handle_right_type"] = CODES["handle_left_type"]["ALIGNED"]
    new["type"] = CODES["type"]["BREAKDOWN"]

    old = read_curve_keys(curves, ranges)
    kept, starts, ends = old.copy(), matches(new[firsts], old), matches(new[lasts], old)
    for name, own, theirs in (
        ("interpolation", starts, firsts),
        ("handle_right", starts, firsts),
        ("handle_left", ends, lasts),
    ):
        kept[name][own] = new[name][theirs]
    # A capture's keys are written over, and stay keys of their kind.
    inner = _between(firsts, lasts, len(new))
    as_many = ends - starts == lasts - firsts
    over = _between(starts[as_many], ends[as_many], len(old))
    new["type"][_between(firsts[as_many], lasts[as_many], len(new))] = old["type"][over]
    replace_keys(curves, ranges, old, joined(kept.compress(~_between(starts, ends, len(old))), new.compress(inner)))


def _stretch(gaps: list[GapKeys]) -> Span | None:
    """The times of the keys to take from the gaps' curve: None for all, if that is quicker than inserting new ones."""
    if len(gaps[0].curve.keyframe_points) <= _KEYS_PER_INSERT * sum(len(gap.keys.times) for gap in gaps):
        return None
    return min(gap.keys.times[0] for gap in gaps), max(gap.keys.times[-1] for gap in gaps)


def _between(firsts: Ints, lasts: Ints, count: int) -> Bools:
    """(count,): which indices lie strictly between one of ``firsts`` and the same one of ``lasts``."""
    return np.cumsum(np.bincount(firsts + 1, minlength=count) - np.bincount(lasts, minlength=count)) > 0
