"""A clip as feature vectors: one for each segment of each body part."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import MotionMindError
from ..gait.contacts import Feet, find_contacts
from ..gait.in_place import in_place_velocity
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.clip import Clip
from . import stick_figure as fig
from .segments import Segment, align, comparable, cut_limb, fuse

FRAME_TIME = 1 / 30  # every clip is described at this rate
_BODY_INSTANTS, _LIMB_INSTANTS = 6, 10
# What one unit of each is worth against a bone's turning by a radian throughout a segment.
_LOG_DURATION, _SPEED, _CONTACT = 0.5, 0.25, 0.3


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of one part. A feature vector starts with the part's postures, instant by instant."""

    spans: Ints  # (segments, 2): start and stop
    states: Ints
    features: Floats
    shares: Floats  # each segment's say in what the clip is like; they sum to 1


@dataclass(frozen=True, eq=False)
class Description:
    """A clip as the score sees it: stick-figure landmarks in leg lengths, foot contacts, and features made of them."""

    marks: Floats  # (frames, landmarks, 3)
    planted: Bools  # (frames, legs)
    frame_time: float = FRAME_TIME
    on_treadmill: bool = False  # the clip was a cycle in place, and its travel is only inferred

    @property
    def legs(self) -> int:
        return self.planted.shape[1]

    @property
    def arms(self) -> int:
        return fig.arm_count(self.marks, self.legs)

    @cached_property
    def mirrored(self) -> "Description":
        """The same motion with left and right swapped."""
        return Description(fig.mirrored(self.marks, self.legs), self.planted[:, fig.twins(self.legs)], self.frame_time)

    @cached_property
    def parts(self) -> dict[str, Segments]:
        """The segments of each body part, by its name."""
        return self._cut(1)

    @cached_property
    def counterparts(self) -> dict[str, tuple[Floats, Ints]]:
        """The features and states that another clip's segments may pair with.

        Windows lie closer here, since no contact sets their phase. A short clip may hold a whole step of one foot
        only; its mirror image then stands in for the other foot's.
        """
        limbs = [self.parts[name].spans for name in fig.leg_names(self.legs) or [fig.BODY]]
        has_windows = any(np.any(spans[1:, 0] < spans[:-1, 1]) for spans in limbs)
        found = {}
        for name, own in (self._cut(4) if has_windows else self.parts).items():
            features, states = own.features, own.states
            if len(set(states.tolist())) < 2 and len(states) < 3:
                twin = self.mirrored.parts[name]
                new = twin.states != states[0]
                features, states = np.vstack([features, twin.features[new]]), np.append(states, twin.states[new])
            found[name] = features, states
        return found

    @cached_property
    def manner(self) -> dict[str, Floats]:
        """Whole-clip statistics: each part's mean posture and its deviation, and the body's tempo, pace and contacts.

        Segments miss some of this: a wider swing adds to one step what it takes from the next.
        """
        weights = self._liveliness / self._liveliness.sum()
        body = self.parts[fig.BODY]
        tempo = body.shares @ self._durations(body.spans)
        pace = _SPEED * body.shares @ np.abs(self._travel(body.spans)).reshape(len(body.spans), -1, 3).sum(axis=1)
        found = {fig.BODY: np.concatenate([tempo, pace / np.sqrt(_BODY_INSTANTS), _CONTACT * weights @ self.planted])}
        for name, posture in self.postures.items():
            if name != fig.BODY:
                mean = weights @ posture
                found[name] = np.append(mean, np.sqrt(weights @ (posture - mean) ** 2))
        return found

    @cached_property
    def postures(self) -> dict[str, Floats]:
        """Each part's bones as directions in the figure's own heading, (frames, values)."""
        return fig.postures(self.marks, self.legs)

    def _cut(self, density: int) -> dict[str, Segments]:
        """Legs are cut at their own contacts. Parts that touch nothing are cut with the whole body."""
        frames = len(self.marks)
        limbs = [cut_limb(planted) for planted in self.planted.T]
        cuts = dict(zip(fig.leg_names(self.legs), limbs, strict=True))
        cuts[fig.BODY] = fuse(limbs) if limbs else [Segment(0, frames, 0)]
        tables = {name: np.array(comparable(cut, frames, self.frame_time, density)) for name, cut in cuts.items()}
        shares = {name: self._shares(table[:, :2]) for name, table in tables.items()}
        parts = {}
        for name, posture in self.postures.items():
            table = tables.get(name, tables[fig.BODY])
            spans = table[:, :2]
            columns = [_sampled(posture, spans, name), self._durations(spans)]
            if name == fig.BODY:
                columns += [_SPEED * self._travel(spans), _CONTACT * _sampled(1.0 * self.planted, spans, name)]
            parts[name] = Segments(spans, table[:, 2], np.hstack(columns), shares.get(name, shares[fig.BODY]))
        return parts

    def _durations(self, spans: Ints) -> Floats:
        """(segments, 1): each span's weighted log duration."""
        return np.asarray(_LOG_DURATION * np.log((spans[:, 1:] - spans[:, :1]) * self.frame_time + 0.1))

    def _shares(self, spans: Ints) -> Floats:
        """(segments,): weights that sum to 1. Frames at rest count for little, and overlapping spans share theirs."""
        inside = np.zeros(len(self.marks))
        for start, stop in spans.tolist():
            inside[start:stop] += 1
        liveliness = np.append(0, np.cumsum(self._liveliness / np.maximum(inside, 1)))
        shares = liveliness[spans[:, 1]] - liveliness[spans[:, 0]]
        return shares / shares.sum()

    @cached_property
    def _liveliness(self) -> Floats:
        """(frames,): the landmarks' mean speed, clipped to run from near 0 at rest to 1 at a walking pace."""
        speed = rot.length(np.diff(self.marks, axis=0, append=self.marks[-1:])).mean(axis=1) / self.frame_time
        return np.clip(speed, 0.01, 1)

    @cached_property
    def velocity(self) -> Floats:
        """The pelvis's velocity, (frames, 3), in leg lengths a second: to the figure's left, up and forward."""
        base = self.marks[:, fig.BASE]
        velocity = np.gradient(base, self.frame_time, axis=0) if len(base) > 1 else np.zeros_like(base)
        return fig.in_heading(velocity, fig.leftwards(self.marks, self.legs))

    def _travel(self, spans: Ints) -> Floats:
        """(segments, 3 * instants): the pelvis's velocity, less its mean climb, which comes from the ground."""
        sampled = _sampled(self.velocity, spans, fig.BODY)
        sampled[:, 1::3] -= sampled[:, 1::3].mean(axis=1, keepdims=True)
        return sampled


