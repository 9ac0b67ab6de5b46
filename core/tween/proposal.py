"""What the corpus proposes for one gap.

A first blend of the nearest windows guides the search. The search's route then says what happens, and a second blend
keeps to the windows that agree with it. Where there are no such windows, the real motion along the route stands in.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from .blend import Blend, prepare_blend
from .gap import MARGIN, Gap
from .graphs import squared_angles
from .model import TweenModel
from .route import Guide, disagreement, find_route, spliced
from .trust import mismatch
from .windows import Windows, find_windows, key_distances, voted_turns

_FEWEST_WINDOWS = 3
_VARIANCE_FLOOR = 0.01
_DOUBT_FLOOR, _DOUBT_POWER = 0.1, 1.0
_SEEDED_SHARE = 0.7
_DETAIL = 1.0
_DETAIL_SECONDS = 0.1


@dataclass(frozen=True)
class Method:
    seed: int = 0  # 0 is the likeliest take
    search: bool = True
    influence: bool = True


@dataclass(frozen=True, eq=False)
class Proposal:
    gap: Gap  # with the number of turns that the corpus suggests
    departure: Floats  # (gap.times, width): what to add to the spline; it is zero at the known poses
    mismatch: Floats  # (joints,)
    planted: Floats  # (gap.times, soles)


def propose(model: TweenModel, gap: Gap, method: Method, allowed: Bools | None = None) -> Proposal:
    """``allowed`` marks the corpus frames that may be used."""
    corpus, grammar = model.corpus, model.grammar
    from_keys = key_distances(corpus, gap)
    windows = find_windows(corpus, gap, from_keys, allowed)
    blend = _blend_with_turns(model, gap, windows) if len(windows) >= _FEWEST_WINDOWS else None
    if blend is None:
        nothing = np.zeros((len(gap.times), gap.space.width))
        draft = Proposal(gap, nothing, np.full(len(gap.space.skeleton), 1e3), gap.space.planted(nothing))
    else:
        gap, draft = blend.gap, _proposal(blend.gap, blend.motion(), _typical_mismatch(blend))
    if not method.search:
        return draft

    trust = model.calibration.at(draft.mismatch)
    chance = np.random.default_rng([method.seed]) if method.seed else None
    guide = _guide(draft, trust, blend)
    route = find_route(
        corpus, grammar, gap, guide, windows, from_keys, influence=method.influence, chance=chance, allowed=allowed
    )
    real = spliced(corpus, gap, route)
    along_route = _proposal(gap, real, mismatch(gap, gap.at_knots(real)))
    if blend is None:
        return along_route
    doubt = _DOUBT_FLOOR + disagreement(corpus, grammar, route, windows) ** _DOUBT_POWER
    blended = _proposal(gap, blend.motion(doubt), draft.mismatch)
    share = np.clip((draft.mismatch.mean() - along_route.mismatch.mean()) / draft.mismatch.mean() * 2 - 0.5, 0, 1)
    return _mixed(blended, along_route, max(share, _SEEDED_SHARE if method.seed else 0))


def _blend_with_turns(model: TweenModel, gap: Gap, windows: Windows) -> Blend:
    """Whole turns that the windows vote for are taken only from windows that match well."""
    if turns := voted_turns(model.corpus, gap, windows):
        blend = prepare_blend(model.corpus, gap.wound(turns), windows)
        if model.calibration.at(_typical_mismatch(blend))[0] > 0.7:
            return blend
    return prepare_blend(model.corpus, gap, windows)


def _typical_mismatch(blend: Blend) -> Floats:
    """Of each part's few nearest windows. The blend's own would flatter it: signed weights can fit almost any keys."""
    gap = blend.gap
    nearest = np.argsort(blend.distances, axis=1)[:, :4]
    at_knots = np.empty_like(gap.known)
    for windows, columns in zip(nearest, gap.space.part_columns, strict=True):
        at_knots[:, columns] = gap.at_knots(blend.snippets)[windows].mean(axis=0)[:, columns]
    return mismatch(gap, at_knots)


def _proposal(gap: Gap, motion: Floats, mismatches: Floats) -> Proposal:
    return Proposal(gap, motion - gap.spline @ gap.at_knots(motion), mismatches, gap.space.planted(motion))


def _guide(draft: Proposal, trust: Floats, blend: Blend | None) -> Guide:
    gap, space = draft.gap, draft.gap.space
    motion = gap.spline @ gap.known + trust[space.joint_of_column] * draft.departure
    from_key = np.minimum(np.abs(gap.times), np.abs(gap.times - gap.steps)) * gap.step_seconds
    variance = _VARIANCE_FLOOR + (1 - trust) * (3 * from_key[:, None]) ** 2
    if blend is not None:
        nearest = space.rotations(blend.snippets[:16])
        variance += squared_angles(rot.dot(nearest, rot.unit(nearest.mean(axis=0)))).mean(axis=0)
    return Guide(motion, variance)


def _mixed(blended: Proposal, real: Proposal, share: float) -> Proposal:
    gap = blended.gap
    difference = real.departure - blended.departure
    grid = gap.steps + 2 * MARGIN + 1
    t = np.arange(grid) * gap.step_seconds / _DETAIL_SECONDS
    kernel = np.exp(-0.5 * (t[:, None] - t) ** 2)
    detail = np.zeros_like(difference)
    detail[:grid] = difference[:grid] - kernel / kernel.sum(1, keepdims=True) @ difference[:grid]
    edge = np.minimum(gap.times, gap.steps - gap.times) * gap.step_seconds
    ramp = np.clip(edge / 0.5, 0, 1)[:, None]
    ramp = ramp * ramp * (3 - 2 * ramp)
    return Proposal(
        gap,
        blended.departure + share * difference + (1 - share) * _DETAIL * ramp * detail,
        blended.mismatch + share * (real.mismatch - blended.mismatch),
        blended.planted + share * (real.planted - blended.planted),
    )
