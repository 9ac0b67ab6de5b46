"""A planted foot is not to slip."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .goal import Term
from .pose import Figure, Freedom, Handle, Pose


@dataclass(frozen=True, eq=False)
class Steady:
    """Joints of one foot stay where they are from each frame to the next, wherever that is.

    If the figure has no such leg to bend, the whole body is shifted.
    """

    joints: list[int]
    grip: Floats  # (frames - 1, joints, 3 or 1), in seconds: slipping so far in this time is as bad as straying so far
    rolls: Floats | float = 0.0  # (frames - 1, joints, 3), in leg lengths: the steps that they are to take all the same

    def handles(self, figure: Figure) -> Iterator[Handle]:
        yield figure.shifter_of(self.joints[0])

    def terms(self, pose: Pose) -> Iterator[Term]:
        # Only the shift answers for a slip. Left to the foot's turn too, the solve would creep for many rounds.
        columns, paths = pose.columns[pose.figure.shifter_of(self.joints[0])], pose.positions[:, self.joints]
        weights = np.broadcast_to((self.grip / pose.frame_time) ** 2, (len(paths) - 1, len(self.joints), 3))
        slips, total = np.diff(paths, axis=0) - self.rolls, weights.sum(axis=1)
        # All the joints go with that shift, so their weighted mean stands for them.
        slipped = np.cumsum(np.vstack([np.zeros(3), (weights * slips).sum(axis=1) / (total + 1e-12)]), axis=0)
        yield Term(slipped, columns, np.broadcast_to(np.eye(3), (len(paths), 3, 3)), total, order=1)


@dataclass(frozen=True, eq=False)
class KeepsHeading:
    """A foot does not pivot on the ground."""

    joint: int
    grip: Floats  # (frames - 1,), as that of ``Steady``, for radians

    def handles(self, figure: Figure) -> Iterator[Handle]:
        yield Handle(self.joint, Freedom.YAW)

    def terms(self, pose: Pose) -> Iterator[Term]:
        turned = pose.turned[:, self.joint]
        headings = np.pad(np.cumsum(rot.yaw(rot.multiply(turned[1:], rot.inverse(turned[:-1])))), (1, 0))
        columns, axes = pose.turn_jacobian(self.joint)
        jacobian = np.tile(axes[1], (len(turned), 1, 1))
        yield Term(headings[:, None], columns, jacobian, np.square(self.grip[:, None] / pose.frame_time), order=1)
