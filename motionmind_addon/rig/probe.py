"""What each control of a rig does, found by nudging it and asking Blender. No constraint needs to be understood."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.motion import rotations as rot
from ..curves.data_paths import get_value, is_custom, set_value
from . import transforms as tf
from .armature_arrays import OBJECT, read_matrices
from .character import Character
from .playback import EvaluatedPoses, Playback, stop_playing, write_values
from .solve_controls import control_spaces
from .stand_in import StandIn, copied_rig
from .switches import SwitchState

TURN = 0.1  # radians: well above the noise of Blender's IK solver, and small enough to be linear
_MOVE = 0.01  # of the rig's size
_MOST_KEPT = 12


@dataclass(frozen=True)
class Responses:
    """The arrays are (controls, nudges, nodes, 3), in the world. Three nudges turn a control, and a fourth moves it."""

    controls: list[int]
    world: Floats  # (nodes, 4, 4), before any nudge
    turned: Floats  # each node's change of rotation, as a rotation vector
    moved: Floats  # each node's change of position
    space_turned: Floats  # the same of the space that each control acts in, so by control in place of node
    space_moved: Floats
    step: float  # the length of the fourth nudge
    iks: list[tuple[int, int, float]]  # the IK constraints that act: the owner, the place in its stack, the influence


_kept: dict[object, Responses] = {}


def probe(playback: Playback, character: Character, controls: list[int], state: SwitchState) -> Responses:
    """The responses at rest, with the switches in ``state``. They are kept for as long as the rig is built the same."""
    key = (_build(playback, state), tuple(controls), state, tuple(joint.node for joint in character.joints))
    if key not in _kept:
        if len(_kept) >= _MOST_KEPT:
            del _kept[next(iter(_kept))]
        with copied_rig(playback.rig, character) as copy:
            _kept[key] = _nudge_each(copy, _come_to_rest(copy, playback, state), controls)
    return _kept[key]


def _build(playback: Playback, state: SwitchState) -> object:
    """A cache key: all about a rig that its responses depend on."""
    rig, data = playback.rig, playback.rig.armature.animation_data
    drivers = tuple((curve.data_path, curve.driver.expression) for curve in (data.drivers if data else ()))
    animated = {path for path, _ in (*drivers, *state)}
    inputs = (one.targets[0] for curve in (data.drivers if data else ()) for one in curve.driver.variables)
    elsewhere = tuple(
        get_value(one.id, one.data_path)
        for one in inputs
        if one.id not in (None, rig.armature) and is_custom(one.data_path)
    )
    settings = []
    for node, constraint in ((node, one) for node, own in rig.constraints.items() for one in own):
        path = constraint.path_from_id() + "."
        names = [name for name in _SETTINGS if path + name not in animated and hasattr(constraint, name)]
        targets = [one.subtarget for one in getattr(constraint, "targets", ())]
        settings.append((node, rig.target_of(constraint), *targets, *(getattr(constraint, name) for name in names)))
    return (
        tuple(rig.names),
        tuple(rig.parents),
        tuple(rig.connected),
        rig.rest.tobytes(),
        drivers,
        elsewhere,
        tuple(settings),
    )


_SETTINGS = (
    *("type", "enabled", "influence", "owner_space", "target_space", "mix_mode", "use_x", "use_y", "use_z"),
    *("chain_count", "pole_subtarget", "use_rotation", "use_tail", "head_tail", "track_axis"),
)


def _come_to_rest(copy: StandIn, playback: Playback, state: SwitchState) -> Floats:
    """Put the copy in its rest pose where the action starts, and return its values, (nodes, channels)."""
    rig, armature = copy.rig, copy.doubles[OBJECT]
    values = playback.channel_values(np.array(playback.range[:1]))[0]
    values[rig.bones] = [tf.neutral_values(rig.modes[node]) for node in rig.bones]
    for double in copy.doubles.values():
        stop_playing(double)
    for node in range(len(rig)):
        write_values(_owner(copy, node), rig.modes[node], values[node])
    for path, value in state:
        set_value(armature, path, 0, value)
    for constraint in (one for bone in armature.pose.bones for one in bone.constraints):
        if constraint.type.startswith(("LIMIT_", "FLOOR")):  # a nudge may lead straight out of a joint's range
            constraint.enabled = False
    copy.scene.frame_set(round(playback.range[0]))
    return values


def _owner(copy: StandIn, node: int) -> object:
    return copy.doubles.get(node) or copy.doubles[OBJECT].pose.bones[copy.rig.names[node]]


def _nudge_each(copy: StandIn, rest: Floats, controls: list[int]) -> Responses:
    """Turn each control about its three axes and move it once, and record how every node responds."""
    rig, depsgraph = copy.rig, copy.scene.view_layers[0].depsgraph
    index = {name: at for at, name in enumerate(copy.doubles[OBJECT].pose.bones.keys())}
    order = [index[rig.names[node]] for node in rig.bones]

    def evaluated(count: int, node: int) -> EvaluatedPoses:
        values = np.repeat(rest[None], count, axis=0)
        if count > 1:
            own = tf.to_quaternions(rest[node, tf.ROTATION], rig.modes[node])
            turns = rot.multiply(own, rot.from_rotvec(TURN * np.eye(3)))
            values[:3, node, tf.ROTATION] = tf.from_quaternions(turns, rig.modes[node], rest[node, tf.ROTATION])
            values[3, node, tf.LOCATION] += step / np.sqrt(3) / (scale if node in rig.bones else 1)
        world = np.empty((count, len(rig), 4, 4))
        outer = {at: np.empty((count, 4, 4)) for at in copy.doubles}
        for row in range(count):
            write_values(_owner(copy, node), rig.modes[node], values[row, node])
            depsgraph.update()
            for at, double in copy.doubles.items():
                shown = double.evaluated_get(depsgraph)
                world[row, at], outer[at][row] = (
                    shown.matrix_world,
                    shown.matrix_world @ shown.matrix_basis.inverted_safe(),
                )
            bones = copy.doubles[OBJECT].evaluated_get(depsgraph).pose.bones
            world[row, 1 : rig.bones.stop] = world[row, OBJECT] @ read_matrices(bones, "matrix")[order]
        write_values(_owner(copy, node), rig.modes[node], rest[node])
        return EvaluatedPoses(values, world, outer)

    base = evaluated(1, OBJECT)
    scale = float(rot.length(base.world[0, OBJECT, :3, 0])) or 1.0
    step = _MOVE * scale * float(np.ptp(rig.rest[:, :3, 3], axis=0).max() + rig.lengths.max())
    bones = copy.doubles[OBJECT].evaluated_get(depsgraph).pose.bones
    stacks = ((node, bones[rig.names[node]].constraints) for node in rig.constraints if node in rig.bones)
    iks = [
        (node, at, one.influence)
        for node, stack in stacks
        for at, one in enumerate(stack)
        if one.type == "IK" and one.target and one.enabled and one.influence > 0
    ]
    every = [base, *(evaluated(4, node) for node in controls)]
    poses = EvaluatedPoses(
        np.concatenate([one.values for one in every]),
        np.concatenate([one.world for one in every]),
        {node: np.concatenate([one.outer[node] for one in every]) for node in copy.doubles},
    )
    own = rig.own_matrices(poses.values, controls)
    spaces = [control_spaces(rig, poses, node, own[:, node]) for node in controls]
    turning, moving = (np.stack([pair[part] for pair in spaces], axis=1) for part in (0, 1))

    def changes(turns: Floats, places: Floats) -> tuple[Floats, Floats]:
        turns, shape = rot.from_matrix(tf.orientation(turns)), (len(controls), 4, -1, 3)
        turned = rot.to_rotvec(rot.multiply(turns[1:], rot.inverse(turns[:1])))
        return turned.reshape(shape), (places[1:, :, :3, 3] - places[:1, :, :3, 3]).reshape(shape)

    return Responses(controls, base.world[0], *changes(poses.world, poses.world), *changes(turning, moving), step, iks)
