"""A ball's roll over a mesh to a target, or the reason why there is none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.ground import Ground
from .collocation import METHODS, STEPS, Path, Putt
from .guesses import guesses, straight
from .surface import Course, Surface, centre_surface, resting_heights

MOST_FRAMES = 100_000
_FINE = np.linspace(0, 1, 5 * STEPS + 1)  # shares of the duration
# In the course's units. At a dead stop friction has no direction, and the equations no solution.
_SLOWEST, _FAST = 1e-3, 3.0
_STEEPEST = np.radians(65)  # a slope beyond this is a wall, which a height field models badly


@dataclass(frozen=True)
class RollSettings:
    """The ball and its physics. Lengths are in the ground's units, and times in seconds."""

    radius: float
    speed: float = 0.5  # on arrival
    friction: float = 0.07  # a share of the normal force
    gravity: float = 9.81
    method: str = "midpoint"


@dataclass(frozen=True, eq=False)
class Roll:
    """A solved roll, in the ground's units and axes, with Y up."""

    ground: Ground
    radius: float
    duration: float
    launch: Floats  # the velocity at the start
    centres: Floats  # (samples, 3): on the smoothed surface, at even times
    normals: Floats

    def frame_times(self, frame_time: float) -> Floats:
        """Every frame's time. The last frame is cut short by the arrival."""
        if not 0 < self.duration / frame_time < MOST_FRAMES:
            raise MotionMindError(f"The roll would last {self.duration:.3g} s, too long to key. Raise the speed.")
        return np.append(np.arange(max(np.ceil(self.duration / frame_time - 0.02), 1)) * frame_time, self.duration)

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The centre (times, 3), resting on the mesh itself, and the rotation (times, 4) since the start."""
        from scipy.interpolate import CubicSpline

        merged = np.union1d(_FINE, times / self.duration)
        centres, normals = (CubicSpline(_FINE, values)(merged) for values in (self.centres, self.normals))
        # The point of contact stands still, so the ball turns about normal × travel, by the distance over the radius.
        turns = rot.from_rotvec(rot.cross(normals[1:] + normals[:-1], np.diff(centres, axis=0)) / (2 * self.radius))
        spins = rot.identity(len(merged))
        for at, turn in enumerate(turns):
            spins[at + 1] = rot.multiply(turn, spins[at])
        asked = np.searchsorted(merged, times / self.duration)
        centres, resting = centres[asked], resting_heights(self.ground, centres[asked, ::2], self.radius)
        centres[:, 1] = np.where(np.isnan(resting), centres[:, 1], resting)
        return centres, rot.unit(spins[asked])


def roll_to(ground: Ground, start: Floats, target: Floats, settings: RollSettings) -> Roll:
    """Find the roll that reaches the target at the settings' speed, or raise MotionMindError saying why none does.

    ``start`` and ``target``, (2,), are the x and z of the ball's centre.
    """
    _check(ground, start, target, settings)
    course = Course(start, target - start)
    unit_speed = np.sqrt(settings.gravity * course.length)
    surface = centre_surface(ground, course, settings.radius)
    putt = Putt(surface, settings.friction, max(settings.speed / unit_speed, _SLOWEST), settings.method)
    faults = []
    for path, speed in _paths(putt):
        roll = _in_world(path, surface, course, ground, settings)
        fault = _fault(roll, course, settings.gravity)
        if not fault and speed > putt.speed:
            slowest = 1.01 * speed * unit_speed  # so that it is still enough after rounding
            raise MotionMindError(
                f"The target cannot be reached at a speed of {settings.speed:g}: the ground is too steep, and the "
                f"slowest arrival found is {slowest:.3g}. Raise the arrival speed or the friction."
            )
        if not fault:
            return roll
        faults.append(fault)
    faults.append("the ground is too steep or too rough. Move the target, or smooth the ground.")
    raise MotionMindError(f"The target cannot be reached: {faults[0]}")


def _check(ground: Ground, start: Floats, target: Floats, settings: RollSettings) -> None:
    for name, least in (("radius", 1e-9), ("gravity", 1e-9), ("speed", 0), ("friction", 0)):
        if not least <= (value := getattr(settings, name)) < 1e9:
            raise MotionMindError(
                f"A {name} of {value:g} cannot be used. Give {'more than 0' if least else '0 or more'}."
            )
    if settings.method not in METHODS:
        raise MotionMindError(f"There is no method {settings.method!r}. Use {' or '.join(METHODS)}.")
    for name, place in (("ball", start), ("target", target)):
        if np.shape(place) != (2,) or not (np.abs(place) < 1e15).all():
            raise MotionMindError(f"The {name}'s place is not two usable numbers. Give its x and z.")
        if np.isnan(ground.heights(place)):
            raise MotionMindError(f"{ground.name}: the {name} is off the mesh. Move it over the ground.")
    if rot.length(target - start) < 0.1 * settings.radius:
        raise MotionMindError("The ball is at the target already. Move one of them.")


def _paths(putt: Putt) -> Iterator[tuple[Path, float]]:
    """Solutions, with their arrival speeds. Only the last may be faster than was asked."""
    for guess in guesses(putt):
        if path := putt.solve(guess):
            yield path, putt.speed
    # A fast roll is nearly straight, and easy to find. Slow it down for as long as a solution follows.
    fast = replace(putt, speed=max(_FAST, 2 * putt.speed))
    path, speed, share = fast.solve(straight(fast)), fast.speed, 0.4
    while path and speed > putt.speed and share > 0.005:
        trial = replace(putt, speed=max(speed * (1 - share), putt.speed))
        if slower := trial.solve(path):
            path, speed = slower, trial.speed
        else:
            share /= 2
    if path:
        yield path, speed


def _in_world(path: Path, surface: Surface, course: Course, ground: Ground, settings: RollSettings) -> Roll:
    """Convert a path from ``Course`` coordinates to the ground's units and seconds."""
    from scipy.interpolate import CubicSpline

    places = CubicSpline(np.linspace(0, 1, STEPS + 1), path.places)(_FINE)
    heights, *slopes = (surface(places[:, 0], places[:, 1], *orders) for orders in ((0, 0), (1, 0), (0, 1)))
    centres = np.insert(course.in_world(places), 1, heights * course.length, axis=1)
    downhill = (course.start - course.in_world(np.stack(slopes, axis=1))) / course.length
    duration = path.duration * float(np.sqrt(course.length / settings.gravity))
    launch = np.gradient(centres[:3], duration * _FINE[1], axis=0, edge_order=2)[0]
    return Roll(ground, settings.radius, duration, launch, centres, rot.unit(np.insert(downhill, 1, 1, axis=1)))


