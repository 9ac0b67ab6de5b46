"""Read the animation of a puppet's handles as the core's ``StringMotion``."""

import math
from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.marionette.checks import MOST_FRAMES
from ...core.marionette.puppet import Puppet, StringMotion
from ...core.marionette.simulation import step_time
from ..curves.actions import playing_strips
from ..curves.keyframes import frame_time, keyed_frames
from ..rig import transforms as tf
from .properties import LENGTH
from .stage import Stage
from .stringing import length_unit


def row_times(puppet: Puppet, seconds: float) -> Floats:
    """The moments at which the simulation looks at the strings: each frame, or each step if there are more."""
    interval = min(step_time(puppet), puppet.frame_time)
    rows = math.ceil(seconds / interval - 1e-3) + 1
    if rows > MOST_FRAMES:
        raise MotionMindError(f"The handles move for {seconds:.0f} s, which is too long. Look for stray keys.")
    return interval * np.arange(rows)


def frames_at(times: Floats, first: float) -> Floats:
    """The scene frames of ``times`` in seconds, with the first on frame ``first``."""
    frames = first + (times - times[0]) / frame_time(bpy.context.scene)
    return np.where(np.abs(frames - frames.round()) < 1e-3, frames.round(), frames)


def keyed_range(armature: Object) -> tuple[int, int] | None:
    """The whole frames around all keys of the handles and of what carries them."""
    movers = set()
    for string in armature.motionmind_puppet.strings:
        mover = string.handle
        while mover is not None and mover != armature:
            movers.add(mover)
            mover = mover.parent
    frames = [frame for mover in movers for frame in keyed_frames(mover)]
    frames += [end for one in movers for strip in playing_strips(one) for end in (strip.frame_start, strip.frame_end)]
    return (math.floor(min(frames)), math.ceil(max(frames))) if frames else None


def sample_handles(stage: Stage, puppet: Puppet, first: int, last: int) -> StringMotion:
    """What the handles do from one scene frame to another, whether keys, parents or constraints move them."""
    strings = stage.armature.motionmind_puppet.strings
    for string in strings:
        if not isinstance(string.handle.get(LENGTH), int | float):
            raise MotionMindError(f"'{string.handle.name}' has lost its property '{LENGTH}'. Use Hang at Rest.")
    times = row_times(puppet, (last - first) * frame_time(bpy.context.scene))
    matrices, lengths = evaluate([stage.armature, *(one.handle for one in strings)], frames_at(times, first))
    # The stage stands still, so any travel of the armature object is taken out.
    tops = tf.moved(stage.placement @ tf.inverted(matrices[:, :1]), matrices[:, 1:, :3, 3])
    names = tuple(string.name for string in strings)
    metres = np.maximum(lengths[:, 1:], 0) * length_unit(stage)
    return StringMotion(names, times, stage.from_blender(tops), metres).rounded()


def evaluate(objects: Sequence[Object], frames: Floats) -> tuple[Floats, Floats]:
    """World matrices (frames, objects, 4, 4) and string lengths (frames, objects), evaluated in a scratch scene."""
    matrices, lengths = np.empty((len(frames), len(objects), 4, 4)), np.empty((len(frames), len(objects)))
    hidden = [one for one in objects if one.hide_viewport]  # Blender would not animate these
    render, scene = bpy.context.scene.render, bpy.data.scenes.new("MotionMind handles")
    try:
        scene.render.fps, scene.render.fps_base = render.fps, render.fps_base
        for one in set(objects):
            scene.collection.objects.link(one)
        for one in hidden:
            one.hide_viewport = False
        for row, frame in enumerate(frames.tolist()):
            scene.frame_set(math.floor(frame), subframe=frame % 1)
            evaluated = [one.evaluated_get(scene.view_layers[0].depsgraph) for one in objects]
            matrices[row] = [one.matrix_world for one in evaluated]
            lengths[row] = [one.get(LENGTH, 0.0) if one.type != "ARMATURE" else 0.0 for one in evaluated]
    finally:
        bpy.data.scenes.remove(scene)
        for one in hidden:
            one.hide_viewport = True
    return matrices, lengths
