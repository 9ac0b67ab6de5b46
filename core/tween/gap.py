"""What is known about one gap, in the form in which it is compared with the library."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..gait.in_place import SLOWEST_GAIT
from ..motion import rotations as rot
from ..motion.spline import lerp, spline_weights
from ..style.pose_space import HEADING, PATH, POSITION, PoseSpace, path_from, turned, wrapped
from .marker_pin import PIN_WEIGHT, MarkerPin

MARGIN = 2  # steps on either side of a gap that say how the body moves at its keys
STEP_SECONDS = 0.55  # about one step: a body sets off or stops in it, and a key's pose gives way to the library's
FOOT_MOVES = 0.12  # leg lengths: a foot that is further than this from where it was has to take a step
_TURNS = 0.4  # radians: more than the hips twist over planted feet
_HIPS_AWAY, _LIMB_AWAY = 0.4, 1.3  # leg lengths from where the hips would be: a pin further off is walked to
POSTURE_CHANGE = 0.25  # leg lengths by which the markers rise or fall on average in sitting down

# Weights against a marker's place at a key, when motions are compared.
_VELOCITY_WEIGHT = 0.3  # seconds: about as far ahead as a velocity predicts the pose
_USUAL_SECONDS, _LONG_SECONDS = 0.5, 1.0  # that holds in a usual gap, and grows with the root of the length up to this
_ACCELERATION_WEIGHT = 0.008  # seconds squared; small, since captures are noisy. It takes 2% off short gaps' error.
_NEIGHBOUR_WEIGHT = 0.5  # the next key along, where the frames beside a key are unknown
# A neighbouring key is strange if it is missed this many times worse than the gap's own, plus an ordinary miss.
_STRANGE, _ORDINARY_MISS = 8.0, 0.2
_SPIN_SECONDS, _SPIN_KEPT = 0.7, 0.8  # a spin beside a key is taken to last at most this long, at this share of it


@dataclass(frozen=True, eq=False)
class Gap:
    """Poses are rows of ``space``. Time counts in steps from the first key, and the path is seen from that key."""

    space: PoseSpace
    steps: int
    step_seconds: float
    knots: Floats  # the times of the known poses, in order, with 0 and ``steps`` among them
    known: Floats  # (knots, width)
    own: Floats  # (times, width): the animator's own curves
    stepped: bool  # whether those only stand in for a jump from key to key
    treadmill: Floats | None = None  # (3,): a velocity that has been added to all these, since they go nowhere
    pins: tuple[MarkerPin, ...] = ()
    path: Floats | None = None  # (points, 2): x and z of the hips' way
    height: float = 0.0  # of the hips at the first key, in the world

    @property
    def seconds(self) -> float:
        return self.steps * self.step_seconds

    @cached_property
    def first(self) -> int:
        """Where the first key is in ``knots``. The second key is next."""
        return int(np.searchsorted(self.knots, 0))

    @cached_property
    def times(self) -> Floats:
        """Every step of the gap and its margins, then the knots: the times at which a motion for it is held."""
        return gap_times(self.steps, self.knots)

    @property
    def inside(self) -> slice:
        """The times from key to key."""
        return slice(MARGIN, MARGIN + self.steps + 1)

    @cached_property
    def markers_at_keys(self) -> Floats:
        """(2, markers, 3): where the markers are at each key, in leg lengths."""
        keys = self.known[self.first : self.first + 2]
        return turned(self.space.marker_positions(keys), keys[:, [HEADING]]) + keys[:, None, POSITION]

    @cached_property
    def foot_travel(self) -> Floats:
        """(legs,): how far each ankle is over the ground from where it was, in leg lengths."""
        return rot.length(np.diff(self.markers_at_keys[:, self.space.foot_markers[:, 0], ::2], axis=0)[0])

    def baseline_at(self, times: Floats) -> Floats:
        return lerp(self.baseline[self.inside], times)

    @cached_property
    def leads_away(self) -> bool:
        """Whether a guide takes the body where the keys alone would not."""
        if self.path is not None:
            return bool(rot.length(np.diff(self.path, axis=0)).sum() > 2 * FOOT_MOVES)
        for pin in self.pins:
            away = rot.length((self.baseline_at(pin.times)[:, POSITION] - pin.places)[:, ::2]).max()
            if away > (_HIPS_AWAY if pin.marker is None else _LIMB_AWAY):
                return True
        return False

    @property
    def takes_steps(self) -> bool:
        """Whether the body goes or turns somewhere, so that its feet have to move. It may turn about one of them."""
        if self.leads_away:
            return True
        staying = np.sum(self.foot_travel < FOOT_MOVES)
        if staying == len(self.foot_travel) or staying > len(self.foot_travel) // 2:
            return False
        feet = self.markers_at_keys[:, self.space.foot_markers[:, 0], ::2].mean(axis=1)
        end = self.known[self.first + 1]
        goes = min(float(rot.length(feet[1] - feet[0])), float(rot.length(end[:3:2]))) > FOOT_MOVES
        return (goes and not staying) or abs(float(wrapped(end[HEADING]))) > _TURNS

    @property
    def posture_change(self) -> float:
        """How far the markers rise or fall from key to key, on average."""
        return float(np.abs(np.diff(self.markers_at_keys[..., 1], axis=0)).sum() / max(len(self.space.markers), 1))

    @property
    def moving(self) -> bool:
        """Whether the frames beside a key show the hips on their way."""
        steps = [
            self.known[knot] - self.known[self.first + key] for key in (0, 1) if (knot := self.beside(key)) is not None
        ]
        return any(rot.length(step[POSITION]) > SLOWEST_GAIT * self.step_seconds for step in steps)

    def at_knots(self, motion: Floats) -> Floats:
        """(..., knots, width): the rows of a motion at ``times`` that stand at the knots."""
        return motion[..., -len(self.knots) :, :]

    def beside(self, key: int) -> int | None:
        """The knot one step outside the first (0) or second (1) key, if that pose is known."""
        knot = self.first + (2 if key else -1)
        return knot if 0 <= knot < len(self.knots) and abs(self.knots[knot] - key * self.steps) == 1 else None

    @property
    def velocity_weight(self) -> float:
        """The weight of the change in one step. The longer the gap, the further a velocity carries the body."""
        return _VELOCITY_WEIGHT / self.step_seconds * (min(self.seconds, _LONG_SECONDS) / _USUAL_SECONDS) ** 0.5

    @cached_property
    def _stencils(self) -> Floats:
        """(features, knots): both poses, then the velocity and acceleration or the next key on each side."""
        knot = np.eye(len(self.knots))
        stencils = [knot[self.first], knot[self.first + 1]]
        for key, outward in ((0, -1), (1, 1)):
            side = list(range(self.first + key, len(self.knots) if key else -1, outward))
            if self.beside(key) is not None:
                stencils.append(self.velocity_weight * (knot[side[1]] - knot[side[0]]))
                if len(side) > 2:
                    bend = knot[side[2]] - 2 * knot[side[1]] + knot[side[0]]
                    stencils.append(_ACCELERATION_WEIGHT / self.step_seconds**2 * bend)
            elif len(side) > 1:
                stencils.append(_NEIGHBOUR_WEIGHT * (knot[side[1]] - knot[side[0]]))
        return np.array(stencils, np.float32)

    def features(self, at_knots: Floats) -> Floats:
        """(..., features, width): what a motion is compared by."""
        return self._stencils @ at_knots * self.space.weights

    @cached_property
    def spline(self) -> Floats:
        """(times, knots): see ``spline_weights``."""
        return spline_weights(self.knots * self.step_seconds, self.times * self.step_seconds)

    def residual(self, motion: Floats) -> Floats:
        """How a motion at ``times`` differs from the spline through its own knots. Added to ours, it meets our keys."""
        return motion - self.spline @ self.at_knots(motion)

    @cached_property
    def baseline(self) -> Floats:
        """The animator's own curves, with the whole turns of this gap and no contacts."""
        baseline = self.spline @ self.known + self.residual(self.own)
        self.space.contacts(baseline)[:] = 0
        return baseline

    @property
    def is_neighbour(self) -> Bools:
        """(knots,): whether each is a neighbouring key, and not one of the gap's own or a frame beside those."""
        return np.abs(self.knots - np.clip(self.knots, 0, self.steps)) > MARGIN

    def without_strange_neighbours(self, at_knots: Floats) -> "Gap":
        """The gap without any neighbouring key that a motion misses far worse than its own keys, as after a cut."""
        missed = (((at_knots - self.known) * self.space.weights) ** 2).sum(axis=1)
        strange = missed > _STRANGE * (missed[self.first : self.first + 2].sum() + _ORDINARY_MISS)
        keep = ~(strange & self.is_neighbour)
        own = np.vstack([self.own[: -len(keep)], self.at_knots(self.own)[keep]])
        return self if keep.all() else replace(self, knots=self.knots[keep], known=self.known[keep], own=own)

    def with_straighter_path(self, share: float) -> "Gap":
        """The gap with so much, from 0 to 1, of the detour that its path makes from a straight line."""
        assert self.path is not None
        along = rot.distances_along(self.path)[:, None]
        line = self.path[0] + along / (along[-1] + 1e-9) * (self.path[-1] - self.path[0])
        return replace(self, path=line + share * (self.path - line))

    def on_treadmill(self, velocity: Floats) -> "Gap":
        """The gap of a cycle in place, as if it travelled at ``velocity`` (3,), in leg lengths a second."""
        known, own = self.known.copy(), self.own.copy()
        known[:, POSITION] += self.knots[:, None] * self.step_seconds * velocity
        own[:, POSITION] += self.times[:, None] * self.step_seconds * velocity
        return replace(self, known=known, own=own, treadmill=velocity)

    def off_treadmill(self) -> "Gap":
        return self if self.treadmill is None else replace(self.on_treadmill(-self.treadmill), treadmill=None)

    def pin_misses(self, motions: Floats) -> list[Floats]:
        """For each pin, (..., n): how ``motions`` (..., times, width) miss it once bent to meet the keys, weighted."""
        misses = []
        for pin in self.pins:
            at = MARGIN + np.round(pin.times[pin.samples]).astype(int)
            rows = motions[..., at, :] + self.spline[at] @ (self.known - self.at_knots(motions))
            missed = pin.misses(self.space, rows, pin.samples) * PIN_WEIGHT / np.sqrt(len(at))
            misses.append(missed.reshape(*motions.shape[:-2], -1))
        return misses

    def pin_distance(self, motion: Floats) -> float:
        """The sum of the squared ``pin_misses``."""
        return float(sum(np.sum(missed**2) for missed in self.pin_misses(motion)))

    def change(self) -> float:
        """How much the keys, the motion beside them and the pins ask the body to move; squared and weighted."""
        near = np.abs(self.knots - np.clip(self.knots, 0, self.steps)) <= MARGIN
        own = ~self._stencils[:, ~near].any(axis=1)
        return float(np.sum(self.features(self.known - self.known[self.first])[own] ** 2)) + self.pin_distance(self.own)

    def wound(self, turns: int) -> "Gap":
        """The same gap, with whole turns added between its keys."""
        if not turns:
            return self
        known = self.known.copy()
        known[self.first + 1 :, HEADING] += 2 * np.pi * turns
        return replace(self, known=known)


def gap_times(steps: int, knots: Floats) -> Floats:
    return np.concatenate([np.arange(-MARGIN, steps + MARGIN + 1), knots])


def make_gap(space: PoseSpace, steps: int, step_seconds: float, knots: Floats, rows: Floats, stepped: bool) -> Gap:
    """A gap from ``rows``, the encoded poses at ``gap_times``, with no jump in heading or in a quaternion's sign.

    Between stepped keys, the body turns the way that its spin beside them suggests.
    """
    first, own = int(np.searchsorted(knots, 0)), rows.copy()
    own[:, PATH] = path_from(own[MARGIN], own)
    known = own[-len(knots) :]
    gap = Gap(space, steps, step_seconds, knots, known, own, stepped, height=float(rows[MARGIN, 1]))
    if not stepped:
        return gap
    sides = [(knot, first + key) for key in (0, 1) if (knot := gap.beside(key)) is not None]
    spins = [wrapped(known[a, HEADING] - known[b, HEADING]) / (knots[a] - knots[b]) for a, b in sides]
    carried = _SPIN_KEPT * np.mean(spins) * min(steps, _SPIN_SECONDS / step_seconds) if spins else 0.0
    return gap.wound(round((carried - known[first + 1, HEADING]) / (2 * np.pi)))
