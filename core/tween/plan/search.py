"""Memory-bounded A* over the motion graph, in which a state is a node with the root's place and heading.

Every route takes the same number of layers, so the search expands one layer at a time, as whole arrays. Of each layer
it keeps the states with the least cost so far plus estimate to go. States on one node that stand and face alike are
merged, and the survivors are spread over speeds and distances, so that a flaw in the estimate does not lose the route.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, smallest
from ...style.pose_space import wrapped
from .costs import OFF_COURSE, TURN_PRICE
from .guide_prices import early_price, guide_prices
from .heuristic import Bearings, Heuristic, arrival_costs, backward_pass, bearings, bearings_along
from .problem import Problem

_ENTRIES = 48  # nodes tried as the way out of the first key
_CANDIDATES = 8  # times the beam's width: the states of a layer that are looked at, since most of them merge
_STEERING = np.array([0, -1, -0.5, -0.15, 0.15, 0.5, 1], np.float32)  # shares of a node's limit
_PLACE_CELL, _HEADING_CELL = 0.15, 0.15  # leg lengths and radians within which two states are one
_DISTANCE_BANDS, _TURN_BAND = 10, 0.8  # for spreading the survivors: bands of the whole way, and radians
_CROWDING = 0.01  # of the best estimate, charged for each better state of the same speed and bands
_UNLIFTED_FOOT = 5.0  # the price of a foot that has to move and is never lifted
_FADE = 0.6  # the share of a jump that is left after a layer: jumps in quick succession add up to one larger jolt
_NO_GIVE = 1e-4  # a state's give before its first step; not zero, since misses are divided by it


@dataclass(frozen=True, eq=False)
class Route:
    """The first key is held for ``wait`` layers, the nodes play, and the second key is held for the rest."""

    wait: int
    nodes: Ints  # the node that each layer plays from
    steering: Floats  # radians added to each layer's turn
    progress: Floats  # along the course, if there is one, before each layer and after the last
    miss: Floats  # (3,): x, z and heading from where the route ends to the second key
    cost: float
    drags: bool  # whether a foot that has to move is never lifted


class _States(NamedTuple):
    """Arrays over states. The place is the pivot's, as the first key sees it."""

    node: Ints
    x: Floats
    z: Floats
    heading: Floats
    cost: Floats
    progress: Floats  # along the course, if there is one
    give: Floats
    turn_give: Floats
    lifted: Ints  # a bit for each foot that has left the ground
    fading: Floats  # what is left of the latest jumps, as the root of their cost
    steering: Floats  # the last share of it, which a jump carries on with
    played: Ints  # the node that led here, or -1 for the first key
    parent: Ints  # the state of the layer before

    def only(self, which: Ints) -> "_States":
        return _States._make(values[which] for values in self)


def find_route(problem: Problem, seconds: float) -> Route | None:
    """The cheapest route found that takes so long, waiting included; None if there is none."""
    nodes, (first, second), timing = problem.nodes, problem.keys, problem.timing(seconds)
    layers, heuristic = timing.layers, backward_pass(problem, timing.layers)
    times = (np.arange(layers + 1) + timing.easing[0]) / (layers + sum(timing.easing))  # as shares of the gap
    entries = _entries(problem, heuristic, layers)
    history, best = [entries], (np.inf, 0, 0)
    for layer in range(1, layers + 1):
        states = _expanded(heuristic, history[-1])
        if first.resting and layer < layers:
            states = _States._make(np.concatenate(both) for both in zip(states, entries, strict=True))
        if problem.course:
            states.progress[:] = problem.course.nearest(states.progress, states.x, states.z)
            place = np.array([states.x, states.z, states.heading, states.progress])
            states.cost[:] += guide_prices(problem, times[layer - 1 : layer + 1], states.node, place)
            entries.cost[:] = states.cost[states.played < 0] if first.resting and layer < layers else entries.cost
        bearing = _bearings(problem, states)
        states.cost[:] += OFF_COURSE * nodes.layer_seconds * nodes.paces[states.node] * bearing.off_course
        if layer == layers:
            to_go = _ending(problem, states)
        else:
            to_go = heuristic.estimate(layers - layer, states.node, bearing, states.give, states.turn_give)
        states = states.only(_survivors(problem, states, states.cost + to_go, bearing))
        history.append(states)
        if len(states.node) and (second.resting or layer == layers):
            totals = states.cost + _ending(problem, states) + np.where(states.played < 0, np.inf, 0)
            waiting = (layers - layer) * problem.costs.late_wait + early_price(problem, times[layer:])
            best = min(best, (float(totals.min()) + waiting, layer, int(totals.argmin())))
    return _traced(problem, history, *best) if np.isfinite(best[0]) else None


