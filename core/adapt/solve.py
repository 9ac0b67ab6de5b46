"""Adapt a clip to new ground, after Chien and Liu, "Learning the Stylistic Similarity Between Human Motions".

Footholds are chosen, leg IK gives a start, and a spacetime least-squares solve then meets the ground and physics while
keeping each segment close in style to its original. docs/methods/adapt.md lists the terms.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.filters import smoothstep
from ..motion.ground import Ground
from ..progress import Progress
from ..score.compare import compare
from ..score.model import ScoreModel
from .foothold_placement import place_on, stranded
from .footholds import Foothold, Miss, foothold_of, matched, within_reach
from .initial_guess import carried, clearances, initial_guess
from .plain_ik import plain_ik
from .source_contacts import SourceContacts, find_source_contacts
from .variables import SourcePoses, posed_clip, read_poses

_RATE = 30  # frames a second, about, at which a faster clip is solved
_WINDOW, _OVERLAP = 140, 40  # solved frames; a longer clip is solved in windows, so time grows in step with length
_NOTICED = 0.03  # legs; a foothold that is missed by more is reported


@dataclass(frozen=True)
class AdaptSettings:
    floor: float = 0.0  # the height of the floor that the clip was made on
    balance: tuple[int, ...] = ()  # frames on which the body is to be balanced over its feet
    optimise: bool = True  # off: plain leg IK on the same footholds, which is a quick preview
    first_frame: int = 0  # the user's number for the clip's frame 0, for messages


@dataclass(frozen=True, eq=False)
class Adapted:
    """The result of ``adapt_clip``."""

    clip: Clip
    footholds: tuple[Foothold, ...]  # one for each contact, as chosen or given
    misses: tuple[Miss, ...]
    notes: tuple[str, ...]  # all that the user should hear, the misses included
    score: float | None = None  # against the clip that it was made from, once finished, if there is a score model


def adapt_clip(
    clip: Clip,
    score_model: ScoreModel | None,
    ground: Ground | None = None,
    footholds: Sequence[Foothold] = (),
    settings: AdaptSettings | None = None,
) -> Iterator[Progress[Adapted]]:
    """Move a clip onto a mesh, onto footholds, or both. Its timing stays as it is.

    A contact with no foothold is placed on ``ground``, or stays where it is if there is none. With ``score_model`` as
    ``None`` the style terms are left out. Until the feet are placed, the best result is the clip as it came.
    """
    settings = settings or AdaptSettings()
    original = find_source_contacts(clip, settings.floor)
    balanced = _balanced(original, settings)
    notes = _floor_notes(original)
    if score_model is not None and score_model.legs != len(original.body.legs):
        notes.append(
            f"The style was learned on a body with {score_model.legs} legs, not {len(original.body.legs)}, so the "
            "clip is adapted without it. Learn a style from this kind of body."
        )
        score_model = None
    wanted = [foothold_of(original, contact, contact.anchor) for contact in original.contacts]
    if ground is not None:
        for placing in place_on(ground, original):
            yield Progress(0.0, "Placing the feet", Adapted(clip, (), (), ()))
            placed = placing.best
        wanted = matched(original, footholds, placed.footholds, settings.first_frame)
        unplaced = []
        for at in placed.in_the_air:
            # A step that the user has put somewhere else is no longer the ground's affair.
            moved = rot.length(np.subtract(wanted[at].position, placed.footholds[at].position))
            unplaced += [wanted[at]] if moved < _NOTICED * original.body.size else []
        drops, remarks = stranded(ground, original, unplaced, len(wanted), settings.first_frame)
        notes += remarks
    else:
        wanted, drops = matched(original, footholds, wanted, settings.first_frame), []
    guess = initial_guess(original, within_reach(original, wanted), ground)
    poses = read_poses(original, guess.pelvis_turn)

    def result(variables: Floats) -> Adapted:
        found = _result(original, poses, variables, wanted, ground, notes, settings.first_frame)
        return replace(found, misses=(*drops, *found.misses))

    variables = plain_ik(original, poses, guess, ground)
    best = result(variables)
    if settings.optimise:
        yield Progress(0.05, "Fitting the motion", best)
        from .spacetime import MOST_STEPS, Spacetime

        stride = max(round(1 / _RATE / clip.frame_time), 1)
        solved = np.arange(0, len(clip), stride)
        balanced[solved[np.minimum((np.flatnonzero(balanced) + stride // 2) // stride, len(solved) - 1)]] = True
        coarse = variables[solved]
        windows = _windows(len(solved))
        for done, (window, shares) in enumerate(windows):
            problem = Spacetime(original, poses, guess, ground, solved[window], score_model, balanced)
            start = coarse[window].copy()
            for step, own in enumerate(problem.solve(start), 1):
                coarse[window] = start + shares * (own - start)
                yield Progress(0.05 + 0.94 * (done + step / MOST_STEPS) / len(windows), "Fitting the motion", best)
            best = result(_at_every_frame(coarse, solved, len(clip)))
    if score_model is not None:
        best = replace(best, score=compare(score_model, clip, best.clip).score)
    yield Progress(1.0, "Adapted", best)


def _balanced(original: SourceContacts, settings: AdaptSettings) -> Bools:
    """(frames,): which frames are marked for balance. Raises MotionMindError if no foot is down on one."""
    marked = np.zeros(len(original.clip), bool)
    for frame in settings.balance:
        if not 0 <= frame < len(marked) or not original.planted[frame].any():
            raise MotionMindError(
                f"Frame {frame + settings.first_frame} is marked for balance, but is outside the clip or has no foot "
                "on the ground. Mark a frame on which the body stands."
            )
        marked[frame] = True
    return marked


def _floor_notes(original: SourceContacts) -> list[str]:
    """A warning if the clip's feet stand far from the floor height that was given."""
    lowest = float(np.median(original.soles[..., 1].min(axis=-1)[original.planted]))
    if -0.1 < (lowest - original.floor) / original.body.size < 0.25:
        return []
    return [
        f"The clip's feet stand at a height of {lowest:.3g}, but its floor is taken to be at {original.floor:g}, so "
        "they will be as far off the new ground. Set the floor's height if that is wrong."
    ]


