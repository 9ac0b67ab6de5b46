"""Finds the channel values of a rig's controls that bring its joints where a clip has them, in closed form.

One round takes the controls from the outside in, and gives each the world transform that its goal asks for. That is
exact for plain bones. With constraints, the rig is evaluated after each round and the next mends what is left.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.motion import rotations as rot
from . import transforms as tf
from .armature_arrays import Rig
from .character import Control
from .clip_space import Binding
from .playback import EvaluatedPoses
from .transforms import LOCATION, ROTATION, SCALE

# The sine of the bend below which a limb's plane is taken more and more from its hinge. With less, an arm that leaves
# straight by a sideways bend is rolled round in one frame.
_NEARLY_STRAIGHT = 0.5

Spaces = tuple[Floats, Floats]  # the matrices in which a node's rotation and its location act, each (frames, 4, 4)


@dataclass(frozen=True)
class Goals:
    """Where each joint has to be, and which channels may change to bring it there."""

    binding: Binding
    matrices: Mapping[str, Floats]  # each joint's wanted world transform, (frames, 4, 4)
    free: Mapping[int, Bools]  # the channels of each control that may change

    def beside(self, poses: EvaluatedPoses) -> tuple[Floats, Floats]:
        """(frames, goals, 4, 4) each, without scale: where the joints are, and where they have to be."""
        shown = self.binding.of_joints(poses.world)[:, [self.binding.index[name] for name in self.matrices]]
        return tf.rigid(shown), np.stack(list(self.matrices.values()), axis=1)


def control_spaces(rig: Rig, poses: EvaluatedPoses, node: int, own: Floats) -> Spaces:
    """As ``Rig.spaces``, with any constraint that acts as a parent. ``own`` is what the node's channels alone do."""
    spaces = rig.spaces(node, poses.world, poses.outer)
    if node in rig.bones and any(one.type in ("CHILD_OF", "ARMATURE") for one in rig.constraints.get(node, ())):
        carried = poses.world[:, node] @ tf.inverted(rig.place(node, spaces, own))
        return carried @ spaces[0], carried @ spaces[1]
    return spaces


def solve_controls(
    rig: Rig, poses: EvaluatedPoses, controls: Sequence[Control], goals: Goals, first: bool = True
) -> Floats:
    """One round's channel values, (frames, nodes, channels). Only the ``first`` assumes joints reach their goals."""
    return _Round(rig, poses, controls, goals, first).values()


