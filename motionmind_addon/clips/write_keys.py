"""Turns solved channel values into keys, for the channels that need them."""

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Bools, Floats
from ...core.motion import rotations as rot
from ..curves.curve_editing import ensure_key, remap_from
from ..curves.fill_curves import CurveFiller, Run, Timeline, with_a_key
from ..rig import transforms as tf
from ..rig.channels import Channels
from ..rig.solve_channels import ChannelValues
from ..rig.transforms import LOCATION, ROTATION

_UNCHANGED = 1e-5  # radians, or a share of the character's size: a little above the rounding of Blender's floats
_LIMB = 0.25  # of the character's size


class Keyer:
    """Keys the controls ``nodes``, which share one rotation mode. A control is known here by its place in that list."""

    def __init__(
        self,
        channels: Channels,
        solved: ChannelValues,
        timeline: Timeline,
        tolerance: float,
        mode: str,
        nodes: list[int],
    ) -> None:
        self.channels, self.timeline, self.mode, self.nodes, self.layered = (
            channels,
            timeline,
            mode,
            nodes,
            solved.layered,
        )
        self.times, self.steps, self.filler = timeline.times, solved.steps[:, nodes], CurveFiller(timeline)
        self.old, self.new = solved.old[:, nodes], solved.new[:, nodes]
        self.free = np.array([solved.free[node] for node in nodes])
        units = np.ones(self.free.shape)
        units[:, LOCATION] = solved.reach[nodes, None]
        self.noise = _UNCHANGED * units
        # Shared out so that the errors of a control's channels together stay within the tolerance.
        self.tolerances = tolerance * units / tf.rotation_size(mode)
        self.tolerances[:, LOCATION] = tolerance * units[:, LOCATION] * _LIMB / np.sqrt(3)

    def key(self) -> None:
        if self.timeline.runs is None:
            self._key_whole()
        else:
            self._key_gaps(self.timeline.runs)
        self.filler.finish()

    def _key_whole(self) -> None:
        order = np.argsort(self.times).tolist()
        changed, steps = self._changed(order), [self._steps(control, order) for control in range(len(self.nodes))]
        for control, channel in np.argwhere(self.free).tolist():
            curve, place = self.channels.get(self.nodes[control], channel), (control, channel)
            if changed[place] or (curve is not None and self.timeline.is_outlasted_by(curve)):
                curve, values = self.channels.ensure(self.nodes[control], channel), self.new[:, control, channel]
                self.filler.replace(curve, values, steps[control], self.tolerances[place], self.noise[place])

    def _steps(self, control: int, run: Run) -> list[int]:
        """The places in a run that a control steps into. In a reversed strip, time runs against the frames."""
        return (np.flatnonzero(self.steps[np.maximum(run[:-1], run[1:]).astype(int), control]) + 1).tolist()

    def _key_gaps(self, runs: list[Run]) -> None:
        plans: dict[tuple[int, int], list[tuple[Run, list[int]]]] = {}
        for number, run in enumerate(runs):
            self.new[[run[0], run[-1]]] = self.old[[run[0], run[-1]]]
            changed = self._changed(run)
            jumps = np.zeros_like(changed)
            turned = changed[:, ROTATION].any(axis=1)
            arrivals = self._spell_from_start(run)
            changed[:, ROTATION] = turned[:, None] & self._differs(run)[:, ROTATION]
            astray = turned & (np.abs(arrivals - self.old[run[-1], :, ROTATION]).max(axis=1) > 0.5)
            for control in np.flatnonzero(astray).tolist():
                later = sorted({run[-1], *(at for other in runs[number + 1 :] for at in other)})
                jumps[control, ROTATION] = not self._respell(control, run, later, arrivals[control])
                changed[control, ROTATION] = self.free[control, ROTATION]
            stepping = self.steps[run].any(axis=0)
            for control, channel in np.argwhere(changed).tolist():
                steps = set(self._steps(control, run) if stepping[control] else ())
                steps |= {len(run) - 1} if jumps[control, channel] else set()
                plans.setdefault((control, channel), []).append((run, sorted(steps)))
        for (control, channel), gaps in plans.items():
            curve = self._curve(control, channel, gaps[0][0][0])
            self.filler.fill(curve, self.new[:, control, channel], gaps, self.tolerances[control, channel])

    def _differs(self, run: Run) -> Bools:
        return self.free & (np.abs(self.new[run] - self.old[run]).max(axis=0) > self.noise)

    def _changed(self, run: Run) -> Bools:
        """(controls, channels). Another spelling of the same rotation is no change, and the old one is kept."""
        before, after = (tf.to_quaternions(values[run][..., ROTATION], self.mode) for values in (self.old, self.new))
        same = np.flatnonzero(np.abs(rot.aligned(after, before) - before).max(axis=(0, 2)) <= _UNCHANGED)
        self.new[np.array(run)[:, None], same, ROTATION] = self.old[np.array(run)[:, None], same, ROTATION]
        return self._differs(run)

    def _spell_from_start(self, run: Run) -> Floats:
        """Make a gap's rotation values run on from its first key. Returns the values that they arrive at."""
        old = self.old[run][..., ROTATION]
        values = tf.from_quaternions(tf.to_quaternions(self.new[run][..., ROTATION], self.mode), self.mode, old[0])
        if tf.rotation_size(self.mode) == 4:  # keys need not have unit length, and between keys they do not
            part = slice(0 if self.mode == "QUATERNION" else 1, 4)
            first, last = rot.length(old[0, :, part]), rot.length(old[-1, :, part])
            values[..., part] *= np.linspace(first, last, len(run))[..., None]
        self.new[run[1:-1], :, ROTATION] = np.where(self.free[:, ROTATION], values, old)[1:-1]
        return values[-1]

    def _respell(self, control: int, run: Run, later: Run, arrival: Floats) -> bool:
        """Meet motion that arrives at another spelling of a gap's last key: the other sign, or a full turn more.

        The keys from there on are respelled, which leaves their poses as they are. Returns whether that was possible.
        """
        old, free = self.old[:, control, ROTATION], self.free[control, ROTATION]
        factors, shifts = tf.respelling(old[run[-1]], arrival, self.mode)
        differing = np.flatnonzero((factors != 1) & (old.any(axis=0) | free) | (shifts != 0)).tolist()
        curves = [self.channels.get(self.nodes[control], ROTATION.start + at) for at in differing]
        if differing and (self.layered or not free[differing].all() or any(one and one.modifiers for one in curves)):
            return False
        for at in differing:
            curve = self._curve(control, ROTATION.start + at, run[0])
            ensure_key(curve, self.times[run[0]])
            remap_from(curve, self.times[run[-1]], factors[at], shifts[at])
        old[later] = factors * old[later] + shifts
        self.new[run[-1], control] = self.old[run[-1], control]
        return True

    def _curve(self, control: int, channel: int, at: int) -> FCurve:
        return with_a_key(
            self.channels.ensure(self.nodes[control], channel), self.times[at], self.old[at, control, channel]
        )
