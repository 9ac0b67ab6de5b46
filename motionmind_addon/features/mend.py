"""Mend on an armature."""

from collections.abc import Callable

import numpy as np
from bpy.types import Action, Object

from ...core.edit.mend import Mended
from ..clips.source_action import starting_from
from ..clips.write_clip import write_clip
from ..curves.naming import result_name


def write_mended(armature: Object, source: Action, mended: Mended, first: int, warn: Callable[[str], None]) -> Action:
    """Key the repaired frames into a copy of ``source``, which then plays. The clip starts on scene frame ``first``."""
    frames = first + np.arange(len(mended.clip), dtype=float)
    gaps = [(float(first + before), float(first + after)) for before, after in mended.gaps]
    with starting_from(armature, source):
        action = write_clip(armature, mended.clip, frames, result_name(source, "Mended"), gaps, warn=warn)
    action.motionmind_result = True
    return action
