"""Roll to Target on an object."""

import math

import numpy as np
from bpy.types import Object, Scene

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.rolling.roll import Roll, RollSettings, roll_to
from ..clips.object_keys import key_object
from ..curves.actions import action_time, assigned_action
from ..curves.keyframes import frame_time
from ..rig import transforms as tf
from ..rig.armature_arrays import object_spaces, read_values
from ..rig.clip_space import TO_Y_UP
from ..scene.grounds import read_ground, visible_mesh, world_matrix

# Between two keys, so that interpolation takes the right way round.
_MOST_TURN, _MOST_KEYS_A_FRAME = math.radians(45), 16


def roll_object(
    scene: Scene, ball: Object, ground: Object, target: Object, frame: int, speed: float, friction: float, method: str
) -> Roll:
    """Roll ``ball`` from where it is on ``frame``, in a copy of its action, which then plays."""
    if len({ball, ground, target}) < 3:
        raise MotionMindError("One object is picked twice. Pick three: a ball, a ground and a target.")
    gravity = scene.gravity
    if gravity.z >= 0 or gravity.xy.length > 1e-3 * gravity.length:
        raise MotionMindError("The scene's gravity does not point straight down. Reset it in the Scene properties.")
    middle, radius = _measure(ball)
    origin, turn = _pose_on(scene, ball, frame)
    start, end = origin + rot.rotate(turn, middle), TO_Y_UP @ world_matrix(target)[:3, 3]
    roll = roll_to(read_ground(ground), start[::2], end[::2], RollSettings(radius, speed, friction, -gravity.z, method))
    times = _key_times(roll, frame_time(scene))
    centres, spins = roll.at(times)
    turns = rot.multiply(spins, turn)
    origins = centres - rot.rotate(turns, middle)
    key_object(ball, frame + times / frame_time(scene), f"{ball.name} Roll", origins, turns).motionmind_result = True
    return roll


def _measure(ball: Object) -> tuple[Floats, float]:
    """The ball's centre, from its origin and in its own axes, and its radius."""
    vertices, matrix = visible_mesh(ball)[0], world_matrix(ball)
    if not len(vertices) or not np.ptp(vertices, axis=0).any():
        raise MotionMindError(f"'{ball.name}' has no size. Pick the ball's mesh.")
    unmirrored = matrix[:3, :3] * np.sign(ball.scale)
    own = rot.rotate(rot.inverse(_turn_of(unmirrored)), (vertices - matrix[:3, 3]) @ TO_Y_UP.T)
    middle = (own.min(axis=0) + own.max(axis=0)) / 2
    return middle, float(rot.length(own - middle).max())


def _pose_on(scene: Scene, ball: Object, frame: int) -> tuple[Floats, Floats]:
    """The ball's world position (3,) and rotation (4,) on a frame, with Y up.

    They are read from its own keys, since moving the playhead would throw away whatever the animator has not keyed.
    """
    mode, (scale, shift) = ball.rotation_mode, action_time(ball)
    values = np.array(read_values(ball, mode))
    channels = {"location": tf.LOCATION, tf.rotation_property(mode): tf.ROTATION}
    # On that very frame it is where the animator sees it, keyed or not.
    for curve in assigned_action(ball).object_curves() if frame != scene.frame_current else ():
        if curve.data_path in channels:
            values[channels[curve.data_path]][curve.array_index] = curve.evaluate((frame - shift) / scale)
    outer = ball.parent.matrix_world @ ball.matrix_parent_inverse if ball.parent else np.eye(4)
    turning, moving = object_spaces(ball, np.array(outer))
    own = rot.to_matrix(tf.to_quaternions(values[tf.ROTATION], mode))
    return TO_Y_UP @ tf.moved(moving, values[tf.LOCATION]), _turn_of(turning[:3, :3] @ own)


def _turn_of(matrix: Floats) -> Floats:
    return rot.from_matrix(TO_Y_UP @ tf.orientation(matrix) @ TO_Y_UP.T)


def _key_times(roll: Roll, seconds: float) -> Floats:
    """The times to key, in seconds: every frame, and between frames where the ball spins fast, for motion blur."""
    times = roll.frame_times(seconds)
    turned = rot.length(np.diff(roll.at(times)[0], axis=0)) / roll.radius
    counts = np.clip(np.ceil(turned / _MOST_TURN), 1, np.ceil(_MOST_KEYS_A_FRAME * np.diff(times) / seconds - 1e-6))
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), times)
