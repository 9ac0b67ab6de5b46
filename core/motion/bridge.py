"""A smooth curve across a gap, for the tween to start from and for the bones that it does not know."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from . import rotations as rot
from .clip import Clip
from .curves import is_stepped


def bridged(clip: Clip, gaps: Iterable[tuple[int, int]]) -> Clip:
    """The frames strictly between each pair of keys as a cubic that keeps the velocity of the frames outside it."""
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    curves = {name: values.copy() for name, values in clip.curves.items()}
    for first, last in gaps:
        known = [max(first - 1, 0), first, last, min(last + 1, len(clip) - 1)]
        translations[first + 1 : last] = _hermite(translations[known], last - first)
        rotations[first + 1 : last] = rot.unit(_hermite(rot.unrolled(rotations[known]), last - first))
        for name, values in curves.items():
            if not is_stepped(name):
                values[first + 1 : last] = _hermite(values[known, None, None], last - first)[:, 0, 0]
    return replace(clip, translations=translations, rotations=rotations, curves=curves)


def _hermite(known: Floats, steps: int) -> Floats:
    """(steps - 1, ...), from the values at the frame before the first key, at both keys, and at the frame after."""
    before, first, last, after = known
    t = (np.arange(1, steps) / steps)[:, None, None]
    slopes = steps * t * (1 - t) * ((1 - t) * (first - before) - t * (after - last))
    return np.asarray(first + t * t * (3 - 2 * t) * (last - first) + slopes)
