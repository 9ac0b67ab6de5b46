"""Restore the speed that averaging takes out of a blend.

Where the examples disagree, their blend is slower and smoother than any of them. The quick part of the nearest
example is added until the body moves about as much as the examples do. Being quick, it moves the
body only a little way from the blend.
"""

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...motion.filters import smoothstep
from ...style.pose_space import HEADING, POSITION, turned
from ..gap import Gap
from .kriging import Kriging

_WANTED = 0.9  # of the examples' speed: the last tenth would cost more in position error than it shows
_QUICK_SECONDS = 0.2  # what changes more slowly than this is the pose, and stays the blend's
_FADE_SECONDS = 0.3  # from a key, where the blend is right and nothing is added
_MOST = 1.6  # times one example's quick part: more looks exaggerated
_CONFIDENT = (1 / 6, 1 / 2)  # a joint's detail fades in between these confidences
_EXAMPLES, _MOST_FASTER = 8, 2.0  # windows that set the speed, and how far brisk keys may raise it


def restored_detail(gap: Gap, motion: Floats, missing: Floats, kriging: Kriging, confidence: Floats) -> Floats:
    """What to add to a blended ``motion``, out of what it is ``missing`` of a real one. All are at the gap's times."""
    inside = gap.inside
    seconds = gap.times[inside] * gap.step_seconds
    smoothing = np.exp(-0.5 * ((seconds[:, None] - seconds) / _QUICK_SECONDS) ** 2)
    missing = missing[inside]
    fade = smoothstep(np.minimum(seconds, gap.seconds - seconds) / _FADE_SECONDS)[:, None]
    quick = (missing - smoothing / smoothing.sum(axis=1, keepdims=True) @ missing) * fade
    quick *= np.interp(confidence, _CONFIDENT, [0, 1])[gap.space.joint_of_column]
    quick[:, POSITION] = 0  # a jolt of the whole body is not liveliness

    amounts = np.linspace(0, _MOST, 5)
    speeds = np.maximum.accumulate(_speed(gap, motion[inside] + amounts[:, None, None] * quick))
    wanted = _WANTED * _expected_speed(gap, kriging.snippets[:_EXAMPLES])
    detail = np.zeros_like(motion)
    detail[inside] = np.interp(wanted, speeds + 1e-9 * amounts, amounts) * quick
    return detail


def _expected_speed(gap: Gap, examples: Floats) -> float:
    """The examples' median ``_speed``, scaled by how much faster than theirs the body moves at its keys."""
    speed = float(np.median(_speed(gap, examples[:, gap.inside])))
    steps = [[gap.first + key, knot] for key in (0, 1) if (knot := gap.beside(key)) is not None]
    if not steps:
        return speed
    ours, theirs = _speed(gap, gap.known[steps]).sum(), _speed(gap, gap.at_knots(examples)[:, steps]).sum(axis=1).mean()
    return speed * min(ours / (theirs + 1e-9), _MOST_FASTER)


def _speed(gap: Gap, motions: Floats) -> Floats:
    """The distance in leg lengths that the markers of ``motions`` (..., times, width) cover about the hips."""
    markers = turned(gap.space.marker_positions(motions), motions[..., [HEADING]])
    return rot.length(np.diff(markers, axis=-3)).sum(axis=(-2, -1))
