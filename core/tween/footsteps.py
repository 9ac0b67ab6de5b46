"""The footsteps of a planned gap, on the character's own skeleton.

Steering, stretching and crossfading all move a foot that should be standing. So each stance becomes a footprint, with
one place, one heading and the height of the keys' floor, and each swing carries the foot from one to the next. The
hips follow the feet's floor. Where a leg could not reach they dip a little, and beyond that the foot is lifted.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.filters import blurred, runs, smoothstep
from ..motion.two_bone_ik import reach
from .smooth_shift import smooth_shift

# A shift is as bad as slipping by that distance in the first time, or as swinging that much further in the second.
_GRIP_SECONDS, _SWING_SECONDS = 10.0, 0.07
_SWING_ANCHOR = 0.02  # a foot in the air hardly minds where the library had it
_TOUCHING = 0.07  # leg lengths: a foot lower than this reads as sliding, not as flying
_BEARING = 0.01  # leg lengths: a joint of the sole that is this much higher than the lowest bears little of the weight
_FLAT = 0.12  # leg lengths: a standing key's heel or toe that is further than this from its usual height is raised
_STEP_UP = 0.25  # leg lengths: a key that does not stand, and seems nearer than this to the other's floor, is on it
_SETTLE_SECONDS = 0.2  # over which the hips change height, and a foot comes to its key
_STRAIGHTEST = 0.985  # of a leg's length
_DEEPEST_DIP = 0.03  # leg lengths that the hips come down for a planted foot; a deeper one reads as a crouch
_DEEPEST_LONE_DIP = 0.25  # the same where no other foot is down, and the choice is between that and a slide
_LEAST_LIFT = 0.08  # leg lengths, at the top of a swing
_KNEE_SECONDS, _NEARLY_STRAIGHT = 0.045, 0.22  # a knee is smoothed over this, from this angle between thigh and leg


@dataclass(frozen=True, eq=False)
class Footsteps:
    """What one foot does, on each frame from key to key."""

    leg: Limb
    planted: Bools
    clearance: Floats  # in leg lengths
    walking: Floats  # from 0 to 1: how far that says where the foot should be; not so in sitting or lying


def take_steps(clip: Clip, feet: list[Footsteps], standing: list[int], size: float) -> Clip:
    """Put the feet on their footprints. ``clip`` has one root and runs from key to key; ``size`` is a leg's length.

    ``standing`` has 0 if the first key stands at rest on all its feet, and -1 if the second does.
    """
    if not feet or len(clip) < 4:
        return clip
    free = slice(1, -1)
    feet, legs = _bearing_weight(feet), [foot.leg for foot in feet]
    rotations = _without_pivoting(clip, feet)
    positions = replace(clip, rotations=rotations).world()[0] / size
    hips, knees, ankles = (positions[:, [getattr(leg, part) for leg in legs]] for part in ("upper", "middle", "end"))
    lengths = rot.length(knees - hips) + rot.length(ankles - knees)
    longest = np.maximum(_STRAIGHTEST * lengths, rot.length(ankles - hips))
    slips, heights = zip(*(_soles(clip, positions, foot, standing) for foot in feet), strict=True)
    floors = _floors(np.column_stack(heights), feet, standing)
    for last_round in (False, True):
        each = zip(ankles.transpose(1, 0, 2), slips, heights, floors.T, feet, strict=True)
        shifts = np.stack([_shift(*own, clip.frame_time) for own in each], axis=1)
        rise = _with_the_floor(shifts[..., 1], feet, clip.frame_time)
        overreach = rise[:, None] - _headroom(hips - ankles - shifts, longest)
        if last_round or overreach.max() < _DEEPEST_DIP:
            break
        feet = [_shortened(foot, own > _DEEPEST_DIP) for foot, own in zip(feet, overreach.T, strict=True)]
        feet = _bearing_weight(feet, overreach < _DEEPEST_LONE_DIP)
    planted = np.column_stack([foot.planted for foot in feet])
    rise = _dipped(rise, np.where(planted, overreach, 0).max(axis=1), clip.frame_time)

    translations, hips = clip.translations.copy(), hips + rise[:, None, None] * rot.UP
    translations[:, 0, 1] += rise * size
    targets = size * (hips + _without_snapping(ankles + shifts - hips, lengths, clip.frame_time))
    rotations[free] = reach(clip.skeleton, translations[free], rotations[free], legs, targets[free], soft=False)
    return replace(clip, translations=translations, rotations=rotations)


def _shortened(foot: Footsteps, out_of_reach: Bools) -> Footsteps:
    """The foot lands later and leaves sooner, where the leg would not reach. It stays down at the keys."""
    planted = foot.planted.copy()
    for start, stop in runs(foot.planted):
        if len(within := start + np.flatnonzero(~out_of_reach[start:stop])) > 1:
            planted[start : within[0] if start else 0] = False
            planted[within[-1] + 1 : stop if stop < len(planted) else 0] = False
    return replace(foot, planted=planted)


def _bearing_weight(feet: list[Footsteps], able: Bools | bool = True) -> list[Footsteps]:
    """Where no foot stands through a step, but one is as good as on the floor, that one stands if it is ``able``."""
    planted, clearance = (np.column_stack([getattr(foot, name) for foot in feet]) for name in ("planted", "clearance"))
    clearance = np.where(able & (feet[0].walking > 0.5)[:, None], clearance, np.inf)
    heights = np.maximum(clearance[:-1], clearance[1:])
    steps = np.flatnonzero(~(planted[:-1] & planted[1:]).any(axis=1) & (heights.min(axis=1) < _TOUCHING))
    planted[[steps, steps + 1], heights[steps].argmin(axis=1)] = True
    return [replace(foot, planted=own) for foot, own in zip(feet, planted.T, strict=True)]


def _cancelling(slips: Floats, foot: Footsteps, frame_time: float) -> Floats:
    """The shift that cancels ``slips`` (frames - 1, n) in each stance."""
    standing = foot.planted[:-1] & foot.planted[1:]
    grip = (np.where(standing, _GRIP_SECONDS, _SWING_SECONDS) / frame_time) ** 2
    anchor = np.where(foot.planted, 1, _SWING_ANCHOR)
    return smooth_shift(
        grip, (grip * standing)[:, None] * slips, np.arange(len(anchor)) % len(slips) > 0, frame_time, anchor
    )


def _without_pivoting(clip: Clip, feet: list[Footsteps]) -> Floats:
    """Local rotations with each whole leg turned about the vertical, so that its planted foot keeps its heading."""
    turned, rotations = clip.world()[1], clip.rotations.copy()
    for foot in feet:
        upper, end = turned[:, foot.leg.upper], turned[:, foot.leg.end]
        slips = rot.yaw(rot.multiply(end[1:], rot.inverse(end[:-1])))[:, None]
        turn = rot.about_up(_cancelling(slips, foot, clip.frame_time)[:, 0])
        rotations[:, foot.leg.upper] = rot.multiply(
            rotations[:, foot.leg.upper], rot.relative(upper, rot.multiply(turn, upper))
        )
    return rotations


def _soles(clip: Clip, positions: Floats, foot: Footsteps, standing: list[int]) -> tuple[Floats, Floats]:
    """How the part of the foot that bears weight slips, (frames - 1, 2), and how high a flat foot's ankle would be.

    ``positions`` are the joints' in the world, and ``standing`` the frames of the keys that stand.
    """
    soles = positions[:, clip.skeleton.subtree(foot.leg.end)]
    # How high each joint is above the ankle when the foot is flat: as on most of its stances, or at a key that is so.
    heights, stance = soles[..., 1] - soles[:, :1, 1], foot.planted & (foot.walking > 0.5)
    flat = np.median(heights[stance] if stance.any() else heights, axis=0)
    flat = next((heights[key] for key in standing if np.abs(heights[key] - flat).max() < _FLAT), flat)
    lowest = (heights - flat).min(axis=1)
    bearing = np.exp((lowest[:, None] + flat - heights) / _BEARING)
    bearing = bearing[:-1] + bearing[1:]
    slips = np.einsum("fj,fjx->fx", bearing / bearing.sum(axis=1, keepdims=True), np.diff(soles[..., ::2], axis=0))
    return slips, soles[:, 0, 1] + lowest


def _floors(heights: Floats, feet: list[Footsteps], standing: list[int]) -> Floats:
    """(2, legs): how high each flat foot's ankle is on the first key's floor and on the second's.

    A key that stands says so itself. Any other only says how far its planted feet are from their usual ``heights``.
    """
    ground = heights - np.column_stack([foot.clearance for foot in feet])
    stances = np.column_stack([foot.planted & (foot.walking > 0.5) for foot in feet])
    usual = np.array(
        [np.median(own[down] if down.any() else own) for own, down in zip(ground.T, stances.T, strict=True)]
    )
    floors = usual + np.array([[(ground[key] - usual) @ stances[key] / max(stances[key].sum(), 1)] for key in (0, -1)])
    floors[standing] = ground[standing]
    if len(standing) < 2 and np.abs(floors[1] - floors[0]).max() < _STEP_UP:
        floors[:] = ground[standing[0]] if standing else floors.min(axis=0)
    return floors


def _shift(ankle: Floats, slips: Floats, height: Floats, floors: Floats, foot: Footsteps, frame_time: float) -> Floats:
    """(frames, 3): how far to move a foot from where its ``ankle`` is. It is not moved at the keys."""
    shift = np.empty_like(ankle)
    shift[:, ::2] = _cancelling(slips, foot, frame_time)
    floor = _floor_under(ankle[:, ::2] + shift[:, ::2], foot.planted, floors)
    shift[:, 1] = foot.walking * (floor + _swing_heights(foot) - height)
    for own in (shift[:, 1], shift[::-1, 1]):
        own -= own[0] * (1 - smoothstep(np.arange(len(own)) / min(_SETTLE_SECONDS / frame_time, len(own) - 1)))
    return shift


def _floor_under(places: Floats, planted: Bools, floors: Floats) -> Floats:
    """From the first key's floor to the second's, in step with the foot's way and level under each footprint."""
    way = np.append(0, np.cumsum(rot.length(np.diff(places, axis=0)) * ~(planted[:-1] & planted[1:]) + 1e-6))
    return floors[0] + way / way[-1] * (floors[1] - floors[0])


