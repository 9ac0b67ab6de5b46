"""Which limbs bear weight, and so are legs whatever they are called."""

import numpy as np

from ...arrays import Bools, Floats
from .. import rotations as rot
from .limbs import Limb
from .shape import Shape

_DOWN = 0.25  # of a limb's length: a tip this near to the lowest of all is on the ground
_HANGS = 0.3  # of its length: a limb whose tip is less far below its highest joint is not stood on
_MOSTLY, _SOMETIMES = 0.6, 0.3  # shares of the poses
_TAIL = 0.3  # of a leg's length, at least


def bear_weight(shape: Shape, limbs: list[Limb], twins: list[int], feet: list[Limb], hands: list[Limb]) -> Bools:
    """(limbs,): which are legs. ``feet`` and ``hands`` are those that are named so, which breaks ties.

    A body is modelled standing, so the rest pose has the first say, and a person who crawls still has two arms. Where
    that pose is folded or laid flat, the motion decides.
    """
    if not limbs:
        return np.zeros(0, bool)
    skeleton, ends = shape.skeleton, [limb.end for limb in limbs]
    twin = [ends.index(twins[end]) if twins[end] in ends else at for at, end in enumerate(ends)]
    rest = skeleton.rest_positions()[None]
    stands = _on_the_ground(shape, limbs, rest, rest + skeleton.tips)[0]
    stands &= stands[twin]
    turned = shape.poses.world()[1]
    down = _on_the_ground(shape, limbs, shape.positions, shape.positions + rot.rotate(turned, skeleton.tips))
    often = (down | down[:, twin]).mean(axis=0)
    is_foot, is_hand = (np.array([limb in named for limb in limbs]) for named in (feet, hands))
    if stands.any() and not (is_foot.any() and is_hand[stands].all() and not stands[is_foot].any()):
        return stands & (~is_hand | (often > _SOMETIMES)) | is_foot & (often > _MOSTLY)
    # The limbs come from the root outwards, so with nothing else to go by, the first pair that is no arms is legs.
    first = np.isin(np.arange(len(limbs)), [at := int(np.argmin(is_hand)), twin[at]]) & ~is_hand
    legs = is_foot if is_foot.any() else first & ((often > _MOSTLY) | (len(limbs) > 2))
    is_animal = legs.any() and (len(limbs) > 4 or _has_tail(shape, limbs[int(legs.argmax())], limbs, twins))
    return legs | is_animal & (often > _MOSTLY)


def _on_the_ground(shape: Shape, limbs: list[Limb], heads: Floats, tails: Floats) -> Bools:
    """(poses, limbs), from both ends of each bone in the world, (poses, joints, 3)."""
    ends = np.minimum(heads[..., 1], tails[..., 1])
    tips = np.column_stack([ends[:, shape.skeleton.subtree(limb.end)].min(axis=1) for limb in limbs])
    tops = np.column_stack([heads[:, list(limb.joints), 1].max(axis=1) for limb in limbs])
    lengths = np.array([shape.limb_length(limb.upper, limb.middle, limb.end) for limb in limbs])
    near = tips - tips.min(axis=1, keepdims=True) < _DOWN * lengths[tips.argmin(axis=1), None]
    return near & (tops - tips > _HANGS * lengths)


def _has_tail(shape: Shape, leg: Limb, limbs: list[Limb], twins: list[int]) -> bool:
    skeleton = shape.skeleton
    to_limbs = {joint for limb in limbs for joint in skeleton.path_to(limb.upper)}
    return any(
        twins[child] == child and child not in to_limbs
        for joint in skeleton.path_to(leg.upper)[-4:-1]
        for child in skeleton.children[joint]
        if shape.reaches[child] > _TAIL * shape.limb_length(leg.upper, leg.middle, leg.end)
    )
