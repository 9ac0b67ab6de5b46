"""Walks, runs and other steady ways of travelling, and the same steps with a shorter stride.

Most libraries have cycles but no start, stop or turn. A gait whose stride is scaled down to nothing, with its feet
still lifting, steps on the spot; from there the planner can set off, settle and turn. Lengths are in leg lengths.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.filters import blurred, runs
from .footfalls import Footfalls
from .pose_space import HEADING, PATH, PoseSpace, path_from

SLOWEST_GAIT = 0.2  # leg lengths a second
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.8, 4.0  # about one cycle of a run, and two of a slow walk
_LONGEST_FLIGHT = 0.42  # seconds: a sprinter is in the air for less, and a longer flight is a jump
_STEADY = 0.35  # the velocity stays within this share of its median; a series of standing jumps does not
_STEP_SECONDS = 0.15  # averaging over this takes the surge of each step out of the velocity
_ELSEWHERE = 0.5  # leg lengths, or radians
_LEAST_SWAY = 0.25  # the share of the body's own motion that is left when stepping on the spot, so it is not stiff
_LEAST_LIFT = 0.75  # the share of a foot's lift that is left


@dataclass(frozen=True)
class Gait:
    """A stretch of a clip that travels steadily, on every leg."""

    start: int  # frames of the clip; ``stop`` is one past the last
    stop: int
    velocity: tuple[float, float]  # to the body's left and ahead, a second
    flight: float  # the share of the time with no foot down

    @property
    def speed(self) -> float:
        return float(np.hypot(*self.velocity))


def root_steps(rows: Floats) -> Floats:
    """(frames, 4): each frame's path to the next, seen from the body. The last frame repeats the step before it."""
    steps = path_from(rows[:-1], rows[1:])
    return np.vstack([steps, steps[-1:]])


def find_gait(rows: Floats, footfalls: Footfalls, frame_time: float) -> Gait | None:
    """The longest steady stretch of one clip's ``rows``, if it has one."""
    velocities = blurred(root_steps(rows)[:, :3:2], _STEP_SECONDS / frame_time) / frame_time
    moving = rot.length(velocities) > SLOWEST_GAIT
    if not moving.any() or not footfalls.planted.size:
        return None
    usual = np.median(velocities[moving], axis=0)
    steady = runs(moving & (rot.length(velocities - usual) < _STEADY * rot.length(usual)))
    start, stop = max(steady, key=lambda run: run[1] - run[0], default=(0, 0))
    stop = min(stop, start + round(_LONGEST_SECONDS / frame_time))
    planted = footfalls.planted[start:stop]
    if (stop - start) * frame_time < _SHORTEST_SECONDS or not (planted.any(axis=0) & ~planted.all(axis=0)).all():
        return None
    if max((b - a for a, b in runs(~planted.any(axis=1))), default=0) * frame_time > _LONGEST_FLIGHT:
        return None
    left, ahead = velocities[start:stop].mean(axis=0).tolist()
    return Gait(start, stop, (left, ahead), float(1 - planted.any(axis=1).mean()))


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
    course = rot.unit(rows[:, :3:2].mean(axis=0))

    def shortened(vectors: Floats) -> Floats:
        """Only along the way of travel: the weight still shifts from side to side."""
        return vectors - (1 - stride) * (vectors @ course)[..., None] * course

    scaled[:, :3:2], scaled[:, HEADING] = shortened(rows[:, :3:2]), stride * rows[:, HEADING]
    feet, lift = space.foot_markers, _LEAST_LIFT + (1 - _LEAST_LIFT) * stride
    middle, markers = space.marker_positions(stance)[feet], space.marker_positions(scaled)
    markers[:, feet, ::2] = middle[..., ::2] + shortened((space.marker_positions(rows)[:, feet] - middle)[..., ::2])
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
