"""A*'s estimate of the cost from a state to the second key.

A backward pass over the graph gives the exact cost of ending in the key's pose on time, wherever that may be. To take
in the distance as well, the pass is run at several prices λ, paid back for each leg length travelled. For any λ,
(that pass's cost + λ × the distance left) is a lower bound, so the greatest of them is too: Lagrangian relaxation. It
knows that getting up takes time and that a far goal needs a run. The turning that is left is only estimated.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...motion import rotations as rot
from ...motion.filters import smoothstep
from ...style.motion_graph import MotionGraph, Nodes
from ...style.pose_space import wrapped
from .costs import TURN_PRICE, Costs
from .course import Course
from .problem import Problem

# Multiples of the price of the gait that the time calls for. The negative one charges for overshooting.
_DISTANCE_PRICES = np.array([-1, 0, 0.6, 1, 1.5, 2.5, 4, 9], np.float32)
_HORIZON_SECONDS = 6.0  # any change of posture is over by then, and the cost only grows at a steady rate
_SETTING_OFF_SECONDS = 0.7  # what starting and stopping lose
_NEAR, _FAR = 0.3, 1.0  # leg lengths: nearer than the first, the body steps there without turning to face it
_LOOK_AHEAD = 0.6  # leg lengths along a course: about a step
_LATE_TURN = 0.025  # the share of the past steps' give that may still be turned: more would bend the path astray


@dataclass(frozen=True, eq=False)
class Bearings:
    """How the goal lies from each of some states."""

    distance: Floats  # in leg lengths
    turning: Floats  # radians, to head for it and then to face as it does
    off_course: Floats  # from 0 when heading straight for it, or very near it, to 2 when heading away


def bearings(nodes: Nodes, node: Ints, offset: Floats) -> Bearings:
    """``offset`` (4, states) is the goal's x and z from each state, the state's heading, and the goal's."""
    x, z, heading, facing = offset
    distance, way = np.sqrt(x * x + z * z), np.arctan2(x, z) - nodes.courses[node]
    setting_off, arriving, on_the_spot = np.abs(wrapped(np.array([way - heading, facing - way, facing - heading])))
    far = smoothstep((distance - _NEAR) / (_FAR - _NEAR))
    return Bearings(
        distance, on_the_spot + far * (setting_off + arriving - on_the_spot), far * (1 - np.cos(setting_off))
    )


def bearings_along(course: Course, nodes: Nodes, node: Ints, offset: Floats, progress: Floats) -> Bearings:
    """Likewise by way of a course, for states that have made so much ``progress``. Each aims a little way ahead."""
    x, z, heading, facing = offset
    left, (end_x, end_z) = course.length - progress, course.points[-1]
    aim_x, aim_z = course.place(progress + _LOOK_AHEAD)
    aim_x, aim_z = aim_x - end_x + x, aim_z - end_z + z
    way, courses = np.arctan2(aim_x, aim_z), nodes.courses[node]
    setting_off, on_the_spot = np.abs(wrapped(np.array([way - courses - heading, facing - heading])))
    onward = course.at(progress + _LOOK_AHEAD / 2, course.turning_left) + np.abs(
        wrapped(facing + courses - course.headings[-1])
    )
    distance = np.hypot(aim_x, aim_z) + np.maximum(left - _LOOK_AHEAD, 0)
    far = smoothstep((distance - _NEAR) / (_FAR - _NEAR))
    return Bearings(distance, on_the_spot + far * (setting_off + onward - on_the_spot), far * (1 - np.cos(setting_off)))


@dataclass(frozen=True, eq=False)
class Heuristic:
    graph: MotionGraph
    costs: Costs
    prices: Floats  # (prices,): each λ
    to_go: list[Floats]  # (nodes, prices), for each number of layers left
    growth: Floats  # (prices,): for each layer beyond those

    def estimate(self, layers: int, node: Ints, bearing: Bearings, give: Floats, turn_give: Floats) -> Floats:
        """The cost to go, for states with ``layers`` left whose steps so far have this much give."""
        distance, turning = bearing.distance, bearing.turning
        tabled = min(layers, len(self.to_go) - 1)
        # With each price's row in one piece, the maximum over them is several times quicker.
        bounds = np.add(self.to_go[tabled].take(node, axis=0).T, (layers - tabled) * self.growth[:, None], order="C")
        bounds += self.prices[:, None] * (distance - self.prices[:, None] / 4 * give)
        turn_give = 0.5 * layers * self.costs.full_turn_give + _LATE_TURN * turn_give
        return bounds.max(axis=0) + turning * (TURN_PRICE + turning / turn_give)


def arrival_costs(offset: Floats, give: Floats, turn_give: Floats) -> Floats:
    """What it costs to share out a state's miss of the goal among its steps. See ``bearings`` for ``offset``."""
    x, z, heading, facing = offset
    turn = np.abs(wrapped(facing - heading))
    return (x * x + z * z) / give + turn * (TURN_PRICE + turn / (_LATE_TURN * turn_give))


def backward_pass(problem: Problem, layers: int) -> Heuristic:
    graph, nodes, costs, goal = problem.graph, problem.nodes, problem.costs, problem.keys[1]
    prices = _DISTANCE_PRICES * np.float32(_gait_price(nodes, costs, problem.distance, layers * nodes.layer_seconds))
    travel = rot.length(nodes.travel[:, :2])[:, None]
    playing = costs.prices[:, None] - prices * (travel + prices / 4 * costs.give[:, None])
    arriving = np.repeat(goal.prices.astype(np.float32)[:, None], len(prices), axis=1)
    jump_costs = np.repeat(graph.jump_costs.T[..., None], len(prices), axis=2)
    jumps, to_go = np.ascontiguousarray(graph.jumps.T, np.intp), [arriving]
    for left in range(1, min(layers, round(_HORIZON_SECONDS / nodes.layer_seconds)) + 1):
        onward = playing + to_go[-1].take(nodes.successors, axis=0)
        best = np.minimum(onward, arriving + left * costs.late_wait) if goal.resting else onward.copy()
        for targets, extra in zip(jumps, jump_costs, strict=True):
            jumped = onward.take(targets, axis=0, mode="clip")
            jumped += extra
            np.minimum(best, jumped, out=best)
        to_go.append(best)
    back = max(len(to_go) // 4, 1)
    with np.errstate(invalid="ignore"):  # where nothing can be played, all is infinite
        growth = np.nan_to_num((to_go[-1].min(axis=0) - to_go[-1 - back].min(axis=0)) / back, posinf=0)
    return Heuristic(graph, costs, prices, to_go, growth)


def _gait_price(nodes: Nodes, costs: Costs, distance: float, seconds: float) -> float:
    """For one leg length, in the cheapest gait that is fast enough, or else in the fastest."""
    usable = nodes.stepping & np.isfinite(costs.prices) & (nodes.strides > 0) & (nodes.speeds > 0)
    if not usable.any():
        return 1.0
    needed = min(distance / max(seconds - _SETTING_OFF_SECONDS, seconds / 2), 0.9 * nodes.speeds[usable].max())
    usable &= nodes.speeds >= needed
    return float((costs.prices[usable] / nodes.speeds[usable]).min() / nodes.layer_seconds)
