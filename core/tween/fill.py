"""Fill the gaps of any clip from a learned model.

The flow is: read the shot; for each gap, plan, blend or keep the animator's curves; meet the keys; then state its
footprints, held limbs, pins and ground as goals, and meet those in one solve.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MotionMindError
from ..motion.clip import Clip
from ..motion.root_motion import travelling
from ..style.binding import StyleBinding
from ..style.model import TweenModel
from ..threads import one_thread
from .choose_method import propose
from .context import NEIGHBOUR_SECONDS, checked_gaps, known_frames
from .goals.meet import meet_gap_goals
from .guides import Miss
from .meet_keys import meet_keys
from .proposal import Proposal
from .settings import TweenSettings
from .shot import Shot, read_shot


@dataclass(frozen=True, eq=False)
class Filled:
    clip: Clip
    gaps: list[tuple[int, int]]  # in order
    proposals: list[Proposal]
    allowed: list[Bools]  # for each gap, the library clips that it could use
    misses: list[list[Miss]]  # for each gap
    notes: list[tuple[str, ...]]  # for each gap, what the user should hear of its ground
    part: Clip  # the frames around the gaps, from the hips down
    level: Clip  # the same on a level floor
    start: int  # the frame of ``clip`` at which ``part`` begins
    binding: StyleBinding  # of ``part`` to the style

    @cached_property
    def on_style(self) -> Clip:
        """``level`` on the style's skeleton."""
        return self.binding.to_style(self.level)


@one_thread()
def fill_gaps(
    clip: Clip, model: TweenModel, gaps: Iterable[tuple[int, int]], settings: TweenSettings | None = None
) -> Filled:
    """Replace the frames strictly between each pair of keys. Every other frame is returned exactly as it came.

    What a gap holds is taken for the animator's own curves, unless it jumps. The frames beside a gap give its
    velocities; give the clip ``NEIGHBOUR_SECONDS`` of them where there are so many.
    """
    settings, gaps = settings or TweenSettings(), checked_gaps(clip, gaps)
    start, part = around_gaps(clip, gaps)
    shot = read_shot(part, model, [(a - start, b - start) for a, b in gaps], settings.from_frame(start))
    options = [shot.options(at) for at in range(len(gaps))]
    proposals = [propose(model, shot.gap(at), own).weakened(settings.strength) for at, own in enumerate(options)]
    level, rows = _base_motion(shot, proposals)
    met = [meet_gap_goals(shot, at, proposal, level, rows) for at, proposal in enumerate(proposals)]
    solved = replace(level, translations=shot.rooted.translations.copy(), rotations=shot.rooted.rotations.copy())
    for (a, b), gap in zip(shot.gaps, met, strict=True):
        solved.translations[a + 1 : b], solved.rotations[a + 1 : b] = (
            gap.clip.translations[1:-1],
            gap.clip.rotations[1:-1],
        )
    filled = shot.binding.unrooted(solved, shot.own, known_frames(len(part), shot.gaps))

    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    curves = {name: values.copy() for name, values in clip.curves.items()}
    for a, b in gaps:
        inside = slice(a + 1 - start, b - start)
        translations[a + 1 : b], rotations[a + 1 : b] = filled.translations[inside], filled.rotations[inside]
        for name, values in curves.items() if settings.joints is None else ():
            values[a + 1 : b] = filled.curves[name][inside]
    misses = [[replace(miss, frame=miss.frame + start) for miss in gap.misses] for gap in met]
    result = replace(clip, translations=translations, rotations=rotations, curves=curves)
    return Filled(
        result,
        gaps,
        proposals,
        [one.allowed for one in options],
        misses,
        [gap.notes for gap in met],
        solved,
        level if settings.ground else solved,
        start,
        shot.binding,
    )


def around_gaps(clip: Clip, gaps: list[tuple[int, int]]) -> tuple[int, Clip]:
    """The first frame of the part of a clip that bears on its gaps, and that part."""
    margin = round(NEIGHBOUR_SECONDS / clip.frame_time)
    start = max(gaps[0][0] - margin, 0)
    part = clip.take(slice(start, gaps[-1][1] + margin + 1))
    if not (np.isfinite(part.translations).all() and np.isfinite(part.rotations).all()):
        raise MotionMindError(f"{clip.name or 'The clip'}: holds values that are not numbers. Mend those keys.")
    return start, part


def _base_motion(shot: Shot, proposals: list[Proposal]) -> tuple[Clip, Floats]:
    """``shot.level`` with its gaps filled, and its rows with the blends' contacts."""
    binding, level = shot.binding, shot.level
    met, rows = meet_keys(shot.model, shot.on_style, shot.rows, shot.gaps, shot.context, proposals)
    solved = binding.from_style(travelling(met, -shot.root_velocity), level)
    kept = np.tile(~shot.chosen, (len(level), 1))
    for (a, b), proposal in zip(shot.gaps, proposals, strict=True):
        kept[a:b] |= not (proposal.confidence.any() or proposal.gap.stepped)
    solved.translations[kept], solved.rotations[kept] = level.translations[kept], level.rotations[kept]
    if shot.root_velocity.any():  # an axis on which a cycle in place never moves stays that way
        fixed = np.ptp(level.translations[shot.context, 0], axis=0) < 1e-6 * binding.scale
        solved.translations[:, 0, fixed] = level.translations[:, 0, fixed]
    return solved, rows
