"""A gait's steps with a shorter stride, and the clips that start, stop or turn.

Most libraries have cycles but no start, stop or turn. A gait whose stride is scaled down to nothing, with its feet
still lifting, steps on the spot; from there the planner can set off, settle and turn. Lengths are in leg lengths.
"""

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from .footfalls import Footfalls
from .pose_space import HEADING, PATH, POSITION, PoseSpace, path_from, turned

_ELSEWHERE = 0.5  # leg lengths, or radians
_LEAST_SWAY = 0.25  # the share of the body's own motion that is left when stepping on the spot, so it is not stiff
_LEAST_LIFT = 0.75  # the share of a foot's lift that is left


def steps_somewhere(rows: Floats, footfalls: Footfalls) -> bool:
    """Whether a clip without a gait is a start, a stop or a turn: it steps with each foot, and ends elsewhere."""
    planted, moved = footfalls.planted, path_from(rows[0], rows[-1])
    elsewhere = np.hypot(moved[0], moved[2]) > _ELSEWHERE or abs(moved[HEADING]) > _ELSEWHERE
    upright = np.ptp(rows[:, 1]) < _ELSEWHERE / 2
    return bool(planted.size and elsewhere and upright and planted.any(axis=1).all() and (~planted).any(axis=0).all())


def with_stride(space: PoseSpace, rows: Floats, footfalls: Footfalls, stride: float) -> tuple[Floats, Floats]:
    """A gait with ``stride`` times its stride, at the same cadence: its rows, and its feet's clearance.

    In ``rows`` the path columns hold each frame's root step, but for the height, which is that above the floor.
    """
    stance, sway = _stance(space, rows, footfalls), _LEAST_SWAY + (1 - _LEAST_SWAY) * stride
    scaled = stance + sway * (rows - stance)
    # The hips twist at each step, so strides are measured from a heading that does not.
    frames, headings = np.arange(len(rows)), np.cumsum(rows[:, HEADING]) - rows[:, HEADING]
    twists = headings - np.polyval(np.polyfit(frames, headings, 1), frames)
    steps = turned(rows[:, POSITION] * [1, 0, 1], twists)
    course = rot.unit(steps.mean(axis=0))

    def shortened(vectors: Floats) -> Floats:
        """Only along the way of travel: the weight still shifts from side to side."""
        return vectors - (1 - stride) * (vectors @ course)[..., None] * course

    scaled[:, :3:2], scaled[:, HEADING] = turned(shortened(steps), -stride * twists)[:, ::2], stride * rows[:, HEADING]
    feet, lift, twists = space.foot_markers, _LEAST_LIFT + (1 - _LEAST_LIFT) * stride, twists[:, None, None]
    middle, markers = space.marker_positions(stance)[feet], space.marker_positions(scaled)
    swings = shortened(turned(space.marker_positions(rows)[:, feet], twists) - middle)
    markers[:, feet, ::2] = turned(middle + swings, -stride * twists)[..., ::2]
    markers[:, feet, 1] += (lift - sway) * footfalls.clearance[..., None]
    return scaled, lift * footfalls.clearance


def _stance(space: PoseSpace, rows: Floats, footfalls: Footfalls) -> Floats:
    """The pose that a gait swings about: its mean, with each leg as it is on average while it bears weight."""
    stance = rows.mean(axis=0)
    grounded = footfalls.planted.any(axis=1)
    stance[PATH] = rows[grounded if grounded.any() else ~grounded][:, PATH].mean(axis=0)
    for leg, markers, planted in zip(space.body.legs, space.foot_markers, footfalls.planted.T, strict=True):
        if planted.any():
            bearing, columns = rows[planted].mean(axis=0), np.isin(space.joint_of_column, leg.joints)
            columns[PATH] = False
            stance[columns] = bearing[columns]
            space.marker_positions(stance)[markers, 1] += bearing[1] - stance[1]
    return stance
