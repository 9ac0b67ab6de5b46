"""What an action gives each channel of a rig, and where that puts the bones of a rig without constraints.

The user's objects, pose and current frame are never touched, and no result depends on the current frame.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from .. import versions
from ..curves.actions import SlottedAction, action_time, assigned_action, play, playing_strips
from ..curves.data_paths import set_value
from ..curves.extent import scene_range
from ..curves.keyframes import evaluate_curve
from ..curves.nla import is_layered, strip_actions
from . import transforms as tf
from .armature_arrays import OBJECT, Rig, object_spaces, read_values
from .keyed_channels import keyed_channels


@dataclass(frozen=True)
class EvaluatedPoses:
    """A rig's channel values and world matrices on some frames."""

    values: Floats  # (frames, nodes, channels)
    world: Floats  # (frames, nodes, 4, 4)
    outer: Mapping[int, Floats]  # by an object's node, (frames, 4, 4): the space that its parent gives it


class Playback:
    """An action on a rig. The assigned one plays on the scene's frames; any other, or with ``alone``, on its own."""

    def __init__(
        self, rig: Rig, slotted: SlottedAction, alone: bool = False, drafts: Mapping[int, SlottedAction] | None = None
    ) -> None:
        """``drafts``, by an object's node, play in place of the actions. They may hold only a stretch of those."""
        self.rig, self._whole = rig, slotted
        self.in_scene = not alone and slotted == assigned_action(rig.armature)
        self.layered = self.in_scene and is_layered(rig.armature, slotted)
        self.actions = dict(drafts or {node: self._action_of(node) for node in rig.objects})
        self.slotted = self.actions[OBJECT]
        self.keyed = keyed_channels(rig, slotted)

    def _action_of(self, node: int) -> SlottedAction:
        """A control empty plays its own action in the shot, and its slot in any other action, if it has one."""
        owner, action = self.rig.objects[node], self._whole.action
        if node == OBJECT:
            return self._whole
        if self._whole == assigned_action(self.rig.armature):
            return assigned_action(owner)
        names = (owner.name, versions.slot_name(assigned_action(owner).slot))
        slots = (slot for slot in versions.object_slots(action) if slot and slot != self._whole.slot)
        slot = next((slot for slot in slots if versions.slot_name(slot) in names), None)
        return SlottedAction(action if slot else None, slot)

    @cached_property
    def range(self) -> tuple[float, float]:
        """The first and last frame on which the action plays."""
        return scene_range(self.rig.armature, self._whole, alone=not self.in_scene)

    def times(self, frames: Floats, node: int = OBJECT) -> Floats:
        """The same moments in the time of an object's action."""
        scale, shift = action_time(self.rig.objects[node]) if self.in_scene else (1.0, 0.0)
        return (frames - shift) / scale

    @cached_property
    def resting_values(self) -> Floats:
        """(nodes, channels): what each channel holds where the action has no curve for it.

        That is its present value, unless something else that plays or has played may have left it there.
        """
        rig, values = self.rig, self.rig.current_values()
        strips = () if self.layered else strip_actions(playing_strips(rig.armature))
        stale = {(curve.data_path, curve.array_index) for one in strips for curve in one.curves}
        if not self.in_scene:
            stale |= self.keyed.channels
        for node in {rig.channel_at[path][0] for path, _ in stale if path in rig.channel_at} - {OBJECT}:
            chosen = [rig.path(node, channel) in stale for channel in range(tf.CHANNELS)]
            values[node, chosen] = tf.neutral_values(rig.modes[node])[chosen]
        for node in (node for node in rig.bones if rig.modes[node] != rig.owners[node].rotation_mode):
            values[node, tf.ROTATION] = tf.neutral_values(rig.modes[node])[tf.ROTATION]
        for curve in () if self.in_scene else assigned_action(rig.armature).object_curves():
            if found := rig.channel_of(curve):
                values[found] = curve.evaluate(curve.range()[0])
        return values

    def channel_values(self, frames: Floats, actions: Mapping[int, SlottedAction] | None = None) -> Floats:
        """(frames, nodes, channels). ``actions`` stand in for the objects' own."""
        values = np.repeat(self.resting_values[..., None], len(frames), axis=-1)
        for node, slotted in (actions or self.actions).items():
            times = self.times(frames, node)
            for curve in slotted.playing_curves():
                if found := self.rig.channel_of(curve, node):
                    values[found] = evaluate_curve(curve, times)
        return values.transpose(2, 0, 1)

    def fingerprints(self, frames: Floats) -> list[int]:
        """A hash for each frame, of it and of all the values that the rig's own objects are given there."""
        rows, unkeyed = [frames], self.resting_values.copy()
        for node, slotted in self.actions.items():
            times = self.times(frames, node)
            for curve in slotted.playing_curves():
                rows.append(evaluate_curve(curve, times))
                if found := self.rig.channel_of(curve, node):
                    unkeyed[found] = 0
        throughout = hash(unkeyed.tobytes())
        return [hash((column.tobytes(), throughout)) for column in np.transpose(rows)]

    def rest(self, armature: Object) -> None:
        """Give the rig's armature, or a copy of it, the values that hold where the action has no curve."""
        rig, bones = self.rig, armature.pose.bones
        remoded = [mode != owner.rotation_mode for mode, owner in zip(rig.modes, rig.owners, strict=True)]
        for node in np.flatnonzero((self.resting_values != rig.current_values()).any(axis=1) | remoded).tolist():
            owner = bones[rig.names[node]] if node in rig.bones else armature
            if node == OBJECT or node in rig.bones:
                write_values(owner, rig.modes[node], self.resting_values[node])
        for curve in () if self.in_scene else assigned_action(rig.armature).playing_curves():
            if not rig.channel_of(curve) and ".rotation_" not in curve.data_path:
                set_value(armature, curve.data_path, curve.array_index, curve.evaluate(curve.range()[0]))

    def needs_depsgraph(self) -> bool:
        """Whether only Blender can pose the rig, because of constraints, drivers, NLA layers or a moving parent."""
        rig, armature = self.rig, self.rig.armature
        drivers = armature.animation_data.drivers if armature.animation_data else ()
        return (
            self.layered
            or bool(rig.constraints)
            or any(rig.channel_of(driver) or driver.data_path.startswith("delta_") for driver in drivers)
            or any(curve.data_path.startswith("delta_") for curve in self.slotted.object_curves())
            or is_carried(armature)
            or (not rig.inherits_scale_fully and self._is_scaled())
        )

    def _is_scaled(self) -> bool:
        keyed = any(path.endswith(".scale") for path, _ in self.keyed.channels)
        return keyed or not np.allclose(self.resting_values[1:, tf.SCALE], 1)


