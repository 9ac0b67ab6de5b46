"""A clip as the solve moves it: by a few handles, each of which shifts or turns one part on every frame.

Positions are in the world, in leg lengths. A foot stays behind when the body moves, and a hand goes along. Knees and
elbows are left to the IK pass that follows.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.two_bone_ik import limb_lengths, reach

_UNSEEN = 1e-4  # leg lengths or radians
_AXES = np.eye(3)


class Freedom(Enum):
    SHIFT = "shift"  # of the hips, a foot or a hand
    TURN = "turn"  # of a joint and all below it, about any axis
    YAW = "yaw"  # the same about the vertical


class Handle(NamedTuple):
    joint: int
    freedom: Freedom

    @property
    def axes(self) -> Floats:
        """(3, values): the world axes along or about which it moves."""
        return _AXES[:, 1:2] if self.freedom is Freedom.YAW else _AXES


@dataclass(frozen=True, eq=False)
class Figure:
    """A clip with one root, and the limbs that IK may bend. Any other limb is carried as it is."""

    clip: Clip
    size: float  # the length of a leg, in the clip's units
    legs: Sequence[Limb] = ()
    arms: Sequence[Limb] = ()

    @cached_property
    def world(self) -> tuple[Floats, Floats]:
        """The joints' positions, in leg lengths, and their rotations. Neither is to be changed in place."""
        positions, turned = self.clip.world()
        return positions / self.size, turned

    def limb_of(self, joint: int) -> Limb | None:
        """The limb whose foot or hand a joint is part of."""
        path = self.clip.skeleton.path_to(joint)
        return next((limb for limb in (*self.legs, *self.arms) if limb.end in path), None)

    def shifter_of(self, joint: int) -> Handle:
        """The handle of a joint's foot or hand, or else that of the hips."""
        limb = self.limb_of(joint)
        return Handle(limb.end if limb else 0, Freedom.SHIFT)

    def base_of(self, joint: int) -> int | None:
        """Where a joint's chain leaves the legs' girdle: the small of the back, a neck, a tail's root."""
        skeleton = self.clip.skeleton
        girdle = {0, *(above for leg in self.legs for above in skeleton.path_to(leg.upper)[:-1])}
        return next((above for above in skeleton.path_to(joint)[:-1] if above not in girdle), None)


