"""What every kind of goal gives the solve: the handles that it needs, and terms of a least-squares cost."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from ..arrays import Floats, Ints
from .pose import Figure, Handle, Pose

# Weights, against a foot's own wish to stay where it was, which is about 1.
FIRM, RIGID = 3e3, 1e6


class Term(NamedTuple):
    """The cost Σ weights · |Δ(values + jacobian · step)|², with Δ the time difference of this ``order``."""

    values: Floats  # (frames, n)
    columns: Ints  # of the pose's values
    jacobian: Floats  # (frames, n, columns)
    weights: Floats  # (frames - order, n), or any shape that broadcasts to that
    order: int = 0
    first: int = 0  # the frame at which it begins


class Goal(Protocol):
    def handles(self, figure: Figure) -> Iterable[Handle]:
        """What may be moved to meet it."""

    def terms(self, pose: Pose) -> Iterable[Term]:
        """Its cost, made linear about the pose."""
