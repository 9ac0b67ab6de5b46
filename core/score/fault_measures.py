"""What an animator checks by eye, as a number for each frame and each part of the body.

Each measure is near zero for sound motion of any speed, so that one limit serves a walk and a sword fight. Lengths are
in leg lengths and Y is up. A "tick" is the whole number of frames nearest to 1/30 s: differences are taken over a
tick, so a fast capture measures as a slow one does, and a single bad frame still shows.
"""

from enum import IntEnum

import numpy as np

from ..arrays import Bools, Floats
from ..gait.contacts import Feet
from ..gait.in_place import in_place_velocity
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.clip import Clip
from ..motion.filters import runs
from .body_parts import body_parts


class Measure(IntEnum):
    SNAP = 0  # leg lengths that a joint jumps, from this frame to a tick later
    STRAY = 1  # the same, for a jump that another undoes within a few ticks
    KINK = 2  # leg lengths a tick by which a joint's velocity changes at this frame alone
    JITTER = 3  # the snap that most of the frames around this one have
    SLIP = 4  # leg lengths a second at which the foot that carries the body moves, for a whole short step
    GLIDE = 5  # the same for most of a second: a dancer's foot slips, but it comes to rest
    DRAG = 6  # the same for a foot that is flat on the floor, whichever carries the body
    SINK = 7  # leg lengths below the floor
    FREEZE = 8  # seconds for which a limb is rigid while it is carried about


TICK = 1 / 30  # seconds
SUSTAIN = 3  # ticks on either side for which a slide must last; a runner's stance is about twice this
LONGEST_STRAY = 4  # ticks; anything longer reads as a pose, with a snap into it and another out
_JITTER_TICKS, _GLIDE_TICKS = 4, 15  # on either side; a stray frame must not fill the first, nor a leap the second
_BRISK = 3.0  # leg lengths a second: a part this fast hides a fault twice as large as one at rest
_NOSE = np.full(3, 0.1)  # a point fixed to the head, off all its axes, which shows it turning
_DIP_TICKS = 7  # a foot that is lowest for this long on either side is on the ground, and not at the top of a jump
_DOWN, _FLAT = 0.04, 0.025  # leg lengths above that lowest: touching, and lying flat
_SOLE = (-0.4, 1.6)  # from the heel to the tip, where the ankle is 0 and the toe joint is 1
_ALOFT = 0.15  # leg lengths above the floor: hanging or flying, however level the path
_UNEVEN = 0.1  # leg lengths by which the higher stances lie above the usual one, on ground that is no floor
_STANDING = 0.4  # leg lengths from a foot up to the hips; lower, the body sits or lies, and its feet bear nothing
_RIGID = np.radians(1.5)  # a second; a captured limb at rest trembles more
_MOVING = 0.3  # leg lengths a second: more than swaying on the spot


def tick_frames(frame_time: float) -> int:
    """The frames in a tick: at least one."""
    return max(round(TICK / frame_time), 1)


