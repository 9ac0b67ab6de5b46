"""The samples that start from standing: a jump and a wave. Each repeats for as long as the clip lasts."""

import numpy as np

from ..core.arrays import Floats
from ..core.motion import rotations as rot
from ..core.motion.clip import Clip
from .curves import GRAVITY, cycle, drift, ease, flight_velocities, hermite, keyed, vectors
from .humanoid import HIP_HEIGHT, SIDES, Foot, Performance, turn

_STANDING = HIP_HEIGHT - 0.009  # the knees are never locked


def jump(rng: np.random.Generator, times: Floats, turning: float) -> Clip:
    """Standing long jumps: crouch, spring, tuck, land on the toes and rise. Each turns by ``turning`` degrees."""
    period, flight = rng.uniform(1.95, 2.15), rng.uniform(0.38, 0.44)
    count, time = np.divmod(times + rng.uniform(0, 0.25), period)
    current = count.astype(int)
    crouch, takeoff = 0.64, 0.92
    landing = takeoff + flight
    absorb, risen = landing + 0.24, 1.95

    jumps = np.arange(current[-1] + 2.0)
    headings = turning * jumps
    distances = rng.uniform(0.65, 0.85) * (1 + 0.08 * drift(rng, jumps))
    facing = turn(yaw=headings)
    leaps = rot.rotate(facing, vectors(0, 0, distances))
    spots = np.cumsum(leaps, axis=0) - leaps

    # Each key is a time, the spot that the feet are on (0 before the leap, 1 after), and the hips' height and lead.
    depth = rng.uniform(0.22, 0.28)
    keys = (
        (0.15, 0, _STANDING, 0.02),
        (crouch, 0, _STANDING - depth, -0.06),
        (takeoff, 0, _STANDING + 0.035, 0.2),
        (landing, 1, _STANDING - 0.01, -0.12),
        (absorb, 1, _STANDING - depth, -0.04),
        (risen, 1, _STANDING, 0.02),
    )
    places = [np.roll(spots + rot.rotate(facing, vectors(0, y, z)), -spot, axis=0)[:-1] for _, spot, y, z in keys]
    points = np.stack(places, axis=1)
    velocities = np.zeros_like(points)
    velocities[:, 2], velocities[:, 3] = flight_velocities(points[:, 2], points[:, 3], np.array([flight]))
    knots = (period * jumps[:-1, None] + [key[0] for key in keys]).ravel()
    clock = np.clip(count * period + time, knots[0], knots[-1])
    hips = hermite(clock, knots, points.reshape(-1, 3), velocities.reshape(-1, 3))

    air = np.clip((time - takeoff) / flight, 0, 1)
    heading = headings[current] + turning * ease(air)
    apex = takeoff + flight / 2
    lean = keyed(time, (0.15, 2), (crouch, 34), (takeoff + 0.1, 7), (absorb, 29), (risen, 2))
    stoop = keyed(time, (0.2, 1), (crouch, 16), (takeoff + 0.1, -5), (absorb + 0.05, 15), (risen, 1))
    actor = Performance(hips, turn(lean, heading))
    actor.spine(stoop, 3 * drift(rng, times), 1.5 * drift(rng, times))
    actor.head(3.0 - 0.65 * (lean + stoop), 5 * drift(rng, times))

    throw = rng.uniform(95, 125)
    swing = keyed(time, (0, 2), (0.22, 14), (crouch - 0.04, -42), (apex - 0.08, throw), (absorb, 52), (risen, 2))
    elbow = keyed(time, (0, 15), (0.27, 24), (crouch + 0.02, 10), (apex, 55), (absorb + 0.06, 38), (risen, 15))
    shrug = keyed(time, (crouch, -3), (apex - 0.08, 12), (absorb, -3))
    heel_raise = keyed(time, (takeoff - 0.17, 0), (takeoff + 0.07, 54), (landing - 0.06, 16), (landing + 0.08, 0))
    lift = (GRAVITY * flight**2 / 8 + 0.07) * (4 * air * (1 - air)) ** 1.4
    feet = []
    for side, sign in SIDES.items():
        actor.shoulder(side, shrug, 0.0)
        actor.arm(side, swing + 5 * drift(rng, times), 14 + 4 * drift(rng, times), elbow, -10.0, 0.2 * elbow)
        prints = spots + rot.rotate(facing, vectors(sign * 0.11, 0, 0))
        place = prints[current] + ease(air)[:, None] * (prints[current + 1] - prints[current]) + vectors(0, lift, 0)
        feet.append(Foot(place, heading + sign * 7, heel_raise, toe_slack=keyed(air, (0, 0), (0.4, 1), (1, 0))))
    return actor.standing_on(feet)


def wave(rng: np.random.Generator, times: Floats, turning: float) -> Clip:
    """Standing, the right hand rises, waves and falls. The actor greets someone ``turning`` degrees to the left."""
    period = rng.uniform(3.8, 4.3)
    time = (times + rng.uniform(0, 0.2)) % period

    def raised(delay: float) -> Floats:
        return keyed(time - delay, (0.25, 0), (1.05, 1), (period - 1.15, 1), (period - 0.2, 0))

    body, arm, forearm = raised(0.1), raised(0.0), raised(-0.08)
    beats = rng.uniform(1.5, 1.9) * times + 0.12 * drift(rng, times)
    vigour = rng.uniform(19, 25) * (1 + 0.15 * drift(rng, times)) * raised(0.15) * raised(-0.15)

    weight = 0.035 * body + 0.01 * drift(rng, times, 0.2)  # it shifts away from the raised arm
    hips = vectors(weight, _STANDING - 0.004 * body, 0.02 + 0.008 * drift(rng, times, 0.2))
    actor = Performance(hips, turn(1.0, 0.2 * turning * body, 50.0 * weight))
    breath = cycle(0.28 * times, rng.random())
    actor.spine(1 + breath - 3 * body, 0.4 * turning * body, -7 * body + 0.03 * vigour * cycle(beats))
    actor.head(2 - 4 * body + 2 * drift(rng, times), 0.4 * turning * body + 4 * drift(rng, times), 8 * body)
    actor.shoulder("Left", -3 + 0.6 * breath, 0.0)
    actor.arm("Left", 2 + 3 * drift(rng, times), 12 + 4 * body, 15 + 4 * drift(rng, times), -10.0, 6.0)
    elbow: Floats = vigour * cycle(beats, 0.06) + 65 * forearm + 15
    actor.shoulder("Right", -3 + 14 * arm, 12 * arm)
    actor.arm(
        "Right",
        swing=2 + 14 * arm,
        spread=12 + rng.uniform(58, 72) * arm + 0.2 * vigour * cycle(beats),
        elbow=elbow,
        twist=-10 + 75 * arm,
        wrist=6 - 14 * forearm + 0.3 * vigour * cycle(beats, 0.2),
    )
    return actor.standing_on([Foot(vectors(sign * 0.11, 0 * times, 0), sign * 9.0) for sign in SIDES.values()])
