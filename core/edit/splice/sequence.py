"""Sources and the transitions between them, laid end to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ...motion.bridge import bridged
from ...motion.clip import Clip
from ...score.faults import POP, SINK, SLIDE, Fault, find_faults
from ...style.library_limits import fault_limits
from ...style.pose_space import path_after
from .source import Performer, Source
from .transition import Transition, concatenated, goes_away, share_a_spot


@dataclass(frozen=True, eq=False)
class Spliced:
    """The result of ``spliced``."""

    clip: Clip
    gaps: list[tuple[int, int]]  # the exit and the entry of each transition, as frames of the result
    faults: list[list[Fault]]  # in each gap


def on_one_spot(sources: Sequence[Source]) -> bool:
    """Whether all the clips were made on one spot, and none leaves it."""
    return all(share_a_spot(*pair) for pair in pairwise(sources)) and not goes_away(sources[-1])


def spliced(
    performer: Performer, sources: Sequence[Source], transitions: Sequence[Transition], travel: bool
) -> Spliced:
    """Lay the sources and their transitions end to end, and find the faults in each gap.

    Clips that are all ``on_one_spot`` stay there, unless they are to ``travel``, which their root then does.
    """
    entries = [0, *(one.cut.entry for one in transitions)]
    exits = [*(one.cut.exit for one in transitions), len(sources[-1]) - 1]
    moves = accumulate((one.move for one in transitions), path_after, initial=np.zeros(4))
    betweens = [*(one.between for one in transitions), sources[0].clip.take(slice(0))]
    laid, given, gaps, length = [], [], [], 0
    for source, first, last, move, between in zip(sources, entries, exits, moves, betweens, strict=True):
        kept = slice(first, last + 1)
        laid.append(performer.moved(concatenated([source.clip.take(kept), between]), move))
        given.append(concatenated([source.given.take(kept), between]))
        length += len(laid[-1])
        gaps.append((length - len(between) - 1, length))
    clip, gaps = concatenated(laid), gaps[:-1]
    faults = [_faults(performer, clip, gap) for gap in gaps]
    if on_one_spot(sources) and any(source.velocity.any() for source in sources):
        treading = [any(one.velocity.any() for one in pair) for pair in pairwise(sources)]
        spot = bridged(concatenated(given), [gap for gap, treads in zip(gaps, treading, strict=True) if treads])
        hips, shifts = performer.binding.hips, np.zeros((len(clip), 4))
        shifts[:, :3:2] = (clip.world()[0][:, hips, ::2] - spot.world()[0][:, hips, ::2]) / performer.binding.scale
        clip = performer.moved(clip, -shifts)
        if travel:
            clip = performer.moved(clip, shifts, clip.skeleton.path_to(hips)[0])
    return Spliced(clip, gaps, faults)


def _faults(performer: Performer, clip: Clip, gap: tuple[int, int]) -> list[Fault]:
    if gap[1] - gap[0] < 2:
        return []
    model, binding = performer.model, performer.binding
    found = find_faults(*binding.measurable(binding.rooted(clip)), fault_limits(model.database), gap)
    return [fault for fault in found if fault.kind in (SLIDE, POP, SINK)]
