"""From when a foot is down to the goals that plant it. Lengths are in leg lengths."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from .goal import Goal
from .place import Place
from .steady import Steady

_SETTLE_SECONDS = 0.1  # in which a foot that is moving at a key may come to rest
_GRIP_SECONDS = 0.5  # gentle, since a blend is unsure of its contacts, and its feet are nearly right
_STAYING = 0.25  # the weight of where the blend has a foot
LOOSE, _FIRM = 0.35, 0.75  # how planted a joint is when it begins to grip, and when it grips fully


@dataclass(frozen=True, eq=False)
class Footing:
    """How one foot meets the ground on each frame. The arrays are (frames, 2): at the ankle and at the toe."""

    leg: Limb
    planted: Floats  # from 0 to 1
    natural_slip: Floats  # a speed that is left alone: real feet roll and give

    @property
    def joints(self) -> list[int]:
        return [self.leg.end, self.leg.toe_or_end]


def firmness(planted: Floats) -> Floats:
    """From 0 to 1: how hard a joint grips that is so surely planted."""
    return np.clip((planted - LOOSE) / (_FIRM - LOOSE), 0, 1)


def slip_no_more(positions: Floats, feet: list[Footing], frame_time: float) -> Iterator[Goal]:
    """Goals for planted feet to slip no faster than is natural. ``positions`` are the joints' in the world."""
    fading = np.exp(-((np.arange(len(positions) - 1) * frame_time / _SETTLE_SECONDS) ** 2))[:, None]
    for foot in feet:
        grip = _GRIP_SECONDS * firmness((foot.planted[:-1] + foot.planted[1:]) / 2)
        steps = np.diff(positions[:, foot.joints], axis=0)
        allowed = (foot.natural_slip[:-1] + foot.natural_slip[1:]) / 2 * frame_time
        allowed = np.max([allowed, fading * rot.length(steps[0]), fading[::-1] * rot.length(steps[-1])], axis=0)
        if grip.any():
            yield Place(foot.leg.end, positions[:, foot.leg.end], np.array(_STAYING))
            yield Steady(foot.joints, grip[..., None], rot.shortened(steps, allowed))
