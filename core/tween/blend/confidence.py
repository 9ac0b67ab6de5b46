"""How well the library's examples explain a gap's keys, and so how much of their motion to keep."""

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...motion.filters import smoothstep
from ...style.model import TweenModel
from ..gap import FOOT_MOVES, Gap

_STILL = 0.005  # leg lengths: a change that is too small to tell anything
# The keys' change over the examples' excursion between them. Below the first, the keys are a hold, and an example that
# leaves and comes back, such as a kick, is not what they ask for.
_HOLD, _MOVE = 0.1, 0.3
_CLOSE_MATCH = (0.2, 0.45)  # mismatches: the same action blocked anew is below the first, and another above the second
_STEPPING_MATCH = (0.35, 0.55)  # the same where the feet step, since there the curves slide and are easier to beat
_LOOSE_MATCH, _PROVED = 0.8, (0.5, 0.6)  # captures' confidence there is about 0.6 or more, hand keys' 0.2 to 0.45
_SMALL_LIBRARY, _LUCK = (60.0, 300.0), 0.2  # seconds: trials in less overlap, and may come out this much higher by luck


def mismatch(gap: Gap, motion: Floats) -> Floats:
    """(joints,): how badly a motion, at the gap's times, misses the change between and around the keys, and the pins.

    At 0 it moves exactly as the keys do, and at 1 it is no nearer than standing still. Only change counts, so another
    actor's posture does not make their walk unknown.
    """
    knots = gap.known, gap.known - gap.at_knots(motion)
    wanted, missed = (_by_part(gap, gap.features(each - each[gap.first])) for each in knots)
    wanted += wanted.mean() + gap.pin_distance(gap.own)
    missed += missed.mean() + gap.pin_distance(motion)
    return np.sqrt(missed / (wanted + _STILL**2))[gap.space.part_of_joint]


def asked_for(gap: Gap, residual: Floats) -> float:
    """From 0 to 1: whether the keys differ enough to call for a motion that leaves their spline by ``residual``."""
    change = gap.off_treadmill().change()
    excursion = np.sum((residual[gap.inside] * gap.space.weights) ** 2, axis=1).max()
    return float(smoothstep((np.sqrt(change / (excursion + 1e-12)) - _HOLD) / (_MOVE - _HOLD)))


def beats_curves(gap: Gap, mismatches: Floats, model: TweenModel) -> float:
    """From 0 to 1: whether there is reason to expect the library to do better than the animator's own curves.

    A dozen hand-keyed actions say little about a thirteenth, and a loose match only disturbs curves that were fine. So
    it takes a close match, or a library whose loose matches have proved useful on its own clips. A hole in finished
    motion has no curves to disturb, and nor has a step between stepped keys.
    """
    # In a slow walk the keys may be one step apart, and then only one foot moves.
    strides = min(gap.foot_travel.max(initial=0), rot.length(gap.known[gap.first + 1, :3:2])) > FOOT_MOVES
    steps = (gap.takes_steps or strides) and gap.treadmill is None
    if gap.stepped and (steps or None not in (gap.beside(0), gap.beside(1))):
        return 1.0
    mean = np.average(mismatches, weights=gap.space.leverage)
    close = np.interp(mean, _STEPPING_MATCH if steps else _CLOSE_MATCH, [1, 0])
    luck = np.interp(len(model.database) * model.database.frame_time, _SMALL_LIBRARY, [_LUCK, 0])
    loose = model.calibration.at(np.full(len(mismatches), _LOOSE_MATCH)).mean()
    return float(smoothstep(max(close, np.interp(loose - luck, _PROVED, [0, 1]))))


def _by_part(gap: Gap, features: Floats) -> Floats:
    return np.bincount(gap.space.part_of_column, (features**2).sum(axis=0)).astype(float)
