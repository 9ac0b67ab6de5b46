"""An armature object as arrays: its tree, its rest pose, and how its channels place each bone."""

from typing import Any

import numpy as np
from bpy.types import Object

from ..core.arrays import Bools, Floats
from ..core.errors import MotionMindError
from ..core.motion import rotations as rot
from . import transforms as tf
from .transforms import LOCATION, ROTATION, SCALE

OBJECT = 0


class Rig:
    """Node 0 is the object and the rest are its bones, parents first. It points into Blender, so do not keep it."""

    def __init__(self, armature: Object) -> None:
        if armature is None or armature.type != "ARMATURE":
            raise MotionMindError("This needs an armature. Select the character's armature.")
        if armature.mode == "EDIT":
            raise MotionMindError(f"'{armature.name}' is in Edit Mode. Switch to Pose Mode or Object Mode.")
        if not armature.pose or not armature.pose.bones:
            raise MotionMindError(f"'{armature.name}' has no bones. Choose an armature that has some.")
        self.armature = armature
        bones = list(armature.data.bones)  # Blender lists these depth first
        self.owners: list[Any] = [armature, *(armature.pose.bones[bone.name] for bone in bones)]
        self.names = ["", *(bone.name for bone in bones)]
        self.node = {name: node for node, name in enumerate(self.names)}
        self.parents = [-1, *(self.node[bone.parent.name] if bone.parent else OBJECT for bone in bones)]
        self.modes = [owner.rotation_mode for owner in self.owners]
        self.lengths = np.array([0, *(bone.length for bone in bones)])
        self.connected = [False, *(bone.use_connect and bone.parent is not None for bone in bones)]
        self.rest = np.concatenate([np.eye(4)[None], read_matrices(armature.data.bones, "matrix_local")])
        self._in_parent = np.linalg.inv(self.rest[self.parents]) @ self.rest
        self._hinged = [False, *(not bone.use_inherit_rotation and bone.parent is not None for bone in bones)]
        self._local_location = [True, *(bone.use_local_location for bone in bones)]
        self.inherits_scale_fully = all(bone.inherit_scale == "FULL" for bone in bones)
        # The node and first channel of every transform property's data path.
        self.channel_at = {
            self.path(node, channel)[0]: (node, channel) for node in range(len(self)) for channel in (0, 3, 7)
        }

    def __len__(self) -> int:
        return len(self.names)

    def path(self, node: int, channel: int) -> tuple[str, int]:
        """A channel's data path and array index."""
        owner = self.owners[node].path_from_id() + "." if node else ""
        if channel < ROTATION.start:
            return owner + "location", channel
        if channel < SCALE.start:
            return owner + tf.rotation_property(self.modes[node]), channel - ROTATION.start
        return owner + "scale", channel - SCALE.start

    def channel_of(self, curve: Any) -> tuple[int, int] | None:
        """The node and channel that a curve or a driver moves, if it moves one."""
        node, first = self.channel_at.get(curve.data_path, (-1, 0))
        size = tf.rotation_size(self.modes[node]) if first == ROTATION.start else 3
        return (node, first + curve.array_index) if node >= 0 and curve.array_index < size else None

    def current_values(self) -> Floats:
        return np.array([read_values(owner, mode) for owner, mode in zip(self.owners, self.modes, strict=True)])

    def locks(self, node: int) -> Bools:
        """The channels that the rigger locked, or that have no effect."""
        owner, mode = self.owners[node], self.modes[node]
        location = [locked or self.connected[node] for locked in owner.lock_location]
        turns = list(owner.lock_rotation)
        w = owner.lock_rotation_w if owner.lock_rotations_4d else False
        rotation = [*turns, True] if tf.rotation_size(mode) == 3 else [w or all(turns), *turns]
        return np.array([*location, *rotation, *owner.lock_scale])

    def spaces(self, node: int, world: Floats, outer: Floats) -> tuple[Floats, Floats]:
        """The matrices in which a node's rotation and its location act.

        ``world`` is (frames, nodes, 4, 4), and ``outer`` is the space that the object's parent gives it.
        """
        if node == OBJECT:
            return object_spaces(self.armature, outer)
        parent = self.parents[node]
        turning = moving = world[:, parent] @ self._in_parent[node]
        if not self._local_location[node]:
            moving = tf.affine(world[:, parent, :3, :3], moving[:, :3, 3])
        if self._hinged[node]:
            size = np.linalg.norm((tf.inverted(world[:, OBJECT]) @ world[:, parent])[:, :3, :3], axis=1)
            scaled = self.rest[parent] * np.pad(size, ((0, 0), (0, 1)), constant_values=1)[:, None]
            turning = world[:, OBJECT] @ scaled @ self._in_parent[node]
        return turning, moving

    def place(self, node: int, spaces: tuple[Floats, Floats], values: Floats) -> Floats:
        """The world matrices that a node's channel values give it, before any constraint."""
        turning, moving = spaces
        scale = values[:, SCALE] * (np.array(self.armature.delta_scale) if node == OBJECT else 1)
        own = rot.to_matrix(tf.to_quaternions(values[:, ROTATION], self.modes[node])) * scale[:, None]
        position = moving[:, :3, 3] if self.connected[node] else tf.moved(moving, values[:, LOCATION])
        return tf.affine(turning[:, :3, :3] @ own, position)


def object_spaces(owner: Object, outer: Floats) -> tuple[Floats, Floats]:
    """The matrices in which an object's rotation and its location act, with its delta transform."""
    mode, turn = owner.rotation_mode, rot.IDENTITY
    if mode != "AXIS_ANGLE":
        delta = owner.delta_rotation_quaternion if mode == "QUATERNION" else owner.delta_rotation_euler
        turn = tf.to_quaternions(np.array(delta), mode)
    shift = np.array(owner.delta_location)
    return outer @ tf.affine(rot.to_matrix(turn), shift), outer @ tf.affine(np.eye(3), shift)


def read_values(owner: Any, mode: str) -> list[float]:
    rotation = [*getattr(owner, tf.rotation_property(mode)), 0.0][:4]
    return [*owner.location, *rotation, *owner.scale]


def read_matrices(bones: Any, which: str) -> Floats:
    flat = np.empty(16 * len(bones), np.float32)
    bones.foreach_get(which, flat)
    return flat.reshape(-1, 4, 4).transpose(0, 2, 1).astype(float)


def active_constraints(owner: Any) -> list[Any]:
    return [constraint for constraint in owner.constraints if constraint.enabled and constraint.is_valid]
