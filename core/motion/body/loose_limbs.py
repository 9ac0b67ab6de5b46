"""Limbs without parents: thighs and shoulders that hang from nothing or from the root, and are keyed to follow."""

import numpy as np

from ...arrays import Floats
from .. import rotations as rot
from ..skeleton import Skeleton

_LOW = 0.15  # of the body's height: a root bone and the handles of a foot lie below it, and a hip above
_LONG = 0.15  # of the body's height: a chain that is shorter is a prop or a handle
_ALIKE = 0.15  # the most by which the lengths of a pair of limbs differ
_NEAR = 0.5  # of its length: the furthest that a limb starts from the trunk
_ABOVE = 1.25  # times as far, for a bone that starts higher than the limb: a thigh hangs from the hips, not the back
_OWN = 0.9  # of a bone: what starts beside the rest of it hangs from the next


def with_limbs_hung(skeleton: Skeleton) -> list[int]:
    """Each joint's parent, with each loose limb hung from the nearest bone of the trunk at rest."""
    parents, rest = list(skeleton.parents), skeleton.rest_positions()
    heights = (rest[:, 1] - rest[:, 1].min()) / (np.ptp(rest[:, 1]) or 1)
    lengths = {
        top: float(rot.length(rest[below] + skeleton.tips[below] - rest[top]).max())
        for top, parent in enumerate(parents)
        if (parent < 0 or (parents[parent] < 0 and heights[parent] < _LOW))
        and heights[top] > _LOW
        and len(below := skeleton.subtree(top)) > 1
    }
    long = {top: length for top, length in lengths.items() if length > _LONG * np.ptp(rest[:, 1])}

    def is_pair(top: int, other: int) -> bool:
        alike = abs(long[top] / long[other] - 1) < _ALIKE and abs(heights[top] - heights[other]) < _ALIKE / 3
        return alike and top != other and len(skeleton.subtree(top)) == len(skeleton.subtree(other))

    loose = [top for top in long if any(is_pair(top, other) for other in long)]
    trunk = [joint for top in lengths if top not in loose for joint in skeleton.subtree(top)]
    for top in loose if trunk else ():
        apart = np.array([_from_bone(skeleton, joint, rest[top] - rest[joint]) for joint in trunk])
        if apart.min() < _NEAR * long[top]:
            parents[top] = trunk[int(np.argmin(apart * np.where(rest[trunk, 1] > rest[top, 1], _ABOVE, 1)))]
    return parents


def _from_bone(skeleton: Skeleton, joint: int, place: Floats) -> float:
    """How far a ``place``, seen from a joint, is from its bone. A shoulder lies along the chest, but near the neck."""
    ends = _OWN * np.vstack([skeleton.offsets[list(skeleton.children[joint])], skeleton.tips[joint]])
    shares = np.clip(ends @ place / (rot.dot(ends, ends) + 1e-12), 0, 1)
    return float(rot.length(place - shares[:, None] * ends).min())
