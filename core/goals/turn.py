"""A joint is to be turned some way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .goal import RIGID, Term
from .pose import Figure, Freedom, Handle, Pose


@dataclass(frozen=True, eq=False)
class Turn:
    """A joint has these ``rotations`` from frame ``first`` on."""

    joint: int
    first: int
    rotations: Floats  # (frames, 4), in the world
    weights: Floats | float = RIGID  # for each frame and axis
    local: bool = False  # whether the rotations are against its parent instead
    heading_only: bool = False

    def handles(self, figure: Figure) -> Iterator[Handle]:
        yield Handle(self.joint, Freedom.YAW if self.heading_only else Freedom.TURN)

    def terms(self, pose: Pose) -> Iterator[Term]:
        frames = slice(self.first, self.first + len(self.rotations))
        above = pose.figure.clip.skeleton.parents[self.joint] if self.local else -1
        wanted = self.rotations if above < 0 else rot.multiply(pose.turned[frames, above], self.rotations)
        astray = rot.multiply(pose.turned[frames, self.joint], rot.inverse(wanted))
        columns, axes = pose.turn_jacobian(self.joint, above)
        if self.heading_only:
            misses, axes = np.unwrap(rot.yaw(astray))[:, None], axes[1:2]
        else:  # every frame goes round the same way
            astray = rot.unrolled(astray)
            misses = rot.to_rotvec(astray * (1 if astray[:, 0].sum() >= 0 else -1), shortest=False)
        jacobian = np.broadcast_to(axes, (len(misses), *axes.shape))
        yield Term(misses, columns, jacobian, np.asarray(self.weights), first=self.first)
