"""The hips, legs, arms and spine of any skeleton, by its names and its shape. Legs are what it stands on."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Floats
from ...errors import MotionMindError
from .. import rotations as rot
from ..body_correction import BodyCorrection, LimbNames
from ..clip import Clip
from ..joint_names import sides_and_twins, stated_side
from .bearing import bear_weight
from .limbs import Limb, fit_limb, limb_through, limbs_ending_at, named_joints
from .shape import Shape, measure_shape, twins_by_shape

_FOOT, _HAND = ("foot", "ankle", "paw", "hoof"), ("hand", "wrist", "palm")
_GIRDLE = ("shoulder", "scapula", "clavicle", "collar", "pelvis")
_OPPOSITE = {"left": "right", "right": "left", "": ""}
_UPRIGHT = np.cos(np.radians(35))  # a foot that points further from the leg's line lies on the ground
_BESIDE = 0.7  # of a leg's length; a root bone is on the floor, a whole leg away
_CANNON = 0.8  # of the shin: no paw is as long
_FLAT = 0.25  # the sine of a slope: a bone that mostly has less lies on the ground, as a toe does, however long
_THIGH = 0.6  # a thigh drops by more than this share of its own length, and of the shin's
_HOCK = 0.4  # of a leg's length above the toe: a cartoon's ankle is at a third
_TOES = 2.0  # they say more of the way ahead than a knee does, for what looks like a bird's knee bends backwards
_SHORTEST_LIMB = 0.3  # of the longest; ears and jaws are shorter


@dataclass(frozen=True)
class Body:
    """The parts of a skeleton. They do not depend on what it does: a person who crawls still has two arms."""

    hips: int  # the joint that carries the body; those above it only move it about
    legs: tuple[Limb, ...]  # limbs that are stood on: left before right, hind before front
    arms: tuple[Limb, ...]
    spine: tuple[int, ...]  # from above the hips to the head, or to the chest if there is no head
    head: int | None
    twins: tuple[int, ...]  # each joint's mirror image
    size: float  # the length of a leg, or of the longest chain if there is no leg; it does not depend on the pose


_found: "WeakKeyDictionary[Clip, Body]" = WeakKeyDictionary()


def find_body(clip: Clip) -> Body:
    """Find the hips, limbs, spine and head of a clip's skeleton. The answer is cached while the clip lives."""
    if clip not in _found:
        _found[clip] = _find_body(clip)
    return _found[clip]


def _find_body(clip: Clip) -> Body:
    shape = measure_shape(clip)
    skeleton = clip.skeleton
    sides, twins = sides_and_twins(skeleton.names)
    _pair_renamed(shape, sides, twins)
    if not any(sides):
        twins = twins_by_shape(shape)
    told, index = skeleton.correction or BodyCorrection(), {name: at for at, name in enumerate(skeleton.names)}
    legs, arms = _corrected(shape, told, *_legs_and_arms(shape, sides, twins), sides)
    if not any(sides):
        legs, arms = _with_sides(shape, legs, arms, twins)
    legs, arms = (sorted(limbs, key=lambda limb: (limb.side, _depth(shape, limb))) for limbs in (legs, arms))

    front = arms or [leg for leg in legs[1:] if _depth(shape, leg) > _depth(shape, legs[0])]
    chest = skeleton.common_ancestor([skeleton.parents[limb.joints[0]] for limb in front])
    head = index[told.head] if told.head in index else _head(shape, chest, twins, legs + arms)
    marks = [limb.upper for limb in legs + arms] + ([] if head is None else [head])
    hips = skeleton.common_ancestor(marks) if len(marks) > 1 else None
    if told.hips in index:
        hips = index[told.hips]
    elif hips is None:
        hips = _carrying_root(shape, legs + arms)
    elif legs:
        hips = _with_the_tail(shape, hips, twins, _length(shape, legs[0]))
    if told.root in index and index[told.root] not in skeleton.path_to(hips):
        above = ", ".join(skeleton.names[joint] for joint in skeleton.path_to(hips))
        raise MotionMindError(f"'{told.root}' does not carry the hips, so it is not the root. Choose one of: {above}.")
    path = skeleton.path_to(next(joint for joint in (head, chest, hips) if joint is not None))
    spine = tuple(path[path.index(hips) + 1 :]) if hips in path else ()
    return Body(hips, tuple(legs), tuple(arms), spine, head, tuple(twins), _size(shape, hips, legs))


