"""The linear-quadratic problem around a trajectory.

One backward Riccati sweep gives both things that an iteration needs: the descent direction, and the time-varying LQR
gains with which the projection operator holds a simulation near that direction.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .problem import Linearisation, Problem, Quadratic, Trajectory

# Derivatives are made for this many steps at a time: enough to batch, few enough to stay small and to yield often.
CHUNK = 32


class Regulator(NamedTuple):
    """input = nominal + step size * correction - gain @ (state's deviation from nominal)"""

    corrections: Floats  # (steps, input size)
    gains: Floats  # (steps, input size, deviation size)
    slope: float  # of the cost along the direction, at step size 0


def design_regulator(
    problem: Problem, around: Trajectory, damping: Floats | float = 0.0, keep: list[Floats] | None = None
) -> Generator[float, None, Regulator]:
    """Solve the LQ problem around a trajectory, yielding the share done.

    `damping` is added to the diagonal of each step's Hessian, states first. Much of it gives a first-order (steepest
    descent) direction, none a Gauss-Newton one. `keep` receives [defect | transition], last chunk first.
    """
    # A constant 1 leads every vector, so a gradient is its Hessian's first column, and a defect its transition's.
    steps, input_size = around.inputs.shape
    value = _bordered(problem.expand_final_cost(around.states[-1]))
    size = len(value)
    laws = np.empty((steps, input_size, size))
    diagonal = np.arange(1, size + input_size)
    for start in reversed(range(0, steps, CHUNK)):
        part = around.part(start, start + CHUNK)
        dynamics, models = _affine(problem.linearise(start, part)), _bordered(problem.expand_cost(start, part))
        models[:, diagonal, diagonal] += damping
        if keep is not None:
            keep.append(dynamics[:, 1:].astype(np.float32))
        for model, transition, law in zip(models[::-1], dynamics[::-1], laws[start : start + CHUNK][::-1], strict=True):
            _add_cost_to_go(model, transition, value)
            coupling = model[size:, :size]
            np.dot(np.linalg.inv(model[size:, size:]), coupling, out=law)
            value = model[:size, :size] - coupling.T @ law
            value = 0.5 * (value + value.T)
        yield 1 - start / steps
    # The corner is twice the change in cost that a full step promises, which is the slope at its start.
    return Regulator(-laws[..., 0], laws[..., 1:], float(value[0, 0]))


def _add_cost_to_go(model: Floats, transition: Floats, value: Floats) -> None:
    """Add the next state's value to one step's cost, in place."""
    rows = len(transition)
    product = value[:, :rows] @ transition
    model += transition.T @ product[:rows]
    if rows < len(value):
        copied = slice(1, 1 + len(value) - rows)
        model[copied] += product[rows:]
        model[:, copied] += product[rows:].T
        model[copied, copied] += value[rows:, rows:]


def _bordered(cost: Quadratic) -> Floats:
    gradient, hessian = cost
    size = gradient.shape[-1] + 1
    bordered = np.empty((*gradient.shape[:-1], size, size))
    bordered[..., 0, 0], bordered[..., 1:, 1:] = 0, hessian
    bordered[..., 0, 1:] = bordered[..., 1:, 0] = gradient
    return bordered


def _affine(dynamics: Linearisation) -> Floats:
    steps, rows, columns = dynamics.transition.shape
    affine = np.zeros((steps, rows + 1, columns + 1))
    affine[:, 0, 0], affine[:, 1:, 0], affine[:, 1:, 1:] = 1, dynamics.defect, dynamics.transition
    return affine
