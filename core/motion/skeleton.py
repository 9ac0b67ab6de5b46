"""A tree of named joints."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .body_correction import BodyCorrection


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Joints in an order that puts each parent before its children; a root's parent is -1.

    With every rotation at identity, all joint frames are parallel to the world's. That rest pose need not be
    one that a body could take: some BVH exporters lay every bone along one axis.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    offsets: Floats  # (joints, 3): each joint in its parent's frame, at rest
    tips: Floats  # (joints, 3): where a joint's bone ends, in its own frame; zero if only its children say so
    _: KW_ONLY
    correction: BodyCorrection | None = None  # the user's word on the body, which ``find_body`` obeys
    mirrored: bool = False  # shown through a negative scale, so that the bones named left are on the right

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        """Each joint's children, in order."""
        found: list[list[int]] = [[] for _ in self.names]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                found[parent].append(joint)
        return tuple(map(tuple, found))

    @cached_property
    def levels(self) -> tuple[tuple[Ints, Ints], ...]:
        """The joints at each depth below the roots, with their parents, so that a level is one array operation."""
        parents = np.array(self.parents)
        depths = np.zeros(len(self), int)
        for joint, parent in enumerate(self.parents):
            depths[joint] = depths[parent] + 1 if parent >= 0 else 0
        levels = (np.flatnonzero(depths == depth) for depth in range(1, depths.max() + 1))
        return tuple((joints, parents[joints]) for joints in levels)

    def path_to(self, joint: int) -> list[int]:
        """The joints from a root down to ``joint``, both included."""
        path = []
        while joint >= 0:
            path.append(joint)
            joint = self.parents[joint]
        return path[::-1]

    def common_ancestor(self, joints: list[int]) -> int | None:
        """The lowest joint that is, or is above, each of these."""
        shared = set.intersection(*(set(self.path_to(joint)) for joint in joints)) if joints else set()
        return max(shared, default=None)

    def subtree(self, top: int) -> list[int]:
        """``top`` and every joint below it, in order."""
        inside = {top}
        for joint in range(top + 1, len(self)):
            if self.parents[joint] in inside:
                inside.add(joint)
        return sorted(inside)

    def rest_positions(self) -> Floats:
        """(joints, 3): each joint's world position in the rest pose."""
        positions = self.offsets.astype(float)
        for joints, parents in self.levels:
            positions[joints] += positions[parents]
        return positions
