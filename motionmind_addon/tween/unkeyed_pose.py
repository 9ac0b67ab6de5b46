"""What the animator has posed on the current frame, and not keyed yet."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..curves.actions import assigned_action, is_muted
from ..curves.key_tables import NO_KEYS, KeyTable, new_keys
from ..curves.nla import is_layered
from ..curves.tracks import Track
from ..rig.armature_arrays import Rig

_MOVED = 1e-4


def unkeyed_pose(rig: Rig, tracks: Sequence[Track]) -> KeyTable:
    """A key for each channel that shows another value than its curve has. Under NLA layers all do, so none is given."""
    if is_layered(rig.armature, assigned_action(rig.armature)):
        return NO_KEYS
    values, frame = rig.current_values(), bpy.context.scene.frame_current_final
    driven, found = set(map(rig.channel_of, rig.armature.animation_data.drivers)), {}
    for at, track in enumerate(tracks):
        curve, time = track.curve, (frame - track.shift) / track.scale
        channel = rig.channel_of(curve, track.holder)
        if not channel or channel in driven or is_muted(curve) or curve.is_empty:
            continue
        if abs(values[channel] - curve.evaluate(time)) > _MOVED:
            found[at] = time, values[channel]
    return new_keys(np.reshape(list(found.values()), (-1, 2)), np.array(list(found), int), tracks)