def write_values(owner: Object, mode: str, values: Floats) -> None:
    """The inverse of ``read_values``, for an object or a pose bone."""
    if owner.rotation_mode != mode:
        owner.rotation_mode = mode
    owner.location, owner.scale = values[tf.LOCATION], values[tf.SCALE]
    setattr(owner, tf.rotation_property(mode), values[tf.ROTATION][: tf.rotation_size(mode)])


def posed(rig: Rig, values: Floats) -> EvaluatedPoses:
    """Forward kinematics, for a rig that needs no depsgraph."""
    outer = {OBJECT: np.broadcast_to(_parent_space(rig.armature), (len(values), 4, 4))}
    world = rig.own_matrices(values, range(len(rig)))
    for node in range(len(rig)):
        world[:, node] = rig.place(node, rig.spaces(node, world, outer), world[:, node])
    return EvaluatedPoses(values, world, outer)


def plain_placement(rig: Rig, slotted: SlottedAction) -> Floats:
    """The object's world matrix at the action's first key, for a rig that needs no depsgraph."""
    values = np.array([[read_values(rig.armature, rig.modes[OBJECT])]])
    for curve in slotted.object_curves():
        if found := rig.channel_of(curve):
            values[0][found] = curve.evaluate(curve.range()[0])
    spaces = object_spaces(rig.armature, _parent_space(rig.armature)[None])
    return rig.place(OBJECT, spaces, rig.own_matrices(values, [OBJECT])[:, OBJECT])[0]


def is_carried(child: Object) -> bool:
    """Whether anything but still parent objects places ``child``."""
    parent = child.parent
    if parent is None:
        return False
    data = parent.animation_data
    animated = data and (data.action or data.drivers or playing_strips(parent))
    simple = child.parent_type == "OBJECT" and parent.type != "CURVE" and not parent.rigid_body
    return bool(animated or parent.constraints or not simple or is_carried(parent))


def _parent_space(child: Object) -> Floats:
    # Built from channels, because matrix_world is stale until the next redraw.
    if child.parent is None:
        return np.eye(4)
    return _parent_space(child.parent) @ np.array(child.parent.matrix_basis @ child.matrix_parent_inverse)


def stop_playing(owner: Object) -> None:
    """Take the action and the NLA off an object."""
    data = owner.animation_data or owner.animation_data_create()
    data.use_tweak_mode = False
    data.use_nla = data.use_nla and not playing_strips(owner)
    data.action_influence, data.action_blend_type, data.action_extrapolation = 1, "REPLACE", "HOLD"
    versions.set_action(data, None, None)


def play_alone(rig: Rig, armature: Object, slotted: SlottedAction) -> None:
    """Let the rig's armature show ``slotted`` and nothing of what played before."""
    Playback(rig, slotted, alone=True).rest(armature)
    stop_playing(armature)
    play(armature, slotted)