def _corrected(
    shape: Shape, told: BodyCorrection, legs: list[Limb], arms: list[Limb], sides: list[str]
) -> tuple[list[Limb], list[Limb]]:
    """The user's legs and arms in place of those found. A limb that a part of the skeleton lacks is left out."""
    skeleton = shape.skeleton
    taken = {name for limb in told.limbs for name in limb} | set(told.not_body)

    def limb(names: LimbNames) -> Limb:
        upper, middle, end = map(skeleton.names.index, names)
        if upper not in skeleton.path_to(middle) or end in skeleton.path_to(middle):
            raise MotionMindError(f"The bones {', '.join(names)} are no limb. Name them from the trunk outwards.")
        return limb_through(shape, upper, middle, end, sides)

    def chosen(named: tuple[LimbNames, ...] | None, found: list[Limb]) -> list[Limb]:
        if named is None:
            return [one for one in found if taken.isdisjoint(skeleton.names[joint] for joint in one.joints)]
        return [limb(names) for names in named if set(names) <= set(skeleton.names)]

    return chosen(told.legs, legs), chosen(told.arms, arms)


def _pair_renamed(shape: Shape, sides: list[str], twins: list[int]) -> None:
    """Where a joint states its side but no name mirrors it, its twin is the joint of the same shape."""
    stated = ["" if side else stated_side(name) for side, name in zip(sides, shape.skeleton.names, strict=True)]
    for joint, twin in enumerate(twins_by_shape(shape) if any(stated) else ()):
        if stated[joint] and twin != joint and not sides[joint] and not sides[twin] and stated[twin] != stated[joint]:
            sides[joint], sides[twin], twins[joint], twins[twin] = stated[joint], _OPPOSITE[stated[joint]], twin, joint


def _legs_and_arms(shape: Shape, sides: list[str], twins: list[int]) -> tuple[list[Limb], list[Limb]]:
    def named(keywords: tuple[str, ...]) -> list[int]:
        """The joints named with one of these words, and their twins."""
        return sorted({one for joint in named_joints(shape, keywords) for one in (joint, twins[joint])})

    feet = limbs_ending_at(shape, named(_FOOT), sides)
    in_legs = {joint for leg in feet for joint in leg.joints}
    hands = limbs_ending_at(shape, [j for j in named(_HAND) if j not in in_legs], sides)
    unnamed = [limb for pair in _unnamed_pairs(shape, sides, twins, feet + hands) for limb in pair]
    limbs = feet + unnamed + hands
    bearing = bear_weight(shape, limbs, twins, feet, hands)
    legs = [limb for limb, bears in zip(limbs, bearing, strict=True) if bears]
    # Wings and the like count as arms only where nothing else does, and an animal needs none.
    arms = [limb for limb in feet + hands if limb not in legs]
    arms = arms or [limb for limb in unnamed if limb not in legs and len(legs) < 4]
    hocks = {joint for leg in legs if _ends_at_hock(shape, leg, len(legs) > 2) for joint in (leg.end, twins[leg.end])}
    knees = {joint for leg in legs if _starts_at_knee(shape, leg, twins) for joint in (leg.upper, twins[leg.upper])}

    def whole(leg: Limb) -> Limb:
        """A leg of three bones is fitted by two of them, and takes in the third."""
        if leg.end in hocks:
            return _down_to_the_paw(shape, leg)
        return replace(leg, upper=shape.skeleton.parents[leg.upper], middle=leg.upper) if leg.upper in knees else leg

    return list(map(whole, legs)), arms


