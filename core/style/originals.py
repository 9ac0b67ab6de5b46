"""A style's clips as they were given, so that it can be learned again with other gaits and without its library.

Learning closes and repeats a cycle, and gives it travel. Only such clips are kept twice: the database has the others.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion.clip import Clip
from .database import MotionDatabase
from .pose_space import PoseSpace


@dataclass(frozen=True, eq=False)
class Original:
    """One library clip on the style's skeleton."""

    offsets: Floats  # (joints, 3): its own proportions, which rows do not hold
    frame_time: float
    rows: Floats  # (frames, width); no frames if the database has the clip as it was given


def original_of(space: PoseSpace, clip: Clip, is_changed: bool) -> Original:
    """What is kept of a clip. ``is_changed`` says that the database has it in another form."""
    rows = space.encode(clip) if is_changed else np.zeros((0, space.width))
    return Original(clip.translations[0].astype(np.float32), clip.frame_time, rows.astype(np.float32))


def original_clip(database: MotionDatabase, source: int, original: Original) -> Clip:
    """A library clip as it was given."""
    space, rows, frame_time = database.space, original.rows.astype(float), original.frame_time
    if not len(rows):
        start = database.start_of(source)
        rows, frame_time = database.rows[start : database.last_frame[start] + 1].astype(float), database.frame_time
    poses = space.decode(rows, np.tile(original.offsets.astype(float), (len(rows), 1, 1)))
    curves = dict(zip(space.curves, space.curve_values(rows).T, strict=True))
    return Clip(space.skeleton, *poses, frame_time, database.names[source], curves=curves)
