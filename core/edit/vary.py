"""A variation on a clip: its phrases in a chaotic new order, joined by tweens in style."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..gait.cycles import analyse
from ..motion.bridge import bridged
from ..motion.clip import Clip
from ..motion.mapping.bone_map import BoneMap
from ..style.binding import StyleBinding
from ..style.model import TweenModel
from ..style.pose_space import HEADING, POSITION, PoseSpace, path_after, path_from, turned
from ..tween.fill import TweenSettings, fill_gaps
from .phrases import FEWEST_FRAMES, Phrase, reordered, with_one_join
from .placement import move_onto, moved, pose_states


@dataclass(frozen=True, eq=False)
class Variation:
    """The result of ``vary_clip``."""

    clip: Clip
    phrases: list[Phrase]
    note: str = ""  # why the result is poor, if it is


def vary_clip(
    clip: Clip, model: TweenModel, seed: int = 0, amount: float = 0.5, bone_map: BoneMap | None = None
) -> Variation:
    """Reorder a clip's phrases, keeping its length and both ends. A higher ``amount`` gives shorter phrases."""
    settings = TweenSettings(seed=seed, bone_map=bone_map)
    if not 0 <= amount <= 1:
        raise MotionMindError(f"An amount of {amount} is out of range. Choose one from 0 to 1.")
    if amount == 0:
        return Variation(clip, [Phrase(0, 0, len(clip))])
    if len(clip) < FEWEST_FRAMES:
        raise MotionMindError(
            f"{clip.name or 'The clip'}: is too short to reorder. Choose one of {FEWEST_FRAMES} frames or more."
        )
    binding = StyleBinding(clip, model.example, model.space.body, bone_map)
    on_style = binding.to_style(binding.rooted(clip))
    rows = model.space.encode(on_style)
    new_order = reordered(pose_states(model.space, rows, clip.frame_time), clip.frame_time, seed, amount)
    phrases = new_order or with_one_join(len(clip), seed)
    gaps = [(before.last, after.start) for before, after in pairwise(phrases)]
    if new_order is None:
        note = (
            f"{clip.name or 'The clip'}: has too few moments that are alike to be reordered, so one stretch is "
            "tweened anew instead. Vary a longer take, or several cycles."
        )
        return Variation(fill_gaps(bridged(clip, gaps), model, gaps, settings).clip, phrases, note)

    sources, known = np.zeros(len(clip), int), np.zeros(len(clip), bool)
    for phrase in phrases:
        known[phrase.start : phrase.last + 1] = True
        sources[phrase.start :] = phrase.source + np.minimum(np.arange(len(clip) - phrase.start), phrase.frames - 1)
    shuffled = clip.take(sources)
    if not analyse(on_style, model.space.body).velocity.any():  # else it stays on the spot
        moves = _placements(model.space, rows, on_style.world()[0], phrases)
        moves[:, POSITION] *= binding.scale
        shuffled = binding.unrooted(moved(binding.rooted(shuffled), moves), shuffled, known)
    return Variation(fill_gaps(bridged(shuffled, gaps), model, gaps, replace(settings, seed=0)).clip, phrases)


def _placements(space: PoseSpace, rows: Floats, positions: Floats, phrases: list[Phrase]) -> Floats:
    """(frames, 4): the shift and the turn about the origin that put each phrase where the one before leads."""
    moves = np.zeros((len(rows), 4))
    for before, after in pairwise(phrases):
        join, exit_frame = after.start - before.last, before.source + before.frames - 1
        leaving, entering = rows[exit_frame : exit_frame + join + 1], rows[after.source - join : after.source + 1]
        # Over the join the body goes as far as the two phrases would have, on average.
        travel = (path_from(leaving[0], leaving[-1]) + path_from(entering[0], entering[-1])) / 2
        wanted = path_after(path_after(moves[before.start], leaving[0]), travel)
        move = move_onto(wanted, entering[-1])
        # But a foot that stands through the join in both must not be moved.
        standing = np.minimum(space.planted(leaving), space.planted(entering)).min(axis=0) > 0.5
        if standing.any():
            old, new = positions[[exit_frame, after.source]][:, space.soles][:, standing].mean(axis=1)
            old = turned(old, moves[before.start, HEADING]) + moves[before.start, POSITION]
            move[POSITION] = old - turned(new, move[HEADING])
        move[1] = 0
        moves[after.start :] = move
    return moves
