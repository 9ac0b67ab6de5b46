"""New actions for plain objects, such as a ball or a puppet's control bar."""

from collections.abc import Mapping, Sequence

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ...core.motion import rotations as rot
from ...core.motion.key_reduction import key_every_sample
from .. import versions
from ..curves.actions import action_time, assigned_action, new_action
from ..curves.curve_editing import set_keys
from ..rig import transforms as tf
from ..rig.armature_arrays import object_spaces, read_values
from ..rig.clip_space import TO_Y_UP


def key_object(
    owner: Object,
    frames: Sequence[float] | Floats,
    name: str,
    positions: Floats | None = None,
    rotations: Floats | None = None,
    properties: Mapping[str, Floats] | None = None,
) -> Action:
    """Key an object in a copy of its action, which then plays. The old action is kept.

    ``positions`` (frames, 3) and ``rotations`` (frames, 4) are in the world with Y up, as the core gives them;
    a parent is taken to stand still. ``properties`` are custom properties, which are made if need be.
    """
    scale, shift = action_time(owner)
    times = (np.asarray(frames, float) - shift) / scale
    order = np.argsort(times)
    outer = owner.parent.matrix_world @ owner.matrix_parent_inverse if owner.parent else np.eye(4)
    turning, moving = object_spaces(owner, np.array(outer))
    columns: dict[str, Floats] = {}
    if positions is not None:
        columns["location"] = tf.moved(tf.inverted(moving), positions @ TO_Y_UP)
    if rotations is not None:
        mode = owner.rotation_mode
        own = tf.orientation(tf.inverted(turning[:3, :3]) @ TO_Y_UP.T @ rot.to_matrix(rotations) @ TO_Y_UP)
        values = tf.from_quaternions(rot.from_matrix(own), mode, np.array(read_values(owner, mode))[tf.ROTATION])
        columns[tf.rotation_property(mode)] = values[:, : tf.rotation_size(mode)]
    with new_action(owner, name, assigned_action(owner)) as slotted:
        for key, series in (properties or {}).items():
            owner[key] = float(series[0])
            columns[f'["{bpy.utils.escape_identifier(key)}"]'] = np.asarray(series)[:, None]
        curves = {(curve.data_path, curve.array_index): curve for curve in slotted.curves}
        for path, table in columns.items():
            group = "Custom Properties" if path.startswith("[") else "Object Transforms"
            for index, column in enumerate(table.T):
                curve = curves.get((path, index)) or versions.new_curve(
                    slotted.action, slotted.slot, path, index, group
                )
                set_keys(curve, key_every_sample(times[order], column[order]))
    return slotted.action
