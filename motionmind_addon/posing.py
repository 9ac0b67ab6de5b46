"""Finds the channel values of a rig's controls that bring its joints where a clip has them.

One round goes down the tree and gives each control the world transform that its goal asks for. That is exact for
plain bones. With constraints, the rig is evaluated after each round and the next mends what is left.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.motion import rotations as rot
from . import transforms as tf
from .character import Control
from .evaluation import Poses
from .rig import Rig
from .transforms import LOCATION, ROTATION, SCALE

_NEARLY_STRAIGHT = 0.25  # the sine of the bend below which a limb's plane is taken more and more from its hinge


@dataclass(frozen=True)
class Goals:
    matrices: Mapping[str, Floats]  # each joint's wanted world transform, (frames, 4, 4)
    nodes: Mapping[str, int]  # each joint's node
    free: Mapping[int, Bools]  # the channels of each control that may change
    active: Mapping[int, Bools]  # the frames on which a switched control has an effect


def pose_controls(rig: Rig, poses: Poses, controls: Sequence[Control], goals: Goals) -> Floats:
    """New channel values, (frames, nodes, channels)."""
    by_node = {control.node: control for control in controls}
    needed = set()
    for node in by_node:
        while node >= 0 and node not in needed:
            needed.add(node)
            node = rig.parents[node]
    values, world, changed = poses.values.copy(), poses.world.copy(), set()
    for node in sorted(needed):
        parent, control = rig.parents[node], by_node.get(node)
        if control is not None:
            spaces, old = rig.spaces(node, world, poses.outer), poses.values[:, node]
            ideal = _values_for(rig, control, spaces, _wanted(rig, poses, control, goals), old)
            free = goals.free[node] & goals.active.get(node, np.ones(1, bool))[:, None]
            values[:, node] = np.where(free, ideal, old)
            # The children of a plain bone do not make up for its locks, which would pull them off their joints.
            world[:, node] = rig.place(node, spaces, ideal if control.goal == "be" else values[:, node])
        elif parent in changed:
            world[:, node] = world[:, parent] @ tf.inverted(poses.world[:, parent]) @ poses.world[:, node]
        else:
            continue
        changed.add(node)
    return values


def _values_for(rig: Rig, control: Control, spaces: tuple[Floats, Floats], wanted: Floats, old: Floats) -> Floats:
    turning, moving = spaces
    values, mode = old.copy(), rig.modes[control.node]
    to_own = tf.inverted(turning[:, :3, :3])
    # A bone that is scaled to nothing has no pose to solve for.
    seen = (np.abs(old[:, SCALE]).min(axis=1) > 1e-9) & to_own.any(axis=(1, 2))
    if control.turns:
        own = tf.orientation(to_own @ wanted[:, :3, :3] * np.sign(old[:, None, SCALE]))
        values[:, ROTATION] = tf.from_quaternions(rot.from_matrix(own), mode, old[0, ROTATION])
    if control.moves:
        to_own = to_own if moving is turning else tf.inverted(moving[:, :3, :3])
        values[:, LOCATION] = (to_own @ (wanted[:, :3, 3] - moving[:, :3, 3])[..., None])[..., 0]
    return np.where(seen[:, None], values, old)


def _wanted(rig: Rig, poses: Poses, control: Control, goals: Goals) -> Floats:
    """The control's own world transform, before its constraints."""
    wanted = [goals.matrices[joint] for joint in control.joints]
    if control.goal == "be":
        return wanted[0]
    nodes = [goals.nodes[joint] for joint in control.joints]
    now = [_rigid(poses.world[:, node]) for node in nodes]
    own = rig.place(control.node, rig.spaces(control.node, poses.world, poses.outer), poses.values[:, control.node])
    if control.goal == "carry" and control.turns:
        return wanted[0] @ np.linalg.inv(now[0]) @ own
    tip = np.zeros((len(own), 3))
    if control.goal != "carry":
        tip[:, 1] = rig.lengths[nodes[-1]] * rot.length(poses.world[:, nodes[-1], :3, 1])
    if control.goal != "aim":
        return tf.affine(own[:, :3, :3], own[:, :3, 3] + tf.moved(wanted[0], tip) - tf.moved(now[0], tip))
    hinge = _hinge_axis(rig, *nodes)
    return _limb_frame(wanted, tip, hinge) @ tf.inverted(_limb_frame(now, tip, hinge)) @ own


def _rigid(matrices: Floats) -> Floats:
    return tf.affine(tf.orientation(matrices), matrices[:, :3, 3])


def _hinge_axis(rig: Rig, upper: int, lower: int) -> Floats:
    """The axis about which a limb bends, in its upper bone's frame."""
    axis = rot.cross(np.array([0.0, 1, 0]), rig.rest[upper, :3, :3].T @ rig.rest[lower, :3, 1])
    return rot.unit(axis) if rot.length(axis) > 1e-3 else np.array([1.0, 0, 0])


def _limb_frame(bones: list[Floats], tip: Floats, hinge: Floats) -> Floats:
    """At the limb's top, with Y towards its end and X across its plane."""
    top, middle, end = bones[0][:, :3, 3], bones[1][:, :3, 3], tf.moved(bones[1], tip)
    normal = rot.cross(rot.unit(middle - top), rot.unit(end - middle))
    normal += 2 * np.maximum(_NEARLY_STRAIGHT - rot.length(normal), 0)[:, None] * (bones[0][:, :3, :3] @ hinge)
    return tf.affine(tf.orientation(np.stack([normal, end - top], axis=-1)), top)
