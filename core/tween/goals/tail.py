"""A tail does not sink further into the floor than it does in the library's own motion."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ...arrays import Floats
from ...goals.above import Above
from ...goals.goal import Goal
from ...goals.pose import Figure
from ...motion import rotations as rot

_NEAR = 0.1  # leg lengths: the solve lowers the hips by less, so a joint with more room than this needs no goal


def off_the_floor(figure: Figure, positions: Floats, turned: Floats, lowest: Mapping[int, float]) -> Iterator[Goal]:
    """Goals for the bones that belong to no limb, given the ``lowest`` of each in the library, above the soles.

    A bone may come down to the floor, or to that, or to where a key has it, whichever is lowest.
    """
    skeleton = figure.clip.skeleton
    soles = [joint for leg in figure.legs for joint in (leg.end, leg.toe_or_end)]
    limbs = {joint for limb in (*figure.legs, *figure.arms) for joint in limb.joints}
    tips = np.minimum(rot.rotate(turned, skeleton.tips / figure.size)[..., 1], 0)
    floor = positions[[0, -1]][:, soles, 1].min()
    for joint in sorted(lowest.keys() - limbs):
        heights = positions[:, joint, 1] + tips[:, joint]
        least = min(floor + min(lowest[joint], 0), heights[0], heights[-1])
        if heights.min() < least + _NEAR:
            yield Above(joint, partial(_regardless, least - tips[:, joint]))


def _regardless(heights: Floats, places: Floats) -> Floats:
    return heights
