"""Enforce each string's limits on speed and reach."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .puppet import Puppet, StringMotion

_RECENTRINGS = 30  # drawing a handle in moves the control's centre, by less each time


def speeds_and_reaches(puppet: Puppet) -> tuple[Floats, Floats]:
    """Each string's greatest speed in m/s and reach in metres, (strings,) each; infinite where it has no limit."""
    speeds = [np.inf if string.max_speed is None else string.max_speed for string in puppet.strings]
    reaches = [np.inf if string.reach is None else string.reach for string in puppet.strings]
    return np.array(speeds), np.array(reaches)


def within_limits(puppet: Puppet, strings: StringMotion) -> StringMotion:
    """The motion clamped to each string's reach and speed. Returns `strings` itself if it is within them."""
    speeds, reaches = speeds_and_reaches(puppet)
    strides = np.diff(strings.times)[:, None] * speeds
    moves = np.maximum(rot.length(np.diff(strings.tops, axis=0)), np.abs(np.diff(strings.lengths, axis=0)))
    # The allowance is for rounding, so that a motion that has been limited and saved is not limited again.
    if (moves <= 1.001 * strides).all() and (
        rot.length(strings.tops - _homes(puppet, strings.tops)) <= 1.001 * reaches
    ).all():
        return strings
    tops, lengths = strings.tops, strings.lengths.copy()
    for _ in range(_RECENTRINGS):
        homes = _homes(puppet, tops)
        tops = homes + rot.shortened(tops - homes, reaches)
    for row, stride in enumerate(strides):
        tops[row + 1] = tops[row] + rot.shortened(tops[row + 1] - tops[row], stride)
        lengths[row + 1] = np.clip(lengths[row + 1], lengths[row] - stride, lengths[row] + stride)
    return replace(strings, tops=tops, lengths=lengths)


def _homes(puppet: Puppet, tops: Floats) -> Floats:
    """The places that the reach of handles (rows, strings, 3) is measured from."""
    return tops[0] if puppet.reach_from_start else tops.mean(axis=1, keepdims=True)
