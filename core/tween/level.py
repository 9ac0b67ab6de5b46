"""A shot on uneven ground, as it would be on a level floor. That is where its motion is chosen."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.ground import Ground
from ..motion.two_bone_ik import reach


def levelled(clip: Clip, legs: list[Limb], ground: Ground, known: Bools) -> Clip:
    """The clip as if the ground were a floor at zero. It has one root, and only its ``known`` frames are measured."""
    if not legs:
        raise MotionMindError(f"{clip.name or 'The clip'}: has no legs to put on {ground.name}. Leave the ground out.")
    frames = np.flatnonzero(known)
    positions = clip.take(frames).world()[0]
    ankles = positions[:, [leg.end for leg in legs]]
    heights = ground.heights(ankles[..., ::2], below=positions[:, :1, 1])
    over = np.isfinite(heights).all(axis=1)
    if not over.any():
        raise MotionMindError(f"{ground.name}: is not under the character's feet at any key. Move it, or the keys.")
    lowering = np.interp(np.arange(len(clip)), frames[over], heights[over].min(axis=1))
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    translations[:, 0, 1] -= lowering
    # A foot that is a step up comes down to the other's floor.
    targets, frames = (ankles - heights[..., None] * rot.UP)[over], frames[over]
    rotations[frames] = reach(clip.skeleton, translations[frames], rotations[frames], legs, targets)
    return replace(clip, translations=translations, rotations=rotations)
