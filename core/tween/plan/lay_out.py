"""From a route to the motion from key to key: its poses, eased in and out of rest, on a path that ends on the key."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...motion import rotations as rot
from ...motion.filters import blurred, runs, smoothstep
from ...motion.spline import lerp, resample_whole
from ...style.motion_graph import Nodes
from ...style.pose_space import HEADING, PATH, POSITION, PoseSpace, turned
from ..gap import STEP_SECONDS
from ..proposal import Plan
from .keys import Key
from .playback import play
from .problem import Problem
from .root_path import fitted_path, on_course
from .search import Route

_STEERING_SECONDS = 0.15  # steering changes at each layer, and is smoothed over this
_GRIP_SECONDS = 0.18  # the root takes up a planted foot's slip over this; what is quicker is left to the foot
# The share of each neighbour that a frame takes on. It rounds off the corners of hand-keyed curves, which longer and
# quicker strides would sharpen into pops, and takes under 1% off the swing of a walk.
_ROUNDING = 0.12
_SLOWER = 0.3  # by which a walk may be slowed; far less for a run, whose flight would float
_SHORTEST_SWING = 0.2  # seconds: what a jump or a key leaves of a swing is not lifted if it is shorter, and under half


def lay_out(problem: Problem, route: Route, seconds: float) -> Plan:
    """The motion along a route, ending exactly on the second key."""
    nodes, keys, costs, time = problem.nodes, problem.keys, problem.costs, problem.timing(seconds)
    size, frame_time = nodes.layer_frames, nodes.database.frame_time
    rows, clearance, floors = play(nodes, route.nodes, keys)
    clock = _eased_clock(len(rows) - 1, size * time.easing[0], size * time.easing[1])

    def in_each_frame(values: Floats) -> Floats:
        """From amounts for each frame of the route to amounts for each frame of the clock."""
        return np.diff(resample_whole(np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0), clock), axis=0)

    root_steps = in_each_frame(rows[:-1, PATH])
    rows, clearance = resample_whole(rows, clock), lerp(clearance, clock)
    rows[2:-2] += _ROUNDING * np.diff(rows, 2, axis=0)[1:-1]
    rows[:-1, [0, 2, HEADING]] = root_steps[:, [0, 2, HEADING]]
    planted = _stances(nodes, route.nodes, clock, keys, clearance)
    middles = np.arange(len(rows) - 1) + 0.5
    eased = smoothstep(np.minimum(middles, middles[::-1]) * frame_time / (STEP_SECONDS / 2))[:, None]
    by_layer = np.column_stack([costs.give[route.nodes], costs.turn_give[route.nodes], route.steering]) / size
    by_frame = in_each_frame(blurred(np.repeat(by_layer, size, axis=0), _STEERING_SECONDS / frame_time))
    give, turn_give, steering = (eased * by_frame).T

    turns = rows[:-1, HEADING]
    steps = rows[:-1, POSITION] * [1, 0, 1] + turned(np.tile(nodes.pivot, (len(turns), 1)), turns) - nodes.pivot
    # Only along the way: a foot that slips sideways is put right, and does not take the body with it.
    courses = nodes.courses[route.nodes][np.minimum(clock[:-1] // size, len(route.nodes) - 1).astype(int)]
    ways = np.column_stack([np.sin(courses), 0 * courses, np.cos(courses)])
    slips = rot.dot(_slips(nodes.database.space, rows, planted), ways)[:, None] * ways
    steps -= eased * blurred(slips, _GRIP_SECONDS / frame_time)
    places, headings = fitted_path(steps, turns + steering, give, turn_give, problem.goal, problem.course is None)
    if problem.course:
        progress = np.interp(clock, size * np.arange(len(route.progress)), route.progress)
        times = (size * route.wait + np.arange(len(clock))) / (size * (time.layers + sum(time.easing)))
        places[:, ::2], headings = on_course(
            problem.course, places[:, ::2], headings, progress, times, give, frame_time
        )
    places += nodes.pivot - turned(np.tile(nodes.pivot, (len(rows), 1)), headings)
    places[:, 1] = rows[:, 1] + floors[0] + np.append(0, np.cumsum(give)) / give.sum() * (floors[1] - floors[0])
    rows[:, POSITION], rows[:, HEADING] = places, headings

    walking = blurred(np.repeat(nodes.in_steps[route.nodes], size).astype(float), _STEERING_SECONDS / frame_time)
    walking = np.interp(clock, np.arange(len(walking)), walking)
    standing = [-at for at, key in enumerate(keys) if key.standing]
    # Time that is left over first slows the steps, and only then is spent on the keys.
    waits = np.array([route.wait, time.layers - route.wait - len(route.nodes)]) * size
    slack = 0 if problem.pins else _SLOWER * planted.any(axis=1).mean() ** 4 * (len(rows) - 1)
    before, after = np.round(waits * max(1 - slack / max(waits.sum(), 1), 0)).astype(int)
    held = np.clip(np.arange(-before, len(rows) + after), 0, len(rows) - 1)
    return Plan(rows[held], planted[held], clearance[held], walking[held], standing, nodes.sources[route.nodes])


def _eased_clock(frames: int, first: int, second: int) -> Floats:
    """Times from 0 to ``frames``, which lose ``first`` frames in speeding up from rest and ``second`` in slowing."""
    middles = np.arange(frames + first + second) + 0.5
    rates = smoothstep(middles / (2 * first + 1e-9)) * smoothstep(middles[::-1] / (2 * second + 1e-9))
    return np.append(0, np.cumsum(rates)) * frames / rates.sum()


def _stances(nodes: Nodes, played: Ints, clock: Floats, keys: tuple[Key, Key], clearance: Floats) -> Bools:
    """(frames, legs): when each foot is planted. A swing that has been cut too short also loses its ``clearance``."""
    frames = np.append(nodes.in_layer[played], nodes.frames[played[-1]] + nodes.layer_frames)
    frames = frames[np.round(clock).astype(int)]
    planted = nodes.planted[frames]
    planted[[0, -1]] |= np.array([[key.standing] for key in keys])
    shortest = min(_SHORTEST_SWING / nodes.database.frame_time, nodes.usual_swing / 2)
    for leg in range(planted.shape[1]):
        for start, stop in runs(~planted[:, leg]):
            if start > 0 and stop < len(frames) and stop - start < shortest:
                planted[start:stop, leg], clearance[start:stop, leg] = True, 0
    return planted


def _slips(space: PoseSpace, rows: Floats, planted: Bools) -> Floats:
    """(frames - 1, 3): how far the planted feet would slide in each step, on average and seen from the body."""
    feet = space.marker_positions(rows)[:, space.foot_markers].mean(axis=2)
    slips = turned(feet[1:], rows[:-1, [HEADING]]) + rows[:-1, None, POSITION] - feet[:-1]
    standing = planted[:-1] & planted[1:]
    return (slips * standing[..., None]).sum(axis=1) / np.maximum(standing.sum(axis=1), 1)[:, None] * [1, 0, 1]
