"""The part of a cycle's action in which the legs move."""

import numpy as np

from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.clip import Clip

_FROZEN = 0.03  # of the legs' fastest change


def stride_frames(clip: Clip, body: Body) -> slice:
    """All but the frames at either end on which the legs are frozen, as where a stray key makes an action run on."""
    legs = clip.rotations[:, [joint for leg in body.legs for joint in (leg.upper, leg.middle)]]
    steps = rot.angle_between(legs[:-1], legs[1:]).sum(axis=1)
    moving = np.flatnonzero(steps > _FROZEN * steps.max())
    return slice(int(moving[0]), int(moving[-1]) + 2) if len(moving) else slice(0, len(clip))
