"""A clip as feature vectors: one for each segment of each body part."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..motion import rotations as rot
from ..motion.body import Body, find_body
from ..motion.clip import Clip
from ..motion.contacts import foot_contacts
from . import figure as fig
from .segments import Segment, align, comparable, cut_limb, fuse
from .sliding import treadmill, with_slipping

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
    marks: Floats  # (frames, landmarks, 3)
    planted: Bools  # (frames, legs)
    frame_time: float = FRAME_TIME

    @property
    def legs(self) -> int:
        return self.planted.shape[1]

    @property
    def arms(self) -> int:
        return fig.arm_count(self.marks, self.legs)

    @cached_property
    def mirrored(self) -> "Description":
        return Description(fig.mirrored(self.marks, self.legs), self.planted[:, fig.twins(self.legs)], self.frame_time)

    @cached_property
    def parts(self) -> dict[str, Segments]:
        return self._cut(1)

    @cached_property
    def counterparts(self) -> dict[str, Segments]:
        """What another clip's segments may pair with. Windows lie closer here, since no contact sets their phase."""
        limbs = [self.parts[name].spans for name in fig.leg_names(self.legs) or [fig.BODY]]
        has_windows = any(np.any(spans[1:, 0] < spans[:-1, 1]) for spans in limbs)
        return self._cut(4) if has_windows else self.parts

    @cached_property
    def _postures(self) -> dict[str, Floats]:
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
        for name, posture in self._postures.items():
            table = tables.get(name, tables[fig.BODY])
            spans = table[:, :2]
            columns = [_sampled(posture, spans, name), _LOG_DURATION * np.log(np.diff(spans) * self.frame_time + 0.1)]
            if name == fig.BODY:
                columns += [_SPEED * self._travel(spans), _CONTACT * _sampled(1.0 * self.planted, spans, name)]
            parts[name] = Segments(spans, table[:, 2], np.hstack(columns), shares.get(name, shares[fig.BODY]))
        return parts

    def _shares(self, spans: Ints) -> Floats:
        """Waiting for a cue says little of a style, and overlapping windows must not count a moment twice."""
        inside = np.zeros(len(self.marks))
        for start, stop in spans.tolist():
            inside[start:stop] += 1
        liveliness = np.append(0, np.cumsum(self._liveliness / np.maximum(inside, 1)))
        shares = liveliness[spans[:, 1]] - liveliness[spans[:, 0]]
        return shares / shares.sum()

    @cached_property
    def _liveliness(self) -> Floats:
        """From near 0 at rest to 1 at a walking pace."""
        speed = rot.length(np.diff(self.marks, axis=0, append=self.marks[-1:])).mean(axis=1) / self.frame_time
        return np.clip(speed, 0.01, 1)

    def _travel(self, spans: Ints) -> Floats:
        """The pelvis's velocity. A steady climb is the ground's doing and is left out; the bounce stays."""
        base = self.marks[:, fig.BASE]
        velocity = np.gradient(base, self.frame_time, axis=0) if len(base) > 1 else np.zeros_like(base)
        velocity = fig.in_heading(velocity, fig.leftwards(self.marks, self.legs))
        sampled = _sampled(velocity, spans, fig.BODY)
        sampled[:, 1::3] -= sampled[:, 1::3].mean(axis=1, keepdims=True)
        return sampled


def describe(clip: Clip, body: Body | None = None) -> Description:
    """``body`` saves finding it again, and may come from any clip with the same joints."""
    clip = clip.resampled(FRAME_TIME)
    positions, rotations = clip.world()
    if body is None or not body.legs:
        body = find_body(clip)
    else:
        legs = positions[:, [[leg.upper, leg.middle, leg.end] for leg in body.legs]]
        body = replace(body, size=float(rot.length(np.diff(legs, axis=2)).sum(axis=2).mean()))
    positions = positions + treadmill(positions, body, FRAME_TIME)
    marks = fig.find_figure(clip.skeleton, body).landmarks(positions, rotations)
    return Description(marks, with_slipping(foot_contacts(positions, body, FRAME_TIME), positions, body, FRAME_TIME))


def differences(first: Description, second: Description, part: str) -> Floats:
    """Each of the first clip's segments less its counterpart in the second.

    A short clip may hold a whole step of one foot only. Its mirror image then stands in for the other foot's.
    """
    own, other = first.parts[part], second.counterparts[part]
    features, states = other.features, other.states
    if len(states) < 3 and (missing := set(own.states.tolist()) - set(states.tolist())):
        twin = second.mirrored.parts[part]
        wanted = [state in missing for state in twin.states.tolist()]
        features, states = np.vstack([features, twin.features[wanted]]), np.append(states, twin.states[wanted])
    return own.features - features[align(own.features, own.states, features, states)]


def sampling(spans: Ints, part: str) -> tuple[Ints, Floats]:
    """How a part's postures are read in each span: two frames and their weights, (segments, instants, 2) each."""
    count = _BODY_INSTANTS if part == fig.BODY else _LIMB_INSTANTS
    last = spans[:, 1:] - 1
    instants = spans[:, :1] + (last - spans[:, :1]) * (np.arange(count) / (count - 1))
    before = instants.astype(int)
    share = instants - before
    frames = np.stack([before, np.minimum(before + 1, last)], axis=-1)
    return frames, np.stack([1 - share, share], axis=-1) / np.sqrt(count)


def feature_count(part: str, legs: int) -> int:
    if part == fig.BODY:
        return _BODY_INSTANTS * (6 + 4 * legs) + 1
    return _LIMB_INSTANTS * (12 if part == fig.TORSO else 6) + 1


def _sampled(values: Floats, spans: Ints, part: str) -> Floats:
    frames, weights = sampling(spans, part)
    return np.einsum("sik,sikv->siv", weights, values[frames]).reshape(len(spans), -1)
