"""Adapt to Ground on an armature."""

import re
from collections.abc import Callable

import numpy as np
from bpy.types import Action, Object, Scene

from ...core.adapt.solve import Adapted
from ...core.errors import MotionMindError
from ...core.motion.clip import Clip
from ...core.motion.ground import Ground
from ..clips.source_action import starting_from
from ..clips.write_clip import write_clip
from ..properties import stamp
from ..scene.grounds import read_ground
from .adapt_state import balance_markers


def ground_under(clip: Clip, ground: Object) -> Ground:
    mesh = read_ground(ground)
    if np.isnan(mesh.heights(clip.sample(500).world()[0][..., ::2])).all():
        raise MotionMindError(f"'{clip.name}' never passes over '{ground.name}'. Move the ground under its path.")
    return mesh


def balance_frames(scene: Scene, typed: str, first: int, count: int) -> tuple[int, ...]:
    """The clip's frames for those in ``typed``, or else for the markers within it."""
    if not typed.strip():
        return tuple(marker.frame - first for marker in balance_markers(scene) if 0 <= marker.frame - first < count)
    try:
        return tuple(int(word) - first for word in re.split(r"[,;\s]+", typed) if word)
    except ValueError:
        raise MotionMindError(f"'{typed}' is not a list of frames. Write it as 12, 40.") from None


def write_adapted(
    scene: Scene, armature: Object, source: Action, adapted: Adapted, first: int, warn: Callable[[str], None]
) -> Action:
    """Key the result into a copy of ``source``, which then plays, and record where it came from."""
    stamp(scene)
    with starting_from(armature, source):
        frames = first + np.arange(len(adapted.clip), dtype=float)
        action = write_clip(armature, adapted.clip, frames, f"{source.name} Adapted", warn=warn)
    action.motionmind_result = True
    results = scene.motionmind_adapt.results
    for at in reversed([at for at, entry in enumerate(results) if entry.action is None]):
        results.remove(at)
    entry = results.add()
    entry.action, entry.source, entry.notes = action, source, "\n".join(adapted.notes)
    entry.score = -1 if adapted.score is None else adapted.score
    return action
