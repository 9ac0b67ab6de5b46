"""What one method proposes for one gap."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Bools, Floats, Ints
from .gap import Gap

Method = Literal["blend", "plan", "curves"]

_FAINT_STEPS = 0.5  # with less of a plan than this, the body is too far from its footsteps for the feet to keep to them


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays count even times from key to key, waiting included. Lengths are in leg lengths."""

    rows: Floats  # as the gap has them
    planted: Bools  # (frames, legs)
    clearance: Floats  # (frames, legs)
    walking: Floats  # from 1 in a gait to 0 in another action, whose feet may be anywhere
    standing: list[int]  # the frames, 0 and -1, of those keys that stand at rest
    sources: Ints  # the library clip of each layer that plays


@dataclass(frozen=True, eq=False)
class Proposal:
    method: Method
    gap: Gap  # with the whole turns that the method makes
    offset: Floats  # (gap.times, width): what to add to ``gap.baseline``; it is zero at the keys
    confidence: Floats  # (joints,): the share of each joint's motion that is the library's
    doubt: float = 0.0  # where two gaps share a key, the one with more doubt gives up more of its velocity
    sources: tuple[int, ...] = ()  # the library clips used: in order of play for a plan, and of weight for a blend
    plan: Plan | None = None
    lacking: Literal["", "time", "gait", "transition"] = ""  # why the keys could not be joined as they should be
    seconds_needed: float = 0.0  # if time is lacking

    @property
    def rows(self) -> Floats:
        """(steps + 1, width): the proposed motion from key to key."""
        return (self.gap.baseline + self.offset)[self.gap.inside]

    @property
    def share(self) -> float:
        """The share of the whole body's motion that is the library's."""
        return float(np.average(self.confidence, weights=self.gap.space.leverage))

    def weakened(self, strength: float) -> "Proposal":
        """So much of it, from 0 to 1."""
        plan = self.plan if strength > _FAINT_STEPS else None
        return replace(self, offset=strength * self.offset, confidence=strength * self.confidence, plan=plan)


def own_curves(gap: Gap) -> Proposal:
    return Proposal("curves", gap, np.zeros_like(gap.own), np.zeros(len(gap.space.skeleton)))
