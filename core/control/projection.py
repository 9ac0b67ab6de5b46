"""The projection operator: any trajectory in, a real simulation near it out."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from .lqr import CHUNK, Regulator
from .problem import Problem, StepFailed, Trajectory


class Iterate(NamedTuple):
    """An admissible trajectory and its cost."""

    trajectory: Trajectory
    cost: float


def project(
    problem: Problem, nominal: Trajectory, regulator: Regulator, step_size: float = 1.0, ceiling: float = np.inf
) -> Generator[float, None, Iterate | None]:
    """Simulate from the nominal first state under the regulator's feedback, yielding the share done.

    Returns None as soon as the cost is sure to pass `ceiling`. Raises StepFailed outside the operator's domain.
    """
    steps = len(nominal.inputs)
    result = Trajectory(nominal.states.copy(), nominal.inputs + step_size * regulator.corrections)
    states, inputs = result
    cost = 0.0
    for start in range(0, steps, CHUNK):
        stop = min(start + CHUNK, steps)
        for index in range(start, stop):
            inputs[index] -= regulator.gains[index] @ problem.deviation(states[index], nominal.states[index])
            try:
                states[index + 1] = problem.step(index, states[index], inputs[index])
            except StepFailed:
                raise StepFailed(index) from None
        cost += problem.cost(start, result.part(start, stop))
        if not cost <= ceiling:
            return None
        yield stop / steps
    cost += problem.final_cost(states[-1])
    return Iterate(result, cost) if cost <= ceiling else None


def total_cost(problem: Problem, trajectory: Trajectory) -> float:
    """The running and final costs of a whole trajectory."""
    starts = range(0, len(trajectory.inputs), CHUNK)
    running = sum(problem.cost(start, trajectory.part(start, start + CHUNK)) for start in starts)
    return running + problem.final_cost(trajectory.states[-1])
