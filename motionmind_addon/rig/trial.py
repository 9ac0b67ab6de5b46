"""Tries channel values on a stand-in, through scratch actions."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

import bpy
import numpy as np

from ...core.arrays import Floats, Ints
from ..curves.actions import SlottedAction, copy_of
from ..curves.curve_editing import set_linear_keys
from .channels import Channels
from .playback import EvaluatedPoses, Playback
from .stand_in import StandIn

_ALL = slice(None)


class Trial:
    """Evaluates trial channel values by keying them into scratch actions that a stand-in plays."""

    def __init__(
        self,
        copy: StandIn,
        playback: Playback,
        actions: Mapping[int, SlottedAction],
        frames: Floats,
        values: Floats,
        nodes: Collection[int],
    ) -> None:
        """``actions`` hold ``values`` on ``frames``, and are changed. ``nodes`` are the controls."""
        self.copy, self._actions, self._frames, self._keyed = copy, actions, frames, values
        self._channels, rig = Channels(copy.rig, actions), copy.rig
        self._times = {node: playback.times(frames, node) for node in actions}
        data = rig.armature.animation_data
        driven = {found[0] for found in map(rig.channel_of, data.drivers if data else ()) if found}
        self._differing = [node for node in nodes if playback.layered or node in driven]
        self.shows_other_values = bool(self._differing)  # than those that are keyed

    def evaluate(self, values: Floats, frames: Ints | slice = _ALL) -> EvaluatedPoses:
        """The poses with these values, (frames, nodes, channels), in the actions; on the frames with these indices."""
        self.key(values)
        poses = self.copy.poses(self._frames[frames], self._differing)
        shown = values[frames].copy()
        shown[:, self._differing] = poses.values[:, self._differing]
        return EvaluatedPoses(shown, poses.world, poses.outer)

    def key(self, values: Floats) -> None:
        for node, channel in np.argwhere((values != self._keyed).any(axis=0)).tolist():
            times = self._times[self.copy.rig.object_of(node)]
            set_linear_keys(self._channels.ensure(node, channel), times, values[:, node, channel])
        self._keyed = values
        for slotted in self._actions.values():
            slotted.action.update_tag()


@contextmanager
def scratch_copies(playback: Playback, actions: Mapping[int, SlottedAction]) -> Iterator[dict[int, SlottedAction]]:
    copies = {node: copy_of(playback.rig.objects[node], one, "MotionMind trial") for node, one in actions.items()}
    try:
        yield copies
    finally:
        bpy.data.batch_remove([slotted.action for slotted in copies.values()])
