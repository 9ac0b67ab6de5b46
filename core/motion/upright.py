"""Which way is up in a file that does not say."""

import numpy as np

from . import rotations as rot
from .body import find_body
from .clip import Clip

Z_UP_TO_Y_UP = np.array([np.sqrt(0.5), -np.sqrt(0.5), 0.0, 0.0])


def is_z_up(clip: Clip) -> bool:
    """Whether the floor lies across Z. A body that only lies or crawls along Z, on a floor across Y, is Y up."""
    poses = clip.sample(60)
    body = find_body(poses)
    if not body.legs:
        return False
    positions = poses.world()[0] / body.size
    legs = np.mean([rot.unit(positions[:, leg.upper] - positions[:, leg.end]) for leg in body.legs], axis=(0, 1))
    if legs[1] > 0.7 and legs[2] < 0.35:
        return False
    lowest = positions[:, clip.skeleton.subtree(body.hips)].min(axis=1)
    level, wander = np.median(lowest, axis=0), lowest.std(axis=0)
    _, floor_across_y, floor_across_z = (level > -0.06) & (level < 0.25) & (wander < 0.15)
    if floor_across_y != floor_across_z:
        return bool(floor_across_z and legs[2] > 0)
    return bool(legs[2] > max(2 * abs(legs[1]), 0.5) and wander[2] < wander[1] + 0.2)