def _swing_heights(foot: Footsteps) -> Floats:
    """The foot's clearance, raised where a hand-keyed foot would be dragged along the floor."""
    heights = foot.clearance.copy()
    for start, stop in runs(~foot.planted):
        if start > 0 and stop < len(heights):
            arc = np.sin(np.pi * np.arange(1, stop - start + 1) / (stop - start + 1)) ** 2
            heights[start:stop] += max(_LEAST_LIFT - heights[start:stop].max(), 0) * arc
    return heights


def _with_the_floor(lifts: Floats, feet: list[Footsteps], frame_time: float) -> Floats:
    """(frames,): how far the hips rise, to follow the ``lifts`` (frames, legs) of the planted feet."""
    planted = np.column_stack([foot.planted for foot in feet])
    sums = blurred(np.column_stack([(lifts * planted).sum(axis=1), planted.sum(axis=1)]), _SETTLE_SECONDS / frame_time)
    return sums[:, 0] / (sums[:, 1] + 1e-3)


def _headroom(legs: Floats, longest: Floats) -> Floats:
    """How far each hip could rise. ``legs`` (frames, legs, 3) run from the ankle up to it."""
    return np.sqrt(np.maximum(longest**2 - rot.length(legs[..., ::2]) ** 2, longest**2 / 2)) - legs[..., 1]


