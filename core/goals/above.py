"""A joint is to stay out of the ground."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .goal import FIRM, Term
from .pose import Figure, Freedom, Handle, Pose


@dataclass(frozen=True, eq=False)
class Above:
    """A foot is lifted over what is in its way, and any other joint by turning its chain, as a tail is raised."""

    joint: int
    lowest: Callable[[Floats], Floats]  # from its places (frames, 3) to its least heights there, in leg lengths

    def handles(self, figure: Figure) -> Iterator[Handle]:
        if limb := figure.limb_of(self.joint):
            yield Handle(limb.end, Freedom.SHIFT)
        elif (base := figure.base_of(self.joint)) is not None:
            yield Handle(base, Freedom.TURN)

    def terms(self, pose: Pose) -> Iterator[Term]:
        places = pose.positions[:, self.joint]
        room = np.nan_to_num(places[:, 1] - self.lowest(places))[:, None]
        if (room < 0).any():
            columns, jacobian = pose.jacobian([self.joint])
            yield Term(room, columns, jacobian[:, :, 1], FIRM * (room < 0))
