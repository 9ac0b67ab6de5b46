"""Travelling without steps: a cycle that swims, flies, slithers or hops plays along the way, which may climb.

No foot says how far such a cycle goes, so there is nothing to search. The body heads where it goes.
"""

import numpy as np

from ...arrays import Bools, Floats
from ...gait.contacts import NEAR_FLOOR
from ...motion import rotations as rot
from ...motion.filters import blurred, fading_from_keys, smoothstep
from ...motion.spline import lerp, resample
from ...style.footfalls import find_footfalls
from ...style.model import TweenModel
from ...style.pose_space import HEADING, PATH, POSITION, PoseSpace, path_from, turned, wrapped
from ...style.repertoire import Ability
from ..gap import STEP_SECONDS, Gap
from ..proposal import Plan
from .course import SPACING, Course, lay_course

_GOES = 0.3  # leg lengths, or body lengths without legs: a shorter way is a shift of weight
_BELONGS = 0.25  # a key is a cycle's if it is this much nearer to it than to any clip on the ground, squared
_HIGH = 1.0  # leg lengths above where the library has the body, from which a key is in the air
_TURN_SECONDS = 0.3  # the least for a turn
_TURNING_ROOM = 2.0  # leg lengths in which the way bends from where a key faces
_TEMPOS = (0.7, 1.5)  # the slowest and the fastest that a cycle with a known speed is played


def cycle_to_cruise(model: TweenModel, gap: Gap, allowed: Bools, by_name: bool) -> Ability | None:
    """The clip to play along the gap's way; None if it goes nowhere, or is to be walked."""
    if not gap.leads_away and rot.length(gap.known[gap.first + 1, POSITION]) < _GOES:
        return None
    usable = [one for one in model.abilities if allowed[one.source]]
    if own := _flown_at_keys(model, gap, usable):
        return own
    if any(not one.why_no_steps for one in usable):
        return None
    choices = [one for one in usable if one.role == "gait"]
    if by_name and not choices:
        legs = model.space.body.legs
        choices = [
            one for one in usable if model.database.choices[one.source].may_travel and (one.role != "idle" or not legs)
        ]
    speed = float(rot.length(gap.known[gap.first + 1, POSITION])) / gap.seconds
    return max(choices, key=lambda one: (-abs(np.log(_tempo(one, speed))), one.promise), default=None)


def _flown_at_keys(model: TweenModel, gap: Gap, usable: list[Ability]) -> Ability | None:
    """The cycle off the ground that the keys' poses belong to."""
    database, has_legs = model.database, bool(model.space.body.legs)

    def is_flown(one: Ability) -> bool:
        """A carelessly keyed stance does not stand still either, so there has to be another sign."""
        is_high = gap.height - database.rows[one.start, 1] > _HIGH
        is_flight = one.named_for_travel or is_high or (one.height > NEAR_FLOOR and not one.calm)
        return one.role == "gait" or (has_legs and is_flight and database.choices[one.source].may_travel)

    flown = [one for one in usable if one.airborne and one.is_cycle and is_flown(one)]
    if not flown:
        return None
    apart = np.full((2, len(model.abilities)), np.inf)
    for own, key in zip(apart, gap.known[gap.first : gap.first + 2], strict=True):
        np.minimum.at(own, database.source_of_frame, _distances(model, key))
    grounded = apart[:, [not one.airborne for one in model.abilities]].min(axis=1, initial=np.inf)
    best = min(flown, key=lambda one: apart[:, one.source].sum())
    belongs = apart[:, best.source] + 1e-4 < _BELONGS * grounded
    # To take off or land, it has to be a flight for sure: a jump's loop in the air is none.
    return best if belongs.all() or (belongs.any() and (best.named_for_travel or best.role == "gait")) else None


def _distances(model: TweenModel, row: Floats) -> Floats:
    """(frames,): each library pose's squared distance from a row."""
    apart = model.database.places - model.database.embed(row)
    return rot.dot(apart, apart)


def _tempo(cycle: Ability, speed: float) -> float:
    """How much faster than its own the cycle has to go; 1 if its speed is not known."""
    return (speed + 1e-9) / own if (own := float(rot.length(cycle.velocity))) else 1.0


