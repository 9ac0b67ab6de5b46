"""From a route to the poses along it, from the first key to the second.

Each jump, and each key, leaves a difference of pose and velocity, which is faded out over the frames around it: this is
inertialization, after Bollo. Rows are the motion graph's, with the root's steps in place of its path.
"""

import numpy as np

from ...arrays import Floats, Ints
from ...motion import rotations as rot
from ...motion.filters import fading_velocity, smoothstep
from ...style.motion_graph import Nodes
from ...style.pose_space import HEADING, PATH
from ..gap import STEP_SECONDS
from .keys import Key

_CROSSFADE_SECONDS = 0.25  # on each side of a jump: about one swing of a foot in all
_VELOCITY_FADE_SECONDS = 0.3  # for the limbs; the whole weight of the body takes a step
_ON_THE_SPOT = 0.35  # how fast a key's pose fades while stepping on the spot, so that a small turn keeps it
_STEP = [0, 2, HEADING]  # the columns that hold the root's step


def play(nodes: Nodes, played: Ints, keys: tuple[Key, Key]) -> tuple[Floats, Floats, Floats]:
    """The rows, the feet's clearance (frames, legs), and the height of each key's floor as the gap has it."""
    space, frame_time = nodes.database.space, nodes.database.frame_time
    frames = nodes.frames[played, None] + np.arange(nodes.layer_frames + 1)  # each layer, and where it leads
    layers = np.concatenate([nodes.rows[frames], nodes.clearance[frames]], axis=-1).astype(float)
    rotations = space.rotations(layers)
    rotations[:] = rot.unrolled(rotations.reshape(-1, *rotations.shape[2:])).reshape(rotations.shape)
    rows, clearance = np.split(_crossfaded(layers, _CROSSFADE_SECONDS / frame_time), [space.width], axis=1)

    pace = np.where(nodes.stepping[played], np.maximum(nodes.strides[played], _ON_THE_SPOT), 1)
    clock = np.concatenate([[0], np.cumsum(np.repeat(pace, nodes.layer_frames))]) * frame_time
    lifts = [float(min(clearance[end], default=0)) for end in (0, -1)]
    floors = np.array([key.row[1] - space.drop(key.row) for key in keys]) - (rows[:, 1] - space.drop(rows))[[0, -1]]
    floors += np.where([key.standing for key in keys], lifts, 0)
    rows += _shared_novelty(nodes, keys, rows[0])

    elapsed, longest = np.arange(float(len(rows)))[:, None], min(_VELOCITY_FADE_SECONDS / frame_time, len(rows) - 1)
    setting_off = min(STEP_SECONDS / frame_time, len(rows) - 1)
    for key, floor, inward in zip(keys, floors, (1, -1), strict=True):
        own, lift, time = rows[::inward], clearance[::inward], np.abs(clock[::inward] - clock[::inward][0])
        weights = 1 - smoothstep(time / min(STEP_SECONDS, clock[-1]))[:, None]
        wanted, change = key.row.copy(), own[0] * 0 if key.change is None else inward * key.change
        signs = np.where(rot.dot(space.rotations(wanted), space.rotations(own[0])) < 0, -1, 1)[:, None]
        space.rotations(wanted)[:] *= signs
        space.rotations(change)[:] *= signs
        wanted[1], wanted[_STEP] = wanted[1] - floor, own[0, _STEP]
        if key.step is not None:
            change -= own[1] - own[0]
            change[_STEP] = 0
            own[:, _STEP] += (key.step[_STEP] - own[0, _STEP]) * (1 - smoothstep(elapsed / setting_off))
        own += weights * (wanted - own[0]) * ~np.isin(np.arange(space.width), _STEP)
        own += fading_velocity(elapsed, longest) * change
        if key.standing:
            lift -= lift[0] * (1 - smoothstep(2 * elapsed / longest))
    return rows, np.maximum(clearance, 0), floors


def _crossfaded(layers: Floats, reach: float) -> Floats:
    """Layers (layers, frames + 1, width) end to end, each jump spread over ``reach`` frames on either side."""
    size = layers.shape[1] - 1
    joined = np.concatenate([layers[:, :-1].reshape(-1, layers.shape[-1]), layers[-1, -1:]])
    for layer in 1 + np.flatnonzero((layers[1:, 0] != layers[:-1, -1]).any(axis=1)):
        old, new = layers[layer - 1], layers[layer]
        near = np.arange(max(layer * size - int(reach), 0), min(layer * size + int(reach) + 1, len(joined)))
        time = (near[:, None] - layer * size) / reach
        joined[near] += (smoothstep((time + 1) / 2) - (time >= 0)) * (new[0] - old[-1])
        kink = new[1] - new[0] - old[-1] + old[-2]
        kink[_STEP] = 0  # these are velocities already
        joined[near] += reach / 6 * (1 - np.abs(time)) ** 3 * kink
    return joined


def _shared_novelty(nodes: Nodes, keys: tuple[Key, Key], signs_as: Floats) -> Floats:
    """(width,): how both keys differ from anything in the library, as by an arm that holds a tray. This is kept.

    For each joint it is the least of the offsets that lie between the two keys' own. The feet are left out.
    """
    space, offsets = nodes.database.space, []
    for key in keys:
        pair = np.array([key.row, nodes.rows[nodes.frames[key.pose_distances.argmin()]]])
        space.rotations(pair)[:] = rot.aligned(space.rotations(pair), space.rotations(signs_as))
        offsets.append(pair[0] - pair[1])
    first, second = offsets
    for offset in offsets:
        offset[PATH], space.contacts(offset)[:], space.marker_positions(offset)[space.foot_markers] = 0, 0, 0
    toward, apart = (np.bincount(space.joint_of_column, (first - second) * each) for each in (first, first - second))
    return first + np.clip(toward / (apart + 1e-12), 0, 1)[space.joint_of_column] * (second - first)
