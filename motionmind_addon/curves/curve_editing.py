"""Sets the keys of one F-curve, or opens a gap in it. Around a gap, the curve stays as it was, sub-frames too.

Only keys in and beside the gap are touched, so a long capture costs no more than a short one.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import FCurve, Keyframe

from ...core.arrays import Floats
from ...core.motion.key_reduction import Keys, key_every_sample, reduce_keys
from .gap_keys import GapKeys, fill_gaps
from .key_tables import CODES, POINTS, SELECTION
from .keyframes import SAME_FRAME, read_points

_SMOOTH = {"interpolation": "BEZIER", "handle_left_type": "ALIGNED", "handle_right_type": "ALIGNED"}


def set_keys(curve: FCurve, keys: Keys, steps: Sequence[int] = ()) -> None:
    """Replace all of a curve, its modifiers too. It steps into the keys with the indices ``steps``."""
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    make_editable(curve)
    points, count = curve.keyframe_points, len(keys.times)
    points.clear()
    curve.extrapolation = "CONSTANT"  # first, because it merges keys that share a frame, as new ones do
    points.add(count)
    for name, array in zip(POINTS, (np.column_stack([keys.times, keys.values]), *keys.handles()), strict=True):
        points.foreach_set(name, array.astype(np.float32).ravel())
    for name, item in _SMOOTH.items():
        points.foreach_set(name, np.full(count, CODES[name][item], np.uint8))
    for name in SELECTION:
        points.foreach_set(name, np.zeros(count, bool))
    for step in steps:
        points[step - 1].interpolation = "CONSTANT"


def set_linear_keys(curve: FCurve, times: Floats, values: Floats) -> None:
    """Replace all of a scratch curve, as quickly as can be. ``times`` may rise or fall."""
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    make_editable(curve)
    points, order = curve.keyframe_points, np.argsort(times)
    if len(points) != len(times):
        points.clear()
        points.add(len(times))
    points.foreach_set("interpolation", np.full(len(times), CODES["interpolation"]["LINEAR"], np.uint8))
    points.foreach_set("co", np.column_stack([times, values])[order].astype(np.float32).ravel())


def make_editable(curve: FCurve) -> None:
    if curve.sampled_points:
        first, last = curve.range()
        curve.convert_to_keyframes(round(first), round(last) + 1)


@contextmanager
def modifiers_muted(curve: FCurve) -> Iterator[None]:
    active = [modifier for modifier in curve.modifiers if not modifier.mute]
    for modifier in active:
        modifier.mute = True
    try:
        yield
    finally:
        for modifier in active:
            modifier.mute = False


def open_gap(curve: FCurve, dense: Keys, smooth: tuple[bool, bool]) -> Keys:
    """Give the curve a key at each end of ``dense``, and return ``dense`` meeting them. Call it with modifiers muted.

    Where ``smooth`` says so, an end takes its slope from the curve outside.
    """
    keys = curve.keyframe_points
    first = ensure_key(curve, float(dense.times[0]))
    last = ensure_key(curve, float(dense.times[-1]))
    times, values, slopes = dense.times.copy(), dense.values.copy(), dense.slopes.copy()
    for end, index, outward in ((0, first, -1), (-1, last, 1)):
        times[end], values[end] = keys[index].co
        slope = _freeze_end(curve, index, outward)
        if smooth[end] and slope is not None:
            slopes[end] = slope
    return Keys(times, values, slopes)


def remap_from(curve: FCurve, frame: float, factor: float, shift: float) -> None:
    """Give the curve from ``frame`` on the values ``factor * value + shift``."""
    first = ensure_key(curve, frame)
    _freeze_end(curve, first, 1)
    for name in POINTS:
        points = read_points(curve, name)
        points[first:, 1] = factor * points[first:, 1] + shift
        curve.keyframe_points.foreach_set(name, points.astype(np.float32).ravel())


def _freeze(key: Keyframe) -> None:
    """Make a key's handles free: automatic ones would move when the keys beside them change."""
    key.handle_left_type = key.handle_right_type = "FREE"


def _freeze_end(curve: FCurve, index: int, outward: int) -> float | None:
    """Make the curve beyond a key independent of its other side. Returns the slope there, if there is one to match."""
    keys = curve.keyframe_points
    key, side = keys[index], "handle_right" if outward > 0 else "handle_left"
    frame, value = key.co
    _freeze(key)
    if not 0 <= index + outward < len(keys):
        if curve.extrapolation == "CONSTANT":
            return 0.0
        slope = (curve.evaluate(frame + 64 * outward) - value) / (64 * outward)
        key.interpolation = "BEZIER"
        setattr(key, side, (frame + outward, value + slope * outward))
        return slope
    interpolation = keys[min(index, index + outward)].interpolation
    if interpolation not in ("BEZIER", "LINEAR"):
        return None
    x, y = getattr(key, side) if interpolation == "BEZIER" else keys[index + outward].co
    return (y - value) / (x - frame) if abs(x - frame) > 1e-3 else None