def _windows(count: int) -> list[tuple[slice, Floats]]:
    """Overlapping windows. Each fades in over the middle of its overlap, away from either window's loose end."""
    number = max(int(np.ceil((count - _OVERLAP) / (_WINDOW - _OVERLAP))), 1)
    starts = np.linspace(0, max(count - _OVERLAP, 0), number + 1).astype(int)
    windows = []
    for at in range(number):
        frames = np.arange(min(starts[at + 1] + _OVERLAP, count) - starts[at])
        share = smoothstep((frames - _OVERLAP / 4) / (_OVERLAP / 2)) if at else np.ones(len(frames))
        windows.append((slice(starts[at], starts[at] + len(frames)), share[:, None]))
    return windows


def _at_every_frame(values: Floats, solved: Ints, frames: int) -> Floats:
    from scipy.interpolate import CubicSpline

    if len(solved) == frames or len(solved) == 1:
        return np.broadcast_to(values, (frames, values.shape[1]))
    return np.asarray(CubicSpline(solved, values, bc_type="natural")(np.arange(frames)))


def _result(
    original: SourceContacts,
    poses: SourcePoses,
    variables: Floats,
    footholds: list[Foothold],
    ground: Ground | None,
    notes: list[str],
    first_frame: int,
) -> Adapted:
    """The clip for these variables, with the footholds that it misses and a note if a foot is in the ground."""
    size = original.body.size
    soles = poses.pose(variables)[1] * size
    misses, notes = [], list(notes)
    for contact, foothold in zip(original.contacts, footholds, strict=True):
        own = slice(contact.start, contact.stop), contact.leg
        apart = rot.length(soles[own] - carried(contact, foothold, original.soles[own]))
        distance = float(np.where(original.pinned[own], apart, np.inf).min(axis=1).max())
        if distance > _NOTICED * size:
            misses.append(Miss(foothold, distance))
            notes.append(
                f"The foothold of {foothold.label(first_frame)} is out of reach, and is missed by {distance:.3g} "
                f"({distance / size:.0%} of a leg). Move it nearer to its neighbours."
            )
    if ground is not None:
        depth = ground.heights(soles[..., ::2], soles[..., 1] + size) + clearances(original) - soles[..., 1]
        frame, leg, _ = np.unravel_index(np.argmax(np.nan_to_num(depth, nan=0.0)), depth.shape)
        if (deepest := np.fmax.reduce(depth[frame, leg])) > 2 * _NOTICED * size:
            notes.append(
                f"{original.foot_name(int(leg))} is {deepest:.3g} too low for the ground at frame "
                f"{frame + first_frame}. Move a foothold near there, or ease the ground."
            )
    return Adapted(posed_clip(original, poses, variables), tuple(footholds), tuple(misses), tuple(notes))
