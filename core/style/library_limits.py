"""The fault limits that a style's own library sets."""

from weakref import WeakKeyDictionary

import numpy as np

from ..motion.clip import Clip
from ..score.fault_limits import FaultLimits, learn_fault_limits
from .database import MotionDatabase

_EXCERPT_SECONDS, _MOST_EXCERPTS = 5.0, 64  # bounds the time, whatever the library


_known: "WeakKeyDictionary[MotionDatabase, FaultLimits]" = WeakKeyDictionary()


def fault_limits(database: MotionDatabase) -> FaultLimits:
    """The limits that a style's library sets. One short clip will do. They are kept as long as the database lives."""
    if database not in _known:
        _known[database] = learn_fault_limits(_excerpts(database), database.space.body)
    return _known[database]


def _excerpts(database: MotionDatabase) -> list[Clip]:
    """Stretches spread evenly over the library's clips, less their mirror images."""
    longest, stops = max(round(_EXCERPT_SECONDS / database.frame_time), 2), np.cumsum(database.lengths)
    stretches = []
    for take in np.unique(database.sources, return_index=True)[1]:
        rows = database.rows[stops[take] - database.lengths[take] : stops[take]]
        stretches += np.array_split(rows, -(-len(rows) // longest))
    excerpts = []
    for index in np.linspace(0, len(stretches) - 1, min(len(stretches), _MOST_EXCERPTS)).astype(int):
        rest = Clip.at_rest(database.space.skeleton, len(stretches[index]), database.frame_time)
        poses = database.space.decode(stretches[index].astype(float), rest.translations)
        excerpts.append(Clip(rest.skeleton, *poses, rest.frame_time))
    return excerpts
