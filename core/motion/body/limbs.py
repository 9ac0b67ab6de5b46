"""Finding the two long bones of an arm or a leg among collar bones, twist bones, toes and fingers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .. import rotations as rot
from ..joint_names import words
from .shape import Shape
from .stumps import marked_ankles

_HELPER_WORDS = {"ik", "fk", "pole", "target", "ctrl", "roll", "twist", "end", "nub", "mch", "tweak", "vis"}
_TARGET_WORDS = {"ik", "target", "ctrl"}
_LOWER_BONES = ("leg", "shin", "calf", "knee", "arm", "elbow")
_LONGEST_CHAIN = 14
_STRAIGHT = np.cos(np.radians(8))
_UPPER_TO_LOWER = 1.15


@dataclass(frozen=True)
class Limb:
    """A two-bone chain. For a leg, ``upper``, ``middle`` and ``end`` are the hip, the knee and the ankle."""

    side: str  # "left", "right" or ""
    joints: tuple[int, ...]  # everything from where the limb leaves the trunk, toes and fingers included
    upper: int
    middle: int
    end: int
    toe: int | None  # the next joint beyond ``end``, if there is one
    attached: bool = True  # false for a foot that is a child of the root, as in rigs exported with their IK

    def named(self, names: Sequence[str]) -> tuple[str, str, str]:
        """The names of the upper, middle and end joints."""
        return names[self.upper], names[self.middle], names[self.end]

    def renumbered(self, joints: Mapping[int, int]) -> "Limb":
        """The same limb on a skeleton that has each of its joints at another index."""
        upper, middle, end = (joints[joint] for joint in (self.upper, self.middle, self.end))
        toe = None if self.toe is None else joints[self.toe]
        return Limb(self.side, tuple(joints[joint] for joint in self.joints), upper, middle, end, toe, self.attached)

    @property
    def toe_or_end(self) -> int:
        return self.end if self.toe is None else self.toe


def named_joints(shape: Shape, keywords: tuple[str, ...]) -> list[int]:
    """The joints with one of these in their name, helper bones aside."""
    split = (words(name) for name in shape.skeleton.names)
    return [
        joint
        for joint, parts in enumerate(split)
        if any(word.endswith(keywords) or word.startswith(keywords) for word in parts) and not _is_helper(shape, joint)
    ]


def _is_helper(shape: Shape, joint: int) -> bool:
    """Whether a joint is named as a helper. An IK target that alone continues a shin or forearm is none."""
    skeleton = shape.skeleton
    found, parent = _HELPER_WORDS.intersection(words(skeleton.names[joint])), skeleton.parents[joint]
    if found and found <= _TARGET_WORDS and parent >= 0 and len(skeleton.children[parent]) == 1:
        above = words(skeleton.names[parent])
        return bool(_HELPER_WORDS.intersection(above)) or not any(word.endswith(_LOWER_BONES) for word in above)
    return bool(found) and joint not in marked_ankles(skeleton)


def limb_through(shape: Shape, upper: int, middle: int, end: int, sides: list[str]) -> Limb:
    """The limb with these three joints. It starts where it leaves the trunk, which may be at a collar bone."""
    skeleton, top = shape.skeleton, upper
    while (above := skeleton.parents[top]) >= 0 and sides[above] and sides[above] == sides[upper]:
        top = above
    joints = tuple(dict.fromkeys(skeleton.subtree(top) + skeleton.subtree(end)))
    return Limb(sides[end], joints, upper, middle, end, _toe(shape, end), middle in skeleton.path_to(end))


def limbs_ending_at(shape: Shape, ends: list[int], sides: list[str]) -> list[Limb]:
    """The limbs of joints that are named as hands or as feet."""
    skeleton = shape.skeleton
    limbs: list[Limb] = []
    for end in (end for end in ends if not set(ends).intersection(skeleton.path_to(end)[:-1])):
        chain = _chain_above(shape, end, sides) + shape.longest_chain(end)[1:]
        limb = fit_limb(shape, chain, sides[end], chain, ends) or _limb_of_loose_end(shape, end, sides)
        if limb and not any(_coincide(shape, limb, other) for other in limbs):
            limbs.append(limb)
    return limbs


def fit_limb(shape: Shape, chain: list[int], side: str, uppers: list[int], ends: list[int]) -> Limb | None:
    """The two neighbouring stretches of a chain that are longest, most alike and nearest to its end."""
    chain = chain[:_LONGEST_CHAIN]
    along = np.cumsum(shape.bones[chain])
    bent = _bent(shape, chain)
    pivots = [at for at, joint in enumerate(chain) if not _is_helper(shape, joint)]
    best, best_score = None, 0.0
    for upper, middle, end in combinations(pivots, 3):
        first, second = along[middle] - along[upper], along[end] - along[middle]
        if min(first, second) <= 0.2 * max(first, second) or chain[upper] not in uppers or chain[end] not in ends:
            continue
        balance = first / second / _UPPER_TO_LOWER
        skipped_bends = sum(bent[upper + 1 : middle]) + sum(bent[middle + 1 : end])
        beyond = max((along[-1] - along[end]) / second, 1)
        score = ((first + second) * min(balance, 1 / balance) / beyond) ** 2 * 0.05**skipped_bends
        # Of joints at one place the last turns the bone, but the first is the wrist or the ankle.
        score *= 1 + 1e-6 * (upper + middle - end)
        if score > best_score:
            best, best_score = (chain[upper], chain[middle], chain[end]), score
    if best is None:
        return None
    return Limb(side, tuple(shape.skeleton.subtree(chain[0])), *best, _toe(shape, best[2]))


def _bent(shape: Shape, chain: list[int]) -> list[bool]:
    """Whether the chain ever bends at each joint. At a twist bone it does not."""
    bones = rot.unit(np.diff(shape.positions[:, chain], axis=1))
    real = shape.bones[chain[1:]] > 1e-4 * shape.bones[chain].max()
    straight = (rot.dot(bones[:, :-1], bones[:, 1:]) > _STRAIGHT).all(axis=0) & real[:-1] & real[1:]
    return [False, *(~straight & real[:-1]).tolist(), False]


def _toe(shape: Shape, end: int) -> int | None:
    beyond = shape.longest_chain(end)[1:]
    named = [joint for joint in shape.skeleton.children[end] if {"toe", "ball"} & {*words(shape.skeleton.names[joint])}]
    return next((joint for joint in named + beyond if shape.bones[joint] > 0), None)


def _chain_above(shape: Shape, end: int, sides: list[str]) -> list[int]:
    """The joints from the trunk down to ``end``. A twist bone or a heel beside the chain does not start a trunk."""
    path = shape.skeleton.path_to(end)
    for at in range(len(path) - 2, -1, -1):
        beside = (child for child in shape.skeleton.children[path[at]] if child != path[at + 1])
        if not sides[path[at]] and any(shape.reaches[child] > 0.6 * shape.reaches[path[at + 1]] for child in beside):
            return path[at + 1 :]
    return path[1:] if len(path) > 3 else path


def _limb_of_loose_end(shape: Shape, end: int, sides: list[str]) -> Limb | None:
    """The limb that stops at the shin or the forearm, for a foot or a hand that is not its child."""
    skeleton = shape.skeleton
    stumps = [
        middle
        for middle in named_joints(shape, _LOWER_BONES)
        if (upper := skeleton.parents[middle]) >= 0
        and sides[middle] == sides[upper] == sides[end] != ""
        and all(_is_helper(shape, below) for below in skeleton.subtree(middle)[1:])
    ]
    rest = skeleton.rest_positions()
    middle = min(stumps, key=lambda one: rot.length(rest[one] + skeleton.tips[one] - rest[end]), default=None)
    return None if middle is None else limb_through(shape, skeleton.parents[middle], middle, end, sides)


def _coincide(shape: Shape, a: Limb, b: Limb) -> bool:
    """Whether two limbs lie in one place, as the copies in a control rig do."""
    apart = rot.length(shape.positions[:, [a.upper, a.end]] - shape.positions[:, [b.upper, b.end]])
    return bool(apart.max() < 0.02 * shape.span(a.upper, a.middle))
