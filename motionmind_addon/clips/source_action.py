"""The action that a result starts from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from bpy.types import Action, Object, Scene

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.motion.clip import Clip
from ..curves.actions import action_time, assigned_action, find_slotted_action, play
from ..curves.extent import frames_within, shown_range
from ..curves.keyframes import frame_time
from ..scene.lookup import without_keys
from .read_clip import read_clip


def motion_frames(armature: Object, action: Action | None) -> Floats:
    """Every scene frame on which an action moves when it is assigned. None means the assigned one."""
    slotted = find_slotted_action(armature, action)
    if not slotted.curves:
        raise MotionMindError(f"'{action.name}' has no keys. Key two poses." if action else without_keys(armature))
    return frames_within(*shown_range(armature, slotted))


def read_motion(scene: Scene, armature: Object, action: Action | None) -> tuple[Clip, int]:
    """The action on its ``motion_frames``, as if it were assigned; and the first of them."""
    slotted, (scale, shift) = find_slotted_action(armature, action), action_time(armature)
    frames = motion_frames(armature, action)
    clip = read_clip(armature, frames if slotted == assigned_action(armature) else (frames - shift) / scale, action)
    return replace(clip, frame_time=frame_time(scene)), int(frames[0])


@contextmanager
def starting_from(armature: Object, action: Action | None) -> Iterator[None]:
    """Assign ``action``, if it is another than the one that plays. On failure the old one is back."""
    old, slotted = assigned_action(armature), find_slotted_action(armature, action)
    if not slotted.curves:
        raise MotionMindError(f"'{action.name}' has no keys. Key two poses." if action else without_keys(armature))
    if slotted == old:
        yield
        return
    play(armature, slotted)
    try:
        yield
    except BaseException:
        play(armature, old)
        raise
    if old.action and not old.action.library:
        old.action.use_fake_user = True
