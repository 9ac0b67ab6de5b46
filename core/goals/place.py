"""A joint is to be at some place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .goal import RIGID, Term
from .pose import Figure, Freedom, Handle, Pose

_PULL = 3.0  # leg lengths × seconds: enough to lean and shift the body as far as they go, and no planted foot
_LONGEST_STEP = 0.4  # leg lengths: aiming further in one round overshoots on a limb that is at full stretch


@dataclass(frozen=True, eq=False)
class Place:
    """The hips, a foot or a hand is drawn to ``places``, by its own handle."""

    joint: int
    places: Floats  # (frames, 3), in leg lengths
    weights: Floats  # for each frame and axis

    def handles(self, figure: Figure) -> Iterator[Handle]:
        yield figure.shifter_of(self.joint)

    def terms(self, pose: Pose) -> Iterator[Term]:
        columns, jacobian = pose.jacobian([self.joint])
        yield Term(pose.positions[:, self.joint] - self.places, columns, jacobian[:, 0], self.weights)


@dataclass(frozen=True, eq=False)
class Pinned:
    """Any joint is exactly at ``places`` from frame ``first`` on, and the whole body helps.

    Its limb reaches, the back leans and the hips shift, each as little as its stiffness makes it. The pull is bounded,
    so a place that is out of reach gets the nearest pose.
    """

    joint: int
    first: int
    places: Floats  # (frames, 3), in leg lengths
    on_ground: bool = False  # whether its height is free

    def handles(self, figure: Figure) -> Iterator[Handle]:
        yield Handle(0, Freedom.SHIFT)
        if limb := figure.limb_of(self.joint):
            yield Handle(limb.end, Freedom.SHIFT)
            if limb.end != self.joint:  # a finger or a toe, which IK must not swing away
                yield Handle(limb.end, Freedom.YAW)
        if limb not in figure.legs and (base := figure.base_of(self.joint)) is not None:
            yield Handle(base, Freedom.TURN)
        for other in (*figure.legs, *figure.arms):
            if other.middle == self.joint:
                yield Handle(other.upper, Freedom.TURN)

    def terms(self, pose: Pose) -> Iterator[Term]:
        frames, axes = slice(self.first, self.first + len(self.places)), np.array([1.0, not self.on_ground, 1.0])
        misses = (pose.positions[frames, self.joint] - self.places) * axes
        columns, jacobian = pose.jacobian([self.joint], frames)
        if self.joint:  # the hips never leave the ground for another joint's sake
            rise = pose.columns[Handle(0, Freedom.SHIFT)][1]
            jacobian[(misses[:, 1] < 0) & (pose.values[frames, rise] >= 0), 0, 1, columns == rise] = 0
        misses = rot.shortened(misses, _LONGEST_STEP)
        weights = 1 / (rot.length(misses) * pose.frame_time / _PULL + 1 / RIGID)
        yield Term(misses, columns, jacobian[:, 0], weights[:, None] * axes, first=self.first)