def _entries(problem: Problem, heuristic: Heuristic, layers: int) -> _States:
    """The nodes near the first key that promise most: some for setting off now, and some for a late start."""
    cost = problem.keys[0].prices.astype(np.float32)
    zeros, none = np.zeros_like(cost), np.full(len(cost), -1)
    give, nodes = zeros + _NO_GIVE, np.arange(len(cost))
    states = _States(nodes, zeros, zeros, zeros, cost, zeros, give, give, none + 1, np.sqrt(cost), zeros, none, none)
    chosen, bearing = [smallest(cost + problem.costs.prices, _ENTRIES // 4)], _bearings(problem, states)
    for left in {layers, (layers + 1) // 2}:
        to_go = heuristic.estimate(left, states.node, bearing, give, give)
        chosen.append(smallest(cost + to_go + problem.costs.prices, _ENTRIES))
    return states.only(np.unique(np.concatenate(chosen)))


def _expanded(heuristic: Heuristic, states: _States) -> _States:
    """Each state played on with each steering, and through each of its jumps."""
    graph, costs, count = heuristic.graph, heuristic.costs, len(states.node)
    played = np.hstack([np.repeat(states.node[:, None], len(_STEERING), axis=1), graph.jumps[states.node]])
    share = np.repeat(states.steering[:, None], played.shape[1], axis=1)
    share[:, : len(_STEERING)] = _STEERING
    jump = np.hstack([np.zeros((count, len(_STEERING)), np.float32), graph.jump_costs[states.node]])
    fading = states.fading[:, None] + np.sqrt(jump)
    cost = states.cost[:, None] + costs.prices[played] + fading**2 - states.fading[:, None] ** 2
    cost[states.played < 0, len(_STEERING) :] = np.inf  # leaving the key is a jump already
    kept = np.flatnonzero(np.isfinite(cost))
    parent, played, share = kept // played.shape[1], played.take(kept), share.take(kept)

    left, ahead, turn = graph.nodes.travel.take(played, axis=0).T
    steer, turn_give, heading = share * costs.steering[played], costs.turn_give[played], states.heading[parent]
    sine, cosine = np.sin(heading + steer / 2), np.cos(heading + steer / 2)
    return _States(
        graph.nodes.successors[played],
        states.x[parent] + cosine * left + sine * ahead,
        states.z[parent] + cosine * ahead - sine * left,
        heading + turn + steer,
        cost.take(kept) + steer * steer / turn_give + TURN_PRICE * np.abs(graph.nodes.turns[played] + steer),
        states.progress[parent],
        states.give[parent] + costs.give[played],
        states.turn_give[parent] + turn_give,
        states.lifted[parent] | graph.nodes.lifted[played],
        _FADE * fading.take(kept),
        share,
        played,
        parent,
    )


def _survivors(problem: Problem, states: _States, totals: Floats, bearing: Bearings) -> Ints:
    """As many of the states as the beam is wide, by their ``totals`` of cost and estimate."""
    nodes, width = problem.nodes, problem.beam_width
    order = smallest(totals, _CANDIDATES * width)
    cells = states.node[order].astype(np.int64)
    for values, size in ((states.x, _PLACE_CELL), (states.z, _PLACE_CELL), (states.heading, _HEADING_CELL)):
        cells = cells * 4099 + np.floor(values[order] / size).astype(np.int64)
    order = order[np.sort(np.unique(cells, return_index=True)[1])]
    if len(order) <= width:
        return order
    node = states.node[order]
    band = max(problem.distance / _DISTANCE_BANDS, 2 * _PLACE_CELL)
    groups = (bearing.distance[order] / band).astype(int) * 16 + (bearing.turning[order] / _TURN_BAND).astype(int)
    groups = groups * 16 + np.ceil(4 * np.log1p(nodes.paces[node])).astype(int) + nodes.stepping[node]
    by_group = np.argsort(groups, kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(groups[by_group], groups[by_group])
    crowded = totals[order[by_group]] + _CROWDING * max(totals[order[0]], 1) * ranks
    return order[by_group[smallest(crowded, width)]]


def _offset(problem: Problem, states: _States) -> Floats:
    x, z, facing = problem.goal.tolist()
    return np.array([x - states.x, z - states.z, states.heading, np.full_like(states.x, facing)])


def _bearings(problem: Problem, states: _States) -> Bearings:
    if problem.course:
        return bearings_along(problem.course, problem.nodes, states.node, _offset(problem, states), states.progress)
    return bearings(problem.nodes, states.node, _offset(problem, states))


def _way_left(problem: Problem, states: _States) -> Floats:
    """``_offset``, but at least as far as what is left of a course, which may end where it began."""
    offset = _offset(problem, states)
    if problem.course:
        short = np.maximum(problem.course.length - states.progress - np.hypot(*offset[:2]), 0)
        offset[:2] += short * np.array([[np.sin(problem.course.headings[-1])], [np.cos(problem.course.headings[-1])]])
    return offset


def _ending(problem: Problem, states: _States) -> Floats:
    """The cost of going from each state straight into the second key."""
    sharing = arrival_costs(_way_left(problem, states), states.give, states.turn_give)
    jump = problem.keys[1].prices[states.node]
    jump = jump + 2 * states.fading * np.sqrt(jump)
    return jump + sharing + _UNLIFTED_FOOT * (problem.feet & ~states.lifted > 0)


def _traced(problem: Problem, history: list[_States], cost: float, layer: int, state: int) -> Route:
    x, z, heading, facing = _way_left(problem, history[layer])[:, state]
    drags = bool(problem.feet & ~history[layer].lifted[state])
    miss, steps = np.array([x, z, wrapped(facing - heading)]), []
    while history[layer].played[state] >= 0:
        steps.append((history[layer].played[state], history[layer].steering[state], history[layer].progress[state]))
        layer, state = layer - 1, history[layer].parent[state]
    nodes, shares, progress = (np.array(column) for column in zip(*steps[::-1], strict=True))
    return Route(layer, nodes, shares * problem.costs.steering[nodes], np.append(0, progress), miss, cost, drags)
