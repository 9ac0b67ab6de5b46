"""A hand or foot that is in the same place at both keys stays there, unless the body has to leave."""

import numpy as np

from ...arrays import Floats
from ...gait.in_place import SLOWEST_GAIT
from ...goals.goal import FIRM, RIGID, Goal
from ...goals.place import Place
from ...goals.turn import Turn
from ...motion import rotations as rot
from ...motion.body.limbs import Limb
from ...motion.filters import smoothstep
from ...motion.skeleton import Skeleton
from ...motion.two_bone_ik import limb_lengths

_SAME_PLACE = 0.015  # leg lengths: about a centimetre, as near as a limb is put back by eye
_STRETCH = 1.02  # of a limb's length: the body has left if it would need more
_SAME_TURN = 0.1  # radians


def comes_back(limb: Limb, positions: Floats) -> bool:
    """Whether a limb ends in the same place on the first frame and the last."""
    return bool(rot.length(positions[-1, limb.end] - positions[0, limb.end]) <= _SAME_PLACE)


def holding(skeleton: Skeleton, limb: Limb, positions: Floats, turned: Floats, speeds: Floats) -> list[Goal]:
    """The goals that hold a limb that ``comes_back`` from key to key; none if it is not held.

    ``positions`` and ``turned`` are the joints' in the world, and ``speeds`` (joints,) theirs beside the keys.
    """
    top, end = positions[:, limb.upper], positions[:, limb.end]
    if speeds[limb.end] > SLOWEST_GAIT:
        return []
    shares = smoothstep(np.linspace(0, 1, len(end)))
    places, turns = end[0] + np.outer(shares, end[-1] - end[0]), turned[[0, -1], limb.end]
    if (rot.length(places - top) > _STRETCH * limb_lengths(skeleton, positions, limb)).any():
        return []
    goals: list[Goal] = [Place(limb.end, places, np.array(RIGID))]
    if rot.angle_between(turns[0], turns[1]) < _SAME_TURN:
        goals.append(Turn(limb.end, 0, rot.slerp(turns[0], turns[1], shares), FIRM))
    return goals
