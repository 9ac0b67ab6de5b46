"""Turn a plan that ignores the dynamics into a simulated trajectory, for the optimiser to start from.

Steps of multiple shooting (`revise`) make the plan nearly feasible. It is then simulated under feedback (`rehearse`).
"""

from collections.abc import Generator

import numpy as np

from ..arrays import Floats
from ..control.lqr import WINDOW, Regulator
from ..control.problem import Trajectory
from ..control.shooting import shooting_step
from ..motion import rotations as rot
from .control_dynamics import StrungSystem, TensionSystem
from .tracking import TrackingProblem

# Where the linear regulator hands over to the plain one: the distance of the pose from the plan, in radians.
_TRUSTED, _LOST = 1.0, 2.0
# The plain one's change of a tension input for a string that is too long by the puppet's size, and for one that grew
# by as much in a step; and the least and the most that it gives.
_SPRING, _DASHPOT, _PULLS = 20.0, 40.0, (-10.0, 4.0)
_MOST_FEEDBACK = 6.0  # in all inputs together: an unplanned bump on the floor would be answered with a wrench
_STATES_AT_ONCE = 256


def revise(problem: TrackingProblem, plan: Trajectory, damping: Floats) -> Generator[float, None, Trajectory]:
    """The plan after one step of multiple shooting."""
    deviations, changes = yield from shooting_step(problem, plan, damping)
    states = plan.states.copy()
    for start in range(1, len(states), _STATES_AT_ONCE):
        rows = slice(start, start + _STATES_AT_ONCE)
        states[rows] = problem.system.displaced(states[rows], deviations[rows])
    return Trajectory(states, plan.inputs + changes)


def rehearse(system: StrungSystem, plan: Trajectory, regulator: Regulator | None) -> Generator[float, None, Trajectory]:
    """Simulate a plan. Raises StepFailed if even that is too violent.

    Linear feedback makes things worse once the puppet is far from the plan. There, and everywhere if there is no
    regulator, the control keeps to the plan, and its strings draw the puppet back in their own time.
    """
    states, inputs = plan.states.copy(), plan.inputs.copy()
    for index in range(len(inputs)):
        deviation = system.deviation(states[index], plan.states[index])
        distance = float(np.linalg.norm(deviation[: system.linkage.size] / system.mechanism.units))
        lqr_share = 0.0 if regulator is None else min(max((_LOST - distance) / (_LOST - _TRUSTED), 0.0), 1.0)
        if regulator is not None:
            inputs[index] += lqr_share * rot.shortened(
                regulator.corrections[index] - regulator.gains[index] @ deviation, _MOST_FEEDBACK
            )
        if lqr_share < 1:
            inputs[index] += (1 - lqr_share) * _plain_feedback(system, plan, index, states[index])
        states[index + 1] = system.step(index, states[index], inputs[index])
        if index % WINDOW == 0:
            yield index / len(inputs)
    return Trajectory(states, inputs)


def _plain_feedback(system: StrungSystem, plan: Trajectory, index: int, state: Floats) -> Floats:
    """Input corrections that steer the control back onto the plan. Tension inputs act as a spring and a damper."""
    halves = system.now(np.stack([state, plan.states[index]]).reshape(4, -1))
    now, before, planned, _ = halves.coordinates
    ahead = system.now(plan.states[index + 1]).coordinates + 0.5 * (now - planned)
    steering = (ahead - 2 * now + before) / system.strides - plan.inputs[index, : system.coordinates]
    if not isinstance(system, TensionSystem):
        return steering
    stretch, earlier = (halves.spans[:2] - halves.spans[2:]) / system.mechanism.puppet.size
    return np.concatenate([steering, np.clip(_SPRING * stretch + _DASHPOT * (stretch - earlier), *_PULLS)])
