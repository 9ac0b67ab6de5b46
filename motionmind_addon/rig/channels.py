"""The F-curves of a rig's transform channels in the actions of its objects."""

from collections.abc import Mapping

from bpy.types import FCurve

from .. import versions
from ..curves.actions import SlottedAction
from .armature_arrays import Rig


class Channels:
    def __init__(self, rig: Rig, actions: Mapping[int, SlottedAction]) -> None:
        """``actions`` has an action for each of the rig's objects, by node."""
        self._rig, self._actions = rig, actions
        self._curves = {rig.channel_of(curve, node): curve for node, one in actions.items() for curve in one.curves}

    def get(self, node: int, channel: int) -> FCurve | None:
        return self._curves.get((node, channel))

    def ensure(self, node: int, channel: int) -> FCurve:
        if (node, channel) not in self._curves:
            rig = self._rig
            group = rig.names[node] if node in rig.bones else "Object Transforms"
            slotted = self._actions[rig.object_of(node)]
            self._curves[node, channel] = versions.new_curve(
                slotted.action, slotted.slot, *rig.path(node, channel), group
            )
        return self._curves[node, channel]