def measure_faults(clip: Clip, body: Body, sole_heights: Floats) -> Floats:
    """Measure a clip: (measures, frames, parts), in the orders of ``Measure`` and of ``body_parts(...).names``.

    ``sole_heights``, (legs,), is how far above the lowest foot each foot's lowest joint is when all are down.
    """
    parts, tick = body_parts(clip.skeleton.parents, body), tick_frames(clip.frame_time)
    measures = np.zeros((len(Measure), len(clip), len(parts.names)))
    if len(clip) <= 3 * tick:
        return measures
    positions, rotations = clip.world()
    points, hips = positions[:, parts.watched] / body.size, positions[:, body.hips] / body.size
    points[:, -1, -1] += rot.to_matrix(rotations[:, parts.watched[-1, -1]]) @ _NOSE
    steps = points[tick:] - points[:-tick]
    velocities = _at_every_frame(steps, tick) / (tick * clip.frame_time)
    speeds = rot.length(velocities).max(axis=2)

    # The third fastest of seven ticks is the part's own pace: a stray frame accounts for two.
    rough = _roughness(steps, tick) / (1 + _running(speeds, SUSTAIN, tick, 0.67) / _BRISK)
    measures[: len(rough), :, :-1] = rough
    # A capture's own glitches are in one limb at a time, so what most parts do at once has a limit of its own.
    measures[: len(rough), :, -1] = np.sort(rough, axis=2)[..., (rough.shape[2] - 1) // 2]

    legs, limbs, tread = len(body.legs), body.legs + body.arms, np.zeros(2)
    if legs:
        heights = points[:, :legs, 1:, 1].min(axis=2) - sole_heights
        lowest = heights.min(axis=1)
        grounded = lowest < _running(lowest, _DIP_TICKS, tick, 0) + _DOWN
        floor, is_level = _floor(lowest[grounded], tick)
        measures[Measure.SINK, :, :legs] = np.maximum(floor - heights, 0) * is_level
        standing = grounded & (lowest < floor + _ALOFT) & (hips[:, 1] > lowest + _STANDING)
        level = _slowest_point(velocities[:, :legs, 1, ::2], velocities[:, :legs, 2, ::2])
        tread = rot.unit(in_place_velocity(Feet.of(positions, body, clip.frame_time))[::2])
        # A game sets the speed of a cycle in place, so only a slide across its tread can be told.
        skids = np.abs(level @ [tread[1], -tread[0]]) if tread.any() else rot.length(level)
        joint_heights = points[:, :legs, 1:, 1]
        flat = (joint_heights < _running(joint_heights, _DIP_TICKS, tick, 0) + _FLAT).all(axis=2)
        slides = _slides(skids, standing[:, None] & (heights < lowest[:, None] + _DOWN), flat, tick)
        measures[Measure.SLIP : Measure.SINK, :, :legs] = slides / (1 + speeds[:, -1:] / _BRISK)
    if limbs:
        hinges = clip.rotations[:, [[limb.upper, limb.middle] for limb in limbs]]
        turns = np.abs(hinges[tick:] - hinges[:-tick]).max(axis=(2, 3)) * 2
        rigid = _at_every_frame(turns < _RIGID * tick * clip.frame_time, tick)
        for limb in np.flatnonzero(rigid.any(axis=0)):
            carried = (speeds[:, limb] > _MOVING) | tread.any()
            for start, stop in runs(rigid[:, limb]):
                measures[Measure.FREEZE, start:stop, limb] = carried[start:stop].sum() * clip.frame_time
    return measures


def _floor(down: Floats, tick: int) -> tuple[float, bool]:
    """The floor's height and whether it is level, from the lowest foot's height on the frames when it is down.

    It is where that foot usually is, or where the clip starts or ends if that is lower. So a clip may stand at any
    height, and stairs that lead down are no sinking.
    """
    ends, ranked = SUSTAIN * tick, np.sort(down)
    usual = ranked[len(down) // 2]
    return float(min(usual, down[:ends].min(), down[-ends:].min())), bool(ranked[len(down) * 4 // 5] < usual + _UNEVEN)


def _roughness(steps: Floats, tick: int) -> Floats:
    """Snap, stray, kink and jitter, (4, frames, parts), from each watched point's step over a tick.

    Smooth motion accelerates the same way from one tick to the next. A jump of h accelerates by h and then by -h.
    """
    accelerations = steps[tick:] - steps[:-tick]
    sizes, before, after = rot.length(accelerations), accelerations[:-tick], accelerations[tick:]
    snaps = np.maximum(-rot.dot(before, after), 0) / (np.maximum(sizes[:-tick], sizes[tick:]) + 1e-12)
    strays, jumps = np.zeros_like(snaps), before - after
    for apart in range(tick, min(LONGEST_STRAY * tick + 1, len(snaps)), tick):
        undone = np.minimum(snaps[apart:], snaps[:-apart]) * (rot.dot(jumps[apart:], jumps[:-apart]) < 0)
        for both in (strays[apart:], strays[:-apart]):
            np.maximum(both, undone, out=both)
    kinks = sizes[tick:-tick] - sizes[2 * tick :] - sizes[: -2 * tick]
    rough = np.zeros((4, len(steps) + tick, steps.shape[1]))
    rough[Measure.SNAP, tick : -2 * tick], rough[Measure.STRAY, tick : -2 * tick] = snaps.max(2), strays.max(2)
    rough[Measure.KINK, 2 * tick : -2 * tick] = kinks.max(axis=2, initial=0)
    rough[Measure.JITTER] = _running(rough[Measure.SNAP], _JITTER_TICKS, tick, 0.4)
    return rough


def _slowest_point(ankles: Floats, toes: Floats) -> Floats:
    """The velocity of a sole's slowest point, from those of its ankle and toe. A foot that pivots does not slide."""
    apart = toes - ankles
    along = np.clip(-rot.dot(ankles, apart) / (rot.dot(apart, apart) + 1e-12), *_SOLE)
    return np.asarray(ankles + along[..., None] * apart)


def _slides(skids: Floats, down: Bools, flat: Bools, tick: int) -> Floats:
    """Slip, glide and drag, (3, frames, legs), from each foot's level speed, and whether it is down and lies flat.

    A foot is fast as it lands and as it leaves, so only its least speed over some ticks counts.
    """
    slowest = skids.min(axis=1, keepdims=True)
    carries = down & (skids <= 1.5 * slowest)
    least = _running(np.hstack([slowest, skids * (down & flat)]), SUSTAIN, tick, 0)
    least[: SUSTAIN * tick] = least[-SUSTAIN * tick :] = 0  # the clip may end before the foot comes to rest
    glide = np.minimum(_running(slowest, _GLIDE_TICKS, tick, 0.15), least[:, :1]) * (len(skids) > _GLIDE_TICKS * tick)
    return np.stack([least[:, :1] * carries, glide * carries, least[:, 1:]])


def _running(values: Floats, ticks: int, tick: int, quantile: float) -> Floats:
    """A quantile of the values within so many ticks of each frame, along the first axis, mirrored at its ends."""
    last = len(values) - 1
    frames = last - np.abs(last - np.abs(np.arange(last + 1)[:, None] + np.arange(-ticks, ticks + 1) * tick))
    windows = values.take(frames, axis=0, mode="clip")
    return np.asarray(np.sort(windows, axis=1)[:, round(2 * ticks * quantile)] if quantile else windows.min(axis=1))


def _at_every_frame(steps: np.ndarray, tick: int) -> np.ndarray:
    """Values for each step of a tick, with the last ones repeated for the frames that no step starts at."""
    return np.concatenate([steps, steps[-1:].repeat(tick, axis=0)])
