"""Reads the blocking around some gaps from a draft, in the form that the solver takes."""

from collections import defaultdict
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.motion.clip import Clip
from ...core.tween.context import LONGEST_GAP_SECONDS, NEIGHBOUR_SECONDS
from ...core.tween.guides import Pin
from ..clips.read_clip import evaluated_clip
from ..curves.actions import assigned_action
from ..curves.extent import shown_range
from ..curves.gap_selection import KeyPair, check_gaps, solving_frames
from ..curves.key_tables import KeyTable
from ..curves.keyframes import frame_time
from ..curves.naming import clip_name
from ..rig.armature_arrays import OBJECT
from ..rig.character import OBJECT_JOINT
from ..rig.clip_space import Binding
from ..rig.evaluator import Evaluator
from ..rig.floor import Floor, find_floor
from .draft import Draft
from .partial_keys import PosingControls, partial_pins


@dataclass(frozen=True, eq=False)
class Reading:
    """All that some gaps take from the action. It does not point into Blender, so it may be kept."""

    frames: Floats  # the scene frame of each frame of the clip
    spans: list[tuple[int, int]]  # the gaps' keys, as frames of the clip
    blocking: Clip  # in the world
    floor: Floor
    binding: Binding
    key_pins: list[Pin]  # what the partial keys ask for, in the world
    root_keys: list[int]  # where a partial key counts on the root being as it is in the blocking

    def indices(self, gap: KeyPair) -> tuple[int, int]:
        """Another gap's keys as frames of the clip. One that lies outside it is just beyond that end."""
        first, last = np.interp(gap, self.frames, np.arange(len(self.frames)), -1, len(self.frames)).round().tolist()
        return int(first), int(last)


def context_frames() -> int:
    """How many frames on each side of a gap bear on it."""
    return round(NEIGHBOUR_SECONDS / frame_time(bpy.context.scene))


def checked_range(armature: bpy.types.Object, spans: list[KeyPair]) -> KeyPair:
    """The scene frames on which the assigned action moves. Refuses gaps that cannot be filled there."""
    first, last = shown_range(armature, assigned_action(armature), whole_keys=True)
    check_gaps(spans, first, last, LONGEST_GAP_SECONDS / frame_time(bpy.context.scene))
    return first, last


def read_gaps(
    draft: Draft, evaluator: Evaluator, controls: PosingControls, gaps: list[KeyPair], partial: KeyTable
) -> Reading:
    """``evaluator`` plays the draft, and ``partial`` are its partial keys."""
    armature = draft.rig.armature
    frames = solving_frames(gaps, *checked_range(armature, gaps), context_frames())
    spans = [(a, b) for a, b in np.searchsorted(frames, gaps).tolist()]
    blocking = replace(evaluated_clip(evaluator, frames), name=clip_name(armature, assigned_action(armature)))

    keys: dict[int, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for index, frame in partial[["track", "frame"]].tolist():
        track = draft.tracks[index]
        if (kind := track.curve.data_path.rpartition(".")[2].partition("_")[0]) in ("location", "rotation"):
            keys[int(np.abs(frames - frame).argmin())][track.node or OBJECT].add(kind)
    inside = [(a, at) for a, b in spans for at in sorted(keys) if a < at < b]
    pins = [pin for a, at in inside for pin in partial_pins(controls, evaluator, blocking, frames, a, at, keys[at])]
    roots = [at for _, at in inside if any(controls.is_root(node) or controls.places(node) for node in keys[at])]
    binding = evaluator.binding(OBJECT_JOINT in blocking.skeleton.names)
    return Reading(frames, spans, blocking, find_floor(evaluator, frames, blocking), binding, pins, roots)
