"""Memory-bounded A* over the product of all joints' graphs.

A state is one code for each joint. The search runs in layers of time, so all joints arrive together. It knows
nothing of motion: a ``Lattice`` gives the costs, and a caller's function offers the successors worth trying.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lattice:
    """No cost is negative."""

    parents: Ints  # (joints,); the root is its own parent
    transitions: Floats  # (joints, from, to)
    influence: Floats  # (joints, parent's code, own code)
    preference: Floats  # (layers, joints, codes): the cost of being at a code then; the keys act through this

    @cached_property
    def joints(self) -> Ints:
        return np.arange(len(self.parents))

    @cached_property
    def cost_to_go(self) -> Floats:
        """(layers, joints, codes): each joint's exact cost to the end if its parent always suited it best.

        No joint can do better in company, so the sum over joints never overestimates, and A* stays optimal.
        """
        arrival = self.preference + self.influence.min(axis=1)
        to_go = np.zeros_like(self.preference)
        for layer in range(len(to_go) - 2, -1, -1):
            to_go[layer] = (self.transitions + (arrival[layer + 1] + to_go[layer + 1])[:, None, :]).min(axis=-1)
        return to_go


class Node(NamedTuple):
    layer: int
    codes: Ints  # (joints,)
    source: int  # the caller's own tag, part of the state
    cost: float
    previous: "Node | None"


class Successors(NamedTuple):
    codes: Ints  # (successors, joints)
    sources: Ints
    costs: Floats  # paid on top of the lattice's


def find_path(lattice: Lattice, offer: Callable[[int, Node | None], Successors], width: int) -> list[Node]:
    """The cheapest path through all layers, a node for each.

    ``offer(layer, node)`` lists states of ``layer`` that may follow ``node``, which is None for the first layer. At
    most ``width`` states of a layer are expanded, and each keeps its ``width`` best successors, so time and memory
    are linear in the layers. The path is optimal among those offered whenever that bound is not reached.
    """
    layers = len(lattice.preference)
    expanded: list[set[tuple[int, bytes]]] = [set() for _ in range(layers)]
    frontier: list[tuple[float, int, Node]] = []
    order = count()
    node: Node | None = None
    while node is None or node.layer < layers - 1:
        for estimate, successor in _expand(lattice, node, offer, width):
            heapq.heappush(frontier, (estimate, next(order), successor))
        while True:
            node = heapq.heappop(frontier)[2]
            state, done = (node.source, node.codes.tobytes()), expanded[node.layer]
            if state not in done and len(done) < width:
                done.add(state)
                break
    path = []
    while node is not None:
        path.append(node)
        node = node.previous
    return path[::-1]


def _expand(
    lattice: Lattice, node: Node | None, offer: Callable[[int, Node | None], Successors], width: int
) -> list[tuple[float, Node]]:
    layer = 0 if node is None else node.layer + 1
    codes, sources, extra = offer(layer, node)
    step = lattice.preference[layer]
    if node is not None:
        step, extra = step + lattice.transitions[lattice.joints, node.codes], extra + node.cost
    size = step.shape[1]
    own = lattice.joints * size + codes
    with_parent = (lattice.joints * size + codes[:, lattice.parents]) * size + codes
    costs = extra + (step.take(own) + lattice.influence.take(with_parent)).sum(axis=1)
    estimates = costs + lattice.cost_to_go[layer].take(own).sum(axis=1)
    best = np.argsort(estimates, kind="stable")[:width].tolist()
    return [(float(estimates[at]), Node(layer, codes[at], int(sources[at]), float(costs[at]), node)) for at in best]
