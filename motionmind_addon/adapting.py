"""Adapt to Ground on an armature."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from bpy.types import Action, Object, Scene

from ..core.errors import MotionMindError
from ..core.motion.clip import Clip
from ..core.motion.ground import Ground
from ..core.style.adapt import Adapted
from .actions import action_time, assigned_take, find_take
from .adaptations import balance_markers
from .grounds import read_ground
from .keyframes import frame_time
from .lookup import without_keys
from .properties import stamp
from .sampling import sample_clip
from .tweening import starting_from
from .writing import write_action


def read_motion(scene: Scene, armature: Object, action: Action | None) -> tuple[Clip, int]:
    """The action on every scene frame from its first key to its last, as if it were assigned; and that first frame."""
    take, (scale, shift) = find_take(armature, action), action_time(armature)
    if not take.curves:
        raise MotionMindError(f"'{action.name}' has no keys. Choose a walk." if action else without_keys(armature))
    first, last = sorted(frame * scale + shift for frame in take.key_range())
    start = int(np.ceil(first - 0.01))
    frames = np.arange(start, max(start, last + 0.01) + 1e-6)
    clip = sample_clip(armature, frames if take == assigned_take(armature) else (frames - shift) / scale, action)
    return replace(clip, frame_time=frame_time(scene)), start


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
    """Key it into a copy of ``source``, which then plays, and remember where it came from."""
    stamp(scene)
    with starting_from(armature, source):
        frames = first + np.arange(len(adapted.clip), dtype=float)
        action = write_action(armature, adapted.clip, frames, f"{source.name} Adapted", warn=warn)
    action.motionmind_result = True
    results = scene.motionmind_adapt.results
    for at in reversed([at for at, entry in enumerate(results) if entry.action is None]):
        results.remove(at)
    entry = results.add()
    entry.action, entry.source, entry.notes = action, source, "\n".join(adapted.notes)
    entry.score = -1 if adapted.score is None else adapted.score
    return action
