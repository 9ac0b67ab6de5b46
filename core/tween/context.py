"""Check the gaps, and find the context frames: those around a gap that give the velocity at its keys."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.filters import runs
from ..motion.spline import lerp
from ..style.database import MotionDatabase
from .gap import MARGIN, Gap, gap_times, make_gap

LONGEST_GAP_SECONDS = 120.0  # a longer one is a mistyped frame, and would take minutes
NEIGHBOUR_SECONDS = 1.5  # a key further away than this says nothing of the velocity here
_JUMP, _CUT = 0.02, 0.35  # the joints' mean turn in a frame, in radians: too much from rest, and for any motion
_SUDDEN = 10  # times the turn of the frame before: no body speeds up so fast
_FAST_CAPTURE = 1.3  # times the library's frame rate; 30 against 24 is solved on its own frames


def checked_gaps(clip: Clip, gaps: Iterable[tuple[int, int]], first_frame: int = 0) -> list[tuple[int, int]]:
    """The gaps in order, counted from 0. ``first_frame`` is the user's number for the clip's first frame."""
    ordered, last_frame = sorted(set(gaps)), first_frame + len(clip) - 1
    name = clip.name or "The clip"
    if not ordered:
        raise MotionMindError(f"{name}: no gap was given. Name the two keys to fill between.")
    for a, b in ordered:
        if a < first_frame or b > last_frame or a > last_frame or b < first_frame:
            raise MotionMindError(
                f"{name}: the gap {a}:{b} is out of range. Choose keys from frame {first_frame} to {last_frame}."
            )
        if b - a < 2:
            raise MotionMindError(
                f"{name}: the gap {a}:{b} has no frame between its keys. Put the second at least two after the first."
            )
        if (b - a) * clip.frame_time > LONGEST_GAP_SECONDS:
            raise MotionMindError(
                f"{name}: the gap {a}:{b} is over the limit of {LONGEST_GAP_SECONDS:g} seconds. Add keys inside it."
            )
    for (a, b), (c, d) in pairwise(ordered):
        if c < b:
            raise MotionMindError(f"{name}: the gaps {a}:{b} and {c}:{d} overlap. They may share a key, but no more.")
    return [(a - first_frame, b - first_frame) for a, b in ordered]


def known_frames(frames: int, gaps: list[tuple[int, int]]) -> Bools:
    known = np.ones(frames, bool)
    for a, b in gaps:
        known[max(a + 1, 0) : max(b, 0)] = False
    return known


def context_frames(clip: Clip, gaps: list[tuple[int, int]]) -> Bools:
    """The known frames, less those that only repeat a stepped key until the curve jumps to the next.

    Such a hold is how blocking is shown, and does not mean that the body stops.
    """
    known = known_frames(len(clip), gaps)
    change = np.abs(np.diff(clip.rotations, axis=0)).max(axis=(1, 2)) + np.abs(np.diff(clip.translations, axis=0)).max(
        axis=(1, 2)
    )
    held = np.concatenate([[False], change < 1e-9, [True]]) & np.append(known, True)
    held[1:-1] &= known[:-1]
    context = known.copy()
    for start, stop in runs(held[:-1]):
        if stop < len(clip) and known[stop] and (held[stop + 1] or not known[stop + 1]):
            context[start:stop] &= _turn(clip, stop - 1, stop) < _JUMP
    context[[key for gap in gaps for key in gap if 0 <= key < len(clip)]] = True
    return context


def _turn(clip: Clip, before: int, after: int) -> float:
    cosines = np.abs(rot.dot(clip.rotations[before], clip.rotations[after]))
    return 2 * float(np.arccos(np.minimum(cosines, 1)).sum()) / len(cosines)


def frames_beside(clip: Clip, known: Bools, key: int, outward: int, most: int) -> int:
    """How many known frames lead smoothly out from a key. A cut, or a leading T-pose, is no velocity."""
    count = 0
    while count < max(most, 2) and 0 <= (frame := key + outward * (count + 1)) < len(clip) and known[frame]:
        count += 1
    if count:
        limit = _JUMP + _SUDDEN * _turn(clip, key + outward, key + 2 * outward) if count > 1 else _CUT
        if _turn(clip, key, key + outward) > limit:
            return 0
    return min(count, most)


def knots_around(clip: Clip, known: Bools, a: int, b: int, step: float = 1.0) -> Floats:
    """The frames that shape a gap: its keys, and on each side the frames beside the key, or else the next key."""
    frames = [float(a), float(b)]
    for key, outward in ((a, -1), (b, 1)):
        beside = int(frames_beside(clip, known, key, outward, int(np.ceil(MARGIN * step))) / step + 1e-9)
        frames += [key + outward * step * count for count in range(1, min(beside, MARGIN) + 1)]
        further = known[:key][::-1] if outward < 0 else known[key + 1 :]
        if further.any() and not further[0] and (further.argmax() + 1) * clip.frame_time < 0.98 * NEIGHBOUR_SECONDS:
            frames.append(key + outward * float(further.argmax() + 1))
    return np.sort(frames)


def gap_in(database: MotionDatabase, clip: Clip, rows: Floats, known: Bools, a: int, b: int, stepped: bool) -> Gap:
    """The gap between two frames of a clip, whose encoded ``rows`` are given. A fast capture takes longer steps."""
    steps = b - a
    if database.frame_time > _FAST_CAPTURE * clip.frame_time:
        steps = max(2, round(steps * clip.frame_time / database.frame_time))
    step = (b - a) / steps
    knots = np.round((knots_around(clip, known, a, b, step) - a) / step, 6)
    own = lerp(rows, a + step * gap_times(steps, knots))
    return make_gap(database.space, steps, step * clip.frame_time, knots, own, stepped)
