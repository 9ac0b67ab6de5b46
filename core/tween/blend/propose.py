"""Blend the windows of the library that resemble a gap, and weigh that against the animator's own curves."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...motion import rotations as rot
from ...style.database import MotionDatabase
from ...style.model import TweenModel
from ...style.pose_space import POSITION
from ..gap import Gap
from ..proposal import Proposal
from .confidence import asked_for, beats_curves, mismatch
from .kriging import Kriging, prepare_kriging
from .liveliness import restored_detail
from .windows import Windows, find_windows, key_distances, treadmill_velocity, voted_turns

_FEWEST_WINDOWS = 3  # with fewer, nothing shows whether the examples agree
_NEAREST = 4  # windows whose mean shows how well the library fits
_GOOD_MATCH = 0.6  # a mismatch: above it, the windows' whole turns are not believed
_ASTRAY_SPEEDS = (0.8, 1.4)  # leg lengths a second by which examples may miss the travel: their contacts fade between
_FULL_LOCK = 1 / 3  # the confidence from which feet are locked fully: contacts are right long before poses are
_TAKES, _TAKE_SHARE = 16, 0.7  # another take is this much one of the nearest windows, and for the rest their blend
_COPY = 1e-3  # leg lengths: no more than rounding
_MOST_SOURCES, _LEAST_SOURCE = 3, 0.25  # clips named in the report, and the least weight against the first's


@dataclass(frozen=True, eq=False)
class Examples:
    """The windows that are nearest to a gap."""

    windows: Windows
    kriging: Kriging  # its gap has the whole turns that the windows suggest
    typical: Floats  # at the gap's times: the mean of each part's nearest windows

    @property
    def astray(self) -> float:
        """By how much they miss the gap's travel, in leg lengths a second."""
        gap = self.kriging.gap
        return float(rot.length((gap.at_knots(self.typical) - gap.known)[gap.first + 1, POSITION])) / gap.seconds


def find_examples(database: MotionDatabase, gap: Gap, allowed: Bools) -> Examples | None:
    """The gap's nearest windows in the ``allowed`` library clips; None if it is much longer than every clip."""
    from_keys = key_distances(database, gap, allowed)
    windows = find_windows(database, gap, from_keys)
    if (velocity := treadmill_velocity(database, gap, from_keys, windows)) is not None:
        gap = gap.on_treadmill(velocity)
        windows = find_windows(database, gap, key_distances(database, gap, allowed))
    if len(windows) < _FEWEST_WINDOWS:
        return None
    # A pirouette is taken on only from windows that match well.
    for turns in dict.fromkeys([voted_turns(database, gap, windows), 0]):
        kriging = prepare_kriging(database, gap.wound(turns), windows)
        typical = _typical(kriging)
        if (simpler := kriging.gap.without_strange_neighbours(kriging.gap.at_knots(typical))) is not kriging.gap:
            kriging = prepare_kriging(database, simpler, windows)
            typical = _typical(kriging)
        if mismatch(kriging.gap, typical)[0] < _GOOD_MATCH:
            break
    return Examples(windows, kriging, typical)


def copied_source(database: MotionDatabase, examples: Examples) -> int | None:
    """The library clip that has the gap's own curves on every frame, if one has: the shot itself was learned."""
    gap = examples.kriging.gap
    apart = (examples.kriging.snippets[0] - gap.own)[gap.inside] * gap.space.weights
    copied = not gap.stepped and np.abs(apart).max() < _COPY
    return int(database.source_of_frame[examples.windows.starts[0]]) if copied else None


def blend(model: TweenModel, examples: Examples, seed: int = 0, by_name: bool = False) -> Proposal:
    """The examples' blend, scaled by its confidence. A ``seed`` other than 0 leans on one example, by chance.

    An animator who has asked for these clips ``by_name`` wants them more than their own curves.
    """
    database, kriging = model.database, examples.kriging
    gap, space, weights = kriging.gap, database.space, kriging.weights()
    motion, nearest = kriging.motion(weights), np.argsort(kriging.distances.mean(axis=0))
    real = kriging.snippets[nearest[0]]
    if seed:
        shares = np.random.default_rng(seed).dirichlet(np.full(len(nearest[:_TAKES]), 1 / _TAKES))
        real = np.tensordot(shares, kriging.snippets[nearest[:_TAKES]], axes=1)
        motion += _TAKE_SHARE * (real - motion)
    residual, mismatches = gap.residual(motion), mismatch(gap, examples.typical)
    confidence = model.calibration.at(mismatches) * asked_for(gap, residual)
    confidence *= 1 if by_name else beats_curves(gap, mismatches, model)
    confidence *= np.clip(gap.seconds / database.frame_time - 1, 0, 1)  # the library knows nothing finer than a frame
    offset = confidence[space.joint_of_column] * (residual - gap.residual(gap.own))
    offset += restored_detail(gap, gap.baseline + offset, gap.residual(real) - residual, kriging, confidence)
    # Examples that went somewhere else planted their feet at the wrong times, and a wrong lock does much harm.
    lock = min(confidence.mean() / _FULL_LOCK, 1) * np.interp(examples.astray, _ASTRAY_SPEEDS, [1, 0])
    space.contacts(offset)[:] = (gap.treadmill is None) * lock * space.contacts(motion)
    by_source = np.bincount(database.source_of_frame[examples.windows.starts], weights.mean(axis=0))
    heaviest = np.argsort(-by_source)[:_MOST_SOURCES].tolist()
    sources = tuple(at for at in heaviest if by_source[at] > _LEAST_SOURCE * by_source.max())
    return Proposal("blend", gap.off_treadmill(), offset, confidence, float(mismatches.mean()) ** 2 + 1e-3, sources)


def _typical(kriging: Kriging) -> Floats:
    """The mean of each part's few nearest windows. The blend would flatter the library: it can fit almost any keys."""
    gap = kriging.gap
    nearest = np.argsort(kriging.distances, axis=1)[:, :_NEAREST]
    by_part = kriging.snippets[nearest].mean(axis=1)
    return by_part[gap.space.part_of_column, :, np.arange(gap.space.width)].T