def ensure_key(curve: FCurve, frame: float) -> int:
    """The index of the key on ``frame``, which is added if need be without changing the curve's shape."""
    keys = curve.keyframe_points
    index = bisect_left(keys, frame - SAME_FRAME, key=lambda key: key.co[0])
    if index < len(keys) and keys[index].co[0] <= frame + SAME_FRAME:
        return index
    if index in (0, len(keys)):
        _extend(curve, frame, at_end=index > 0)
        return index
    before, after = keys[index - 1], keys[index]
    _freeze(before)
    _freeze(after)
    if before.interpolation in ("CONSTANT", "LINEAR"):
        _insert(curve, frame, curve.evaluate(frame), before.interpolation)
        return index
    if before.interpolation == "BEZIER" and (halves := _split_bezier(before, after, frame)):
        before.handle_right, left, point, right, after.handle_left = halves
        key = _insert(curve, frame, point[1], "BEZIER")
        key.handle_left, key.handle_right = left, right
        return index
    _trace(curve, index, frame)
    return ensure_key(curve, frame)


def _insert(curve: FCurve, frame: float, value: float, interpolation: str) -> Keyframe:
    keys = curve.keyframe_points
    index = bisect_left(keys, frame, key=lambda key: key.co[0])
    # Blender may adjust the neighbours' handles to a new key in its own way.
    beside = [(at + (at >= index), keys[at]) for at in (index - 1, index) if 0 <= at < len(keys)]
    handles = [(at, key.handle_left[:], key.handle_right[:]) for at, key in beside]
    key = keys.insert(frame, value, options={"FAST"}, keyframe_type="BREAKDOWN")
    for at, left, right in handles:
        keys[at].handle_left, keys[at].handle_right = left, right
    _freeze(key)
    key.interpolation = interpolation
    key.select_control_point = key.select_left_handle = key.select_right_handle = False
    return key


def _extend(curve: FCurve, frame: float, at_end: bool) -> None:
    """Add a key beyond the first or last, on the straight line that the curve follows there."""
    keys = curve.keyframe_points
    index, outward = (len(keys) - 1, 1) if at_end else (0, -1)
    interpolation = keys[index].interpolation
    slope = _freeze_end(curve, index, outward) or 0.0
    if len(keys) == 1:
        _freeze_end(curve, index, -outward)
    old = keys[index]
    (old_frame, old_value), reach = old.co, (frame - old.co[0]) / 3
    value = old_value + 3 * reach * slope
    setattr(old, "handle_right" if at_end else "handle_left", (old_frame + reach, old_value + reach * slope))
    old.interpolation = "BEZIER" if at_end or len(keys) == 1 else interpolation
    key, reach = _insert(curve, frame, value, "BEZIER"), abs(reach)
    key.handle_left, key.handle_right = (frame - reach, value - reach * slope), (frame + reach, value + reach * slope)


def _split_bezier(before: Keyframe, after: Keyframe, frame: float) -> list[Floats] | None:
    """De Casteljau's five inner points, or None if Blender would shorten one of these handles."""
    start, leaving, arriving, end = np.array([before.co, before.handle_right, after.handle_left, after.co], float)
    width = end[0] - start[0]
    leaving = start + (leaving - start) * width / max(width, abs(leaving[0] - start[0]))
    arriving = end + (arriving - end) * width / max(width, abs(arriving[0] - end[0]))
    a, b, c, d = (float(point[0]) for point in (start, leaving, arriving, end))
    low, high = 0.0, 1.0
    for _ in range(40):
        t = (low + high) / 2
        x = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
        low, high = (t, high) if x < frame else (low, t)
    first, middle, last = (
        start + t * (leaving - start),
        leaving + t * (arriving - leaving),
        arriving + t * (end - arriving),
    )
    left, right = first + t * (middle - first), middle + t * (last - middle)
    fits = first[0] <= frame <= last[0] and a <= left[0] and right[0] <= d
    return [first, left, left + t * (right - left), right, last] if fits else None


def _trace(curve: FCurve, index: int, frame: float) -> None:
    """Turn a span that cannot be split, such as a bounce, into Bezier keys that follow it, one of them on ``frame``."""
    keys = curve.keyframe_points
    start, end = keys[index - 1].co[0], keys[index].co[0]
    _freeze_end(curve, index, 1)
    halves = []
    for first, last in ((start, frame), (frame, end)):
        times = np.linspace(first, last, int(16 * (last - first)) + 2)
        dense = key_every_sample(times, np.array([curve.evaluate(time) for time in times]))
        halves.append(reduce_keys(dense, 1e-5 * float(np.ptp(dense.values)) + 1e-6))
    _insert(curve, frame, halves[1].values[0], "BEZIER")
    fill_gaps([GapKeys(curve, half) for half in halves])
