"""What the corpus proposes for one gap.

A draft guides the search. The search's route then says what happens, and a second blend keeps to the windows that agree
with it. Where there are no good windows, the real motion along the route stands in.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .draft import Draft, draft
from .gap import Gap
from .graphs import squared_angles
from .liveliness import restored_detail
from .model import TweenModel
from .route import Guide, disagreement, find_route, spliced
from .trust import mismatch
from .windows import key_distances

_VARIANCE_FLOOR = 0.01
_DOUBT_FLOOR, _DOUBT_POWER = 0.4, 5.0
_SEEDED_SHARE = 0.7


@dataclass(frozen=True)
class Method:
    seed: int = 0  # 0 is the likeliest take
    search: bool = True
    influence: bool = True


@dataclass(frozen=True, eq=False)
class Proposal:
    gap: Gap  # with the whole turns that the corpus suggests
    departure: Floats  # (gap.times, width): what to add to the spline; it is zero at the known poses
    trust: Floats  # (joints,): the share of the examples' motion that ``departure`` holds
    contacts: Floats  # at the gap's times
    mismatch: float  # of the whole body


def propose(model: TweenModel, gap: Gap, method: Method) -> Proposal:
    corpus, grammar = model.corpus, model.grammar
    from_keys = key_distances(corpus, gap)
    first = draft(model, gap, from_keys)
    gap, trust = first.gap, model.calibration.at(first.mismatch)
    if not method.search:
        return _trusted(first, first.motion, trust)

    chance = np.random.default_rng(method.seed) if method.seed else None
    guide = _guide(first, trust)
    route = find_route(corpus, grammar, gap, guide, first.windows, from_keys, influence=method.influence, chance=chance)
    real = spliced(corpus, gap, route)
    real_trust = model.calibration.at(mismatch(gap, gap.at_knots(real)))
    if first.blend is None:
        return _trusted(first, real, real_trust)

    blended = first.blend.motion(_DOUBT_FLOOR + disagreement(corpus, grammar, route, first.windows) ** _DOUBT_POWER)
    # One take is noisier than a blend of many, so it must fit the keys clearly better to take over.
    share = float(np.clip(3 * (real_trust - trust).mean() - 0.5, _SEEDED_SHARE if method.seed else 0, 1))
    trust += share * np.maximum(real_trust - trust, 0)
    proposal = _trusted(first, blended + share * (real - blended), trust)
    detail = restored_detail(gap, proposal.departure, gap.departure(real), first.blend, trust)
    return replace(proposal, departure=proposal.departure + detail)


def _trusted(first: Draft, motion: Floats, trust: Floats) -> Proposal:
    gap = first.gap
    by_column = trust[gap.space.joint_of_column]
    contacts = gap.space.contacts(motion * np.minimum(3 * by_column, 1))
    return Proposal(gap, by_column * gap.departure(motion), trust, contacts, float(first.mismatch.mean()))


def _guide(first: Draft, trust: Floats) -> Guide:
    gap, space = first.gap, first.gap.space
    from_key = np.minimum(np.abs(gap.times), np.abs(gap.times - gap.steps)) * gap.step_seconds
    variance = _VARIANCE_FLOOR + (1 - trust) * (3 * from_key[:, None]) ** 2
    if first.blend is not None:
        nearest = space.rotations(first.blend.snippets[:16])
        variance += squared_angles(rot.dot(nearest, rot.unit(nearest.mean(axis=0)))).mean(axis=0)
    return Guide(gap.spline @ gap.known + _trusted(first, first.motion, trust).departure, variance)
