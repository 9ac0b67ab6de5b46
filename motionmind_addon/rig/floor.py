"""What a character stands on: the world, a moving parent, or the slope that its object or root bone is tilted to.

Solvers take the floor to be level and still. So a clip is carried onto such a floor for them, and back afterwards.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.motion import rotations as rot
from ...core.motion.body.detection import Body, find_body
from ...core.motion.clip import Clip
from . import transforms as tf
from .armature_arrays import OBJECT
from .clip_space import TO_Y_UP, standing
from .evaluator import Evaluator
from .playback import is_carried

# In leg lengths.
_TRAVEL = 0.4  # hips that stay within this walk in place
_STEP = 0.15  # a foot that stays within this stands
_LEVEL = np.radians(0.5)
_STEEPEST_ROOT = np.radians(60)  # a root bone that is tilted further has laid the character down


@dataclass(frozen=True)
class Floor:
    """On each frame, what takes the solvers' space to the world, both with Y up. None if they are the same."""

    turns: Floats | None = None  # (frames, 4)
    shifts: Floats | None = None  # (frames, 3)

    def level(self, clip: Clip) -> Clip:
        if self.turns is None or self.shifts is None:
            return clip
        back = rot.inverse(self.turns)
        return _carried(clip, back, -rot.rotate(back, self.shifts))

    def level_places(self, places: Floats, frames: Ints | int) -> Floats:
        """World places (..., 3) in the solvers' space, as that lies on ``frames``."""
        if self.turns is None or self.shifts is None:
            return places
        return rot.rotate(rot.inverse(self.turns[frames]), places - self.shifts[frames])

    def restore(self, clip: Clip) -> Clip:
        return clip if self.turns is None or self.shifts is None else _carried(clip, self.turns, self.shifts)


def find_floor(evaluator: Evaluator, frames: Floats, clip: Clip) -> Floor:
    """The floor under ``clip``, which was read on ``frames``."""
    floor, motion = Floor(), _parent_motion(evaluator, frames)
    if motion is not None:
        floor = Floor(rot.from_matrix(TO_Y_UP @ motion[:, :3, :3] @ TO_Y_UP.T), motion[:, :3, 3] @ TO_Y_UP.T)
        # A parent that gives an in-place walk its travel is no floor. It has no say in another action, though.
        if evaluator.playback.in_scene and _steps_in_place(floor.level(clip), find_body(clip)):
            return Floor()
    tilt = _tilt(evaluator, frames[:1], floor.level(clip))
    if rot.angle_between(tilt, rot.IDENTITY) < _LEVEL:
        return floor
    turns = rot.identity(len(clip)) if floor.turns is None else floor.turns
    return Floor(rot.multiply(turns, tilt), np.zeros((len(clip), 3)) if floor.shifts is None else floor.shifts)


def _parent_motion(evaluator: Evaluator, frames: Floats) -> Floats | None:
    """(frames, 4, 4): how what the object or its root bone hangs from has moved since the first frame, if at all."""
    rig, playback = evaluator.rig, evaluator.playback
    hung = [
        node
        for node in sorted(evaluator.character.needed)
        if rig.parents[node] == OBJECT
        and any(one.type == "CHILD_OF" and rig.target_of(one) is None for one in rig.constraints.get(node, ()))
    ]
    carried = {node: sum(node in rig.ancestors(one) for one in evaluator.character.needed) for node in hung}
    root = next((node for node in hung if 3 * carried[node] > len(evaluator.character.needed)), None)  # not a hand's
    if root is None and not is_carried(rig.armature) and OBJECT not in rig.constraints:
        return None
    switched = tuple(rig.prefixes[node] + "constraints[" for node in (OBJECT, root) if node is not None)
    paths = (curve.data_path for curve in playback.slotted.playing_curves())
    if any(path.startswith(switched) and path.endswith("influence") for path in paths):
        return None  # it steps on or off, and only the world is under it throughout
    poses = evaluator.poses(frames)
    parent = poses.outer[OBJECT]
    if root is not None:
        own = rig.own_matrices(playback.channel_values(frames), [root])[:, root]
        unhung = rig.place(root, rig.spaces(root, poses.world, poses.outer), own)
        parent = poses.world[:, root] @ tf.inverted(unhung) @ parent
    motion = tf.rigid(parent @ tf.inverted(parent[0]))
    return None if np.allclose(motion, np.eye(4), atol=1e-5) else motion


def _steps_in_place(clip: Clip, body: Body) -> bool:
    spread = rot.length(np.ptp(clip.world()[0][..., ::2], axis=0)) / body.size
    return bool(spread[body.hips] < _TRAVEL and any(spread[leg.end] > _STEP for leg in body.legs))


def _tilt(evaluator: Evaluator, first: Floats, clip: Clip) -> Floats:
    """The quaternion that tips the vertical to the character's own, where the object or the root bone holds that."""
    playback, trunk, names = evaluator.playback, evaluator.character.trunk, clip.skeleton.names
    tilt = rot.IDENTITY
    turning = (curve for curve in playback.slotted.object_curves() if curve.data_path.startswith("rotation"))
    if all(np.ptp([curve.evaluate(time) for time in np.linspace(*curve.range())]) < 1e-5 for curve in turning):
        linear = evaluator.poses(first).world[0, OBJECT, :3, :3]
        tilt = rot.from_matrix(TO_Y_UP @ tf.orientation(linear @ tf.inverted(standing(linear))) @ TO_Y_UP.T)
        tilt = rot.swing(rot.UP, rot.rotate(tilt, rot.UP))
        if (wall := _wall(clip, linear)) is not None:
            return wall
    if len(trunk) > 1 and playback.in_scene:
        ups = rot.rotate(clip.sample(60).world()[1][:, names.index(trunk[0])], rot.UP)
        if np.ptp(ups, axis=0).max() < 1e-4 and rot.dot(ups[0], rot.rotate(tilt, rot.UP)) > np.cos(_STEEPEST_ROOT):
            return rot.swing(rot.UP, ups[0])
    return tilt


def _wall(clip: Clip, linear: Floats) -> Floats | None:
    """The tilt of an object that is turned on its side or its head, with a character that stands upright in it."""
    if linear[2, 2] > np.abs(linear[:2, 2]).max() or len(legs := find_body(clip).legs) < 2:
        return None

    def up(positions: Floats) -> Floats:
        return rot.unit(np.sum([positions[..., leg.upper, :] - positions[..., leg.end, :] for leg in legs], axis=0))

    at_rest = up(clip.skeleton.rest_positions())
    if at_rest[1] > 0.5:
        return None
    at_rest = np.round(at_rest / np.abs(at_rest).max() / 1.9)  # the nearest axis
    expected = rot.unit(TO_Y_UP @ linear @ tf.inverted(standing(linear)) @ TO_Y_UP.T @ at_rest)
    return rot.swing(rot.UP, expected) if np.median(up(clip.sample(60).world()[0]) @ expected) > 0.8 else None


def _carried(clip: Clip, turns: Floats, shifts: Floats) -> Clip:
    roots = np.array(clip.skeleton.parents) < 0
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    translations[:, roots] = rot.rotate(turns[:, None], translations[:, roots]) + shifts[:, None]
    rotations[:, roots] = rot.multiply(turns[:, None], rotations[:, roots])
    return replace(clip, translations=translations, rotations=rotations)
