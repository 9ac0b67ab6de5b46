"""Which way is up in a file that does not say."""

import numpy as np

from .body import find_body
from .clip import Clip

Z_UP_TO_Y_UP = np.array([np.sqrt(0.5), -np.sqrt(0.5), 0.0, 0.0])


def is_z_up(clip: Clip) -> bool:
    """Whether the body stands along Z on a floor across Z. One that only lies or crawls along Z does not."""
    poses = clip.take(np.unique(np.linspace(0, len(clip) - 1, 60).astype(int)))
    body = find_body(poses)
    if not body.legs:
        return False
    positions = poses.world()[0][:, :, 1:]
    legs = np.mean([positions[:, leg.upper] - positions[:, leg.end] for leg in body.legs], axis=(0, 1))
    floor_wander = positions[:, clip.skeleton.subtree(body.hips)].min(axis=1).std(axis=0)
    return bool(legs[1] > 2 * abs(legs[0]) and floor_wander[1] < floor_wander[0] + 0.2 * body.size)
