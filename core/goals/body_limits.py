"""What the body itself asks of every solve: limbs of their own length, knees that do not snap, and no wild lean."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from .goal import FIRM, RIGID, Term
from .pose import Freedom, Handle, Pose

_STRAIGHTEST = 0.985  # of a limb's length: any straighter, and its knee moves far for a tiny move of the foot
_FOLDED, _UNFOLDING = 0.6, 0.2  # a limb would rather not be shorter than this, so a hand goes round the shoulder
_KNEE_SECONDS = 0.06  # a knee that jolts by some distance in this time is as bad as a foot that strays as far
_ROUNDED = 0.1  # radians: a bend is measured as if the limb had this much at full stretch, where it has no derivative
_MOST_SHIFT, _MOST_LEAN = 0.45, 0.7  # leg lengths for the hips, and radians: as far as a back bends without them


def limb_terms(pose: Pose, limb: Limb) -> Iterator[Term]:
    """Keep a limb's end within reach, and change the bend of its knee smoothly."""
    length, own = pose.lengths[limb], rot.length(pose.start[:, limb.end] - pose.start[:, limb.upper])
    longest, shortest = np.maximum(_STRAIGHTEST * length, own), np.minimum(_FOLDED * length, own)
    span = pose.positions[:, limb.end] - pose.positions[:, limb.upper]
    columns, jacobian = pose.jacobian([limb.upper, limb.end])
    distance, jacobian = rot.length(span), jacobian[:, 1] - jacobian[:, 0]
    yield from _within(span, longest, columns, jacobian, FIRM)
    outward = rot.unit(span)[:, None] @ jacobian
    if (folded := distance < shortest).any():
        yield Term((distance - shortest)[:, None], columns, outward, _UNFOLDING * folded[:, None])
    if limb in pose.figure.legs:
        bend, before = np.sqrt(2 * np.maximum(1 - np.minimum([distance, own], longest) / length, 0) + _ROUNDED**2)
        knee, weight = length / 2 * (bend - before), np.array((_KNEE_SECONDS / pose.frame_time) ** 4)
        yield Term(knee[:, None], columns, -outward / (2 * bend)[:, None, None], weight, order=2)


def trunk_terms(pose: Pose, handle: Handle) -> Iterator[Term]:
    """Keep a shift of the hips, or a lean of the back, within what the feet can stay under."""
    columns, most = pose.columns[handle], _MOST_SHIFT if handle.freedom is Freedom.SHIFT else _MOST_LEAN
    yield from _within(pose.values[:, columns], most, columns, np.eye(len(columns)), RIGID)


def _within(vectors: Floats, longest: Floats | float, columns: Ints, jacobian: Floats, weight: float) -> Iterator[Term]:
    """The cost of ``vectors`` (frames, n) that are too long.

    Across them it has the curvature of the sphere, or a hard pull would slide off along the tangent.
    """
    lengths = rot.length(vectors)
    if (beyond := np.maximum(lengths - longest, 0)[:, None]).any():
        way = rot.unit(vectors)
        along, across = way[:, :, None] * way[:, None], np.sqrt(beyond / (lengths[:, None] + 1e-12))[..., None]
        yield Term(
            beyond * way, columns, (along + across * (np.eye(len(way.T)) - along)) @ jacobian, weight * (beyond > 0)
        )
