"""Whether a route is good enough to offer, and if it is not, what is lacking."""

from dataclasses import replace

import numpy as np

from ...gait.in_place import SLOWEST_GAIT
from ...motion import rotations as rot
from ...motion.spline import resample_whole
from ...style.graph_building import STRIDES
from ...style.pose_space import HEADING
from ..context import LONGEST_GAP_SECONDS
from ..gap import POSTURE_CHANGE, Gap
from ..proposal import Plan, Proposal, own_curves
from .lay_out import lay_out
from .problem import Problem
from .search import Route, find_route

# A route's miss over its travel. Past the first, strides look stretched; past the second, it is no walk at all.
_HURRIED, _HOPELESS = 0.25, 1.0
_STRETCHED, _MOST_TEMPO = 0.12, 0.15  # from this shortfall on, the tempo is raised by up to this
_QUICKER = (1.4, 2.0)  # the tempos at which a gait that is too slow to move every foot is tried
_SHUFFLE = 1.0  # leg lengths, or radians, that count as travelled in any case: a few steps can take up a small miss
_CROSSFADED = 0.6  # the share of a change of posture that may be left to crossfades
_LONGER, _MOST_TRIES = 1.2, 6  # in looking for the time that is needed
_TIME_PRICE = 1.3  # for each second, and up to twice that in short strides: a gait is then cheapest at its own
_AMPLE_SECONDS = 6.0  # for turning, and for getting up and sitting down


def propose_plan(problem: Problem, gap: Gap) -> Proposal:
    """The planned motion, or else the animator's own curves. Either way, with what is lacking."""
    seconds, route = gap.seconds, find_route(problem, gap.seconds)
    if route and _strain(problem, route) < _HOPELESS and (shortfall := _shortfall(problem, route)) > _STRETCHED:
        # Longer strides soon overreach, so the steps also come quicker: a longer route is played in the same time.
        longer = seconds * (1 + min(shortfall, _MOST_TEMPO))
        if (other := find_route(problem, longer)) and _strain(problem, other) < _strain(problem, route):
            route, seconds = other, longer
    # A slow gait may not get round to every foot in the time. Then too its steps come quicker.
    for tempo in _QUICKER if gap.takes_steps else ():
        if route and route.drags and (other := find_route(problem, gap.seconds * tempo)) and not other.drags:
            route, seconds = other, gap.seconds * tempo
    proposal = own_curves(gap)
    if route and _strain(problem, route) < _HOPELESS and (gap.takes_steps or not _leaps(problem, gap, route)):
        proposal = planned(gap, lay_out(problem, route, seconds))
    if route and _is_sound(problem, gap, route, _HURRIED):
        return proposal
    if not (route and route.wait) and (needed := _seconds_needed(problem, gap)):
        return replace(proposal, lacking="time", seconds_needed=needed)
    if gap.takes_steps and proposal.plan is None:
        return replace(proposal, lacking="gait")
    return replace(proposal, lacking="transition") if route is None or _leaps(problem, gap, route) else proposal


def natural_seconds(problem: Problem) -> float | None:
    """The time of the best plan between two resting keys, when time is to be had but has a price."""
    nodes, costs = problem.nodes, problem.costs
    ample = min(_AMPLE_SECONDS + 1.5 * problem.distance / nodes.walking_speed, LONGEST_GAP_SECONDS)
    timed = replace(costs, prices=costs.prices + _TIME_PRICE * (2 - nodes.strides) * nodes.layer_seconds, late_wait=0.0)
    route = find_route(replace(problem, costs=timed), ample)
    if route is None or _strain(problem, route) > _HOPELESS:
        return None
    return (len(route.nodes) + sum(problem.timing(ample).easing)) * nodes.layer_seconds


def _seconds_needed(problem: Problem, gap: Gap) -> float | None:
    """A time in which a sound route was found, if any was. Narrow searches will do for that."""
    speeds = problem.nodes.speeds[problem.nodes.stepping & np.isfinite(problem.costs.prices)]
    if gap.takes_steps and not len(speeds):
        return None
    fastest = float(np.quantile(speeds, 0.98)) if len(speeds) else 0.0
    seconds = max(gap.seconds, problem.distance / (_LONGER * fastest + SLOWEST_GAIT))
    narrow = replace(problem, beam_width=problem.beam_width // 4 + 1)
    for _ in range(_MOST_TRIES):
        seconds = max(seconds * _LONGER, seconds + 3 * problem.nodes.layer_seconds)
        route = find_route(narrow, seconds) if seconds <= LONGEST_GAP_SECONDS else None
        if route and _is_sound(problem, gap, route, _STRETCHED):
            return seconds
    return None


def _is_sound(problem: Problem, gap: Gap, route: Route, most_strain: float) -> bool:
    return _strain(problem, route) < most_strain and not _leaps(problem, gap, route)


def _travel(problem: Problem, route: Route) -> float:
    """The length of the route's steps. One on the spot counts as a short one, since it can be made into that."""
    nodes = problem.nodes
    shortest = STRIDES[1] * nodes.walking_speed * nodes.layer_seconds * nodes.stepping[route.nodes]
    return float(np.maximum(rot.length(nodes.travel[route.nodes, :2]), shortest).sum()) + _SHUFFLE


def _shortfall(problem: Problem, route: Route) -> float:
    """By what share of its travel the route falls short."""
    way = rot.unit(np.diff(problem.course.points[-2:], axis=0)[0] if problem.course else problem.goal[:2])
    return float(route.miss[:2] @ way) / _travel(problem, route)


def _strain(problem: Problem, route: Route) -> float:
    """How far the steps have to be stretched or turned, as a share of what they can take."""
    turning = problem.costs.steering[route.nodes].sum() / 2 + _SHUFFLE
    return float(max(np.hypot(*route.miss[:2]) / _travel(problem, route), abs(route.miss[2]) / turning))


def _leaps(problem: Problem, gap: Gap, route: Route) -> bool:
    """Whether crossfades, and not the library, make most of a change of posture."""
    if gap.posture_change < POSTURE_CHANGE:
        return False
    nodes, (first, second) = problem.nodes, problem.keys
    poses, ends = nodes.features[:, nodes.pose_columns][:, :-1], nodes.successors[route.nodes]
    keys = [nodes.pose_features(key.row)[:-1] for key in (first, second)]
    leaps = np.vstack([poses[route.nodes], keys[1]]) - np.vstack([keys[0], poses[ends]])
    return bool(leaps.sum(axis=0) @ (keys[1] - keys[0]) > _CROSSFADED * np.sum((keys[1] - keys[0]) ** 2))


def planned(gap: Gap, plan: Plan) -> Proposal:
    """A plan as a proposal for its gap."""
    space, rows = gap.space, plan.rows
    gap = gap.wound(round((rows[-1, HEADING] - gap.known[gap.first + 1, HEADING]) / (2 * np.pi)))
    motion = resample_whole(rows, np.clip(gap.times, -1, gap.steps + 1) * (len(rows) - 1) / gap.steps)
    space.rotations(motion)[:] = rot.aligned(space.rotations(motion), space.rotations(gap.baseline))
    offset = motion - gap.baseline
    space.contacts(offset)[:] = 0
    sources = tuple(dict.fromkeys(plan.sources.tolist()))
    return Proposal("plan", gap, offset, np.ones(len(space.skeleton)), 1e-6, sources, plan)
