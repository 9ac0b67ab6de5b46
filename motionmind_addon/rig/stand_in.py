"""Blender's own evaluation of a rig, on a copy in a scene of its own, so that no skin or simulation is evaluated."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import AnimData, NlaStrip, Object, Scene

from ...core.arrays import Floats
from .. import versions
from ..curves.actions import SlottedAction, play
from ..curves.nla import play_in_scene_time, show_layer_fully
from . import transforms as tf
from .armature_arrays import OBJECT, Rig, read_values
from .character import Character
from .playback import EvaluatedPoses, Playback, stop_playing
from .prune_constraints import freeze_switches, prune


class StandIn:
    """Copies of a rig's objects, by node. Only the bones that the character depends on are posed truly."""

    def __init__(self, rig: Rig, doubles: dict[int, Object], scene: Scene) -> None:
        self.rig, self.doubles, self.scene = rig, doubles, scene
        self.player: AnimData | NlaStrip | None = (
            None  # what plays the armature's action, unless that is where the animator has it
        )
        index = {name: at for at, name in enumerate(doubles[OBJECT].pose.bones.keys())}
        self._order = np.array([0, *(index[rig.names[node]] for node in rig.bones)])

    def play(self, actions: Mapping[int, SlottedAction]) -> None:
        for node, slotted in actions.items():
            if node == OBJECT and self.player is not None:
                versions.set_action(self.player, slotted.action, slotted.slot)
            else:
                play(self.doubles[node], slotted)

    def poses(self, frames: Floats, nodes: Collection[int] = ()) -> EvaluatedPoses:
        """The world matrices of all nodes, and the channel values of ``nodes``."""
        rig, count = self.rig, len(frames)
        values, world = np.zeros((count, len(rig), tf.CHANNELS)), np.empty((count, len(rig), 4, 4))
        outer = {node: np.empty((count, 4, 4)) for node in self.doubles}
        matrices = np.empty((count, len(rig.bones), 4, 4), np.float32)
        of_bones = [node for node in nodes if node in rig.bones]
        wanted = [(tf.LOCATION, "location", of_bones), (tf.SCALE, "scale", of_bones)] if of_bones else []
        for mode, group in rig.by_mode(of_bones).items():
            columns = slice(tf.ROTATION.start, tf.ROTATION.start + tf.rotation_size(mode))
            wanted.append((columns, tf.rotation_property(mode), group))
        for at, frame in enumerate(frames.tolist()):
            whole = math.floor(frame)
            self.scene.frame_set(whole, subframe=frame - whole)
            for node, double in self.doubles.items():
                shown = double.evaluated_get(self.scene.view_layers[0].depsgraph)
                world[at, node], outer[node][at] = shown.matrix_world, shown.matrix_basis
                if node in nodes:
                    values[at, node] = read_values(shown, rig.modes[node])
                if node != OBJECT:
                    continue
                bones = shown.pose.bones
                bones.foreach_get("matrix", matrices[at].ravel())
                for columns, name, group in wanted:
                    column = np.empty((len(rig.bones), columns.stop - columns.start), np.float32)
                    bones.foreach_get(name, column.ravel())
                    values[at, group, columns] = column[self._order[group]]
        world[:, 1 : rig.bones.stop] = world[:, :1] @ matrices[:, self._order[1:]].swapaxes(2, 3)
        return EvaluatedPoses(values, world, {node: world[:, node] @ tf.inverted(own) for node, own in outer.items()})


@contextmanager
def copied_rig(rig: Rig, character: Character) -> Iterator[StandIn]:
    """Yield a copy of the rig in a scratch scene, playing what the original does. It is removed afterwards."""
    with ExitStack() as cleanup:
        bones = rig.armature.data.copy()
        made = [bones]
        cleanup.callback(bpy.data.batch_remove, made)
        doubles = {node: original.copy() for node, original in rig.objects.items()}
        made += doubles.values()
        scene = bpy.data.scenes.new("MotionMind stand-in")
        cleanup.callback(bpy.data.scenes.remove, scene)

        bones.animation_data_clear()  # its drivers only shape B-Bones, and would pull the original in
        bones.pose_position = "POSE"
        doubles[OBJECT].data = bones
        scene.render.fps, scene.render.fps_base = bpy.context.scene.render.fps, bpy.context.scene.render.fps_base
        prune(doubles[OBJECT], rig, character)
        if len(doubles) > 1:
            _relink(doubles[OBJECT], {rig.objects[node]: double for node, double in doubles.items()})
        for double in doubles.values():
            double.hide_viewport = False
            scene.collection.objects.link(double)
        yield StandIn(rig, doubles, scene)


@contextmanager
def stand_in(playback: Playback, character: Character, frames: Floats) -> Iterator[StandIn]:
    """A stand-in that shows ``playback`` over the action's range and ``frames``."""
    with copied_rig(playback.rig, character) as copy:
        double = copy.doubles[OBJECT]
        freeze_switches(double, playback.rig, {path for path, _ in playback.keyed.channels})
        if playback.layered:
            show_layer_fully(double)
            yield copy
            return
        stop_playing(double)
        playback.rest(double)
        if playback.in_scene and playback.slotted.action:
            first, last = min(frames.min(), playback.range[0]), max(frames.max(), playback.range[1])
            copy.player = play_in_scene_time(double, playback.rig.armature, playback.slotted, first, last)
        copy.play(playback.actions)
        if not playback.in_scene:
            idle = [copy.doubles[node] for node, one in playback.actions.items() if node != OBJECT and not one.action]
            for constraint in (one for bone in double.pose.bones for one in bone.constraints) if idle else ():
                if getattr(constraint, "target", None) in idle:  # the empty belongs to the shot, not to this action
                    constraint.enabled = False
        yield copy


def _relink(armature: Object, doubles: Mapping[Object, Object]) -> None:
    """Make the copies follow each other in place of the originals."""
    for double in doubles.values():
        if double.parent in doubles:
            kept = double.parent_type, double.parent_bone, double.matrix_parent_inverse.copy()
            double.parent = doubles[double.parent]
            double.parent_type, double.parent_bone, double.matrix_parent_inverse = kept
    for constraint in (one for owner in (*doubles.values(), *armature.pose.bones) for one in owner.constraints):
        for part in (constraint, *getattr(constraint, "targets", ())):
            for name in ("target", "pole_target"):
                if (target := getattr(part, name, None)) in doubles:
                    setattr(part, name, doubles[target])
