from dataclasses import replace

import networkx
import numpy as np
import pytest
from scipy.optimize import minimize

from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.plan.heuristic import backward_pass
from motionmind.core.tween.plan.keys import describe_keys
from motionmind.core.tween.plan.problem import BEAM_WIDTH, pose_problem
from motionmind.core.tween.plan.root_path import fitted_path
from motionmind.core.tween.plan.search import find_route
from support.shots import blocked, standing, style_of


def problem_of(*where):
    model = style_of("walk").tween
    clip, gaps = blocked(standing(), standing(), *where)
    gap = fill_gaps(clip, model, gaps).proposals[0].gap
    return pose_problem(model.motion_graph, gap, describe_keys(model.motion_graph.nodes, gap), np.ones(2, bool))


def test_the_backward_pass_is_the_shortest_path_through_the_layers():
    problem, layers = problem_of(0, 1, 0, 2), 4
    graph, nodes, costs = problem.graph, problem.nodes, problem.costs
    unrolled = networkx.DiGraph()
    for layer in range(layers + 1):
        for node in range(len(nodes)):
            ending = problem.keys[1].prices[node] + (layers - layer) * costs.late_wait
            unrolled.add_edge("key", (layer, node), weight=ending)
            for played, price in [*zip(graph.jumps[node], graph.jump_costs[node], strict=True), (node, 0)]:
                if layer < layers and np.isfinite(costs.prices[played]):
                    unrolled.add_edge(
                        (layer + 1, nodes.successors[played]), (layer, node), weight=price + costs.prices[played]
                    )
    shortest = networkx.single_source_dijkstra_path_length(unrolled, "key")
    heuristic = backward_pass(problem, layers)
    ours = heuristic.to_go[layers][:, np.flatnonzero(heuristic.prices == 0)[0]]
    np.testing.assert_allclose(ours, [shortest[0, node] for node in range(len(nodes))], rtol=1e-4)


@pytest.mark.parametrize("where", [(0, 3, 0, 4), (1.5, 2, 90, 4.5)])
def test_the_beam_finds_nearly_the_route_of_a_far_wider_one_and_beats_a_greedy_search(where):
    problem = problem_of(*where)
    greedy, usual, wide = (
        find_route(replace(problem, beam_width=width), where[3]).cost for width in (1, BEAM_WIDTH, 1500)
    )
    assert usual < 1.1 * wide and usual < 0.95 * greedy


def test_the_fitted_path_ends_on_the_goal_with_nearly_the_least_change(rng):
    frames = 12
    steps, turns = rng.uniform(0.1, 0.3, (frames, 1)) * [0, 0, 1], rng.normal(0, 0.02, frames)
    give, turn_give = rng.uniform(0.5, 1.5, (2, frames)) * [[0.01], [0.02]]
    goal = np.array([0.5, 2.3, 0.4])

    def changes(extra):
        headings = np.append(0, np.cumsum(turns + extra))
        end = (steps[:, 2] * [np.sin(headings[:-1]), np.cos(headings[:-1])]).sum(axis=1)
        return (extra**2 / turn_give).sum() + ((goal[:2] - end) ** 2).sum() / give.sum()

    places, headings = fitted_path(steps, turns, give, turn_give, goal)
    np.testing.assert_allclose([*places[-1, ::2], headings[-1]], goal, atol=1e-9)
    arrives = {"type": "eq", "fun": lambda extra: (turns + extra).sum() - goal[2]}
    assert changes(np.diff(headings) - turns) < 1.05 * minimize(changes, np.zeros(frames), constraints=arrives).fun
