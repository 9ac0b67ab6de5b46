"""How long the style would take between two keys, if it were free to choose."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, smallest
from ..motion.clip import Clip
from ..style.database import MotionDatabase
from ..style.joint_graphs import move_frames
from ..style.model import TweenModel
from .blend.windows import key_distances, window_distances
from .choose_method import plan_problem, standing_keys
from .context import checked_gaps
from .fill import around_gaps
from .gap import Gap
from .plan.propose import natural_seconds
from .settings import TweenSettings
from .shot import read_shot

_LONGEST_SECONDS = 3.0  # of the windows tried; few clips hold a longer one
_NEAREST = 3  # windows of each length, so that one lucky match does not decide
_BRISK = 0.9  # the quantile of the library's speeds at which unknown poses are taken to change
_STARTS = 2000  # the frames nearest to the first key, from which windows are tried
_GRAPH_WEIGHT = 0.02  # of a nat, against the log of a distance: enough to break ties between lengths


def natural_length(clip: Clip, model: TweenModel, gap: tuple[int, int], settings: TweenSettings | None = None) -> int:
    """The frames from one key to the other, at the clip's rate. Of the ``settings``, the pins play no part.

    From standing to standing, or along a path, it is the time of an unhurried plan. Otherwise it is the length at which
    real windows fit the keys best, with the cost of the cheapest path of that length through the joints' graphs.
    """
    [(a, b)] = checked_gaps(clip, [gap])
    start, part = around_gaps(clip, [(a, b)])
    shot = read_shot(
        part, model, [(a - start, b - start)], replace(settings or TweenSettings(), pins=()).from_frame(start)
    )
    database, query, options = model.database, shot.gap(0), shot.options(0)
    keys = standing_keys(model, query)
    if (keys or query.leads_away) and (seconds := natural_seconds(plan_problem(model, query, options, keys))):
        return max(2, round(seconds / clip.frame_time))
    from_keys = key_distances(database, query, options.allowed)
    spans = np.arange(1, max(2, min(round(_LONGEST_SECONDS / database.frame_time), database.lengths.max())))
    starts = smallest(from_keys[0], _STARTS)
    distances = (window_distances(database, query, from_keys, starts, starts + span) for span in spans)
    nearest = np.array([np.sort(own)[:_NEAREST].mean() if len(own) else np.inf for own in distances])
    costs = np.log(nearest + 1e-3) + _GRAPH_WEIGHT * _path_costs(model, query, spans / move_frames(database.frame_time))
    frames = max(float(spans[costs.argmin()]), _fewest_frames(database, query))
    return max(2, round(frames * database.frame_time / clip.frame_time))


def _fewest_frames(database: MotionDatabase, gap: Gap) -> float:
    """The time that the change between the keys takes at a brisk pace. Poses that match nothing still need it."""
    change = database.velocity(gap.known[gap.first], gap.known[gap.first + 1])
    brisk = np.sqrt(np.quantile(database.squared_norms[1], _BRISK))
    return min(float(np.linalg.norm(change) / (brisk + 1e-9)), 10 * _LONGEST_SECONDS / database.frame_time)


def _path_costs(model: TweenModel, gap: Gap, moves: Floats) -> Floats:
    """The cheapest way from key to key in so many moves, as a mean over the joints' graphs."""
    graphs, space = model.graphs, model.space
    start, goal = graphs.quantised(space.rotations(gap.known[gap.first : gap.first + 2]))
    joints = np.arange(len(start))
    reached, costs = graphs.transition_costs[joints, start], []
    for _ in range(int(moves.max()) + 1):
        costs.append(np.average(reached[joints, goal], weights=space.leverage))
        reached = (reached[:, :, None] + graphs.transition_costs).min(axis=1)
    return np.interp(moves, np.arange(1, len(costs) + 1), costs)
