"""The gaps that a click or a script means, and the partial keys inside them."""

import math

from bpy.types import Context, Object

from ...core.errors import MotionMindError
from ..curves.gap_selection import KeyPair, chosen_gaps, parse_gaps
from ..rig.armature_arrays import Rig
from .partial_keys import partial_frames


def selected_gaps(context: Context, armature: Object, selected_bones_only: bool) -> tuple[list[KeyPair], list[float]]:
    """Two gaps that meet at a key on only some controls are one, which that key guides."""
    gaps = chosen_gaps(context, armature, selected_bones_only)
    frames = sorted({frame for gap in gaps for frame in gap})
    partial = [] if selected_bones_only else partial_frames(Rig(armature), frames)
    joined, inner = gaps[:1], []
    for first, last in gaps[1:]:
        if first == joined[-1][1] and first in partial:
            joined[-1] = joined[-1][0], last
            inner.append(first)
        else:
            joined.append((first, last))
    return joined, inner


def named_gaps(gaps: str, partial: str) -> tuple[list[KeyPair], list[float]]:
    """From text such as "10:40, 40:70" and "20, 30"."""
    try:
        frames = [float(word) for word in partial.replace(",", " ").split()]
    except ValueError:
        frames = [math.nan]
    spans = parse_gaps(gaps)
    if not all(any(first < frame < last for first, last in spans) for frame in frames):
        raise MotionMindError(f"'{partial}' is not a list of frames inside the gaps. Write them such as 20, 30.")
    return spans, frames
