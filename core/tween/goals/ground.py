"""A gap over uneven ground: its motion is chosen on a level floor, and its steps land where Adapt would put them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...adapt.foothold_placement import place_on, stranded
from ...adapt.initial_guess import HIGHEST_OBSTACLE, clearances, initial_guess
from ...adapt.source_contacts import ANKLE, find_source_contacts
from ...arrays import Bools, Floats
from ...goals.above import Above
from ...goals.goal import FIRM, Goal
from ...goals.place import Place
from ...goals.pose import Figure
from ...goals.turn import Turn
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.filters import fading_from_keys, runs
from ...motion.ground import Ground
from ...progress import finish
from ..gap import STEP_SECONDS

_FOOTHOLD, _SWINGING = 100.0, 1.0  # the weights of a foot's place and tilt, when it is down and when it is not


@dataclass(frozen=True, eq=False)
class OnGround:
    figure: Figure  # with its hips carried over the ground, and the animator's keys at its ends
    goals: list[Goal]
    notes: tuple[str, ...]  # what the user should hear


def onto_ground(level: Figure, goals: list[Goal], planted: Bools | None, keyed: Clip, ground: Ground) -> OnGround:
    """A gap and its ``goals``, taken from a level floor to the ground. ``keyed`` has its two keys, as they are."""
    size, frames = level.size, len(level.clip)
    fading = partial(fading_from_keys, frames=frames, over=STEP_SECONDS / level.clip.frame_time)
    floor = float(keyed.translations[0, 0, 1] - level.clip.translations[0, 0, 1])
    translations, rotations = level.clip.translations.copy(), level.clip.rotations
    translations[:, 0, 1] += floor
    original = find_source_contacts(replace(level.clip, translations=translations), floor, level.legs, planted)
    at_keys = [at for at, contact in enumerate(original.contacts) if contact.start == 0 or contact.stop == frames]
    placed = finish(place_on(ground, original, at_keys))
    footholds = [replace(one, normal=(0, 1, 0)) if at in at_keys else one for at, one in enumerate(placed.footholds)]
    guess = initial_guess(original, footholds, ground)

    ends = [leg.end for leg in level.legs]
    ankles = guess.soles[:, :, ANKLE] + fading(keyed.world()[0][:, ends] - guess.soles[[0, -1], :, ANKLE])
    shifts = ankles / size - level.world[0][:, ends]
    translations = translations.copy()
    translations[:, 0] += guess.pelvis_shift
    translations += fading(keyed.translations - translations[[0, -1]])
    twists = rot.to_rotvec(rot.relative(rotations[[0, -1]], keyed.rotations))
    clip = replace(
        level.clip, translations=translations, rotations=rot.multiply(rotations, rot.from_rotvec(fading(twists)))
    )

    carried = {0: (translations - level.clip.translations)[:, 0] / size} | dict(
        zip(ends, shifts.swapaxes(0, 1), strict=True)
    )
    goals = [_carried(goal, level, carried) for goal in goals]
    tilts = rot.to_rotvec(guess.foot_turns)
    turns = rot.multiply(rot.from_rotvec(tilts - fading(tilts[[0, -1]])), original.rotations[:, ends])
    for at, end in enumerate(ends):
        weights, down = np.where(original.planted[:, [at]], _FOOTHOLD, _SWINGING), original.planted[:, at]
        # Over the ground, the middle of a stance says where its whole footprint is.
        middles = np.isin(np.arange(frames), [(start + stop) // 2 for start, stop in runs(down)])
        across = np.where(middles, FIRM, _SWINGING)
        goals += [
            Place(end, ankles[:, at] / size, np.column_stack([across, weights, across])),
            Turn(end, 0, turns[:, at], weights * [1, 0, 1]),
        ]
        sole = guess.soles[:, at] - guess.soles[:, at, [ANKLE]] - clearances(original)[:, at, :, None] * rot.UP
        ceiling = np.where(down, -np.inf, guess.levels[:, at] + HIGHEST_OBSTACLE * size)
        goals.append(Above(end, partial(_clearing, ground, sole, ceiling, size)))
    notes = stranded(ground, original, [footholds[at] for at in placed.in_the_air], len(footholds), 0)[1]
    return OnGround(replace(level, clip=clip), goals, tuple(notes))


def _carried(goal: Goal, figure: Figure, shifts: dict[int, Floats]) -> Goal:
    """A goal for a place over the level floor, moved as its foot or else the hips are."""
    if not isinstance(goal, Place):
        return goal
    limb = figure.limb_of(goal.joint)
    return replace(goal, places=goal.places + shifts.get(limb.end if limb else 0, shifts[0]))


def _clearing(ground: Ground, sole: Floats, ceiling: Floats, size: float, ankles: Floats) -> Floats:
    """(frames,): the least height of each of ``ankles`` at which the ``sole`` about it is above the ground."""
    under = ground.heights(size * ankles[:, None, ::2] + sole[..., ::2], ceiling[:, None])
    return np.fmax.reduce(under - sole[..., 1], axis=1) / size
