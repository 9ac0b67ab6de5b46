"""The adaptation's starting point: each foot carried rigidly to its footholds, with the pelvis following."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.filters import runs
from ..motion.ground import Ground
from .footholds import Foothold
from .source_contacts import ANKLE, Contact, SourceContacts

_PELVIS_SMOOTHING = 0.12  # seconds
HIGHEST_OBSTACLE = 0.9  # legs; what is higher is a wall or a ceiling
_ENOUGH_CLEARANCE = 0.04  # legs; a foot that swings higher in the clip need not do so over an obstacle


@dataclass(frozen=True, eq=False)
class InitialGuess:
    soles: Floats  # (frames, legs, points, 3)
    foot_turns: Floats  # (frames, legs, 4): each foot's change of rotation, in the world
    levels: Floats  # (frames, legs): about how high the ground is under each foot
    pelvis_shift: Floats  # (frames, 3)
    pelvis_turn: Floats  # (frames,): about the vertical


def carried(contact: Contact, foothold: Foothold, points: Floats) -> Floats:
    """World points of a foot, (..., 3), moved rigidly from the contact's own place to a foothold."""
    return np.array(foothold.position) + rot.rotate(foothold.rotation(), points - contact.anchor)


def initial_guess(original: SourceContacts, footholds: Sequence[Foothold], ground: Ground | None) -> InitialGuess:
    """Carry the feet to ``footholds``, one for each contact. A swinging foot blends between its two."""
    ankles = original.soles[:, :, ANKLE]
    (frames, legs), size = original.planted.shape, original.body.size
    # For each frame and foot: the ankle's shift, the ground's normal, the turn, and the ground's height.
    keys = np.zeros((frames, legs, 8))
    turns = np.unwrap([foothold.turn for foothold in footholds])

    def key(at: int, points: Floats) -> Floats:
        foothold = footholds[at]
        rest = [*rot.unit(np.array(foothold.normal)), turns[at], foothold.position[1]]
        return np.hstack([carried(original.contacts[at], foothold, points) - points, np.tile(rest, (len(points), 1))])

    for at, contact in enumerate(original.contacts):
        keys[contact.start : contact.stop, contact.leg] = key(at, ankles[contact.start : contact.stop, contact.leg])
    for frame, nearest in ((0, 0), (frames - 1, len(footholds) - 1)):
        contact = original.contacts[nearest]
        for leg in np.flatnonzero(~original.planted[frame]):
            away = ankles[frame, leg] - contact.anchor
            keys[frame, leg] = _end_key(key(nearest, contact.anchor[None])[0], ankles[frame, leg], away, ground, size)
    for leg in range(legs):
        for start, stop in runs(~original.planted[:, leg]):
            swing = slice(max(start - 1, 0), stop + 1)
            keys[swing, leg] = _blended(keys[swing, leg], ankles[swing, leg] / size, ground is None)

    foot_turns = rot.multiply(rot.swing(rot.UP, keys[..., 3:6]), rot.about_up(keys[..., 6]))
    moved = ankles + keys[..., :3]
    soles = moved[:, :, None] + rot.rotate(foot_turns[:, :, None], original.soles - ankles[:, :, None])
    turn = _smoothed(keys[..., 6].mean(axis=1), original.clip.frame_time)
    hips = original.positions[:, original.body.hips]
    shift = moved.mean(axis=1) + rot.rotate(rot.about_up(turn), hips - ankles.mean(axis=1)) - hips
    return InitialGuess(soles, foot_turns, keys[..., 7], _smoothed(shift, original.clip.frame_time), turn)


def clearances(original: SourceContacts) -> Floats:
    """(frames, legs, points): each sole point's least height above the ground, which is the clip's own up to a cap."""
    heights = original.soles[..., 1] - original.floor
    return np.minimum(heights, heights.min(axis=0) + _ENOUGH_CLEARANCE * original.body.size)


def _end_key(key: Floats, ankle: Floats, away: Floats, ground: Ground | None, size: float) -> Floats:
    """The key for a foot in the air at an end of the clip: the nearest contact's, over its own ground."""
    key[:3] += rot.rotate(rot.about_up(key[6]), away) - away
    if ground is not None:
        height = ground.heights((ankle + key[:3])[::2], key[7] + HIGHEST_OBSTACLE * size)
        if abs(height - key[7]) < HIGHEST_OBSTACLE * size:
            key[[1, 7]] += height - key[7]
    return key


def _blended(keys: Floats, ankles: Floats, over_unseen_step: bool) -> Floats:
    """Interpolate from the first key to the last by the foot's travel, so that a slow foot stays put."""
    if len(keys) < 3:
        return keys
    travelled = np.append(0, np.cumsum(rot.length(np.diff(ankles, axis=0)) + 1e-3))
    shares = np.tile(travelled[:, None] / travelled[-1], keys.shape[1])
    if over_unseen_step:  # with no mesh to clear, rise early and sink late
        share = shares[:, 1]
        shares[:, 1] = share + np.sign(keys[-1, 1] - keys[0, 1]) * share * (1 - share)
    return keys[0] + shares * (keys[-1] - keys[0])


def _smoothed(values: Floats, frame_time: float) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    width = _PELVIS_SMOOTHING / frame_time
    pad = int(4 * width) + 1
    # An odd reflection keeps a steady climb steady up to the ends.
    padded = np.pad(values, [(pad, pad)] + [(0, 0)] * (values.ndim - 1), mode="reflect", reflect_type="odd")
    return np.asarray(gaussian_filter1d(padded, width, axis=0)[pad:-pad])
