"""The calibration pose that many captures start with."""

import numpy as np

from . import rotations as rot
from .clip import Clip


def without_leading_rest_pose(clip: Clip) -> Clip:
    """Drop a first frame that the motion jumps away from, such as a T-pose."""
    if len(clip) < 4:
        return clip
    start = clip.rotations[:12]
    steps = rot.angle_between(start[:-1], start[1:]).mean(axis=1)
    jumps = steps[0] > np.radians(6) and steps[0] > 4 * steps[1:].max()
    return clip.take(slice(1, None)) if jumps else clip
