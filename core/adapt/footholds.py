"""Where each contact of a clip is to land."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.clip import Clip
from .source_contacts import Contact, SourceContacts, find_source_contacts

Vector = tuple[float, float, float]

# In leg lengths, from one foothold to the next. Generous: these only keep a wild foothold from dragging the rest.
_LONGEST_STEP, _HIGHEST_STEP = 1.4, 0.75
_HIGHEST_LEAP, _DEEPEST_LEAP = 1.2, 3.0


@dataclass(frozen=True)
class Foothold:
    """Where one contact of a foot lands, in the clip's units with Y up. ``turn`` is in radians."""

    foot: str  # the name of the ankle joint
    first: int  # the frames of the contact, both included
    last: int
    position: Vector  # the point of the ground under the middle of the sole
    normal: Vector = (0.0, 1.0, 0.0)  # the ground's, there
    turn: float = 0.0  # about the vertical, from the way that the foot points in the clip

    def rotation(self) -> Floats:
        """The world rotation (4,) that takes the foot from the clip's level floor to this foothold."""
        return rot.multiply(rot.swing(rot.UP, np.array(self.normal)), rot.about_up(np.array(self.turn)))

    def label(self, first_frame: int = 0) -> str:
        """Its name in a message, for a user who numbers the clip's frames from ``first_frame``."""
        return f"{self.foot} at frames {self.first + first_frame}-{self.last + first_frame}"


def own_footholds(clip: Clip, floor: float = 0.0) -> list[Foothold]:
    """Where the clip steps now, in order: the starting point for moving its footholds."""
    original = find_source_contacts(clip, floor)
    return [foothold_of(original, contact, contact.anchor) for contact in original.contacts]


def foothold_of(original: SourceContacts, contact: Contact, position: Floats, normal: Floats = rot.UP) -> Foothold:
    """A contact's foothold at a point of the ground, in the clip's units."""
    return Foothold(original.foot_name(contact.leg), contact.start, contact.stop - 1, vector(position), vector(normal))


def vector(values: Floats | Sequence[float]) -> Vector:
    x, y, z = map(float, values)
    return x, y, z


def matched(
    original: SourceContacts, given: Sequence[Foothold], rest: Sequence[Foothold], first_frame: int
) -> list[Foothold]:
    """One foothold for each contact: the given one that overlaps it most, and otherwise its own in ``rest``."""
    feet = [original.foot_name(leg) for leg in range(len(original.body.legs))]
    found: dict[int, Foothold] = {}
    for foothold in given:
        name = f"The foothold of {foothold.label(first_frame)}"
        foot = next((foot for foot in feet if foot == foothold.foot), None) or next(
            (foot for foot in feet if foot.casefold() == foothold.foot.strip().casefold()), None
        )
        if foot is None:
            raise MotionMindError(f"{name} names no foot of this clip. Use {' or '.join(feet)}.")
        if not (np.abs([*foothold.position, *foothold.normal, foothold.turn]) < 1e15).all() or foothold.normal[1] <= 0:
            raise MotionMindError(f"{name} faces downwards or has unusable numbers. Place it upright on the ground.")
        own = {at: contact for at, contact in enumerate(rest) if contact.foot == foot}
        overlaps = {at: min(c.last, foothold.last) - max(c.first, foothold.first) for at, c in own.items()}
        at = max(overlaps, key=lambda at: overlaps[at], default=None)
        if at is None or overlaps[at] < 0:
            spans = [f"{c.first + first_frame}-{c.last + first_frame}" for c in own.values()]
            choices = f"Use the frames of one of its contacts: {', '.join(spans[:20])}" if spans else "Remove it"
            raise MotionMindError(f"{name} falls where that foot is in the air. {choices}.")
        if at in found:
            raise MotionMindError(f"{name} is the second for {rest[at].label(first_frame)}. Remove one of them.")
        found[at] = replace(foothold, foot=foot, first=rest[at].first, last=rest[at].last)
    return [found.get(at, foothold) for at, foothold in enumerate(rest)]


def is_leap(original: SourceContacts, earlier: Contact, later: Contact) -> bool:
    """Whether the body leaves the ground between two touchdowns."""
    return not original.planted[earlier.start : later.start].any(axis=1).all()


def rise_limits(leaps: bool) -> tuple[float, float]:
    """The least and the most that the ground can rise from one foothold to the next, in leg lengths."""
    return (-_DEEPEST_LEAP, _HIGHEST_LEAP) if leaps else (-_HIGHEST_STEP, _HIGHEST_STEP)


def within_reach(original: SourceContacts, footholds: Sequence[Foothold]) -> list[Foothold]:
    """The footholds, with any that no leg could reach drawn towards its neighbour."""
    contacts, size = original.contacts, original.body.size
    places = np.array([foothold.position for foothold in footholds])
    anchors = np.array([contact.anchor for contact in contacts])
    shifts = places - anchors
    start = int(np.argmin(rot.length(shifts - np.median(shifts, axis=0))))  # surely not the wild one
    for at in (*range(start + 1, len(places)), *range(start - 1, -1, -1)):
        onwards = 1 if at > start else -1
        known = at - onwards
        earlier, later = contacts[min(at, known)], contacts[max(at, known)]
        step = onwards * (places[at] - places[known]) / size
        usual = float(rot.length(anchors[at] - anchors[known])) / size
        leaps = is_leap(original, earlier, later)
        longest = _LONGEST_STEP + 1.5 * usual if leaps else max(_LONGEST_STEP, usual + 0.4)
        lowest, highest = rise_limits(leaps)
        step[::2] *= longest / max(float(rot.length(step[::2])), longest)
        step[1] = np.clip(step[1], lowest, highest)
        places[at] = places[known] + onwards * step * size
    return [replace(foothold, position=vector(place)) for foothold, place in zip(footholds, places, strict=True)]


class Miss(NamedTuple):
    """A foothold that the foot does not reach."""

    foothold: Foothold
    distance: float  # in the clip's units