def describe(clip: Clip, body: Body | None = None) -> Description:
    """Reduce a clip to a stick figure and its contacts at 30 fps. A cycle in place gets its implied travel.

    ``body`` saves finding it again, and may come from any clip with the same joints.
    """
    if not len(clip):
        raise MotionMindError(f"{clip.name or 'The clip'}: has no frames. Choose a clip with motion.")
    clip = clip.resampled(FRAME_TIME)
    positions, rotations = clip.world()
    if body is None or not body.legs:
        body = find_body(clip)
    else:
        legs = positions[:, [[leg.upper, leg.middle, leg.end] for leg in body.legs]]
        body = replace(body, size=float(rot.length(np.diff(legs, axis=2)).sum(axis=2).mean()))
    velocity = in_place_velocity(Feet.of(positions, body, FRAME_TIME)) * body.size
    positions = positions + np.arange(len(clip))[:, None, None] * FRAME_TIME * velocity
    marks = fig.find_figure(clip.skeleton, body).landmarks(positions, rotations)
    return Description(marks, find_contacts(Feet.of(positions, body, FRAME_TIME)), on_treadmill=bool(velocity.any()))


def differences(features: Floats, states: Ints, other: Description, part: str) -> Floats:
    """Each of a part's segments less its counterpart in another clip."""
    candidates, their_states = other.counterparts[part]
    return features - candidates[align(features, states, candidates, their_states)]


def segment_curve(spans: Ints, amounts: Floats, clip: Clip) -> Floats:
    """Segments' values at the clip's own frames: blended where segments overlap, and held where there is none."""
    total, cover = np.zeros((2, spans.max()))
    for (start, stop), amount in zip(spans, amounts, strict=True):
        total[start:stop] += amount
        cover[start:stop] += 1
    covered = np.flatnonzero(cover)
    return np.interp(np.arange(len(clip)) * clip.frame_time / FRAME_TIME, covered, total[covered] / cover[covered])


def sampling(spans: Ints, part: str) -> tuple[Ints, Floats]:
    """How a part's postures are read in each span: two frames and their weights, (segments, instants, 2) each."""
    before, after, share = _instants(spans, part)
    return np.stack([before, after], axis=-1), np.stack([1 - share, share], axis=-1) / np.sqrt(share.shape[1])


def feature_count(part: str, legs: int) -> int:
    """The length of a segment's feature vector for this part."""
    if part == fig.BODY:
        return _BODY_INSTANTS * (6 + 4 * legs) + 1
    return _LIMB_INSTANTS * (12 if part == fig.TORSO else 6) + 1


def manner_count(part: str, legs: int) -> int:
    """The length of this part's vector in ``Description.manner``."""
    return {fig.BODY: 4 + legs, fig.TORSO: 24}.get(part, 12)


def _instants(spans: Ints, part: str) -> tuple[Ints, Ints, Floats]:
    """The frames before and after each instant, and how far it is from the one to the other."""
    count = _BODY_INSTANTS if part == fig.BODY else _LIMB_INSTANTS
    last = spans[:, 1:] - 1
    instants = spans[:, :1] + (last - spans[:, :1]) * (np.arange(count) / (count - 1))
    before = instants.astype(int)
    return before, np.minimum(before + 1, last), instants - before


def _sampled(values: Floats, spans: Ints, part: str) -> Floats:
    """``values`` (frames, n) at each span's instants: (segments, instants * n), scaled so that a norm is an RMS."""
    before, after, share = _instants(spans, part)
    first = values[before]
    return (first + share[..., None] * (values[after] - first)).reshape(len(spans), -1) / share.shape[1] ** 0.5
