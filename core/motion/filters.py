"""Smoothing, easing and finding stretches along time. Time is the first axis."""

import numpy as np

from ..arrays import Bools, Floats


def blurred(values: Floats, sigma: float) -> Floats:
    """A Gaussian average with a deviation of ``sigma`` frames. Near the ends it averages the frames that there are."""
    radius = min(int(2.5 * sigma + 0.5), len(values) - 1)
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / max(sigma, 1e-9)) ** 2)
    columns = np.column_stack([values.reshape(len(values), -1), np.ones(len(values))])
    sums = np.column_stack([np.convolve(column, kernel)[radius : radius + len(values)] for column in columns.T])
    return (sums[:, :-1] / sums[:, -1:]).reshape(values.shape)


def smoothstep(share: Floats) -> Floats:
    """From 0 to 1 as ``share`` goes from 0 to 1, level at both ends and beyond them."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def fading_velocity(elapsed: Floats, duration: float) -> Floats:
    """A curve that leaves 0 with a slope of 1, and is back at rest there after ``duration``."""
    return elapsed * np.maximum(1 - elapsed / duration, 0) ** 2


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The (start, stop) of each stretch of true flags; ``stop`` is one past its last."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def without_flicker(flags: Bools, shortest_off: int, shortest_on: int) -> Bools:
    """``flags`` with each shorter stretch of false filled in, and then each of true taken out. The ends stay."""
    flags = flags.copy()
    for value, limit in ((False, shortest_off), (True, shortest_on)):
        for start, stop in runs(flags == value):
            if stop - start < limit and start > 0 and stop < len(flags):
                flags[start:stop] = not value
    return flags


def fading_from_keys(ends: Floats, frames: int, over: float) -> Floats:
    """(frames, ...): the first of two ``ends`` fading out ``over`` so many frames, and the second fading in."""
    fade = 1 - smoothstep(np.arange(frames) / min(over, frames - 1))
    return np.multiply.outer(fade, ends[0]) + np.multiply.outer(fade[::-1], ends[1])
