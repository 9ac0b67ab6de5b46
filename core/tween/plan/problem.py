"""What is to be planned for one gap: from which key to which, through which nodes, and at what prices."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...style.motion_graph import MotionGraph, Nodes
from ...style.pose_space import HEADING, POSITION, turned
from ..gap import FOOT_MOVES, POSTURE_CHANGE, STEP_SECONDS, Gap
from ..marker_pin import MarkerPin
from .costs import Costs, price_nodes
from .course import Course, lay_course
from .keys import Key

BEAM_WIDTH = 144  # states kept in a layer; eight times as many find routes that are only a few percent cheaper


@dataclass(frozen=True)
class Timing:
    """How the layers of a gap are spent. Speeding up from a resting key, or slowing into one, takes some of them."""

    layers: int  # that are left for the route and for waiting
    easing: tuple[int, int]  # that are lost at the first key and at the second


@dataclass(frozen=True, eq=False)
class Problem:
    graph: MotionGraph
    keys: tuple[Key, Key]
    costs: Costs
    goal: Floats  # (3,): the pivot's x, z and heading at the second key, as the first key sees them
    feet: int  # a bit for each foot that has to be lifted on the way
    course: Course | None  # if the gap has guides
    pins: tuple[MarkerPin, ...]  # with their times as shares of the gap
    beam_width: int  # 1 is a greedy search

    @property
    def nodes(self) -> Nodes:
        return self.graph.nodes

    @property
    def distance(self) -> float:
        return self.course.length if self.course else float(np.hypot(*self.goal[:2]))

    def timing(self, seconds: float) -> Timing:
        layers = max(round(seconds / self.nodes.layer_seconds), 1)
        lost = min(round(STEP_SECONDS / 2 / self.nodes.layer_seconds), layers // 6)
        first, second = (lost * key.resting for key in self.keys)
        return Timing(layers - first - second, (first, second))


def pose_problem(
    graph: MotionGraph, gap: Gap, keys: tuple[Key, Key], allowed: Bools, seed: int = 0, beam_width: int = BEAM_WIDTH
) -> Problem:
    """``allowed`` says for each library clip whether it may be used."""
    nodes, end = graph.nodes, keys[1].row
    # From standing to standing, no action is called for but steps.
    only_steps = all(key.standing for key in keys) and gap.posture_change < POSTURE_CHANGE
    waits = nodes.resting & bool(gap.pins)  # a pin may call for a stop on the way
    costs = price_nodes(nodes, keys, allowed[nodes.sources] & (nodes.in_steps | waits | (not only_steps)), waits, seed)
    goal = np.append((end[POSITION] + turned(nodes.pivot, end[HEADING]) - nodes.pivot)[::2], end[HEADING])
    feet = sum(1 << leg for leg, moved in enumerate(gap.foot_travel.tolist()) if moved > FOOT_MOVES)
    pins = tuple(replace(pin, times=pin.times / gap.steps) for pin in gap.pins)
    return Problem(graph, keys, costs, goal, feet, lay_course(gap, goal[:2], nodes.pivot), pins, beam_width)
