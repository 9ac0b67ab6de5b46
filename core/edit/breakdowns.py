"""Breakdowns: the fewest whole poses from which Bezier curves give a motion back.

Between two poses, each channel is a cubic in time. A span is judged in the world, by how far any joint strays and by
how far a planted foot does, and dynamic programming finds the fewest spans that pass. Among equally few it takes those
that stray least, which draws the poses to contacts and extremes.

A rig interpolates its controls, and not the joints: between two poses an IK knee that is nearly straight may go
anywhere. Trying every span on the rig would be too slow, so it only checks the result, which gains poses.
"""

from collections.abc import Callable, Collection
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..gait.contacts import Feet, find_contacts, sole_joints
from ..motion import rotations as rot
from ..motion.body.detection import find_body
from ..motion.clip import Clip
from ..motion.key_reduction import fit_on_knots
from ..motion.kinematics import to_world

# Shares of the character's height.
STRAY = 0.014  # any joint; a little under the 1.5% that is promised
PLANTED_STRAY = 0.006  # a planted foot
_STEADY = 0.001  # and what that is brought down to if poses can be spared: no more than a pixel or so
_DENSEST = 0.25  # poses to a frame: more are no longer quick to edit by hand
_LONGEST_SPAN_SECONDS = 0.5  # bounds the search
_NEIGHBOURS = 4  # poses on each side that are fitted again to try doing without one
_MANY = 8  # failing spans: fewer are mended one at a time, as one pose often mends its neighbours too


def breakdown_frames(clip: Clip, kept: Collection[int] = (), on_rig: Callable[[Ints], Floats] | None = None) -> Ints:
    """The frames to key, rising. They include the clip's ends, and the frames ``kept``.

    ``on_rig`` says for each frame how far any joint strays, in the clip's units, if a rig is keyed on some frames only.
    """
    fits = _Fits(clip)
    fixed = np.unique([0, *kept, len(clip) - 1])
    knots = _fewest_spans(fits, fixed, max(round(_LONGEST_SPAN_SECONDS / clip.frame_time), 2))
    # The spans were fitted one by one. Fitted together, with smooth handles, some need a pose more and some one less.
    knots = _mended(fits.of_knots, knots)
    for knot in np.setdiff1d(knots, fixed).tolist():
        at = int(np.searchsorted(knots, knot))
        fewer = np.delete(knots, at)
        if fits.of_knots(fewer[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]).max() <= 1:
            knots = fewer
    knots = _mended(fits.of_knots, knots)
    if on_rig is None:
        return _steadied(fits, knots)

    def errors(knots: Ints) -> Floats:
        return on_rig(knots) / (STRAY * fits.height)

    knots = _mended(errors, knots, many=1)
    steadier = _mended(errors, _steadied(fits, knots), many=1)
    return steadier if len(steadier) <= _DENSEST * len(clip) else knots


def _steadied(fits: "_Fits", knots: Ints) -> Ints:
    """With more poses where planted feet still drift, for as long as the poses stay sparse."""
    while (spare := int(_DENSEST * len(fits.channels)) - len(knots)) > 0:
        drifts = fits.of_knots(knots, fits.steady)
        worst = sorted(_worst_frames(drifts, knots), key=drifts.__getitem__)[-max(spare // _MANY, 1) :]
        more = _mended(fits.of_knots, np.union1d(knots, worst)) if worst else knots
        if not 0 < len(more) - len(knots) <= spare:
            break
        knots = more
    return knots


def _worst_frames(errors: Floats, knots: Ints) -> list[int]:
    """One of each span that fails and has a frame to spare."""
    failing = ((a, b) for a, b in pairwise(knots) if b - a > 1 and errors[a : b + 1].max() > 1)
    return [a + 1 + int(errors[a + 1 : b].argmax()) for a, b in failing]


def _mended(errors_of: Callable[[Ints], Floats], knots: Ints, many: int = _MANY) -> Ints:
    """With a pose added where the fit is worst, until it passes. From so ``many`` failing spans on, each gets one."""
    while True:
        errors = errors_of(knots)
        if not (worst := _worst_frames(errors, knots)):
            return knots
        knots = np.union1d(knots, max(worst, key=errors.__getitem__) if len(worst) < many else worst)


class _Fits:
    """Measures how far a fit strays on each frame, as a share of what is allowed there."""

    def __init__(self, clip: Clip) -> None:
        self.skeleton, body = clip.skeleton, find_body(clip)
        self.channels = np.concatenate([clip.translations, rot.unrolled(clip.rotations)], axis=-1)
        self.positions = self._world(self.channels)
        self.height = height = float(np.ptp(clip.skeleton.rest_positions()[:, 1])) or body.size
        self.allowed = np.full(self.positions.shape[:2], STRAY * height)
        planted = find_contacts(Feet.of(self.positions, body, clip.frame_time))
        for leg, joints in enumerate(sole_joints(body)):
            self.allowed[np.flatnonzero(planted[:, leg])[:, None], joints] = PLANTED_STRAY * height
        self.steady = np.where(self.allowed < STRAY * height, _STEADY * height, np.inf)

    def of_spans(self, length: int) -> Floats:
        """For the span of this many frames from each frame on, the worst error of the best cubic between its ends."""
        frames = np.arange(len(self.channels) - length)[:, None] + np.arange(1, length)
        t = np.arange(1, length) / length
        bulges = np.column_stack([t * (1 - t) ** 2, t * t * (1 - t)])
        first, last = self.channels[:-length, None], self.channels[length:, None]
        line = first + t[:, None, None] * (last - first)
        fitted = line + np.einsum("ab,sbjc->sajc", bulges @ np.linalg.pinv(bulges), self.channels[frames] - line)
        return self._errors(fitted, frames, self.allowed).max(axis=1)

    def of_knots(self, knots: Ints, allowed: Floats | None = None) -> Floats:
        """The error on each frame from the first knot to the last, of smooth curves with keys on the knots."""
        frames = np.arange(knots[0], knots[-1] + 1)
        wanted = self.channels[frames]
        fitted = fit_on_knots(frames.astype(float), wanted.reshape(len(frames), -1), knots - knots[0])[2]
        return self._errors(fitted.reshape(wanted.shape), frames, self.allowed if allowed is None else allowed)

    def _errors(self, channels: Floats, frames: Ints, allowed: Floats) -> Floats:
        return (rot.length(self._world(channels) - self.positions[frames]) / allowed[frames]).max(axis=-1)

    def _world(self, channels: Floats) -> Floats:
        flat = channels.reshape(-1, *channels.shape[-2:])
        return to_world(self.skeleton, flat[..., :3], rot.unit(flat[..., 3:]))[0].reshape(*channels.shape[:-1], 3)


def _fewest_spans(fits: _Fits, fixed: Ints, longest: int) -> Ints:
    count = len(fits.channels)
    errors = {1: np.zeros(count - 1)}
    for length in range(2, min(longest, count - 1) + 1):
        errors[length] = fits.of_spans(length)
        if errors[length].min() > 1:
            break
    cost, previous = np.zeros(count), np.zeros(count, int)
    for last in range(1, count):
        earliest = fixed[np.searchsorted(fixed, last) - 1]
        cost[last], previous[last] = min(
            (cost[first] + 1 + error**2 / count, first)
            for first in range(max(earliest, last - len(errors)), last)
            if (error := errors[last - first][first]) <= 1
        )
    knots = [count - 1]
    while knots[-1]:
        knots.append(int(previous[knots[-1]]))
    return np.array(knots[::-1])