def _starts_at_knee(shape: Shape, leg: Limb, twins: list[int]) -> bool:
    """Whether the bone above a leg is its thigh. A girdle's bone starts at the midline, or lies flatter."""
    top = shape.skeleton.parents[leg.upper]
    if top not in leg.joints or not leg.attached or top in named_joints(shape, _GIRDLE):
        return False
    is_aside = shape.limb_length(top, twins[top]) > shape.limb_length(leg.upper, twins[leg.upper]) / 2
    drop = np.median(shape.positions[:, top, 1] - shape.positions[:, leg.upper, 1])
    return bool(is_aside and drop > _THIGH * max(shape.bones[leg.upper], shape.span(leg.upper, leg.middle)))


def _ends_at_hock(shape: Shape, leg: Limb, is_animal: bool) -> bool:
    """Whether the joint taken for a leg's ankle is high above the ground."""
    if leg.toe is None or not leg.attached:
        return False
    foot = shape.span(leg.end, leg.toe) / shape.span(leg.middle, leg.end)
    downward = np.median(rot.dot(shape.direction(leg.upper, leg.toe), shape.direction(leg.end, leg.toe)))
    ankle, toe = shape.skeleton.rest_positions()[[leg.end, leg.toe], 1]
    is_high = ankle - toe > _HOCK * _length(shape, leg)
    is_raised = np.median(shape.direction(leg.toe, leg.end)[:, 1]) > _FLAT
    return bool(foot >= 0.5 and (is_high or (is_animal and is_raised and (downward > _UPRIGHT or foot > _CANNON))))


def _down_to_the_paw(shape: Shape, leg: Limb) -> Limb:
    return leg if leg.toe is None else replace(leg, end=leg.toe, toe=next(iter(shape.longest_chain(leg.toe)[1:]), None))


def _unnamed_pairs(shape: Shape, sides: list[str], twins: list[int], known: list[Limb]) -> list[list[Limb]]:
    """The long mirrored branches that no name has explained, from the root outwards."""
    taken = {joint for limb in known for joint in limb.joints}
    pairs = []
    for top, parent in enumerate(shape.skeleton.parents):
        if twins[top] > top and parent >= 0 and twins[parent] == parent and top not in taken:
            chain = shape.longest_chain(top)
            apart = rot.length(shape.positions[:, chain] - shape.positions[:, [twins[j] for j in chain]]).max(axis=0)
            # A collar bone can be as long as an arm's, but it starts at the midline.
            off_midline = [joint for joint, gap in zip(chain, apart, strict=True) if gap > 0.05 * shape.reaches[top]]
            limb = fit_limb(shape, chain, sides[top], uppers=off_midline, ends=chain)
            if limb and all(twins[joint] != joint for joint in (limb.upper, limb.middle, limb.end)):
                pairs.append([limb, _mirrored(shape, limb, sides, twins)])
    lengths = [_length(shape, limb) for limb in known + [limb for pair in pairs for limb in pair]] or [0.0]
    longest = min(max(lengths), 2 * float(np.median(lengths)))  # a wing may dwarf the legs
    long = (pair for pair in pairs if _length(shape, pair[0]) > _SHORTEST_LIMB * longest)
    return sorted(long, key=lambda pair: (_depth(shape, pair[0]), -_length(shape, pair[0])))


def _mirrored(shape: Shape, limb: Limb, sides: list[str], twins: list[int]) -> Limb:
    top = twins[limb.joints[0]]
    toe = None if limb.toe is None or twins[limb.toe] == limb.toe else twins[limb.toe]
    upper, middle, end = (twins[joint] for joint in (limb.upper, limb.middle, limb.end))
    return Limb(sides[top], tuple(shape.skeleton.subtree(top)), upper, middle, end, toe)


def _length(shape: Shape, limb: Limb) -> float:
    return shape.limb_length(limb.upper, limb.middle, limb.end)


def _depth(shape: Shape, limb: Limb) -> float:
    """How far along the trunk a limb starts."""
    return float(shape.bones[shape.skeleton.path_to(limb.joints[0])[:-1]].sum())


def _with_sides(shape: Shape, legs: list[Limb], arms: list[Limb], twins: list[int]) -> tuple[list[Limb], list[Limb]]:
    left = _leftward(shape, legs)

    def sided(limb: Limb) -> Limb:
        joints = [limb.upper, limb.middle]
        apart = shape.positions[:, joints] - shape.positions[:, [twins[joint] for joint in joints]]
        lead = rot.dot(apart, left[:, None]).sum()
        return replace(limb, side="left" if lead > 0 else "right" if lead < 0 else "")

    return [sided(leg) for leg in legs], [sided(arm) for arm in arms]


