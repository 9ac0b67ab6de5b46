"""The animator's own curves through each gap: what the result is where the library has nothing to add.

A joint that moves smoothly through a gap keeps that motion. One that jumps, as stepped keys do, gets the curve that
Blender would draw between Bezier keys with auto-clamped handles, or a spline that takes up the motion beside the keys.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.curves import is_stepped
from ..motion.filters import fading_velocity, smoothstep
from ..motion.spline import spline_weights
from .context import knots_around

_JUMP_RATIO = 4.0  # a frame's change over its neighbours': the steepest of Blender's easings stays below this
_STEP_RATIO = 1e3  # a stepped key, with nothing but rounding beside it
_ROUNDING = 1e-5  # of a quaternion, or of the skeleton's size
_STEEPEST = 3.0  # times the slope to the next key: a cubic with a steeper tangent overshoots that key


def with_own_curves(
    clip: Clip, gaps: list[tuple[int, int]], context: Bools, chosen: Bools, hips: int
) -> tuple[Clip, list[bool]]:
    """The clip with no jump inside a gap on the ``chosen`` joints, and for each gap whether most joints had one."""
    translations, rotations, stepped = clip.translations.copy(), clip.rotations.copy(), []
    names = [name for name in clip.curves if not is_stepped(name) and chosen.all()]
    curves = np.array([clip.curves[name] for name in names]).reshape(len(names), len(clip)).T[..., None]
    size = float(rot.length(clip.skeleton.offsets).max()) or 1.0
    for a, b in gaps:
        knots = knots_around(clip, context, a, b).astype(int)
        first = int(np.searchsorted(knots, a))
        places, turns = clip.translations[a : b + 1] / size, rot.unrolled(clip.rotations[a : b + 1])
        moving = np.ptp(np.concatenate([places, turns], axis=-1), axis=0).max(axis=-1) > _ROUNDING
        # One knee that snaps straight is still the animator's curve. Most of the body jumping at once is not.
        rough, steps = _jumps(places) | _jumps(turns)
        # A limb that goes the long way round has a flipped key. The body alone may: that is a spin or a somersault.
        flipped = rot.dot(turns[0], turns[-1]) < 0
        flipped &= np.delete(flipped, clip.skeleton.path_to(hips)).any()
        stepped.append(bool(2 * (rough | flipped).sum() >= moving.sum()))
        jumps = chosen & (stepped[-1] | flipped | steps)
        times = (knots - a) * clip.frame_time, np.arange(1, b - a) * clip.frame_time
        if names and (leaps := _jumps(curves[a : b + 1])[1]).any():
            curves[a + 1 : b, leaps] = _curve(curves[knots][:, leaps], knots, first, *times)
        if jumps.any():
            translations[a + 1 : b, jumps] = _curve(clip.translations[knots][:, jumps], knots, first, *times)
            turns = rot.unrolled(clip.rotations[knots][:, jumps])
            rotations[a + 1 : b, jumps] = rot.unit(_curve(turns, knots, first, *times))
    eased = {**clip.curves, **dict(zip(names, curves[..., 0].T, strict=True))}
    return replace(clip, translations=translations, rotations=rotations, curves=eased), stepped


def _jumps(values: Floats) -> Bools:
    """(2, joints): whether ``values`` (frames, joints, n) jump or stray for a frame, and whether they are stepped."""
    padded = np.zeros((len(values) + 3, values.shape[1]))
    steps = padded[2:-2] = rot.length(values[1:] - values[:-1])
    beside, beyond = np.maximum(padded[1:-3], padded[3:-1]), np.maximum(padded[:-4], padded[4:])
    around = np.minimum(beside, beyond) if len(steps) > 4 else beside
    return (steps > np.array([_JUMP_RATIO * around, _STEP_RATIO * beside]) + _ROUNDING).any(axis=1)


def _curve(values: Floats, knots: Ints, first: int, knot_times: Floats, times: Floats) -> Floats:
    """At ``times``, in seconds from the first key, the curve through ``values`` (knots, joints, n)."""
    start, end = values[first], values[first + 1]
    seconds, secants = knot_times[first + 1], np.diff(values, axis=0) / np.diff(knot_times)[:, None, None]
    slopes, moving = [], False
    for outer in (first - 1, first + 1):
        if not 0 <= outer < len(secants):
            slopes.append(np.zeros_like(start))
        elif knots[outer + 1] - knots[outer] == 1:
            slopes.append(secants[outer])
            moving |= bool(np.abs(secants[outer]).max() * seconds > _ROUNDING)
        else:
            steepest = _STEEPEST * np.minimum(np.abs(secants[outer]), np.abs(secants[first]))
            slope = np.clip((secants[outer] + secants[first]) / 2, -steepest, steepest)
            slopes.append(np.where(secants[outer] * secants[first] > 0, slope, 0))
    if moving:
        return np.tensordot(spline_weights(knot_times, times), values, axes=1)
    elapsed = times[:, None, None]
    handles = fading_velocity(elapsed, seconds) * slopes[0] - fading_velocity(seconds - elapsed, seconds) * slopes[1]
    return start + smoothstep(elapsed / seconds) * (end - start) + handles
