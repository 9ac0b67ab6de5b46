"""The foot lock of a blended gap: feet that the examples plant slip no more than theirs do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.filters import runs
from ..motion.two_bone_ik import reach
from ..style.pose_space import PoseSpace
from .smooth_shift import smooth_shift

_SLIP_SECONDS = 0.8  # slipping by some distance in this time is as bad as straying that far from the blend
_LEVEL, _STEP = 0.01, 0.06  # in leg lengths: a floor's unevenness, and a height that is meant
_FLOOR_PULL = 10.0  # against staying with the blend: a standing toe goes nine tenths of the way to the floor
_SETTLE_SECONDS = 0.1  # in which a foot that is moving at a key may come to rest
_STANDING = 0.9  # a firmness at which a toe is surely on the floor
_LOOSE, _FIRM = 0.35, 0.75  # how planted a foot is when the lock begins, and when it is whole


@dataclass(frozen=True, eq=False)
class FootContacts:
    """What one foot should do. The arrays are (frames, 2): at the ankle and at the toe."""

    leg: Limb
    planted: Floats  # from 0 to 1
    natural_slip: Floats  # a speed that is left alone


def lock_feet(clip: Clip, feet: list[FootContacts], free: Bools, size: float) -> Clip:
    """Shift each foot in the ``free`` frames, as little and as smoothly as will stop it slipping.

    ``size`` is the length of a leg.
    """
    if not feet:
        return clip
    legs = [foot.leg for foot in feet]
    positions, turned = clip.world()
    targets = positions[:, [leg.end for leg in legs]]
    toes = positions[:, [leg.toe_or_end for leg in legs], 1]
    standing = np.stack([_firmness(foot.planted[:, 1]) for foot in feet], axis=1)
    falls = _to_floor(toes / size, standing > _STANDING, free) * size
    # A lone key joins two gaps into one problem, so that the shift has no kink there.
    problems = [(max(a - 1, 0), min(b + 1, len(free))) for a, b in runs(np.convolve(free, [1, 1, 1], "same") > 0)]
    for index, foot in enumerate(feet):
        leg, down = foot.leg, foot.planted
        grip = (_SLIP_SECONDS / clip.frame_time) ** 2 * _firmness((down[:-1] + down[1:]) / 2)
        slips = np.diff(positions[:, [leg.end, leg.toe_or_end]], axis=0)
        allowed = (foot.natural_slip[:-1] + foot.natural_slip[1:]) / 2 * clip.frame_time
        speeds = rot.length(slips)
        allowed = np.maximum(allowed, _carried_over(speeds, free, clip.frame_time))
        slips *= np.maximum(1 - allowed / (speeds + 1e-12), 0)[..., None]
        pull, grip = (grip[..., None] * slips).sum(axis=1), grip.sum(axis=1)
        for a, b in problems:
            problem = grip[a : b - 1], pull[a : b - 1], free[a:b], clip.frame_time
            targets[a:b, index, ::2] += smooth_shift(*problem)[:, ::2]
            anchor = _FLOOR_PULL * standing[a:b, index] * (falls[a:b, index] != 0)
            goal = anchor / (1 + anchor) * falls[a:b, index]
            targets[a:b, index, 1] += smooth_shift(*problem, 1 + anchor, goal)[:, 1]
    rotations = clip.rotations.copy()
    rotations[free] = reach(
        clip.skeleton,
        clip.translations[free],
        rotations[free],
        legs,
        targets[free],
        world=(positions[free], turned[free]),
    )
    return replace(clip, rotations=rotations)


def foot_contacts_of(space: PoseSpace, rows: Floats, legs: Mapping[Limb, Limb], size: float) -> list[FootContacts]:
    """What each foot should do by blended ``rows``. ``legs`` maps a character's, of length ``size``, to the style's."""
    planted, slips = _decided_contacts(space, rows)
    soles = {own: [space.soles.index(joint) for joint in (leg.end, leg.toe_or_end)] for own, leg in legs.items()}
    return [FootContacts(own, planted[:, at], size * slips[:, at]) for own, at in soles.items()]


def _decided_contacts(space: PoseSpace, rows: Floats) -> tuple[Floats, Floats]:
    """(frames, soles) each: how planted a blend's soles are, and how fast its examples' slip.

    Where the examples all stand on a foot but not on the same one, the likeliest foot takes the weight.
    """
    planted = np.clip(space.planted(rows), 0, 1)
    slips = np.maximum(space.slips(rows), 0) / np.maximum(planted, _LOOSE)
    likeliest = planted.max(axis=1, keepdims=True, initial=1e-6)
    return planted + (planted / likeliest) ** 4 * np.maximum(np.minimum(space.support(rows), 1) - likeliest, 0), slips


def _firmness(planted: Floats) -> Floats:
    return np.clip((planted - _LOOSE) / (_FIRM - _LOOSE), 0, 1) ** 2


def _to_floor(heights: Floats, standing: Bools, free: Bools) -> Floats:
    """How far each toe is to move to stand where the kept frames' do; zero where that is not one level floor."""
    known = heights[standing & ~free[:, None]]
    if not len(known) or np.ptp(known) > _LEVEL:
        return np.zeros_like(heights)
    falls = np.clip(heights, known.min(), known.max()) - heights
    return np.where(np.abs(falls) < _STEP, falls, 0)


def _carried_over(speeds: Floats, free: Bools, frame_time: float) -> Floats:
    """(frames - 1, 2): the slip to allow near kept frames, so that a moving foot is not stopped dead there."""
    carried = np.zeros_like(speeds)
    for a, b in runs(free[:-1] | free[1:]):
        fading = np.exp(-((np.arange(b - a) * frame_time / _SETTLE_SECONDS) ** 2))[:, None]
        entering, leaving = speeds[a] * (a > 0), speeds[b - 1] * (b < len(speeds))
        carried[a:b] = np.maximum(entering * fading, leaving * fading[::-1])
    return carried