class Pose:
    """A figure with its handles, and how far they have moved it."""

    def __init__(self, figure: Figure, handles: Iterable[Handle]) -> None:
        wanted = set(handles)
        wanted -= {Handle(one.joint, Freedom.YAW) for one in wanted if one.freedom is Freedom.TURN}
        self.figure, self.frame_time = figure, figure.clip.frame_time
        self.start = figure.world[0]  # (frames, joints, 3): where the joints were
        self.positions, self.turned = (each.copy() for each in figure.world)
        self.columns: dict[Handle, Ints] = {}  # where each handle is among the values
        width = 0
        for handle in sorted(wanted, key=lambda one: (one.joint, one.freedom.value)):
            self.columns[handle] = width + np.arange(handle.axes.shape[1])
            width += handle.axes.shape[1]
        self.values = np.zeros((len(self.start), width))  # in leg lengths and radians
        self._moved = {handle: self._joints_moved_by(handle) for handle in self.columns}
        self._movers: dict[tuple[int, ...], tuple[list[Handle], Ints]] = {}
        limbs = (limb for limb in (*figure.legs, *figure.arms) if Handle(limb.end, Freedom.SHIFT) in wanted)
        # For each limb that is to be bent, how far it could reach on each frame.
        self.lengths = {limb: limb_lengths(figure.clip.skeleton, self.start, limb) for limb in limbs}

    def jacobian(self, joints: Sequence[int], frames: slice = slice(None)) -> tuple[Ints, Floats]:
        """The columns that move these joints, and their places' derivatives by those: (frames, joints, 3, columns)."""
        points = self.positions[frames, joints]
        if (key := tuple(joints)) not in self._movers:
            handles = [handle for handle, moved in self._moved.items() if moved[joints].any()]
            self._movers[key] = handles, np.concatenate([np.zeros(0, int), *(self.columns[one] for one in handles)])
        handles, columns = self._movers[key]
        jacobian, at = np.empty((*points.shape, len(columns))), 0
        for handle in handles:
            moved, part = self._moved[handle][joints, None, None], handle.axes
            if handle.freedom is not Freedom.SHIFT:
                levers = points - self.positions[frames, handle.joint, None]
                part = rot.cross(part.T, levers[:, :, None]).swapaxes(-1, -2)
            jacobian[..., at : (at := at + part.shape[-1])] = moved * part
        return columns, jacobian

    def turn_jacobian(self, joint: int, above: int = -1) -> tuple[Ints, Floats]:
        """Likewise for a joint's turn in the world, (3, columns), less that of a joint ``above`` it."""
        handles = [
            handle
            for handle, moved in self._moved.items()
            if handle.freedom is not Freedom.SHIFT and moved[joint] and not (above >= 0 and moved[above])
        ]
        return np.concatenate([self.columns[one] for one in handles]), np.hstack([one.axes for one in handles])

    def levers(self) -> Floats:
        """(values,): the furthest that a change of 1 in each moves a joint."""
        levers = np.ones(self.values.shape[1])
        for handle, moved in self._moved.items():
            if handle.freedom is not Freedom.SHIFT:
                levers[self.columns[handle]] = rot.length(self.start[0, moved] - self.start[0, handle.joint]).max()
        return levers

    def move(self, step: Floats) -> None:
        """Move each handle on by its columns of ``step`` (frames, values)."""
        self.values += step
        for handle, moved in self._moved.items():
            amounts = (step[:, self.columns[handle]] @ handle.axes.T)[:, None]
            if handle.freedom is Freedom.SHIFT:
                self.positions[:, moved] += amounts
            else:
                turn, pivot = rot.from_rotvec(amounts), self.positions[:, [handle.joint]]
                self.positions[:, moved] = pivot + rot.rotate(turn, self.positions[:, moved] - pivot)
                self.turned[:, moved] = rot.multiply(turn, self.turned[:, moved])

    def clip(self) -> Clip:
        """The moved clip, after one IK pass that brings each limb to its end. Unmoved frames stay exactly."""
        own, limbs, size = self.figure.clip, list(self.lengths), self.figure.size
        if not (inside := np.abs(self.values).max(axis=1) > _UNSEEN).any():
            return own
        translations, rotations = own.translations.copy(), own.rotations.copy()
        translations[inside, 0] += size * (self.positions - self.start)[inside, 0]
        turning = {handle.joint for handle in self.columns if handle.freedom is not Freedom.SHIFT}
        for joint in turning | {leg.end for leg in self.figure.legs}:
            above = self.turned[inside, own.skeleton.parents[joint]] if joint else rot.IDENTITY
            rotations[inside, joint] = rot.relative(above, self.turned[inside, joint])
        if limbs:
            ends = [limb.end for limb in limbs]
            # A knee points where its foot does.
            yaws = np.column_stack([self._yaw(end) for end in ends])
            carried, above = size * self.positions, [own.skeleton.parents[end] for end in ends]
            targets = carried[:, ends]
            carried[:, ends] = carried[:, above] + rot.rotate(self.turned[:, above], translations[:, ends])
            world = carried, self.turned
            bent = reach(own.skeleton, translations, rotations, limbs, targets, world=world, yaws=yaws)
            loose = [arm.end for arm in self.figure.arms if arm.end not in turning]
            bent[:, loose] = rotations[:, loose]  # a hand goes with its forearm, where a foot stays as it is
            rotations[inside] = bent[inside]
        return replace(own, translations=translations, rotations=rotations)

    def _yaw(self, end: int) -> Floats:
        for handle in (Handle(end, Freedom.YAW), Handle(end, Freedom.TURN)):
            if handle in self.columns and self.figure.limb_of(end) in self.figure.legs:
                return self.values[:, self.columns[handle]] @ handle.axes[1]
        return np.zeros(len(self.values))

    def _joints_moved_by(self, handle: Handle) -> Bools:
        skeleton = self.figure.clip.skeleton
        moved = np.zeros(len(skeleton), bool)
        moved[skeleton.subtree(handle.joint)] = True
        for leg in self.figure.legs:
            if leg.end != handle.joint and moved[leg.end]:
                moved[skeleton.subtree(leg.end)] = False
        return moved
