"""The cost of a performance: how far body points are from their targets, and how hard the puppeteer works."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..control.problem import Quadratic, Trajectory
from .linkage import flat, of_points
from .markers import Markers
from .mechanism import Mechanism
from .string_limits import speeds_and_reaches
from .strung_system import HORIZONTAL, Rigging, StrungSystem, pull

# In these units a tracking error of 1% of the puppet's size costs 1 a second. Each weight is per string, on average.
_TRACKING = 1e4
_LEAN = 15.0  # a handle one puppet's size to the side of its knot's target
_HASTE = 0.5  # a handle accelerating at 1 g
_STRAIN = 1.0  # a tension of 2.6 or 0.4 times the usual: far from slack, so that a replay is stable
_OVER_LIMIT = 300.0  # a speed or a reach of twice the limit
LIMIT_MARGIN = 0.9  # the penalty starts inside a limit, so that the solution ends up within it
# Against a radian of a joint: moving a handle by the puppet's size, and changing an input by 1.
_HANDLE_CAUTION, _INPUT_CAUTION = 0.03, 0.004


@dataclass(frozen=True, eq=False)
class Goal:
    markers: Markers  # with one target for each state
    handles: Floats  # (states, 2, strings): straight above where the knots should be


class TrackingProblem(StrungSystem):
    def __init__(self, mechanism: Mechanism, goal: Goal, rigging: Rigging, time: float) -> None:
        super().__init__(mechanism, rigging, time)
        self.goal = goal
        size = self.mechanism.puppet.size
        self._tracking = time * _TRACKING / size**2
        self._lean = time * _LEAN / size**2 / self.strings
        self._effort = time / self.strings * np.repeat([_HASTE, _HASTE, _STRAIN], self.strings)
        speeds, reaches = speeds_and_reaches(self.mechanism.puppet)
        self._limits = LIMIT_MARGIN * np.concatenate([time * speeds, time * speeds, reaches])
        self._limited = bool(np.isfinite(self._limits).any())

    def caution(self, amount: float) -> Floats:
        """Damping for the LQ problem: `amount` is the price a second of changing a joint by a radian."""
        size, slides = self.linkage.size, self.linkage.slides
        damping = np.zeros(2 * self.half + len(self._effort))
        damping[slides:size] = 1.0
        damping[size : self.half] = _HANDLE_CAUTION / self.mechanism.puppet.size**2
        damping[2 * self.half :] = _INPUT_CAUTION
        return amount * self.time * damping

    def cost(self, start: int, part: Trajectory) -> float:
        return self._state_cost(start, part.states[:-1]) + float((self._effort * part.inputs**2).sum())

    def final_cost(self, state: Floats) -> float:
        return self._state_cost(len(self.goal.handles) - 1, state[None])

    def expand_cost(self, start: int, part: Trajectory) -> Quadratic:
        gradient, hessian = self._expand_state_cost(start, part.states[:-1], len(self._effort))
        inputs = 2 * self.half + np.arange(len(self._effort))
        gradient[:, inputs], hessian[:, inputs, inputs] = 2 * self._effort * part.inputs, 2 * self._effort
        # Gauss-Newton misses that tension flattens out toward slack, and overshoots there. This is the missing
        # curvature at a minimum, where what a string's tension costs balances its input's effort.
        easing = np.minimum(part.inputs[:, self.handles :], 0)
        tensions = inputs[self.handles :]
        hessian[:, tensions, tensions] *= 1 - 2 * easing / ((easing**2 + 4) * pull(easing))
        return Quadratic(gradient, hessian)

    def expand_final_cost(self, state: Floats) -> Quadratic:
        gradient, hessian = self._expand_state_cost(len(self.goal.handles) - 1, state[None], 0)
        return Quadratic(gradient[0], hessian[0])

    def _state_cost(self, start: int, states: Floats) -> float:
        rows, (poses, handles) = slice(start, start + len(states)), self.unpack(states)
        cost = self._tracking * (self.goal.markers.errors(poses, rows) ** 2).sum()
        cost += self._lean * ((handles - self.goal.handles[rows]) ** 2).sum()
        if self._limited:
            cost += self.time * _OVER_LIMIT * (self._excess(states)[0] ** 2).sum()
        return float(cost)

    def _expand_state_cost(self, start: int, states: Floats, inputs: int) -> Quadratic:
        rows, (poses, handles) = slice(start, start + len(states)), self.unpack(states)
        size, whole = self.linkage.size, 2 * self.half
        gradient, hessian = np.zeros((len(states), whole + inputs)), np.zeros((len(states), *[whole + inputs] * 2))
        slope, curvature = self.goal.markers.expand(poses, rows)
        gradient[:, :size], hessian[:, :size, :size] = 2 * self._tracking * slope, 2 * self._tracking * curvature
        own = np.arange(size, self.half)
        gradient[:, own], hessian[:, own, own] = (
            2 * self._lean * flat(handles - self.goal.handles[rows]),
            2 * self._lean,
        )
        if self._limited:
            excess, rates = self._excess(states)
            gradient[:, :whole] += 2 * self.time * _OVER_LIMIT * (excess[:, None] @ rates)[:, 0]
            hessian[:, :whole, :whole] += 2 * self.time * _OVER_LIMIT * rates.swapaxes(1, 2) @ rates
        return Quadratic(gradient, hessian)

    def _excess(self, states: Floats) -> tuple[Floats, Floats]:
        """By what share each handle's move, each string's reeling and each reach is too much; and the derivative."""
        (handles, in_handles), (spans, in_spans) = self._handles_and_spans(states)
        (before, in_before), (spans_before, in_spans_before) = self._handles_and_spans(
            states[:, states.shape[1] // 2 :]
        )
        amounts, rates = [], []
        for vectors, present, previous in (
            (handles - before, in_handles, -in_before),
            (spans - spans_before, in_spans, -in_spans_before),
            (handles - self.goal.handles[0], in_handles, 0 * in_before),
        ):
            amounts.append(np.sqrt((vectors * vectors).sum(axis=1) + 1e-24))
            directions = (vectors / amounts[-1][:, None])[..., None]
            rates.append(np.concatenate([(directions * present).sum(axis=1), (directions * previous).sum(axis=1)], -1))
        excess = np.maximum(np.concatenate(amounts, axis=1) / self._limits - 1, 0)
        return excess, np.concatenate(rates, axis=1) * ((excess > 0) / self._limits)[..., None]

    def _handles_and_spans(self, states: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """Each as (steps, components, strings), with its derivative in half a deviation."""
        poses, handles = self.unpack(states)
        directions, spans = self.lines(poses, handles)
        in_handles = np.eye(self.half)[self.linkage.size :].reshape(2, self.strings, self.half)
        in_spans = (directions[:, HORIZONTAL, :, None] * in_handles).sum(axis=1, keepdims=True)
        knots = of_points(self.linkage.jacobian(poses), self.mechanism.knots)
        in_spans[:, 0, :, : self.linkage.size] = -(knots * directions[:, None]).sum(axis=2).swapaxes(1, 2)
        return (handles, in_handles), (spans, in_spans)
