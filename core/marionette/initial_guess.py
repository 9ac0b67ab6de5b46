"""Set up the tracking problem, with a first plan that follows the targets and ignores the dynamics."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..control.problem import Trajectory
from ..linalg import matmul
from ..motion import rotations as rot
from .control_dynamics import LengthSystem, TensionSystem
from .controls import HORIZONTAL, Bars, Carriages, Control
from .footing import Footing
from .linkage import Pose, flat
from .markers import Markers
from .mechanism import Mechanism
from .penalties import LIMIT_MARGIN
from .puppet import HEADROOM
from .simulation import opening_poses
from .smoothing import blurred
from .string_limits import speeds_and_reaches
from .tracking import Goal, TrackingProblem

_HANDLE_BLUR = 0.1  # seconds
_BAR_BLUR = 0.05  # seconds: bars do the lifting too, which must not lag
_LEAD_BLUR = 0.1  # seconds: an acceleration is mostly noise without it
_LEAST_HEADROOM = 0.4  # of the puppet's size, over the highest that any knot goes
# In fitting a bar, against an error of length: a handle's being off its place, and the bar's being off level.
_BAR_AIM, _BAR_STRAY = 0.4, 0.25
_FITTING_STEPS = 5
# At a looseness of 1, in the puppet's size: the slack of a limb at rest, and the lift of one that outruns the body.
_LOOSE_SLACK, _PLUCK = 0.06, 0.14
_PLUCKING_SPEED = 0.1  # of sqrt(gravity * size): by about this much a swinging knee outruns the hips


def set_up(
    markers: Markers, footing: Footing | None, poses: Pose, time: float, blur: float, looseness: float = 0.0
) -> tuple[TrackingProblem, Trajectory]:
    """The tracking problem, and a plan that follows `poses`, which are `time` seconds apart.

    `blur` is the standard deviation, in seconds, of the Gaussian that smooths the poses first.
    """
    mechanism, linkage = markers.mechanism, markers.mechanism.linkage
    poses = _attainable(mechanism, poses, time, blur)
    start = mechanism.start_of(poses.take(0), linkage.change(poses.take(1), poses.take(0)) / time)
    mechanism = Mechanism(replace(mechanism.puppet, start=start))
    tensions = mechanism.usual_tensions()
    stretches, knots = tensions / mechanism.puppet.string_stiffness, poses.frames @ mechanism.knots
    knots[:, 1] += looseness * _loosened(mechanism, poses, time)
    by_tension = not (mechanism.puppet.bars or looseness)
    control: Control
    if mechanism.puppet.bars:
        control, coordinates = _fitted_bars(mechanism, poses, knots, stretches, time, 1 - looseness)
    else:
        control, coordinates = _carriages_above(mechanism, knots, None if by_tension else stretches, time)
    system = (TensionSystem if by_tension else LengthSystem)(mechanism, control, tensions, time)

    before, first = opening_poses(mechanism, time)
    coordinates_before = 2 * coordinates[0] - coordinates[1]
    halves = np.concatenate([system.pack(before, coordinates_before)[None], system.pack(poses, coordinates)])
    halves[1] = system.pack(first, coordinates[0])
    inputs = np.zeros((len(coordinates) - 1, system.input_size))
    inputs[:, : system.coordinates] = np.diff([coordinates_before, *coordinates], 2, axis=0) / system.strides
    plan = Trajectory(np.concatenate([halves[1:], halves[:-1]], axis=1), inputs)
    return TrackingProblem(system, Goal(markers, footing, coordinates, looseness)), plan


def _attainable(mechanism: Mechanism, poses: Pose, time: float, blur: float) -> Pose:
    """The poses blurred, going no faster than the slowest handle may, and above the floor."""
    linkage, puppet = mechanism.linkage, mechanism.puppet
    turns = rot.unit(blurred(rot.unrolled(poses.turns), blur / time))
    turns = np.where(turns[:1, :, :1] < 0, -turns, turns)
    origins = blurred(linkage.origin(poses), blur / time)
    if np.isfinite(stride := LIMIT_MARGIN * time * speeds_and_reaches(puppet)[0].min()):
        for row in range(1, len(origins)):
            origins[row] = origins[row - 1] + rot.shortened(origins[row] - origins[row - 1], stride)
    if puppet.floor is not None:
        lowest = (linkage.pose(turns, origins).frames[:, 1] @ mechanism.contacts).min(axis=1)
        origins[:, 1] += blurred(np.maximum(puppet.floor - lowest, 0), _HANDLE_BLUR / time)
    return linkage.pose(turns, origins)


def _carriages_above(
    mechanism: Mechanism, knots: Floats, stretches: Floats | None, time: float
) -> tuple[Carriages, Floats]:
    """Carriages straight above `knots` (poses, 3, strings), within their reach, and their coordinates at each pose.

    With `stretches` (strings,), in metres, they have winches, whose lengths give those stretches.
    """
    size, heights = mechanism.puppet.size, knots[:, 1].max(axis=1)
    height = max(np.median(heights) + HEADROOM * size, heights.max() + _LEAST_HEADROOM * size)
    control = Carriages(knots.shape[2], height, stretches is not None)
    places = blurred(knots[:, HORIZONTAL], _HANDLE_BLUR / time).swapaxes(1, 2)
    centres = places.mean(axis=1, keepdims=True)
    places = centres + rot.shortened(places - centres, LIMIT_MARGIN * speeds_and_reaches(mechanism.puppet)[1])
    coordinates = flat(places.swapaxes(1, 2))
    if stretches is None:
        return control, coordinates
    spans = np.linalg.norm(control.handles(coordinates) - knots, axis=1)
    return control, np.concatenate([coordinates, spans - stretches], axis=1)


def _fitted_bars(
    mechanism: Mechanism, poses: Pose, knots: Floats, stretches: Floats, time: float, foresight: float
) -> tuple[Bars, Floats]:
    """Bars whose strings are cut to suit the motion, moved and tilted so that those stay as stretched as asked.

    With a `foresight` of 1 they lead the body so that it does not swing, and with 0 they stay straight over its path.
    """
    puppet, rest, bars = mechanism.puppet, mechanism.rest_pose(), Bars(mechanism.puppet, stretches)
    grips = np.array([(*bar.grip, 0, 0, 0) for bar in puppet.bars]).ravel()
    headings = blurred(_headings(mechanism, poses), _HANDLE_BLUR / time)
    turns, body = rot.to_matrix(rot.about_up(headings)), mechanism.linkage.origin(poses)[..., None]
    resting_knots, resting_handles = (
        body + turns @ (points - mechanism.linkage.origin(rest)[:, None])
        for points in (rest.frames @ mechanism.knots, bars.handles(grips))
    )
    wanted = resting_handles + knots - resting_knots  # each handle goes where its knot does
    rises = knots[:, 1] - body[:, 1]
    wanted[:, 1] = resting_handles[:, 1] + rises - np.median(rises, axis=0)
    wanted[:, HORIZONTAL] += foresight * _lead(mechanism, poses, (wanted - knots)[:, 1].min(), time)[..., None]
    wanted = blurred(wanted, _HANDLE_BLUR / time)

    level = np.zeros((len(knots), len(puppet.bars), 6))
    level[..., :3] = ((wanted - turns @ bars.anchors) @ bars.tied.T / bars.tied.sum(axis=1)).swapaxes(1, 2)
    level[..., 5] = headings[:, None]
    spans = np.median(np.linalg.norm(bars.handles(flat(level)) - knots, axis=1), axis=0)
    coordinates, straying = flat(level).copy(), (_BAR_STRAY * bars.units) ** 2
    for _ in range(_FITTING_STEPS):
        handles, in_handles = bars.handles(coordinates), bars.handle_rates(coordinates)
        reached = np.linalg.norm(handles - knots, axis=1)
        in_spans = (in_handles * ((handles - knots) / reached[:, None])[:, None]).sum(axis=2)
        rates = np.concatenate([in_spans, _BAR_AIM * flat(in_handles[:, :, HORIZONTAL])], axis=2)
        errors = np.concatenate([reached - spans, _BAR_AIM * flat((handles - wanted)[:, HORIZONTAL])], axis=1)
        slope = (rates * errors[:, None]).sum(axis=2) + straying * (coordinates - flat(level))
        curvature = matmul(rates, rates.swapaxes(1, 2)) + 2 * np.diag(straying)
        coordinates -= np.linalg.solve(curvature, slope[..., None])[..., 0]
    return Bars(puppet, spans - stretches), blurred(coordinates, _BAR_BLUR / time)


def _lead(mechanism: Mechanism, poses: Pose, length: float, time: float) -> Floats:
    """(poses, 2): the lead in X and Z, in metres, with which a pendulum of `length` accelerates as the body does."""
    centres = poses.frames[:, HORIZONTAL] @ mechanism.inertia[3::4].sum(axis=0) / mechanism.puppet.mass
    velocities = np.gradient(blurred(centres, _LEAD_BLUR / time), time, axis=0)
    return length * np.gradient(velocities, time, axis=0) / mechanism.puppet.gravity


def _headings(mechanism: Mechanism, poses: Pose) -> Floats:
    """(poses,): how far the free bone has turned about the vertical from the rest pose, in radians, without jumps."""
    if mechanism.free_bone is None:
        return np.zeros(len(poses.turns))
    return np.unwrap(rot.yaw(mechanism.clip_of(poses, 1.0).world()[1][:, mechanism.free_bone]))


def _loosened(mechanism: Mechanism, poses: Pose, time: float) -> Floats:
    """(poses, strings): how much higher than its target each knot is held at a looseness of 1, in metres.

    The trunk and the head are carried. A limb is left on a slack string, and plucked up when it is to outrun the body.
    """
    puppet, bodies = mechanism.puppet, mechanism.knots[3::4].argmax(axis=0)
    carried = np.isin(bodies, [*mechanism.body_of[mechanism.bulky], mechanism.linkage.free or 0])
    if not carried.any():
        return np.zeros((len(poses.turns), len(bodies)))
    speeds = np.linalg.norm(np.gradient(poses.frames @ mechanism.knots, time, axis=0), axis=1)
    haste = (speeds - speeds[:, carried].mean(axis=1, keepdims=True)) / np.sqrt(puppet.gravity * puppet.size)
    heights = np.interp(haste, (0, _PLUCKING_SPEED), (-_LOOSE_SLACK, _PLUCK)) * ~carried
    return puppet.size * blurred(heights, _BAR_BLUR / time, "even")
