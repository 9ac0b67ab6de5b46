"""Walks and runs. Footprints are laid along a wandering path first, and the body is carried over them.

Phase counts cycles: the left foot lands at each whole number, and the right foot half-way between.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats
from ..core.motion import rotations as rot
from ..core.motion.clip import Clip
from .curves import cycle, drift, ease, flight_velocities, hermite, keyed, vectors
from .humanoid import HIP_SOCKET, LEG_LENGTH, SIDES, Foot, Performance, turn
from .manners import Manner

_SPARE_STEPS = 6  # laid before and after the clip, so that it starts and ends in mid-stride


@dataclass(frozen=True)
class _Route:
    """Where the body is as each foot lands."""

    phases: Floats
    times: Floats
    points: Floats
    headings: Floats

    def time(self, phase: Floats) -> Floats:
        return np.interp(phase, self.phases, self.times)

    def point(self, phase: Floats) -> Floats:
        return self._through(self.points, phase)

    def heading(self, phase: Floats) -> Floats:
        return self._through(self.headings[:, None], phase)[:, 0]

    def _through(self, values: Floats, phase: Floats) -> Floats:
        return hermite(phase, self.phases, values, np.gradient(values, 0.5, axis=0))


def gait(manner: Manner, rng: np.random.Generator, times: Floats, turning: float) -> Clip:
    """One take in a manner, curving to the left by about ``turning`` degrees a second."""
    manner = _varied(manner, rng)
    route = _lay_route(manner, rng, times[-1], turning)
    phase = np.interp(times, route.times, route.phases)
    heading = route.heading(phase)
    feet = [_foot(manner, route, phase, sign, rng) for sign in SIDES.values()]

    pelvis = turn(manner.lean, heading - manner.hip_twist * cycle(phase), manner.hip_roll * cycle(phase, 0.17))
    if manner.stance < 0.5:
        hips = _bounding(manner, route, times)
    else:
        over_left, highest = manner.stance / 2, manner.stance / 2 - 0.03
        shift = vectors(manner.sway * cycle(phase, over_left), manner.bob * cycle(2 * phase, 2 * highest), 0)
        hips = route.point(phase) + rot.rotate(turn(yaw=heading), shift)
    hips[:, 1] += _height_within_reach(hips, pelvis, feet, manner.stretch * LEG_LENGTH)

    actor = Performance(hips, pelvis)
    _carry_upper_body(actor, manner, phase, route.heading(phase + 0.5) - heading, rng)
    return actor.standing_on(feet)


def _varied(manner: Manner, rng: np.random.Generator) -> Manner:
    """A brisker take has longer and quicker steps, and swings its arms further."""
    pace = rng.uniform(-1, 1)
    return replace(
        manner,
        period=manner.period * (1 - 0.06 * pace + rng.uniform(-0.03, 0.03)),
        stride=manner.stride * (1 + 0.06 * pace + rng.uniform(-0.02, 0.02)),
        lift=manner.lift * rng.uniform(0.9, 1.1),
        stoop=manner.stoop + rng.uniform(-1.5, 1.5),
        arm_swing=manner.arm_swing * (1 + 0.1 * pace + rng.uniform(-0.06, 0.06)),
        elbow=manner.elbow + rng.uniform(-3, 3),
    )


def _lay_route(manner: Manner, rng: np.random.Generator, seconds: float, turning: float) -> _Route:
    phases = np.arange(-_SPARE_STEPS, 2.2 * seconds / manner.period + _SPARE_STEPS) / 2
    times = np.cumsum(manner.period / 2 * (1 + 0.03 * drift(rng, phases)))
    start = np.array([rng.random()])
    times -= np.interp(start, phases, times)
    headings = turning * times + 6 * drift(rng, times, 0.12)
    headings -= np.interp(start, phases, headings)
    lengths = manner.stride / 2 * (1 + 0.025 * drift(rng, phases))
    steps = rot.rotate(turn(yaw=(headings[:-1] + headings[1:]) / 2), vectors(0, 0, lengths[1:]))
    route = _Route(phases, times, np.cumsum(np.vstack([np.zeros(3), steps]), axis=0), headings)
    return replace(route, points=route.points - route.point(start))


def _foot(manner: Manner, route: _Route, phase: Floats, sign: int, rng: np.random.Generator) -> Foot:
    first_landing = -1.0 if sign > 0 else -1.5
    count, part = np.divmod(phase - first_landing, 1)
    last = count.astype(int)
    passing = first_landing + np.arange(last[-1] + 2) + manner.lead * manner.stance
    headings = route.heading(passing)
    aside = vectors(sign * manner.width + 0.012 * drift(rng, passing), 0, 0)
    prints = route.point(passing) + rot.rotate(turn(yaw=headings), aside)
    headings += sign * manner.toe_out + 2 * drift(rng, passing)

    stance, air = manner.stance, 1 - manner.stance
    swing = np.clip((part - stance) / air, 0, 1)
    travel = ease(swing)
    place = prints[last] + travel[:, None] * (prints[last + 1] - prints[last])
    place[:, 1] = manner.lift * keyed(swing, (0, 0), (0.4, 1), (1, 0)) * (1 + 0.12 * drift(rng, phase))
    return Foot(
        place,
        headings[last] + travel * (headings[last + 1] - headings[last]),
        heel_raise=manner.push_off * keyed(part, (0.55 * stance, 0), (stance + 0.25 * air, 1), (1 - 0.1 * air, 0)),
        toe_raise=manner.heel_strike * keyed(part, (0, 1), (0.2 * stance, 0), (1 - 0.5 * air, 0), (1, 1)),
        toe_slack=ease(swing, 0.1, 1),
    )


def _bounding(manner: Manner, route: _Route, times: Floats) -> Floats:
    """A runner's hips: in free fall from each take-off to the next landing, and sprung in between."""
    phases = np.stack([route.phases[:-1] + manner.stance, route.phases[1:]], axis=1).ravel()
    knots, points = route.time(phases), route.point(phases)
    points[::2, 1] += 0.02  # a runner leaves the ground from the toes, higher than the landing
    velocities = np.stack(flight_velocities(points[::2], points[1::2], knots[1::2] - knots[::2]), axis=1)
    return hermite(times, knots, points, velocities.reshape(-1, 3))


