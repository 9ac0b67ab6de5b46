"""Key a puppet's control: its bars from a retarget's few keys, or every handle from a ``StringMotion``."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ...core.marionette.bar_keys import BarKeys
from ...core.marionette.puppet import Puppet, StringMotion
from ...core.motion import rotations as rot
from ...core.motion.key_reduction import Keys, key_every_sample
from ..curves.keyframes import frame_time
from ..rig import transforms as tf
from ..rig.clip_space import TO_Y_UP
from .handles import evaluate, frames_at
from .lookup import control_parts, is_present
from .properties import LENGTH
from .stage import Stage
from .stringing import length_unit, reset_bars
from .takes import Curves, Take, put_action_aside

_LENGTH = (f'["{LENGTH}"]', 0)
# The channel and the sign of each of a bar's coordinates. Turning about X, Z and Y with Y up is Blender's XYZ Euler.
_CHANNELS = (
    ("location", 0, 1),
    ("location", 2, 1),
    ("location", 1, -1),
    ("rotation_euler", 0, 1),
    ("rotation_euler", 1, -1),
    ("rotation_euler", 2, 1),
)
_UPRIGHT = 1e-6  # in fitting a bar to its handles: settles the turn about its own length, which two handles leave open


def key_bars(take: Take, stage: Stage, puppet: Puppet, keys: BarKeys, lengths: Floats, first: float) -> None:
    """Key each bar from ``keys``, from scene frame ``first``. Each handle gets one key, its length in ``lengths``."""
    stored, unit, seconds = stage.armature.motionmind_puppet, length_unit(stage), frame_time(bpy.context.scene)
    bars = _still_bars(stage)
    for at, bar in enumerate(puppet.bars):
        curves = {}
        for (path, index, sign), curve in zip(_CHANNELS, keys.curves[6 * at : 6 * at + 6], strict=True):
            scale = sign / unit if path == "location" else sign
            frames = frames_at(curve.times, first)
            curves[path, index] = Keys(frames, scale * curve.values, scale * seconds * curve.slopes)
        take.key(bars[bar.name], curves)
    for string, length in zip(stored.strings, lengths / unit, strict=True):
        string.handle[LENGTH] = float(length)
        take.key(string.handle, {_LENGTH: key_every_sample(np.array([float(first)]), np.array([length]))})


def key_handles(take: Take, stage: Stage, puppet: Puppet, motion: StringMotion, facing: Floats, first: float) -> None:
    """Key every row. What carries the handles travels with them; a plain cross turns by ``facing`` (rows,) radians."""
    stored, frames = stage.armature.motionmind_puppet, frames_at(motion.times, first)
    tops = tf.moved(stage.to_blender, motion.tops)
    if puppet.bars:
        for name, bar in _still_bars(stage).items():
            if any(own := [string.bar == name for string in puppet.strings]):
                anchors = np.array([string.anchor for string in puppet.strings])[own] @ TO_Y_UP
                take.key(bar, _placed(bar, frames, *_fitted(anchors, tops[:, own])))
    elif is_present(stored.control):
        turns = TO_Y_UP.T @ rot.to_matrix(rot.multiply(stage.heading, rot.about_up(facing))) @ TO_Y_UP
        take.key(stored.control, _placed(stored.control, frames, tops.mean(axis=1), turns))
    parents = list({string.handle.parent for string in stored.strings} - {None})
    moving = evaluate(parents, frames)[0] if parents else np.zeros(0)
    for at, string in enumerate(stored.strings):
        handle, places, lengths = string.handle, tops[:, at], motion.lengths[:, at] / length_unit(stage)
        if handle.parent:
            outer = moving[:, parents.index(handle.parent)] @ np.array(handle.matrix_parent_inverse)
            places = tf.moved(tf.inverted(outer), places)
        handle[LENGTH] = float(lengths[0])
        curves = _dense("location", frames, places - np.array(handle.delta_location))
        take.key(handle, {**curves, _LENGTH: key_every_sample(frames, lengths)})


def _still_bars(stage: Stage) -> dict[str, Object]:
    """Stop the control's actions and reset its bars. Returns each bar's object by name."""
    for part in filter(is_present, control_parts(stage.armature)):
        put_action_aside(part)
    return reset_bars(stage)


def _fitted(anchors: Floats, tops: Floats) -> tuple[Floats, Floats]:
    """The places (rows, 3) and rotation matrices that best lay anchors (n, 3) on tops (rows, n, 3). Kabsch's method."""
    spread = anchors - anchors.mean(axis=0)
    moments = (tops - tops.mean(axis=1, keepdims=True)).swapaxes(1, 2) @ spread
    left, _, right = np.linalg.svd(moments + _UPRIGHT * (spread**2).sum() * np.diag([0, 0, 1]))
    left[..., 2] *= np.linalg.det(left @ right)[:, None]
    return tops.mean(axis=1) - left @ right @ anchors.mean(axis=0), left @ right


def _placed(part: Object, frames: Floats, places: Floats, turns: Floats) -> Curves:
    """The curves that put an object at these places and rotation matrices in the world, under a still parent."""
    bpy.context.view_layer.update()
    outer = np.array(part.parent.matrix_world @ part.matrix_parent_inverse) if part.parent else np.eye(4)
    own, mode = tf.orientation(tf.inverted(outer)[:3, :3] @ turns), part.rotation_mode
    values = tf.from_quaternions(rot.from_matrix(own), mode, np.zeros(4))[:, : tf.rotation_size(mode)]
    places = tf.moved(tf.inverted(outer), places)
    return {**_dense("location", frames, places), **_dense(tf.rotation_property(mode), frames, values)}


def _dense(path: str, frames: Floats, table: Floats) -> Curves:
    return {(path, index): key_every_sample(frames, column) for index, column in enumerate(table.T)}
