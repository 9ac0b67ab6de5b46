"""Trajectory optimisation through a projection operator.

Each iteration solves an LQ problem around the present trajectory, then searches along its solution with Armijo's rule.
Every trial goes through the projection, so every iterate is a real simulation and costs less than the one before.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ..arrays import Floats
from .lqr import Regulator, design_regulator
from .problem import Problem, StepFailed, Trajectory
from .projection import Iterate, project, total_cost

Result = TypeVar("Result")

SUFFICIENT_DECREASE = 0.05
STEP_SIZES = (1.0, 0.5, 0.2, 0.05)
DAMPING_FACTOR = 4.0
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Schedule:
    """When to stop, and how cautiously to go."""

    iterations: int = 50
    tolerance: float = 1e-6  # stop after a step that promised less than this share of the cost
    # Added to the LQ problem's diagonal at first: with much, the first steps are first-order ones. It shrinks toward
    # Gauss-Newton while full steps succeed, and grows when they do not.
    damping: Floats | float = 1e-3


def optimise(problem: Problem, admissible: Trajectory, schedule: Schedule) -> Iterator[tuple[Iterate, float]]:
    """Improve an admissible trajectory.

    Yields often: the best iterate so far (the same object until there is a better), and the iterations done.
    """
    best = Iterate(admissible, total_cost(problem, admissible))
    yield best, 0.0
    caution = 1.0
    for iteration in range(schedule.iterations):
        designing = design_regulator(problem, best.trajectory, caution * schedule.damping)
        regulator = yield from _showing(best, iteration, designing)
        promise = -regulator.slope / 2
        if not promise > _ROUNDING * best.cost:
            return
        better, step_size = yield from _showing(best, iteration + 0.5, armijo_search(problem, best, regulator))
        del regulator  # the gains are most of the memory: free them before the next are made
        best = better or best
        yield best, iteration + 1.0
        if promise <= schedule.tolerance * best.cost:
            return
        caution *= 1 / DAMPING_FACTOR if step_size == 1 else DAMPING_FACTOR if better else DAMPING_FACTOR**3


def armijo_search(
    problem: Problem, current: Iterate, regulator: Regulator
) -> Generator[float, None, tuple[Iterate | None, float]]:
    """The first step size whose projection exists and lowers the cost enough, with that projection."""
    for step_size in STEP_SIZES:
        ceiling = current.cost + SUFFICIENT_DECREASE * step_size * regulator.slope
        try:
            trial = yield from project(problem, current.trajectory, regulator, step_size, ceiling)
        except StepFailed:
            continue
        if trial is not None:
            return trial, step_size
    return None, 0.0


def _showing(
    best: Iterate, done: float, half: Generator[float, None, Result]
) -> Generator[tuple[Iterate, float], None, Result]:
    """Run half an iteration, yielding `best` at each of its pauses."""
    while True:
        try:
            share = next(half)
        except StopIteration as finished:
            return finished.value
        yield best, done + share / 2
