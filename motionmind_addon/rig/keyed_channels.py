"""Which channels of a rig the animator keys, in the shot and in the rest of the file."""

from dataclasses import dataclass

import bpy

from .. import versions
from ..curves.actions import SlottedAction, assigned_action, bone_path
from .armature_arrays import OBJECT, Rig
from .transforms import LOCATION, ROTATION

Channel = tuple[str, int]  # a data path and an array index

# Reading the paths of a game character's hundred actions takes longer than a tween, so they are kept.
_known: dict[tuple[object, ...], tuple[frozenset[Channel], frozenset[str]]] = {}
_MOST_KNOWN = 2000


@dataclass(frozen=True)
class KeyedChannels:
    channels: frozenset[Channel]
    turned: frozenset[int]  # the nodes whose rotation is keyed
    moved: frozenset[int]
    has_library: bool  # whether other actions show which controls the animator works with


def keyed_channels(rig: Rig, slotted: SlottedAction) -> KeyedChannels:
    """The channels keyed in ``slotted``, the assigned action, or any action that the animator made for this rig."""
    shots, names = (slotted, assigned_action(rig.armature)), hash(tuple(rig.names))
    found, has_library = {(curve.data_path, curve.array_index) for curve in slotted.curves}, False
    for action in bpy.data.actions:
        is_shot = any(action == shot.action for shot in shots)
        for slot in versions.object_slots(action) if is_shot or not getattr(action, "motionmind_result", False) else ():
            channels, bones = _paths(SlottedAction(action, slot), names)
            if 2 * len(bones & rig.node_at.keys()) > len(bones):
                found |= channels
                has_library |= not is_shot
    kinds = {rig.channel_at[path] for path, _ in found if path in rig.channel_at}
    for node in rig.objects.keys() - {OBJECT}:
        own = filter(None, (rig.channel_of(curve, node) for curve in assigned_action(rig.objects[node]).curves))
        kinds.update(own)
    turned, moved = (frozenset(node for node, at in kinds if at == part.start) for part in (ROTATION, LOCATION))
    return KeyedChannels(frozenset(found), turned, moved, has_library)


def _paths(slotted: SlottedAction, bone_names: int) -> tuple[frozenset[Channel], frozenset[str]]:
    """An action's channels and the data paths of its bones. Renaming a bone changes both, hence ``bone_names``."""
    curves = slotted.curves
    last = curves[len(curves) - 1].data_path if curves else ""
    key = (_identity(slotted.action), versions.slot_name(slotted.slot), len(curves), last, bone_names)
    if key not in _known:
        if len(_known) > _MOST_KNOWN:
            _known.clear()
        channels = frozenset((curve.data_path, curve.array_index) for curve in curves)
        _known[key] = channels, frozenset(map(bone_path, {path for path, _ in channels})) - {""}
    return _known[key]


def _identity(action: bpy.types.Action) -> object:
    return getattr(action, "session_uid", None) or (action.name_full, action.as_pointer())
