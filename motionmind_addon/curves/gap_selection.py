"""Which gaps the animator means, and the frames on which to solve them."""

import math
import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np
from bpy.types import Area, Context, Object

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from .keyframes import keyed_frames, selected_bones

KeyPair = tuple[float, float]  # the scene frames of two keys

_NEAR = 0.05  # a frame this near a key is the key's
_NUMBER = r"-?\d{1,7}(?:\.\d+)?"


def parse_gaps(text: str) -> list[KeyPair]:
    """From text such as "10:40, 40:62.5"."""
    found = [re.fullmatch(rf"({_NUMBER}):({_NUMBER})", part) for part in text.replace(",", " ").split()]
    if not found or not all(found):
        raise MotionMindError(f"'{text}' is not a list of gaps. Write pairs of frames, such as 10:40, 40:70.")
    return sorted({(float(match[1]), float(match[2])) for match in found if match})


def chosen_gaps(context: Context, armature: Object, selected_bones_only: bool) -> list[KeyPair]:
    """Every gap between the selected keys; with fewer than two, the gap around the playhead."""
    bones: Collection[str] | None = None
    # Keys stay selected on channels that the editor has stopped showing.
    if selected_bones_only or (armature.mode == "POSE" and _shows_only_selected(context)):
        bones = selected_bones(armature)
    keys = keyed_frames(armature, bones, selected=True)
    if len(keys) < 2 and bones is not None and not keyed_frames(armature, bones):
        keys, bones = keyed_frames(armature, selected=True), None
    if len(keys) >= 2:
        if gaps := [gap for gap in pairwise(keys) if has_room(gap)]:
            return gaps
        raise MotionMindError("There is no frame between the selected keys. Select only the keys that should stay.")
    now = context.scene.frame_current_final
    keys = keyed_frames(armature, bones, repeated_at=now)
    around = [gap for gap in pairwise(keys) if gap[0] <= now <= gap[1] and has_room(gap)]
    if not around:
        raise MotionMindError(f"There is no gap at frame {now:g}. Select two keys, or put the playhead between two.")
    return around[-1:]


def has_room(gap: KeyPair) -> bool:
    return math.floor(gap[0] + _NEAR) + 1 < gap[1] - _NEAR


def check_gaps(gaps: list[KeyPair], first: float, last: float, longest: float) -> None:
    """``first`` and ``last`` are the action's ends."""
    for a, b in gaps:
        if not has_room((a, b)):
            raise MotionMindError(f"The gap {a:g}:{b:g} has no frame between its keys. Choose keys further apart.")
        if a < first - _NEAR or b > last + _NEAR:
            raise MotionMindError(f"The gap {a:g}:{b:g} is out of range. Choose frames from {first:g} to {last:g}.")
        if b - a > longest:
            raise MotionMindError(f"The gap {a:g}:{b:g} is over the limit of {longest:.0f} frames. Add keys inside it.")
    for (a, b), (c, d) in pairwise(gaps):
        if c < b:
            raise MotionMindError(f"The gaps {a:g}:{b:g} and {c:g}:{d:g} overlap. They may share a key, but no more.")


def solving_frames(gaps: list[KeyPair], first: float, last: float, margin: int) -> Floats:
    """Frames about 1 apart, with one exactly on each key, and up to ``margin`` more on each side within the action."""
    keys = sorted({key for gap in gaps for key in gap})
    before, after = (min(margin, math.floor(room + _NEAR)) for room in (keys[0] - first, last - keys[-1]))
    between = (np.linspace(a, b, max(round(b - a), 1 + ((a, b) in gaps)), endpoint=False) for a, b in pairwise(keys))
    return np.concatenate([keys[0] - np.arange(before, 0, -1), *between, keys[-1] + np.arange(after + 1)])


def keying_frames(gaps: list[KeyPair]) -> Floats:
    """The gaps' own keys, and the whole frames inside them."""
    return np.unique(np.concatenate([[a, *range(math.ceil(a), math.ceil(b)), b] for a, b in gaps]))


def _shows_only_selected(context: Context) -> bool:
    """Of the editor that was clicked in, or else of all that are open."""
    areas = [context.area] if context.area else []
    if not any(map(_shows_keys, areas)):
        areas = list(filter(_shows_keys, context.screen.areas)) if context.area else []
    return bool(areas) and all(
        context.scene.show_keys_from_selected_only
        if area.ui_type == "TIMELINE"
        else area.spaces.active.dopesheet.show_only_selected
        for area in areas
    )


def _shows_keys(area: Area) -> bool:
    return area.type in {"DOPESHEET_EDITOR", "GRAPH_EDITOR"}
