"""The motion that a puppet acts out, and which of its bones each bone of the puppet follows."""

import numpy as np
from bpy.types import Action, Object

from ...core.errors import MotionMindError
from ...core.marionette.puppet import Puppet
from ...core.marionette.targets import bone_map_for
from ...core.motion import rotations as rot
from ...core.motion.body.detection import find_body
from ...core.motion.clip import Clip
from ...core.motion.leading_rest_pose import without_leading_rest_pose
from ..clips.read_clip import read_clip, whole_frames
from ..curves.actions import find_slotted_action
from ..rig.armature_arrays import Rig
from ..rig.playback import plain_placement
from .stage import Stage, carried

_POSES = 60


def source_motion(
    source: Object, action: Action | None, first: int | None = None, last: int | None = None
) -> tuple[Clip, int]:
    """The action, or the part of it between two frames, and its first frame.

    It begins over the origin and is headed as on an unturned object, so a puppet performs where it was put.
    """
    slotted = find_slotted_action(source, action)
    whole = whole_frames(source, slotted)
    frames = whole[(whole >= (whole[0] if first is None else first)) & (whole <= (whole[-1] if last is None else last))]
    if not len(frames):
        raise MotionMindError(f"The action has frames {whole[0]:g} to {whole[-1]:g} only. Choose a range within them.")
    clip, stage = read_clip(source, frames, action), Stage(source, plain_placement(Rig(source), slotted))
    clip = carried(clip, rot.inverse(stage.heading), np.zeros(3))
    hips = without_leading_rest_pose(clip).take([0]).world()[0][0, find_body(clip).hips]
    return carried(clip, rot.IDENTITY, hips * [-1, 0, -1]), int(frames[0])


def source_poses(source: Object, action: Action | None) -> Clip:
    """Enough of the action to measure the character by."""
    frames = whole_frames(source, find_slotted_action(source, action))
    return read_clip(source, np.linspace(frames[0], frames[-1], min(len(frames), _POSES)), action)


def show_bone_map(stage: Stage, puppet: Puppet, source: Clip) -> int:
    """List the source's bones and each bone's partner, for the panel. Returns the number of pairs.

    The list is there even if this raises, so that the bones can be paired by hand.
    """
    choices = stage.armature.motionmind_puppet.source_bones
    choices.clear()
    for name in source.skeleton.names:
        choices.add().name = name
    for bone in stage.bones:
        bone.motionmind_puppet.matched = ""
    pairs = bone_map_for(puppet, source).pairs
    for theirs, own in pairs:
        stage.bones[stage.skeleton.names.index(own)].motionmind_puppet.matched = theirs
    return len(pairs)
