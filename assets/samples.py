"""Built-in motion for the demo, the tests and the benchmarks: one actor in several styles, in any number of takes."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.errors import MotionMindError
from ..core.motion.clip import Clip
from .gait import gait
from .gestures import jump, wave
from .humanoid import FRAME_TIME
from .manners import MANNERS

_PERFORMERS = {name: partial(gait, manner) for name, manner in MANNERS.items()} | {
    "jump": partial(jump),
    "wave": partial(wave),
}
SAMPLE_STYLES = tuple(_PERFORMERS)  # walk, proud, tired, sneak, run, jump, wave


def sample_clip(style: str, take: int = 0, seconds: float = 4.0) -> Clip:
    """A take in metres, with 30 frames for each second. It starts near the origin, facing about +Z.

    The same arguments give the same clip. Take 0 goes nearly straight; later ones curve left and right in turn.
    """
    if style not in _PERFORMERS:
        raise MotionMindError(f"There is no sample style called {style!r}. Choose from {', '.join(SAMPLE_STYLES)}.")
    rng = np.random.default_rng([zlib.crc32(style.encode()), take])
    times = np.arange(max(round(seconds / FRAME_TIME), 1)) * FRAME_TIME
    turning = rng.uniform(2, 16) * (1 if take % 2 else -1) if take else 0.0
    return replace(_PERFORMERS[style](rng, times, turning), name=f"{style}_{take:02d}", group=style)


def sample_library(takes: int = 4, styles: Sequence[str] = SAMPLE_STYLES, seconds: float = 4.0) -> list[Clip]:
    """The first ``takes`` takes of each style."""
    return [sample_clip(style, take, seconds) for style in styles for take in range(takes)]