def _dipped(rise: Floats, overreach: Floats, frame_time: float) -> Floats:
    """``rise``, less a smooth dip that covers the ``overreach``, and fading to nothing at the keys."""
    sigma, frames = _SETTLE_SECONDS / frame_time / 2, np.arange(len(rise))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(overreach, round(sigma)), 2 * round(sigma) + 1)
    dip = blurred(np.maximum(windows.max(axis=1), 0), sigma)
    return (rise - dip) * smoothstep(np.minimum(frames, frames[::-1]) / (2 * sigma))


def _without_snapping(legs: Floats, lengths: Floats, frame_time: float) -> Floats:
    """``legs`` (frames, legs, 3), from hip to ankle, with the bend of a nearly straight knee smoothed over time.

    There a knee moves far for a tiny move of the foot. So for the same reason, this hardly moves the foot.
    """
    bends = np.arccos(np.minimum(rot.length(legs) / lengths, 1))
    smooth, frames = blurred(bends, _KNEE_SECONDS / frame_time), np.arange(len(legs))[:, None]
    share = (1 - smoothstep(smooth / _NEARLY_STRAIGHT - 1)) * smoothstep(np.minimum(frames, frames[::-1]) / 3)
    return rot.unit(legs) * (lengths * np.cos(bends + share * (smooth - bends)))[..., None]
