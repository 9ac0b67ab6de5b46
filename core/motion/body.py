"""The hips, legs, arms and spine of any skeleton: by name where names tell, and otherwise by shape."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from . import rotations as rot
from .clip import Clip
from .names import sides_and_twins, words
from .skeleton import Skeleton

_FOOT, _HAND = ("foot", "ankle", "paw", "hoof"), ("hand", "wrist")
_HELPER_WORDS = {"ik", "pole", "target", "ctrl", "roll", "twist", "end", "nub", "mch", "tweak"}


@dataclass(frozen=True)
class Limb:
    """A two-bone chain. For a leg, ``upper``, ``middle`` and ``end`` are the hip, the knee and the ankle."""

    side: str  # "left", "right" or ""
    joints: tuple[int, ...]  # everything from where the limb leaves the trunk, toes and fingers included
    upper: int
    middle: int
    end: int
    toe: int | None  # the next joint beyond ``end``, if there is one


@dataclass(frozen=True)
class Body:
    hips: int  # the joint that carries the body; those above it only move it about
    legs: tuple[Limb, ...]  # limbs that are stood on
    arms: tuple[Limb, ...]
    spine: tuple[int, ...]  # from above the hips to the head, or to the chest if there is no head
    head: int | None
    twins: tuple[int, ...]  # each joint's mirror image
    size: float  # the length of a leg, or of the longest chain if there is no leg; it does not depend on the pose


def find_body(clip: Clip) -> Body:
    skeleton = clip.skeleton
    poses = clip.take(np.unique(np.linspace(0, len(clip) - 1, 60).astype(int)))
    positions = poses.world()[0]
    bones = np.median(rot.length(poses.translations), axis=0)  # the length of the bone that leads to each joint
    bones[np.array(skeleton.parents) < 0] = 0
    sides, twins = sides_and_twins(skeleton.names)

    def limbs(ends: list[int]) -> tuple[Limb, ...]:
        found = (_limb(skeleton, bones, end, sides[end]) for end in ends)
        return tuple(sorted((limb for limb in found if limb), key=lambda limb: limb.side))

    legs = limbs(_named(skeleton, _FOOT)) or limbs(_feet_by_shape(skeleton, bones, positions))
    in_legs = {joint for leg in legs for joint in leg.joints}
    arms = limbs([end for end in _named(skeleton, _HAND) if end not in in_legs])
    head = next(iter(_named(skeleton, ("head",))), None)
    hips = _hips(skeleton, bones, [limb.upper for limb in legs + arms], head)
    top = head if head is not None else skeleton.parents[arms[0].joints[0]] if arms else hips
    path = skeleton.path_to(top)
    spine = tuple(path[path.index(hips) + 1 :]) if hips in path else ()
    return Body(hips, legs, arms, spine, head, tuple(twins), _size(skeleton, bones, hips, legs))


def _named(skeleton: Skeleton, keywords: tuple[str, ...]) -> list[int]:
    """Joints with one of these in their name, and no such joint above them."""
    split = [words(name) for name in skeleton.names]
    hits = {
        joint
        for joint, parts in enumerate(split)
        if any(keyword in "".join(parts) for keyword in keywords) and not _HELPER_WORDS.intersection(parts)
    }
    return [joint for joint in sorted(hits) if not hits.intersection(skeleton.path_to(joint)[:-1])]


def _chain_above(skeleton: Skeleton, bones: Floats, end: int) -> list[int]:
    """The joints from the trunk down to ``end``. A twist bone or a heel beside the chain does not start a trunk."""
    path = skeleton.path_to(end)
    for at in range(len(path) - 2, -1, -1):
        beside = [child for child in skeleton.children[path[at]] if child != path[at + 1]]
        if any(np.count_nonzero(bones[skeleton.subtree(child)]) >= 3 for child in beside):
            return path[at + 1 :]
    return path[1:]


def _limb(skeleton: Skeleton, bones: Floats, end: int, side: str) -> Limb | None:
    chain = _chain_above(skeleton, bones, end)
    pivots = [joint for joint in chain[:-1] if not _HELPER_WORDS.intersection(words(skeleton.names[joint]))]
    spans = [bones[chain[chain.index(a) + 1 : chain.index(b) + 1]].sum() for a, b in pairwise([*pivots, end])]
    long = [pivot for pivot, span in zip(pivots, spans, strict=True) if span > 0.35 * max(spans)]
    if len(long) < 2:
        return None
    beyond = [joint for joint in skeleton.subtree(end)[1:] if bones[joint] > 0]
    return Limb(side, tuple(skeleton.subtree(chain[0])), long[-2], long[-1], end, next(iter(beyond), None))


def _feet_by_shape(skeleton: Skeleton, bones: Floats, positions: Floats) -> list[int]:
    """The ankles of the chains that end near the ground."""
    heights = positions[..., 1] - positions[..., 1].min(axis=1, keepdims=True)
    low = np.quantile(heights, 0.3, axis=0) < 0.12 * np.median(heights.max(axis=1))
    ankles = []
    for leaf in (joint for joint in np.flatnonzero(low) if not skeleton.children[joint]):
        chain = _chain_above(skeleton, bones, int(leaf))
        if len(chain) >= 3:
            ankles.append(chain[int(np.argmax(bones[chain[1:-1]] * bones[chain[2:]])) + 2])
    return sorted(set(ankles))


def _hips(skeleton: Skeleton, bones: Floats, limb_tops: list[int], head: int | None) -> int:
    """The lowest joint above every limb and the head."""
    marks = limb_tops + ([] if head is None else [head])
    if len(marks) >= 2:
        shared = set.intersection(*(set(skeleton.path_to(joint)) for joint in marks))
        if shared:
            return max(shared)
    roots = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0]
    return max(roots, key=lambda root: bones[skeleton.subtree(root)].sum())


def _size(skeleton: Skeleton, bones: Floats, hips: int, legs: tuple[Limb, ...]) -> float:
    def span(top: int, bottom: int) -> float:
        path = skeleton.path_to(bottom)
        return float(bones[path[path.index(top) + 1 :]].sum())

    if legs:
        return float(np.mean([span(leg.upper, leg.end) for leg in legs]))
    tips = rot.length(skeleton.tips)
    return max(span(hips, joint) + float(tips[joint]) for joint in skeleton.subtree(hips)) or 1.0
