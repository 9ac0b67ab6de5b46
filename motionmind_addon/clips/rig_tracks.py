"""The tracks of a rig: its objects' actions, and the bone that each of their curves moves."""

from collections.abc import Mapping

from ..curves.actions import SlottedAction, action_time, assigned_action, bone_path
from ..curves.tracks import Track
from ..rig.armature_arrays import OBJECT, Rig


def assigned_actions(rig: Rig) -> dict[int, SlottedAction]:
    return {node: assigned_action(owner) for node, owner in rig.objects.items()}


def tracks_of(rig: Rig, actions: Mapping[int, SlottedAction]) -> list[Track]:
    tracks = []
    for holder, slotted in actions.items():
        scale, shift = action_time(rig.objects[holder])
        for curve in slotted.curves:
            path = curve.data_path
            node = rig.channel_at[path][0] if path in rig.channel_at else rig.node_at.get(bone_path(path))
            node = node if holder == OBJECT else holder
            tracks.append(Track(f"{rig.names[holder]}{path}[{curve.array_index}]", curve, holder, node, scale, shift))
    return tracks