def _height_within_reach(hips: Floats, pelvis: Floats, feet: list[Foot], reach: float) -> float:
    """How far the hips can rise before a leg has to extend beyond ``reach``, so that no knee snaps straight."""
    room = []
    for sign, foot in zip(SIDES.values(), feet, strict=True):
        x, y, z = (hips + rot.rotate(pelvis, HIP_SOCKET * [sign, 1, 1]) - foot.ankle).T
        room.append(np.sqrt(reach**2 - x**2 - z**2) - y)
    return float(np.min(room))


def _carry_upper_body(
    actor: Performance, manner: Manner, phase: Floats, ahead: Floats, rng: np.random.Generator
) -> None:
    """The chest and arms swing against the legs, while the head stays level and looks ``ahead`` into the turn."""
    stoop = manner.stoop + manner.heave * cycle(2 * phase, 0.25) + 1.5 * drift(rng, phase)
    chest_twist, chest_roll = manner.chest_twist * cycle(phase, 0.02), -manner.chest_roll * cycle(phase, 0.3)
    actor.spine(stoop, chest_twist + manner.hip_twist * cycle(phase), chest_roll - manner.hip_roll * cycle(phase, 0.17))
    nod = manner.gaze - manner.lean - stoop + manner.heave * cycle(2 * phase, 0.4) + 2.5 * drift(rng, phase)
    actor.head(nod, ahead - 0.85 * chest_twist + manner.glance * drift(rng, phase, 0.4), -0.5 * chest_roll)
    for side, sign in SIDES.items():
        forward = -sign * (1 + 0.12 * drift(rng, phase))
        # Each joint trails the one above it, as a relaxed arm's do.
        upper, lower, hand = (forward * cycle(phase, delay) for delay in (0.02, 0.08, 0.18))
        actor.shoulder(side, manner.shrug + manner.heave * cycle(2 * phase, 0.7), manner.hunch + 3 * upper)
        actor.arm(
            side,
            swing=manner.lean + stoop + manner.arm_carry + manner.arm_swing * upper,
            spread=manner.arm_spread - manner.shrug + 2 * drift(rng, phase),
            elbow=manner.elbow + manner.elbow_swing * lower,
            twist=manner.arm_twist - 5 * upper,
            wrist=manner.wrist + 5 * hand,
        )
