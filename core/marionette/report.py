"""How well a puppet follows its source, and where it cannot."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.filters import runs
from .puppet import Puppet
from .targets import Targets, end_bones

TOO_FAR = 10.0  # % of the puppet's size: a part this far from its target is visibly doing something else
_LEEWAY = 2.0  # a puppet of looseness 1 is meant to stray, and may go this many times as far again
_ONE_MOMENT = 0.25  # seconds: misses closer together than this are told as one


@dataclass(frozen=True)
class Part:
    """A bone's RMS distance from its target, in % of the puppet's size."""

    bone: str
    before: float  # of the first guess, in which the control is simply held over the targets
    after: float


@dataclass(frozen=True)
class Moment:
    """A stretch that the puppet cannot do, in seconds from the start, and the bone that is furthest off."""

    start: float
    end: float
    bone: str
    error: float


@dataclass(frozen=True)
class Report:
    """How closely a retarget follows its source. Errors are in % of the puppet's size."""

    costs: tuple[float, ...]  # of the first guess and then of each iteration, per second of motion
    parts: tuple[Part, ...]
    moments: tuple[Moment, ...]
    drafted: float  # the error that the projection optimiser started from: the draft's, or else the first guess's
    # These two are measured when a solve ends.
    rounded: float | None = None  # how far strings that are rounded to a millimetre take the puppet from the result
    crossing: float | None = None  # % of the frames in which a string passes through the head or the trunk

    @property
    def before(self) -> float:
        """The first guess's RMS error over all parts."""
        return float(np.sqrt(np.mean([part.before**2 for part in self.parts])))

    @property
    def after(self) -> float:
        """The result's RMS error over all parts."""
        return float(np.sqrt(np.mean([part.after**2 for part in self.parts])))

    def as_data(self) -> dict[str, Any]:
        """The report in JSON's own types."""
        fields = {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
        return {"before": self.before, "after": self.after} | fields

    def summary(self) -> str:
        """The error and the worst moment, in one line for the user."""
        text = f"The puppet follows within {self.after:.1f}% of its height ({self.before:.1f}% before optimising)."
        if not self.moments:
            return text
        worst, count = max(self.moments, key=lambda moment: moment.error), len(self.moments)
        which = "one moment:" if count == 1 else f"{count} moments; the worst is"
        return f"{text} It cannot follow {which} {worst.bone}, {worst.start:.1f} to {worst.end:.1f} s."

    def notes(self) -> list[str]:
        """Sentences on sensitivity to rounding and on strings that cross the body, for whoever builds the puppet."""
        notes = []
        if self.rounded is not None:
            notes.append(f"Rounding the strings to a millimetre moves the puppet by {self.rounded:.1f}% of its height.")
        if self.crossing is not None:
            notes.append(f"A string passes through the head or the trunk in {self.crossing:.0f}% of the frames.")
        return notes

    def lines(self) -> list[str]:
        """The whole report as text."""
        width = max(len(part.bone) for part in self.parts)
        return [
            "Cost by iteration: " + ", ".join(f"{cost:.4g}" for cost in self.costs),
            "Error in % of height, before and after:",
            *(f"  {part.bone:{width}} {part.before:6.1f} {part.after:6.1f}" for part in self.parts),
            *(f"Cannot follow {m.start:.2f} to {m.end:.2f} s: {m.bone} is {m.error:.0f}% off." for m in self.moments),
            f"First guess {self.before:.1f}%, draft {self.drafted:.1f}%, after projection {self.after:.1f}%.",
            *self.notes(),
            self.summary(),
        ]


def tracking_errors(clip: Clip, targets: Targets, times: Floats, puppet: Puppet) -> Floats:
    """(times, tracked bones): each joint's distance from its target, in % of the puppet's size.

    Nothing else shows where the last bone of a limb points, so for that it is the further of its joint and its tip.
    """
    positions, rotations = clip.at(times / clip.frame_time).world()
    misses, tips = positions - targets.positions, puppet.skeleton.tips
    at_tips = misses + rot.rotate(rotations, tips) - rot.rotate(targets.rotations, tips)
    joints, ends = (rot.length(vectors[:, targets.tracked]) for vectors in (misses, at_tips))
    return 100 / puppet.size * np.maximum(joints, ends * end_bones(puppet, targets.tracked))


def distance_between(clip: Clip, other: Clip, targets: Targets, puppet: Puppet) -> float:
    """The RMS distance between two clips' tracked joints, in % of the puppet's size."""
    return root_mean_square(100 / puppet.size * rot.length(clip.world()[0] - other.world()[0])[:, targets.tracked])


def root_mean_square(errors: Floats) -> float:
    return float(np.sqrt((errors**2).mean()))


def make_report(
    bones: list[str], times: Floats, costs: list[float], before: Floats, drafted: float, after: Floats, looseness: float
) -> Report:
    """Build the report. `before` and `after` are the `tracking_errors` of the first guess and of the result."""
    first, last = (np.sqrt((errors**2).mean(axis=0)).tolist() for errors in (before, after))
    spans: list[tuple[int, int]] = []
    for start, stop in runs(after.max(axis=1) > TOO_FAR * (1 + _LEEWAY * looseness)):
        joined = spans and times[start] - times[spans[-1][1]] < _ONE_MOMENT
        spans.append((spans.pop()[0] if joined else start, stop))
    moments = []
    for start, stop in spans:
        worst = after[start:stop].max(axis=0)
        moments.append(Moment(float(times[start]), float(times[stop - 1]), bones[worst.argmax()], float(worst.max())))
    return Report(tuple(costs), tuple(map(Part, bones, first, last)), tuple(moments), drafted)
