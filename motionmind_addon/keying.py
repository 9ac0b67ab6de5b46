"""Turns one control's solved channel values into keys, for the channels that need them."""

from dataclasses import dataclass

import numpy as np
from bpy.types import FCurve

from ..core.arrays import Bools, Floats
from ..core.motion import rotations as rot
from ..core.motion.key_reduction import Keys, key_every_sample, reduce_keys
from . import transforms as tf
from .channels import Channels
from .curve_editing import ensure_key, fill_gap, make_editable, modifiers_muted, remap_from, set_keys
from .curve_modifiers import added_by_modifiers, last_shown, unroll_cycles
from .driving import Drive
from .rig import Rig
from .transforms import LOCATION, ROTATION

_UNCHANGED = 1e-5  # radians, or a share of the character's size: a little above the rounding of Blender's floats
_LIMB = 0.25  # of the character's size


@dataclass(frozen=True)
class Keyer:
    rig: Rig
    channels: Channels
    solved: Drive
    times: Floats
    tolerance: float

    def key_whole(self, node: int) -> None:
        order = np.argsort(self.times)
        times, old, new = self.times[order], self.solved.old[order, node], self.solved.new[order, node]
        changed = self._changed(node, old, new)
        turned = changed[ROTATION].any()
        for channel in np.flatnonzero(self.solved.free[node]).tolist():
            curve = self.channels.get(node, channel)
            outlasts = curve is not None and (curve.range()[0] < times[0] - 1 or curve.range()[1] > times[-1] + 1)
            if changed[channel] or outlasts:
                values = (new if turned or channel < ROTATION.start else old)[:, channel]
                still = np.ptp(values) < _UNCHANGED * self._units(node)[channel]
                dense = key_every_sample(times[:1], values[:1]) if still else key_every_sample(times, values)
                set_keys(self.channels.ensure(node, channel), reduce_keys(dense, self._tolerances(node)[channel]))

    def key_gaps(self, node: int, runs: list[list[int]], shown: list[float]) -> None:
        """``runs`` are the gaps' indices into the times, ends included. ``shown`` is the scene's range."""
        old, new = self.solved.old[:, node].copy(), self.solved.new[:, node].copy()
        plans = []
        for number, run in enumerate(runs):
            new[[run[0], run[-1]]] = old[[run[0], run[-1]]]
            changed, jumps = self._changed(node, old[run], new[run]), False
            if changed[ROTATION].any():
                jumps = self._join_rotations(node, old, new, run, [at for later in runs[number:] for at in later])
                changed[ROTATION] = np.abs(new[run, ROTATION] - old[run, ROTATION]).max(axis=0) > _UNCHANGED
            plans.append((run, changed, jumps))
        for channel in range(ROTATION.stop):
            own = [(run, jumps and channel >= ROTATION.start) for run, changed, jumps in plans if changed[channel]]
            if own:
                self._fill(node, channel, new[:, channel], own, shown)

    def _fill(
        self, node: int, channel: int, values: Floats, gaps: list[tuple[list[int], bool]], shown: list[float]
    ) -> None:
        curve, times = self._curve(node, channel, gaps[0][0][0]), self.times
        if curve.modifiers:
            unroll_cycles(curve, min(shown[0], times.min()), max(shown[1], times.max()))
            values = values - added_by_modifiers(curve, times)
        starts, ends = ({run[end]: run for run, _ in gaps} for end in (0, -1))
        for run, jumps in gaps:
            # Where two gaps meet, the slope at the key between them comes from both.
            before, after = ends.get(run[0], [])[-2:-1], starts.get(run[-1], [])[1:2]
            around = key_every_sample(times[before + run + after], values[before + run + after])
            own = slice(len(before), len(before) + len(run))
            dense = Keys(around.times[own], around.values[own], around.slopes[own])
            if jumps:
                dense.slopes[-2:] = 0
            if curve.modifiers and (stop := last_shown(curve, dense.times[-1])) < dense.times[-1]:
                count = int((dense.times < stop - 0.05).sum())
                dense = Keys(np.append(dense.times[:count], stop), dense.values[: count + 1], dense.slopes[: count + 1])
            if len(dense.times) > 2:
                with modifiers_muted(curve):
                    fill_gap(curve, dense, self._tolerances(node)[channel], (not before, not after), jumps)

    def _curve(self, node: int, channel: int, at: int) -> FCurve:
        """The channel's curve. A new one holds the value that the channel had."""
        curve = self.channels.ensure(node, channel)
        make_editable(curve)
        if not curve.keyframe_points:
            value = self.solved.old[at, node, channel] - (curve.evaluate(self.times[at]) if curve.modifiers else 0)
            curve.keyframe_points.insert(self.times[at], value, keyframe_type="BREAKDOWN").select_control_point = False
        return curve

    def _join_rotations(self, node: int, old: Floats, new: Floats, run: list[int], onward: list[int]) -> bool:
        """Make a gap's rotation values run on from its first key and into its last. Returns whether a jump remains.

        The motion may arrive at another spelling of the last key: the other sign, or a full turn more. Then the
        keys from there on are respelled, which leaves their poses as they are.
        """
        mode, free = self.rig.modes[node], self.solved.free[node][ROTATION]
        start, end = old[run[0], ROTATION], old[run[-1], ROTATION].copy()
        values = tf.from_quaternions(tf.to_quaternions(new[run, ROTATION], mode), mode, start)
        if tf.rotation_size(mode) == 4:  # keys need not have unit length, and between keys they do not
            part = slice(0 if mode == "QUATERNION" else 1, 4)
            values[:, part] *= np.linspace(rot.length(start[part]), rot.length(end[part]), len(run))[:, None]
        new[run[1:-1], ROTATION] = np.where(free, values, old[run, ROTATION])[1:-1]
        factors, shifts = tf.respelling(end, values[-1], mode)
        differing = np.flatnonzero((factors != 1) & (old[:, ROTATION].any(axis=0) | free) | (shifts != 0))
        if not len(differing):
            return False
        curves = [self.channels.get(node, ROTATION.start + at) for at in differing]
        if not free[differing].all() or any(curve and curve.modifiers for curve in curves) or self.solved.layered:
            return True
        for at in differing.tolist():
            curve = self._curve(node, ROTATION.start + at, run[0])
            ensure_key(curve, self.times[run[0]])
            remap_from(curve, self.times[run[-1]], factors[at], shifts[at])
        later = sorted(set(onward) - set(run[:-1]))
        old[later, ROTATION] = factors * old[later, ROTATION] + shifts
        new[run[-1]] = old[run[-1]]
        old[run[1:-1], ROTATION.start + differing[:, None]] = np.inf  # those curves no longer hold what they did there
        return False

    def _changed(self, node: int, old: Floats, new: Floats) -> Bools:
        changed = self.solved.free[node] & (np.abs(new - old).max(axis=0) > _UNCHANGED * self._units(node))
        if changed[ROTATION].any():
            before, after = (tf.to_quaternions(one[:, ROTATION], self.rig.modes[node]) for one in (old, new))
            changed[ROTATION] &= np.abs(rot.aligned(after, before) - before).max() > _UNCHANGED
        return changed

    def _units(self, node: int) -> Floats:
        units = np.ones(tf.CHANNELS)
        units[LOCATION] = self.solved.reach[node]
        return units

    def _tolerances(self, node: int) -> Floats:
        """For each channel, such that the errors of a node's channels together stay within the tolerance."""
        shares = np.full(tf.CHANNELS, 1 / tf.rotation_size(self.rig.modes[node]))
        shares[LOCATION] = _LIMB / np.sqrt(3)
        return self.tolerance * shares * self._units(node)
