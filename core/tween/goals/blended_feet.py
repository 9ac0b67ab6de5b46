"""The feet of a blend: those that its examples plant slip no more than theirs do, and stand on the keys' floor."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Floats
from ...gait.contacts import ON_FLOOR
from ...goals.footprints import LOOSE, Footing, firmness, slip_no_more
from ...goals.goal import Goal
from ...goals.place import Place
from ...motion import rotations as rot
from ...motion.body.limbs import Limb
from ...style.pose_space import PoseSpace

_LEVEL = 0.01  # leg lengths: toes that stand within this of each other at the keys are on one floor
_FLOOR_PULL = 3.0  # against staying with the blend: a standing toe goes nine tenths of the way to that floor


def blended_feet(
    space: PoseSpace, rows: Floats, legs: Mapping[Limb, Limb], positions: Floats, frame_time: float
) -> Iterator[Goal]:
    """The goals for blended ``rows``. ``legs`` maps a character's to the style's, and ``positions`` are its joints'."""
    feet = _footings(space, rows, legs)
    yield from slip_no_more(positions, feet, frame_time)
    toes = positions[:, [foot.leg.toe_or_end for foot in feet]]
    standing = np.array([firmness(foot.planted[:, 1]) for foot in feet]).reshape(len(feet), len(rows)).T
    floor = toes[[0, -1], :, 1][standing[[0, -1]] == 1]
    for at, foot in enumerate(feet if len(floor) and np.ptp(floor) < _LEVEL else ()):
        falls = np.clip(toes[:, at, 1], floor.min(), floor.max()) - toes[:, at, 1]
        weights = _FLOOR_PULL * (standing[:, at] == 1) * (np.abs(falls) < ON_FLOOR)
        yield Place(foot.leg.toe_or_end, toes[:, at] + np.outer(falls, rot.UP), np.outer(weights, rot.UP))


def _footings(space: PoseSpace, rows: Floats, legs: Mapping[Limb, Limb]) -> list[Footing]:
    """Where the examples all stand on a foot but not on the same one, the likeliest foot takes the weight."""
    planted = np.clip(space.planted(rows), 0, 1)
    slips = np.maximum(space.slips(rows), 0) / np.maximum(planted, LOOSE)
    likeliest = planted.max(axis=1, keepdims=True, initial=1e-6)
    planted += (planted / likeliest) ** 4 * np.maximum(np.minimum(space.support(rows), 1) - likeliest, 0)
    soles = {own: [space.soles.index(joint) for joint in (leg.end, leg.toe_or_end)] for own, leg in legs.items()}
    return [Footing(own, planted[:, at], slips[:, at]) for own, at in soles.items()]