def cruise(model: TweenModel, gap: Gap, cycle: Ability) -> Plan:
    """The cycle from key to key, with one row for each step of the gap."""
    database, space, keys = model.database, model.space, gap.known[gap.first : gap.first + 2]
    course = _course(gap, aside := cycle.aside)
    own = slice(cycle.start, cycle.start + cycle.frames)
    distances = [_distances(model, key) for key in keys]
    first, last = (int(each[own].argmin()) for each in distances)
    tempo = np.clip(_tempo(cycle, course.length / gap.seconds), *_TEMPOS)
    played = tempo * gap.seconds / database.frame_time
    # Whole cycles are added or left out, so that the phase at each key is the one nearest to its pose.
    exact = last - first + cycle.frames * round((played - last + first) / cycle.frames)
    played = exact if _TEMPOS[0] < exact / played < _TEMPOS[1] else played
    phases = (first + played * _progress_in_time(gap, STEP_SECONDS / 2)) % cycle.frames
    rows = resample(_closed(space, database.rows[own.start : own.stop + 1].astype(float)), phases + 1)

    footfalls = find_footfalls(database, own.start, own.stop + 1)
    planted = footfalls.planted[np.round(phases).astype(int)] & cycle.hops
    progress = _progress(gap, course, planted)
    shares, over = progress / (course.length + 1e-9), STEP_SECONDS / gap.step_seconds
    lifts = [key[1] - database.rows[each.argmin(), 1] for key, each in zip(keys, distances, strict=True)]
    climb = lifts[0] + (smoothstep(shares) if course.length > _GOES else _progress_in_time(gap)) * (lifts[1] - lifts[0])
    headings = _headings(gap, course, progress, aside)
    places = np.column_stack([course.place(progress)[0], climb, course.place(progress)[1]])
    if cycle.airborne and course.length > _GOES:
        slopes = 6 * shares * (1 - shares) * (lifts[1] - lifts[0]) / course.length
        _pitch(space, rows, np.arctan(slopes)[:, None] * [-np.cos(aside), 0, np.sin(aside)])
    rows[:, POSITION] = places + turned(rows[:, POSITION], headings)
    rows[:, HEADING] += headings

    misses = keys.copy()
    space.rotations(misses)[:] = rot.aligned(space.rotations(keys), space.rotations(rows[[0, -1]]))
    misses -= rows[[0, -1]]
    misses[:, HEADING] = wrapped(misses[:, HEADING])
    rows += fading_from_keys(misses, len(rows), over)
    standing = [key for key in (0, -1) if planted.size and planted[key].all()]
    clearance, walking = lerp(footfalls.clearance, phases), np.full(len(rows), float(cycle.hops))
    return Plan(rows, planted, clearance, walking, standing, np.array([cycle.source]))


def _closed(space: PoseSpace, rows: Floats) -> Floats:
    """One period as a loop about the origin, with a row more at each end. It keeps its sway, and loses its travel."""
    shares, height = np.linspace(0, 1, len(rows))[:, None], rows[:, 1].copy()
    middle = rows[:, PATH].mean(axis=0)
    rows[:, PATH] = path_from(middle, rows)
    rows[:, 1] = height
    end = rows[-1].copy()
    space.rotations(end)[:] = rot.aligned(space.rotations(end), space.rotations(rows[0]))
    rows -= shares * (end - rows[0])
    rows[:, [0, 2, HEADING]] -= rows[:, [0, 2, HEADING]].mean(axis=0)
    return np.vstack([rows[-2], rows, rows[1]])


def _course(gap: Gap, aside: float) -> Course:
    """The animator's way, or else a curve that leaves and arrives as the keys face."""
    end = gap.known[gap.first + 1]
    goal = end[:3:2]
    if course := lay_course(gap, goal, np.zeros(3)):
        return course
    shares, facings = (
        np.linspace(0, 1, round(float(rot.length(goal)) / SPACING) + 3)[:, None],
        np.array([0, end[HEADING]]) + aside,
    )
    first, last = min(rot.length(goal) / 2, _TURNING_ROOM) * np.column_stack([np.sin(facings), np.cos(facings)])
    points = smoothstep(shares) * goal + 2 * shares * (1 - shares) * ((1 - shares) * first - shares * last)
    return Course(points, np.array([0, 1.0]), np.array([0, rot.distances_along(points)[-1]]), np.zeros((0, 2)))


def _progress_in_time(gap: Gap, easing: float = 2 * STEP_SECONDS) -> Floats:
    """(steps + 1,), from 0 to 1. It eases for so many seconds at each key that the animator's curves stop at."""
    steps = rot.length(np.diff(gap.baseline[gap.inside, POSITION], axis=0))
    passing = steps[[0, -1]] / (steps.mean() + 1e-9)
    rates = 1 + fading_from_keys(np.minimum(passing, 1) - 1, gap.steps + 1, easing / gap.step_seconds)
    steps = np.maximum(rates[:-1] + rates[1:], 1e-9)
    return np.append(0, np.cumsum(steps)) / steps.sum()


def _progress(gap: Gap, course: Course, planted: Bools) -> Floats:
    """(steps + 1,): how far along the course the body is. A hopper gets on only while its feet are off the ground."""
    steps = np.diff(np.interp(_progress_in_time(gap), course.times, course.progress))
    if (flying := ~(planted[:-1] & planted[1:]).any(axis=1)).any() and planted.any():
        steps = blurred(flying * 1.0, _TURN_SECONDS / 6 / gap.step_seconds) * (steps.mean() + steps)
    return np.append(0, np.cumsum(steps)) * course.length / (steps.sum() + 1e-12)


def _headings(gap: Gap, course: Course, progress: Floats, aside: float) -> Floats:
    """(steps + 1,): along the course, and as the keys face at its ends. Over a short way it only turns between them."""
    facing, shares = gap.known[gap.first + 1, HEADING], smoothstep(_progress_in_time(gap))
    if course.length < 2 * _GOES:
        return shares * facing
    headings = blurred(course.at(progress, course.headings) - aside, _TURN_SECONDS / gap.step_seconds)
    misses = wrapped(np.array([0, facing]) - headings[[0, -1]])
    return headings + fading_from_keys(misses, len(headings), 2 * STEP_SECONDS / gap.step_seconds)


def _pitch(space: PoseSpace, rows: Floats, tilts: Floats) -> None:
    """Tilt the whole body of each row by a rotation vector."""
    turns = rot.from_rotvec(tilts)
    space.rotations(rows)[:, 0] = rot.multiply(turns, space.rotations(rows)[:, 0])
    space.marker_positions(rows)[:] = rot.rotate(turns[:, None], space.marker_positions(rows))