def _leftward(shape: Shape, legs: list[Limb]) -> Floats:
    """(poses, 3): the body's left in the world, given that knees, toes and front legs are forward.

    Where those say nothing, as on a spider, it is +X at rest, or +Z if the body lies along X.
    """
    skeleton, turned = shape.skeleton, shape.poses.world()[1]
    girdles = [max(skeleton.parents[leg.joints[0]], 0) for leg in sorted(legs, key=lambda leg: _depth(shape, leg))]
    left = rot.rotate(turned[:, girdles[0] if legs else 0], np.array([1e-3, 0.0, 1e-4]))
    if len(legs) > 2:
        down = sum(shape.direction(leg.upper, leg.end) for leg in legs)
        return left + rot.cross(shape.direction(girdles[0], girdles[-1]), np.asarray(down))
    for leg in legs:
        last = shape.longest_chain(leg.end)[-1]
        tip = shape.positions[:, last] + rot.rotate(turned[:, last], skeleton.tips[last])
        thigh, foot = shape.direction(leg.upper, leg.middle), rot.unit(tip - shape.positions[:, leg.end])
        left += rot.cross(thigh + _TOES * foot, shape.direction(leg.middle, leg.end))
    return left


def _head(shape: Shape, chest: int | None, twins: list[int], limbs: list[Limb]) -> int | None:
    skeleton = shape.skeleton
    for joint in named_joints(shape, ("head",)):
        if twins[joint] == joint and "forehead" not in skeleton.names[joint].lower():
            return joint
    if chest is None:
        return None
    to_limbs = {joint for limb in limbs for joint in skeleton.path_to(limb.end)}
    necks = [child for child in skeleton.children[chest] if twins[child] == child and child not in to_limbs]
    if not necks:
        return None
    neck = [max(necks, key=lambda child: shape.bones[child] + shape.reaches[child])]
    while len(skeleton.children[neck[-1]]) == 1:  # Eyes, ears and the jaw branch off at the head.
        neck.append(skeleton.children[neck[-1]][0])
    turns = rot.angle_between(shape.poses.rotations[:1, neck], shape.poses.rotations[:, neck]).max(axis=0) > 1e-4
    is_end_marker = len(neck) > 2 and not skeleton.children[neck[-1]] and turns[-2] and not turns[-1]
    is_face_root = len(neck) > 1 and shape.bones[neck[-1]] < 0.01 * shape.bones[neck].max()
    return neck[-2] if is_end_marker or is_face_root else neck[-1]


def _with_the_tail(shape: Shape, hips: int, twins: list[int], leg: float) -> int:
    """The joint above the ``hips``, if a tail hangs from it and it lies beside them, as a root bone does not."""
    skeleton, above = shape.skeleton, shape.skeleton.parents[hips]
    if above < 0 or shape.bones[hips] > _BESIDE * leg:
        return hips
    others = (child for child in skeleton.children[above] if child != hips and twins[child] == child)
    return above if any(len(shape.longest_chain(child)) > 2 for child in others) else hips


def _carrying_root(shape: Shape, limbs: list[Limb]) -> int:
    """The top of the largest tree that is no limb, or the joint below it that travels while the top stands still."""
    skeleton = shape.skeleton
    roots = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0]
    root = max(roots, key=lambda joint: (all(joint not in limb.joints for limb in limbs), shape.reaches[joint]))
    travel = rot.length(np.ptp(shape.poses.translations, axis=0))
    top = root
    while travel[top] == 0 and len(skeleton.children[top]) == 1:
        top = skeleton.children[top][0]
    return top if travel[top] > 0.01 * shape.reaches[top] > 0 else root


def _size(shape: Shape, hips: int, legs: list[Limb]) -> float:
    if legs:
        return float(np.mean([_length(shape, leg) for leg in legs]))
    last = shape.longest_chain(hips)[-1]
    return float(shape.reaches[hips] + rot.length(shape.skeleton.tips[last])) or 1.0
