"""A puppet on taut strings, as a discrete system for the optimiser.

The inputs are each handle's horizontal acceleration and each string's *tension*. The length that gives that tension is
read off afterwards: span less stretch. So the optimiser runs the very equation that a replay solves, but never meets
the kink where a string goes slack, nor the stiffness that turns a millimetre of length into the puppet's whole weight.

A state is (pose, handles) now and one step ago. Its deviation has the same order.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..control.problem import Linearisation, Trajectory
from .integrator import Step
from .linkage import Pose, flat, of_points
from .mechanism import Mechanism
from .puppet import StringMotion

HORIZONTAL = slice(0, 3, 2)


@dataclass(frozen=True, eq=False)
class Rigging:
    """What stays the same through a performance."""

    height: float  # of the handles
    tensions: Floats  # (strings,): what each string usually bears


def pull(inputs: Floats) -> Floats:
    """Tension over its usual value: 1 at 0, growing like the input above that, and never quite nothing below."""
    return 0.5 * (inputs + np.sqrt(inputs * inputs + 4))


class StrungSystem:
    def __init__(self, mechanism: Mechanism, rigging: Rigging, time: float) -> None:
        self.mechanism, self.linkage, self.rigging, self.time = mechanism, mechanism.linkage, rigging, time
        self.strings = len(rigging.tensions)
        self.handles = 2 * self.strings  # all the X coordinates, then all the Z
        self.half = self.linkage.size + self.handles  # of a deviation
        self.stride = mechanism.puppet.gravity * time**2  # accelerations are in units of gravity

    def pack(self, pose: Pose, handles: Floats) -> Floats:
        """Half a state."""
        return np.concatenate([flat(pose.turns), flat(pose.frames), flat(handles)], axis=-1)

    def unpack(self, states: Floats) -> tuple[Pose, Floats]:
        """The pose and the handles (..., 2, strings) at the front of a state."""
        lead, turns = states.shape[:-1], 4 * self.linkage.bodies
        pose = Pose(states[..., :turns].reshape(*lead, -1, 4), states[..., turns : 4 * turns].reshape(*lead, 3, -1))
        return pose, states[..., 4 * turns : 4 * turns + self.handles].reshape(*lead, 2, -1)

    def unpack_previous(self, states: Floats) -> tuple[Pose, Floats]:
        return self.unpack(states[..., states.shape[-1] // 2 :])

    def tensions(self, inputs: Floats) -> Floats:
        return self.rigging.tensions * pull(inputs[..., self.handles :])

    def lines(self, pose: Pose, handles: Floats) -> tuple[Floats, Floats]:
        """Each string's direction (..., 3, strings) from its knot to its handle, and the distance (..., 1, strings)."""
        lines = -(pose.frames @ self.mechanism.knots)
        lines[..., HORIZONTAL, :] += handles
        lines[..., 1, :] += self.rigging.height
        spans = np.sqrt((lines * lines).sum(axis=-2, keepdims=True))
        return lines / spans, spans

    def step(self, index: int, state: Floats, inputs: Floats) -> Floats:
        (current, handles), (previous, handles_before) = self.unpack(state), self.unpack_previous(state)
        load = self._load(self.lines(current, handles)[0], self.tensions(inputs))
        following = Step(self.mechanism, previous, current, self.time, self.time).solve(load)
        moved = self.stride * inputs[: self.handles].reshape(2, -1)
        moved += 2 * handles - handles_before
        return np.concatenate([self.pack(following, moved), state[: len(state) // 2]])

    def deviation(self, state: Floats, reference: Floats) -> Floats:
        (poses, handles), (others, other_handles) = (self.unpack(both.reshape(2, -1)) for both in (state, reference))
        return np.concatenate([self.linkage.change(poses, others), flat(handles - other_handles)], axis=-1).ravel()

    def displaced(self, states: Floats, deviations: Floats) -> Floats:
        """A run of states, each moved by a deviation."""
        poses, handles = self.unpack(states.reshape(len(states), 2, -1))
        changes, moves = np.split(deviations.reshape(len(states), 2, -1), [self.linkage.size], axis=-1)
        return flat(self.pack(self.linkage.moved(poses, changes), handles + moves.reshape(handles.shape)))

    def strings_of(self, trajectory: Trajectory) -> StringMotion:
        """The handles and lengths that give a trajectory. A step's tension is set by the stretch at its end."""
        poses, handles = self.unpack(trajectory.states)
        tensions, puppet = self.tensions(trajectory.inputs), self.mechanism.puppet
        stretches = np.concatenate([tensions[:1], tensions]) / puppet.string_stiffness
        tops = np.full((len(handles), self.strings, 3), self.rigging.height)
        tops[..., HORIZONTAL] = handles.swapaxes(1, 2)
        names, times = tuple(string.name for string in puppet.strings), self.time * np.arange(len(tops))
        return StringMotion(names, times, tops, np.maximum(self.lines(poses, handles)[1][:, 0] - stretches, 0))

    def linearise(self, start: int, part: Trajectory) -> Linearisation:
        states, inputs, size, half = part.states[:-1], part.inputs, self.linkage.size, self.half
        (current, handles), (previous, handles_before) = self.unpack(states), self.unpack_previous(states)
        following, handles_after = self.unpack(part.states[1:])
        step = Step(self.mechanism, previous, current, self.time, self.time)
        directions, spans = self.lines(current, handles)
        tensions = self.tensions(inputs)
        load = self._load(directions, tensions)
        force, matrix = step.imbalance(following, self.linkage.jacobian(following))
        in_present, in_previous = step.derivatives(following, load, self.linkage.jacobian(previous))

        # A taut string is a spring across its own direction, of stiffness tension / span.
        knots = of_points(step.jacobian, self.mechanism.knots)
        along = (knots * directions[:, None]).sum(axis=2)
        across = (knots - along[:, :, None] * directions[:, None]) * (tensions[:, None] / spans)[:, None]
        pulls = pull(inputs[:, self.handles :])
        causes = np.zeros((len(inputs), size, 2 * half + inputs.shape[1] + 1))
        causes[..., :size] = -in_present - flat(across) @ flat(knots).swapaxes(-1, -2)
        causes[..., size:half] = flat(across[:, :, HORIZONTAL])
        causes[..., half : half + size] = -in_previous
        causes[..., -1 - self.strings : -1] = along * (tensions * pulls / (1 + pulls * pulls))[:, None]
        causes[..., -1] = step.generalised(load) - force

        effects = np.zeros((len(inputs), half, causes.shape[-1]))
        effects[:, :size] = np.linalg.inv(matrix) @ causes
        rows = np.arange(size, half)
        effects[:, rows, rows], effects[:, rows, rows + half], effects[:, rows, rows - size + 2 * half] = (
            2,
            -1,
            self.stride,
        )
        effects[:, size:, -1] = (
            flat(2 * handles - handles_before - handles_after) + self.stride * inputs[:, : self.handles]
        )
        return Linearisation(effects[..., :-1], effects[..., -1])

    def _load(self, directions: Floats, tensions: Floats) -> Floats:
        return self.mechanism.gravity + (directions * tensions[..., None, :]) @ self.mechanism.knots.T
