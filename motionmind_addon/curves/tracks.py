"""An F-curve with what it moves and its place in the scene's time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Bools, Floats, Ints
from .keyframes import SAME_FRAME

Span = tuple[float, float]


@dataclass(frozen=True)
class Track:
    name: str  # the same in a copy of the action
    curve: FCurve
    holder: int  # the node of the object whose action has the curve
    node: int | None  # the bone or object that it animates, if that still exists
    scale: float  # scene frame = scale * time + shift
    shift: float

    def times(self, frames: Floats | Sequence[float]) -> Floats:
        return (np.asarray(frames, float) - self.shift) / self.scale

    def span(self, frames: Span) -> Span:
        """In the action's time, which a reversed strip runs backwards."""
        first, last = sorted((frame - self.shift) / self.scale for frame in frames)
        return first, last


def inside(times: Floats, spans: Sequence[Span], first: bool = False, last: bool = False) -> Bools:
    """Whether each time lies within one of the spans, or, where that is asked for, on its ``first`` or ``last`` end."""
    if not spans:
        return np.zeros(len(times), bool)
    starts, ends = np.sort(spans, axis=0).T
    begun = np.searchsorted(starts + SAME_FRAME * (-1 if first else 1), times)
    return begun > np.searchsorted(ends + SAME_FRAME * (1 if last else -1), times)


def index_in(times: Floats, others: Floats) -> Ints:
    """For each time, its index in the rising ``others``, or -1."""
    if not len(others):
        return np.full(len(times), -1)
    at = np.minimum(np.searchsorted(others, times - SAME_FRAME), len(others) - 1)
    return np.where(np.abs(others[at] - times) <= SAME_FRAME, at, -1)
