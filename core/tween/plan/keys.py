"""The two keys of a gap as the motion graph sees them: whether each is at rest, and which nodes are like it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...style.motion_graph import Nodes, jump_price
from ...style.pose_space import PATH, PoseSpace, path_from
from ..gap import Gap

_STILL = 0.03  # a velocity, in the graph's unit, that counts as none: about a tenth of a walk's speed
_OTHER_POSTURE = 1.0  # in the graph's unit: a key that is this much nearer to an action than to any gait is not upright
_SAME_POSTURE = 0.05  # leg lengths in height: unless the other key stands the same way, and nothing calls for an action
_CROUCHED = 0.75  # nor is one whose hips are lower than this share of a walk's
_POSTURE_WEIGHT = 3.0  # such a key is worth going to its action for, where a way of standing is just faded into
_LEVEL, _SIDE_BY_SIDE = 0.05, 0.35  # leg lengths in height and along the body: a foot that passes is lifted more
# A lone key rests if the nearest resting pose is within (factor × the nearest pose of any kind + margin).
_ANY_POSE, _SQUARE_POSE = (1.2, 0.02), (2.5, 0.06)
_FEET_DOWN = 0.75  # the share of planted feet at which a step on the spot passes for rest: both of two, three of four


@dataclass(frozen=True, eq=False)
class Key:
    row: Floats  # its pose, with its path as the gap has it
    step: Floats | None  # (4,): the root's step in one frame of the library, if the key is seen to be moving
    change: Floats | None  # (width,): likewise, the change of its row
    resting: bool
    upright: bool  # whether some gait has its posture: it is not sitting, lying or deep in another action
    pose_distances: Floats  # (nodes,): squared, in the graph's unit
    prices: Floats  # (nodes,): of the jump between the key and each node, with its velocity if that is known

    @property
    def standing(self) -> bool:
        return self.resting and self.upright


def describe_keys(nodes: Nodes, gap: Gap) -> tuple[Key, Key]:
    return _describe_key(nodes, gap, 0), _describe_key(nodes, gap, 1)


def _describe_key(nodes: Nodes, gap: Gap, which: int) -> Key:
    """The first (0) or second (1) key. A key with no frames beside it is at rest if its pose is a resting one."""
    row, step, change = gap.known[gap.first + which], None, None
    pose = nodes.distances(nodes.pose_features(row)[:-1], slice(0, nodes.pose_columns.stop - 1))  # its floor is unknown
    like_a_gait = pose[nodes.in_steps].min(initial=np.inf) - pose.min() < _OTHER_POSTURE
    upright = nodes.in_steps.any() and (like_a_gait or gap.posture_change < _SAME_POSTURE)
    upright &= nodes.database.space.drop(row) > _CROUCHED * nodes.walking_height
    distances = (pose - pose.min()) * (1 if upright else _POSTURE_WEIGHT)
    velocity = np.zeros(nodes.velocity_columns.stop - nodes.velocity_columns.start)
    if (beside := gap.beside(which)) is None:
        resting = _is_resting_pose(nodes, row, pose)
    else:
        before, after = gap.known[sorted([beside, gap.first + which])]
        moving = np.concatenate([path_from(before, after), before[PATH.stop :]])
        moving[1] = before[1]
        velocity = nodes.velocity_features(moving, after, gap.step_seconds)
        resting = float(velocity @ velocity) < _STILL * nodes.unit
        if not resting:
            per_frame = nodes.database.frame_time / gap.step_seconds
            step, change = per_frame * path_from(before, after), per_frame * (after - before)
    if resting or step is not None:
        distances += nodes.distances(velocity, nodes.velocity_columns)
    if resting and upright:
        distances += nodes.distances(nodes.all_feet_down, slice(nodes.velocity_columns.stop, None))
    return Key(row, step, change, resting, bool(upright), pose, jump_price(distances))


def _is_resting_pose(nodes: Nodes, row: Floats, distances: Floats) -> bool:
    """The library decides. Its actors stand otherwise than ours, so a pose that stands square gets more room."""
    factor, margin = _SQUARE_POSE if _stands_square(nodes.database.space, row) else _ANY_POSE
    down = nodes.planted[nodes.frames].sum(axis=1) >= _FEET_DOWN * nodes.planted.shape[1]
    # An action on planted feet, such as picking something up, goes nowhere either.
    still = nodes.resting | down & ((nodes.strides == 0) | ~nodes.in_steps & (nodes.planted.size > 0))
    return bool(distances[still].min(initial=np.inf) <= factor * distances.min() + margin)


def _stands_square(space: PoseSpace, row: Floats) -> bool:
    legs, feet = space.body.legs, space.marker_positions(row)[space.foot_markers]
    ends = [leg.end for leg in legs]
    twins = [ends.index(twin) if (twin := space.body.twins[end]) in ends else at for at, end in enumerate(ends)]
    apart = np.abs(feet - feet[twins])
    below = rot.length(feet[..., ::2].mean(axis=(0, 1))) < -feet[..., 1].mean() if legs else False
    return bool(below and (apart[..., 1] < _LEVEL).all() and (apart[..., 2] < _SIDE_BY_SIDE).all())
