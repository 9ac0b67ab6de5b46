"""The way that a guided gap is to take over the ground, and when the body is to be where along it.

It is the animator's path if there is one, and otherwise a curve through the places that the pins call for. Places are
the pivot's (x, z) as the first key sees them, in leg lengths, and times are shares of the gap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...motion.filters import blurred
from ...motion.spline import resample_whole
from ...style.pose_space import HEADING, turned
from ..gap import Gap
from ..marker_pin import MarkerPin

SPACING = 0.05  # leg lengths between the points of a course
_ROUNDING = 0.25  # leg lengths over which a corner is rounded, since a walk cannot take it
_REACH = 0.4  # leg lengths: the hips come at least this near to a pinned hand or foot, over the ground
_HELD = 0.1  # a pin this near to where a key has its joint holds the body at that key
_APART = 0.3  # places that are nearer than this to each other make no bend


@dataclass(frozen=True, eq=False)
class Course:
    points: Floats  # (n, 2), evenly spaced, from key to key
    times: Floats  # of the waypoints, with the keys' 0 and 1
    progress: Floats  # how far along the course each waypoint is
    facings: Floats  # (n, 2): times, and the headings that are asked for then

    @cached_property
    def along(self) -> Floats:
        return rot.distances_along(self.points)

    @property
    def length(self) -> float:
        return float(self.along[-1])

    @cached_property
    def headings(self) -> Floats:
        return np.unwrap(np.arctan2(*np.gradient(self.points, axis=0).T))

    @cached_property
    def turning_left(self) -> Floats:
        """Radians, either way, from each point to the end."""
        return np.cumsum(np.abs(np.diff(self.headings, append=self.headings[-1]))[::-1])[::-1]

    def at(self, progress: Floats, values: Floats) -> Floats:
        return np.interp(progress, self.along, values)

    def place(self, progress: Floats) -> tuple[Floats, Floats]:
        return self.at(progress, self.points[:, 0]), self.at(progress, self.points[:, 1])

    def nearest(self, progress: Floats, x: Floats, z: Floats) -> Floats:
        """The progress of places that are near to where ``progress`` was. A course may cross itself."""
        heading, (own_x, own_z) = self.at(progress, self.headings), self.place(progress)
        return np.clip(progress + (x - own_x) * np.sin(heading) + (z - own_z) * np.cos(heading), 0, self.length)


def lay_course(gap: Gap, goal: Floats, pivot: Floats) -> Course | None:
    """None for a gap without guides. ``goal`` is the pivot's place at the second key."""
    if gap.path is None and not gap.pins:
        return None
    waypoints = np.array(sorted(each for pin in gap.pins for each in _waypoints(gap, pin, pivot))).reshape(-1, 3)
    if gap.path is not None:
        points = path_between(gap.path, goal, pivot)
    else:
        knots = [np.zeros(2)]
        for place in waypoints[:, 1:]:
            if rot.length(place - knots[-1]) > _APART:
                knots.append(place)
        if len(knots) > 1 and rot.length(knots[-1] - goal) < _APART:
            knots.pop()
        points = resample_whole(np.array([*knots, goal]), np.linspace(0, len(knots), 16 * len(knots)))
    points = _evenly(points)
    margin = min(round(3 * _ROUNDING / SPACING), len(points) - 1)
    padded = np.pad(points, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    points = _evenly(blurred(padded, _ROUNDING / SPACING / 2)[margin:-margin])
    along, reached, progress = rot.distances_along(points), 0, []
    for place in waypoints[:, 1:]:
        distances = rot.length(points[reached:] - place) + 1e-3 * along[reached:]  # the first pass, if there are two
        reached += int(distances.argmin())
        progress.append(along[reached])
    facings = [
        (pin.times[at] / gap.steps, pin.headings[at]) for pin in gap.pins if pin.headings is not None for at in (0, -1)
    ]
    times = np.array([0, *waypoints[:, 0], 1])
    return Course(points, times, np.array([0, *progress, along[-1]]), np.array(sorted(set(facings))).reshape(-1, 2))


def _waypoints(gap: Gap, pin: MarkerPin, pivot: Floats) -> list[tuple[float, float, float]]:
    """The time, x and z of the body at the first and last frames of a pin."""
    found = []
    for at in {0, len(pin.times) - 1}:
        usual, place = gap.baseline_at(pin.times[[at]])[0], pin.places[at]
        if pin.marker is not None:
            keys = gap.known[gap.first : gap.first + 2]
            apart = rot.length(gap.markers_at_keys[:, pin.marker] - place)
            if apart.min() < _HELD:
                usual = keys[apart.argmin() if apart.max() >= _HELD else round(pin.times[at] / gap.steps)]
                place = usual[:3]
            else:
                # A joint that is further out than a reach, as an animal's head is, keeps the body that far behind it.
                out = gap.space.marker_positions(keys)[:, pin.marker].mean(axis=0) * [1, 0, 1]
                place = place - turned(out - rot.shortened(out, _REACH), usual[HEADING])
                away = (usual[:3] - place) * [1, 0, 1]
                place = place + rot.shortened(away, _REACH)
        heading = usual[HEADING] if pin.headings is None else pin.headings[at]
        x, _, z = place + turned(pivot, heading) - pivot
        found.append((pin.times[at] / gap.steps, x, z))
    return found


def path_between(path: Floats, goal: Floats, pivot: Floats) -> Floats:
    """The path from whichever end is nearer to the first key, bent so that it begins and ends on the keys."""
    if rot.length(path[0]) + rot.length(path[-1] - goal) > rot.length(path[-1]) + rot.length(path[0] - goal) + _APART:
        path = path[::-1]
    path = _evenly(path)
    # A path that stops short of a key runs on to it, so that what was drawn stays where it is.
    ends, outward = path[[0, -1]], rot.unit(path[[0, -1]] - path[[1, -2]])
    beyond = ends + outward * np.maximum(rot.dot(np.array([np.zeros(2), goal]) - ends, outward), 0)[:, None]
    path = _evenly(np.vstack([beyond[0], path, beyond[1]]))
    # The path is the hips'. The pivot is a little ahead of them or behind.
    path += turned(np.tile(pivot, (len(path), 1)), np.arctan2(*np.gradient(path, axis=0).T))[:, ::2] - pivot[::2]
    share = np.linspace(0, 1, len(path))[:, None]
    return path - (1 - share) * path[0] + share * (goal - path[-1])


def _evenly(points: Floats) -> Floats:
    along = rot.distances_along(points)
    wanted = np.linspace(0, along[-1], max(round(along[-1] / SPACING), 2) + 1)
    return np.column_stack([np.interp(wanted, along, each) for each in points.T])
