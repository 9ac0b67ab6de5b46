"""Foot slide, pops, jitter, sinking and frozen limbs: where a clip does more of one than its library does."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..motion.body.detection import Body
from ..motion.clip import Clip
from ..motion.filters import runs
from .body_parts import body_parts
from .fault_limits import FaultLimits
from .fault_measures import LONGEST_STRAY, SUSTAIN, Measure, measure_faults, tick_frames
from .stick_figure import BODY

SLIDE, POP, JITTER, SINK, FROZEN = "slide", "pop", "jitter", "sink", "frozen"
_CONTEXT = 8  # ticks on either side of a range: enough to see a foot land, and the floor
# Ticks that are listed on either side, because a repair needs them: a foot is set right in the swings around its slide.
_ROOM = {SLIDE: 7, POP: 4, JITTER: 1, SINK: 3, FROZEN: 0}
_ONSET = 0.5  # of the limit: a fault that passes the limit reaches back and on to where it is this large


@dataclass(frozen=True)
class Fault:
    """A range of frames in which one part of the body exceeds a limit."""

    kind: str
    part: str  # "left leg", "torso", "whole body" and so on
    first: int  # frames of the clip, both included: the fault, and the frames around it that a repair may change
    last: int
    amount: float  # its peak, in units of the library's limit, so above 1

    def overlaps(self, other: "Fault") -> bool:
        """Whether the two share frames and a part. The whole body shares every part."""
        shared = self.part == other.part or BODY in (self.part, other.part)
        return shared and self.first < other.last and other.first < self.last

    def report(self, first_frame: int = 0) -> dict[str, Any]:
        """The fault as JSON data. ``first_frame`` is the user's number for the clip's frame 0."""
        frames = [self.first + first_frame, self.last + first_frame]
        return {"kind": self.kind, "part": self.part, "frames": frames, "amount": self.amount}


def find_faults(clip: Clip, body: Body, limits: FaultLimits, frames: tuple[int, int] | None = None) -> list[Fault]:
    """The faults of a clip, or of its ``frames`` (first, last), in order of time.

    The clip may be on any skeleton, in any unit and at any rate; ``body`` is its own. Frames around the range are read
    for context, but a jump into its first frame or out of its last is no fault of the range.
    """
    first, last = frames or (0, len(clip) - 1)
    tick = tick_frames(clip.frame_time)
    start = max(first - _CONTEXT * tick, 0)
    names = body_parts(clip.skeleton.parents, body).names
    excerpt = clip.take(slice(start, last + _CONTEXT * tick + 1))
    if not np.isfinite(excerpt.translations.sum() + excerpt.rotations.sum()):
        raise MotionMindError(f"{clip.name or 'The clip'}: holds values that are not numbers. Correct those keys.")
    measures = measure_faults(excerpt, body, limits.soles_of(body))
    amounts = measures / limits.table(names, clip.frame_time)[:, None]
    if not (amounts > 1).any():
        return []
    faults = []
    for fault in _faults(amounts, names, tick):
        begins, ends = fault.first + start, fault.last + start
        if (begins < last and ends > first) or first <= begins <= ends <= last:
            room = _ROOM[fault.kind] * tick if fault.kind != POP or _is_lasting(fault, measures) else 0
            faults.append(replace(fault, first=max(begins - room, first), last=min(ends + room, last)))
    return sorted(_merged(faults, -1), key=lambda fault: (fault.first, fault.last))


def _faults(amounts: Floats, names: tuple[str, ...], tick: int) -> list[Fault]:
    """Find the faults in measures that are in units of their limits, (measures, frames, parts), each cause once."""
    snap, stray, kink, jitter, slip, glide, drag, sink, freeze = amounts
    # A pop runs from the last sound frame before it to the first after it.
    pops = _spread(np.maximum(snap, stray), 0, tick)
    pops = np.maximum(pops, _spread(kink * (pops <= 1), tick, tick))
    shaking = _merged(_stretches(JITTER, _spread(jitter, tick, 2 * tick), names, _ONSET), LONGEST_STRAY * tick)
    popping = _merged(_stretches(POP, pops, names, 1), LONGEST_STRAY * tick)
    # Jitter is full of small pops, and stray frames ring through the jitter's window. The length tells which it is.
    brief = [one for one in popping if one.last - one.first <= (LONGEST_STRAY + 1) * tick]
    shaking = [one for one in shaking if one.last - one.first > 3 * LONGEST_STRAY * tick or not _within(one, brief)]
    rough = _merged(shaking + [replace(one, kind=JITTER) if _within(one, shaking) else one for one in popping], tick)
    slides = _spread(np.maximum.reduce([slip, glide, drag]), SUSTAIN * tick, (SUSTAIN + 1) * tick)
    feet = _stretches(SINK, sink, names, _ONSET) + _stretches(SLIDE, slides, names, _ONSET)
    feet = [one for one in feet if not _covered(one, rough, SUSTAIN * tick)]  # a shaking foot also slides and sinks
    return rough + feet + _stretches(FROZEN, freeze, names, 1)


def _is_lasting(pop: Fault, measures: Floats) -> bool:
    """Whether the body stays where it jumped to. Stray frames need no room, as the frames beside them are sound."""
    snap, stray = measures[[Measure.SNAP, Measure.STRAY], pop.first : pop.last + 1].max(axis=(1, 2))
    return bool(stray <= snap / 2)


def _stretches(kind: str, amounts: Floats, names: tuple[str, ...], onset: float) -> list[Fault]:
    """Each run of frames above ``onset`` in which a part's amount, (frames, parts), passes 1."""
    return [
        Fault(kind, names[part], start, stop - 1, peak)
        for part in np.flatnonzero(amounts.max(axis=0) > 1)
        for start, stop in runs(amounts[:, part] > onset)
        if (peak := float(amounts[start:stop, part].max())) > 1
    ]


def _spread(amounts: Floats, back: int, on: int) -> Floats:
    """Each frame's amount also given to so many frames before it and after it."""
    frames = np.arange(len(amounts))[:, None] + np.arange(-on, back + 1)
    return np.asarray(amounts.take(frames, axis=0, mode="clip").max(axis=1))


def _merged(faults: list[Fault], apart: int) -> list[Fault]:
    """Faults of one kind and part that are at most ``apart`` frames apart, as one. The whole body takes in any part."""
    merged: list[Fault] = []
    for fault in sorted(faults, key=lambda fault: (fault.part != BODY, fault.first)):
        for index, other in enumerate(merged):
            near = fault.first <= other.last + apart and other.first <= fault.last + apart
            if near and fault.kind == other.kind and other.part in (fault.part, BODY):
                first, last = min(fault.first, other.first), max(fault.last, other.last)
                merged[index] = replace(other, first=first, last=last, amount=max(fault.amount, other.amount))
                break
        else:
            merged.append(fault)
    return merged


def _within(fault: Fault, others: list[Fault]) -> bool:
    """Whether a fault shares a frame with another, of its own part or of the whole body."""
    return any(
        fault.first <= other.last and other.first <= fault.last and other.part in (fault.part, BODY) for other in others
    )


def _covered(fault: Fault, others: list[Fault], slack: int) -> bool:
    """Whether a fault lies inside another, of its own part or of the whole body, give or take ``slack`` frames."""
    return any(
        other.first - slack <= fault.first and fault.last <= other.last + slack and other.part in (fault.part, BODY)
        for other in others
    )