def _fault(roll: Roll, course: Course, gravity: float) -> str:
    """Why a solution is no real roll (it leaves the mesh, meets a step or takes off), with the remedy; else empty."""
    travelled = rot.distances_along(roll.centres)
    heights, resting = roll.centres[:, 1], resting_heights(roll.ground, roll.centres[:, ::2], roll.radius, probes=20)
    resting[[0, -1]] = heights[[0, -1]]  # they are known to be on the mesh, but may be on its very edge
    times = _FINE * roll.duration
    # How high a free flight from each moment would rise above the path. A hop too small to see is let pass.
    flights = np.maximum(times - times[:, None], 0)
    flown = heights[:, None] + np.gradient(heights, times)[:, None] * flights - gravity * flights**2 / 2
    hops = np.triu(flown - heights).max(axis=1)
    unseen = 0.1 * roll.radius + 0.001 * course.length
    rises = np.abs(np.diff(resting, prepend=resting[0]) - np.diff(heights, prepend=heights[0]))
    checks = (
        (np.isnan(resting), "roll off the mesh", "Widen the ground, or raise the arrival speed for a straighter path"),
        (
            (roll.normals[:, 1] < np.cos(_STEEPEST)) | (rises > 3 * unseen),
            "meet a step, or ground that is too steep,",
            "Move the target, or ease the ground there",
        ),
        (hops > unseen, "leave the ground", "Lower the arrival speed or the friction, or round off the ground there"),
    )
    for failing, event, remedy in checks:
        if failing.any():
            return (
                f"the ball would {event} at {travelled[np.argmax(failing)] / travelled[-1]:.0%} of the way. {remedy}."
            )
    return ""
