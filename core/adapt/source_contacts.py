"""How a clip meets its own floor: the shape of each sole, and each contact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MotionMindError
from ..gait.contacts import Feet, find_contacts, stillness
from ..gait.cycles import analyse
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.filters import runs
from ..score.stick_figure import find_figure, leftwards

ANKLE, BALL, HEEL, TIP, EDGE = range(5)  # the points of a foot; the edge, beside the ball, tells its roll


@dataclass(frozen=True, eq=False)
class Contact:
    """The frames ``start`` up to ``stop`` on which one foot is planted."""

    leg: int
    start: int
    stop: int
    anchor: Floats  # the point of the floor under the middle of the sole
    forward: Floats  # the level direction of the toes


@dataclass(frozen=True, eq=False)
class SourceContacts:
    """The clip to adapt, with its soles and contacts. Positions are in the world and the clip's units, unless noted."""

    clip: Clip
    body: Body
    floor: float
    positions: Floats  # of the joints in the world
    rotations: Floats
    marks: Floats  # the figure's landmarks, in leg lengths
    soles: Floats  # (frames, legs, points, 3)
    planted: Bools  # (frames, legs)
    pinned: Bools  # (frames, legs, points): planted and still, which a rising heel is not
    contacts: tuple[Contact, ...]  # in order of touching down

    def foot_name(self, leg: int) -> str:
        return self.clip.skeleton.names[self.body.legs[leg].end]


def find_source_contacts(
    clip: Clip, floor: float = 0.0, legs: Sequence[Limb] = (), planted: Bools | None = None
) -> SourceContacts:
    """Analyse a clip that travels over a level floor at the height ``floor``, in its own units.

    ``legs``, and when they are ``planted`` (frames, legs), are found if they are not given.
    """
    name = clip.name or "The clip"
    if not abs(floor) < 1e15:
        raise MotionMindError(f"The floor's height, {floor}, is not a usable number. Give the clip's floor height.")
    if not len(clip) or not (np.isfinite(clip.translations).all() and np.isfinite(clip.rotations).all()):
        raise MotionMindError(f"{name}: has no frames, or values that are not numbers. Export it again.")
    body = replace(find_body(clip), legs=tuple(legs)) if legs else find_body(clip)
    if not body.legs:
        raise MotionMindError(f"{name}: no legs were found. Give the ankle bones names with 'foot' or 'ankle' in them.")
    positions, rotations = clip.world()
    if planted is None:
        planted = find_contacts(Feet.of(positions, body, clip.frame_time))
    if not planted.any() or (not legs and analyse(clip, body).velocity.any()):
        raise MotionMindError(
            f"{name}: its feet never stand still, as in a cycle that is animated in place. Give it root motion."
        )
    marks = find_figure(clip.skeleton, body).landmarks(positions, rotations)
    ahead = rot.cross(leftwards(marks, len(body.legs)), rot.UP)
    soles = np.stack(
        [_sole(leg, positions, rotations, planted[:, at], ahead, body.size) for at, leg in enumerate(body.legs)], axis=1
    )
    contacts = [
        _contact(leg, start, stop, soles[start:stop, leg], floor)
        for leg in range(len(body.legs))
        for start, stop in runs(planted[:, leg])
    ]
    contacts.sort(key=lambda contact: contact.start)
    pinned = planted[..., None] & _still(soles / body.size, clip.frame_time)
    return SourceContacts(clip, body, floor, positions, rotations, marks, soles, planted, pinned, tuple(contacts))


def _sole(leg: Limb, positions: Floats, rotations: Floats, planted: Bools, ahead: Floats, size: float) -> Floats:
    """(frames, points, 3): the world paths of a foot's ankle, ball, heel, tip and edge.

    Skeletons have no heel, so the sole is laid out on the frame where the foot stands flattest.
    """
    toe = leg.end if leg.toe is None else leg.toe
    heights = positions[:, leg.end, 1] + positions[:, toe, 1]
    candidates = np.flatnonzero(planted) if planted.any() else np.arange(len(planted))
    flat = candidates[np.argsort(heights[candidates])[len(candidates) // 5]]
    ankle, ball = positions[flat, leg.end], positions[flat, toe]
    along = (ball - ankle) * np.array([1, 0, 1])
    if rot.length(along) < 0.05 * size:  # a hoof, or a foot with no toe joint
        along = ahead[flat] * size * (0.15 if leg.toe is None else 0.05)
        ball = ball + along if leg.toe is None else ball
    heel = ankle - 0.4 * along
    heel[1] = min(ankle[1], ball[1])
    points = ((leg.end, ankle), (toe, ball), (leg.end, heel), (toe, ball + 0.4 * along))
    tracks = []
    for joint, point in (
        *points,
        (leg.end, ball + 0.3 * rot.cross(rot.UP, along) * (-1 if leg.side == "right" else 1)),
    ):
        local = rot.rotate(rot.inverse(rotations[flat, joint]), point - positions[flat, joint])
        tracks.append(positions[:, joint] + rot.rotate(rotations[:, joint], local))
    return np.stack(tracks, axis=1)


def _contact(leg: int, start: int, stop: int, soles: Floats, floor: float) -> Contact:
    sole = soles[np.argmin(soles[:, [HEEL, BALL], 1].sum(axis=1))]
    anchor = (sole[HEEL] + sole[TIP]) / 2
    anchor[1] = floor
    return Contact(leg, start, stop, anchor, rot.unit((sole[TIP] - sole[HEEL]) * np.array([1, 0, 1])))


def _still(soles: Floats, frame_time: float) -> Bools:
    """(frames, legs, points): which sole points are still. The slowest always is, and all are if the ankle is."""
    speed = rot.length(np.gradient(soles, frame_time, axis=0)) if len(soles) > 1 else np.zeros(soles.shape[:-1])
    still = (stillness(speed, 0) >= 0.25) | (speed == speed.min(axis=-1, keepdims=True))
    return still | still[..., ANKLE, None]
