"""The linear-quadratic problem around a trajectory.

One backward Riccati sweep gives both things that an iteration needs: the descent direction, and the time-varying LQR
gains with which the projection operator holds a simulation near that direction.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .problem import Linearisation, Problem, Trajectory

# Derivatives are made for this many steps at a time: enough to batch, few enough to stay small and to yield often.
CHUNK = 32


class Regulator(NamedTuple):
    """input = nominal + step size * correction - gain @ (state's deviation from nominal)"""

    corrections: Floats  # (steps, input size)
    gains: Floats  # (steps, input size, deviation size)
    slope: float  # of the cost along the direction, at step size 0


def design_regulator(
    problem: Problem, around: Trajectory, damping: Floats | float = 0.0, keep: list[Linearisation] | None = None
) -> Generator[float, None, Regulator]:
    """Solve the LQ problem around a trajectory, yielding the share done.

    `damping` is added to the diagonal of each step's Hessian, states first. Much of it gives a first-order (steepest
    descent) direction, none a Gauss-Newton one. The dynamics are appended to `keep`, a chunk at a time from the last.
    """
    steps, input_size = around.inputs.shape
    value_gradient, value_hessian = problem.expand_final_cost(around.states[-1])
    size = len(value_gradient)
    corrections, gains = np.empty((steps, input_size)), np.empty((steps, input_size, size))
    diagonal = np.arange(size + input_size)
    slope = 0.0
    for start in reversed(range(0, steps, CHUNK)):
        part = around.part(start, start + CHUNK)
        transitions, defects = problem.linearise(start, part)
        if keep is not None:
            keep.append(Linearisation(transitions.astype(np.float32), defects.copy()))
        gradients, hessians = problem.expand_cost(start, part)
        hessians[:, diagonal, diagonal] += damping
        for index in reversed(range(len(part.inputs))):
            gradient, hessian = gradients[index], hessians[index]
            _add_cost_to_go(gradient, hessian, transitions[index], defects[index], value_gradient, value_hessian)
            inverse = np.linalg.inv(hessian[size:, size:])
            coupling = hessian[size:, :size]
            gain = gains[start + index] = inverse @ coupling
            correction = corrections[start + index] = -(inverse @ gradient[size:])
            slope += correction @ gradient[size:]
            value_gradient = gradient[:size] + correction @ coupling
            value_hessian = hessian[:size, :size] - coupling.T @ gain
            value_hessian = 0.5 * (value_hessian + value_hessian.T)
        yield 1 - start / steps
    return Regulator(corrections, gains, float(slope))


def _add_cost_to_go(
    gradient: Floats, hessian: Floats, transition: Floats, defect: Floats, value_gradient: Floats, value_hessian: Floats
) -> None:
    """Add the next state's value to one step's cost, in place."""
    rows = len(transition)
    copied = len(value_gradient) - rows
    pull = value_gradient + value_hessian[:, :rows] @ defect
    product = value_hessian[:, :rows] @ transition
    gradient += pull[:rows] @ transition
    hessian += transition.T @ product[:rows]
    if copied:
        gradient[:copied] += pull[rows:]
        hessian[:copied] += product[rows:]
        hessian[:, :copied] += product[rows:].T
        hessian[:copied, :copied] += value_hessian[rows:, rows:]