class _Round:
    def __init__(self, rig: Rig, poses: EvaluatedPoses, controls: Sequence[Control], goals: Goals, first: bool) -> None:
        self.rig, self.poses, self.goals, self.first = rig, poses, goals, first
        self.by_node: dict[int, list[Control]] = {}
        for control in controls:
            self.by_node.setdefault(control.node, []).append(control)
        self.own = rig.own_matrices(poses.values, self.by_node)
        self.world = poses.world.copy()
        self.seen: set[int] = set()
        self.before: dict[int, Floats] = {}  # where each solved control was

    @cached_property
    def shown(self) -> Floats:
        return tf.rigid(self.goals.binding.of_joints(self.poses.world))

    def values(self) -> Floats:
        rig, values = self.rig, self.poses.values.copy()
        for node in sorted(self.by_node):
            self._solve(node)
        for mode, group in rig.by_mode(self.by_node).items():
            before, own = self.poses.values[:, group], self.own[:, group]
            linear = own[..., :3, :3] / np.where(before[..., None, SCALE] == 0, 1, before[..., None, SCALE])
            turns = tf.from_quaternions(rot.from_matrix(linear), mode, before[0, :, ROTATION])
            after = np.concatenate([own[..., :3, 3], turns, before[..., SCALE]], axis=-1)
            free = np.array([self.goals.free[node] for node in group])
            free[:, ROTATION] &= [[any(one.turns for one in self.by_node[node])] for node in group]
            free[:, LOCATION] &= [[any(one.moves for one in self.by_node[node])] for node in group]
            # A bone that is scaled to nothing has no pose to solve for.
            acts = np.abs(np.linalg.det(self.world[:, group, :3, :3])) > 0
            values[:, group] = np.where(acts[..., None] & free, after, before)
        return values

    def _solve(self, node: int) -> None:
        """Solve a control after the one that carries it."""
        rig, poses = self.rig, self.poses
        if node < 0 or node in self.seen:
            return
        self.seen.add(node)
        if node not in self.by_node:
            self._solve(rig.parents[node])
            return
        controls, own, parent = self.by_node[node], self.own[:, node], rig.parents[node]
        carrier, constraints = controls[0].carrier, rig.constraints.get(node, ())
        if not isinstance(carrier, str):
            self._solve(parent if carrier is None else carrier)
        spaces = old_spaces = control_spaces(rig, poses, node, own)
        # What a constraint holds back must not be asked for again in each round.
        overruled = any(one.goal == "ik_seed" for one in controls) or any("LIMIT" in one.type for one in constraints)
        before = poses.world[:, node] if overruled else rig.place(node, old_spaces, own)
        if carrier in (None, parent) and parent in self.by_node and not constraints:
            spaces = rig.spaces(node, self.world, poses.outer)
        elif (shift := self._shift(parent if carrier is None else carrier)) is not None:
            spaces = shift @ spaces[0], shift @ spaces[1]
        for control in (one for one in controls if one.turns):
            scale = poses.values[:, node, None, SCALE]
            relative = tf.inverted(spaces[0][:, :3, :3]) @ self._turned(control, before)
            own[:, :3, :3] = tf.orientation(relative * np.sign(scale)) * scale
        for control in (one for one in controls if one.moves and not rig.connected[node]):
            if control.goal == "offset":
                step, space = self._offset(control), old_spaces[1]
            elif control.goal == "fk":
                wanted = self.goals.matrices[control.joints[0]]
                step, space = (wanted - rig.place(node, spaces, own))[:, :3, 3], spaces[1]
            else:
                # A pole that several limbs share goes where they want it on average.
                alike = (one for one in controls if one is control or one.goal == control.goal == "pole")
                now, wanted = np.mean([self._points(one, before) for one in alike], axis=0)
                step, space = wanted - tf.moved(rig.place(node, spaces, own) @ tf.inverted(before), now), spaces[1]
            own[:, :3, 3] += (tf.inverted(space[:, :3, :3]) @ step[..., None])[..., 0]
        # Children do not make up for a parent's locked channels, which would pull them off their joints.
        self.world[:, node], self.before[node] = rig.place(node, spaces, own), before

    def _shift(self, carrier: int | str) -> Floats | None:
        """(frames, 4, 4): what takes a carrier from where it was to where it is. An idle node goes with its parent."""
        if isinstance(carrier, str):
            return self._error(carrier) if self.first and carrier in self.goals.matrices else None
        while carrier >= 0 and carrier not in self.by_node:
            carrier = self.rig.parents[carrier]
        return self.world[:, carrier] @ tf.inverted(self.before[carrier]) if carrier in self.before else None

    def _now(self, joint: str) -> Floats:
        return self.shown[:, self.goals.binding.index[joint]]

    def _error(self, joint: str) -> Floats:
        """(frames, 4, 4): what takes a joint from where it is to its goal."""
        return self.goals.matrices[joint] @ tf.inverted_rigid(self._now(joint))

    def _turned(self, control: Control, before: Floats) -> Floats:
        """(frames, 3, 3): the control's wanted rotation in the world, before its constraints."""
        joint = control.joints[0]
        if control.goal == "fk":
            return self.goals.matrices[joint][:, :3, :3]
        if control.goal == "pole":
            change = self._plane_change(control)
        else:
            change = np.mean([self._error(one) for one in control.joints], axis=0)
        return change[:, :3, :3] @ before[:, :3, :3]

    def _points(self, control: Control, before: Floats) -> tuple[Floats, Floats]:
        """(frames, 3) each: where a point that goes with the control is, and where it has to be."""
        world, chain = self.poses.world, control.chain
        if control.goal == "pole":
            now = (world[:, chain.target] if chain else before)[:, :3, 3]
            return now, tf.moved(self._plane_change(control), now)
        if chain is None:
            means = np.mean([(self._now(one), self.goals.matrices[one]) for one in control.joints], axis=0)
            return means[0, :, :3, 3], means[1, :, :3, 3]
        now, wanted = self._limb_end(control)
        target = world[:, chain.target, :3, 3]
        tip = tf.moved(world[:, chain.tip], np.array([0, self.rig.lengths[chain.tip], 0]))
        # The end joint sits on the chain's tip or on its target. They differ where the limb is too short.
        on_target = rot.length(now - target) < rot.length(now - tip)
        return target, wanted + np.where(on_target[:, None], target, tip) - now

    def _offset(self, control: Control) -> Floats:
        """(frames, 3): how far a joint has to slide, in the world as it is."""
        binding, joint = self.goals.binding, control.joints[0]
        parent = binding.skeleton.names[binding.skeleton.parents[binding.index[joint]]]
        wanted = self.goals.matrices[joint][:, :3, 3]
        if parent in self.goals.matrices and binding.skeleton.parents[binding.index[joint]] >= 0:
            wanted = tf.moved(tf.inverted_rigid(self._error(parent)), wanted)
        return wanted - self._now(joint)[:, :3, 3]

    def _limb_end(self, control: Control) -> tuple[Floats, Floats]:
        """(frames, 3) each: where a limb ends, and where it has to."""
        binding, joint = self.goals.binding, control.joints[-1]
        along = control.tip * rot.length(self.poses.world[:, binding.nodes[binding.index[joint]], :3, 1])
        tip = along[:, None] * [0, 1, 0]
        return tf.moved(self._now(joint), tip), tf.moved(self.goals.matrices[joint], tip)

    def _plane_change(self, control: Control) -> Floats:
        """(frames, 4, 4): what takes a limb's plane from where it is to its goal."""
        binding, (upper, lower, _) = self.goals.binding, control.joints
        hinge = _hinge_axis(self.rig, *(binding.nodes[binding.index[joint]] for joint in (upper, lower)))
        now, wanted = self._limb_end(control)
        before = _limb_frame(self._now(upper), self._now(lower), now, hinge)
        after = _limb_frame(self.goals.matrices[upper], self.goals.matrices[lower], wanted, hinge)
        return after @ tf.inverted_rigid(before)


def _hinge_axis(rig: Rig, upper: int, lower: int) -> Floats:
    """The axis about which a limb bends, in its upper bone's frame."""
    axis = rot.cross(np.array([0.0, 1, 0]), rig.rest[upper, :3, :3].T @ rig.rest[lower, :3, 1])
    return rot.unit(axis) if rot.length(axis) > 1e-3 else np.array([1.0, 0, 0])


def _limb_frame(upper: Floats, lower: Floats, end: Floats, hinge: Floats) -> Floats:
    """(frames, 4, 4): a frame at the limb's top, with Y towards its end and X across its plane."""
    top, middle = upper[:, :3, 3], lower[:, :3, 3]
    normal = rot.cross(rot.unit(middle - top), rot.unit(end - middle))
    normal += 2 * np.maximum(_NEARLY_STRAIGHT - rot.length(normal), 0)[:, None] * (upper[:, :3, :3] @ hinge)
    return tf.affine(tf.orientation(np.stack([normal, end - top], axis=-1)), top)
