"""Ways to stop a foot sliding or sinking. The fault may be the leg's or the whole body's, so each is offered.

Each function takes a stretch whose first and last frames stay. Lengths are in leg lengths unless they are the clip's.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.filters import runs
from ..motion.two_bone_ik import reach

_DOWN, _FLAT = 0.04, 0.01  # above a joint's lowest in the stretch; a flat foot is in a stance at any speed
_LEVEL = 0.2  # a second; a joint that rises or falls faster is rolling on or off the ground
_RUNNING = 0.15  # of the body's pace, if that is more: a runner's foot is never level for long
_SLIDING = 2.5  # times the foot's usual speed while it is down, and at least ...
_LEAST_SLIDING = 0.5  # ... this much a second: a foot that is low and faster than both is swinging
_ROUGHER = 1.2  # times its squared acceleration: the feet's own noise adds this much to a path that is set right
_OUT_OF_REACH = 0.08  # a foot that misses its place by more has been pulled off the ground
_SHORTEST_STANCE = 0.06  # seconds


def without_slide(stretch: Clip, body: Body, legs: list[Limb], guide: Clip | None) -> list[Clip]:
    """Candidate repairs of a slide: moving the body back, and locking ``legs`` where they land or where they leave.

    ``guide`` is a tween of the stretch. Real feet roll and give, and as much as its feet do is left alone.
    """
    positions = stretch.world()[0] / body.size
    natural = None if guide is None else guide.world()[0] / body.size
    stances = {leg: _stance(positions, natural, leg, stretch.frame_time) for leg in body.legs}
    down, slips = (np.stack(each, axis=1) for each in zip(*stances.values(), strict=True))
    # Between stances the body is taken to go on drifting as it did.
    steps, counts = np.arange(len(down)), down.sum(axis=1)
    drifts = slips.sum(axis=1) / np.maximum(counts, 1)[:, None]
    if counts.any():
        drifts = np.column_stack([np.interp(steps, steps[counts > 0], axis) for axis in drifts[counts > 0].T])
    carried = _undoing(np.ones(len(steps), bool), drifts, None)
    repairs, legs = _if_smoother(stretch, body, carried, positions[:, body.hips]), [leg for leg in legs if leg.attached]
    # A slide starts from where the foot landed, or ends where it must leave. With no guide, the least change is safest.
    for held in () if not legs else (None,) if guide is None else (0, -1):
        shifts = np.stack([_undoing(*stances[leg], held) for leg in legs], axis=1)
        repairs += _with_feet_at(stretch, body, legs, (positions[:, [leg.end for leg in legs]] + shifts) * body.size)
    return repairs


def without_sinking(stretch: Clip, body: Body, depths: Floats) -> list[Clip]:
    """Candidate repairs of sinking: the body raised, and the feet alone raised, by ``depths`` (frames, legs)."""
    up = body.size * rot.UP
    sunk = np.flatnonzero(depths.any(axis=0))
    legs = [body.legs[leg] for leg in sunk]
    targets = stretch.world()[0][:, [leg.end for leg in legs]] + depths[:, sunk, None] * up
    return [_shifted(stretch, body, depths.max(axis=1)[:, None] * up), *_with_feet_at(stretch, body, legs, targets)]


def _stance(positions: Floats, natural: Floats | None, leg: Limb, frame_time: float) -> tuple[Bools, Floats]:
    """For each step from one frame to the next: whether a foot should be still, and how far it slides, (steps, 3).

    Speed cannot tell a stance here, as it does elsewhere, so height does. A slide goes one way, and what the foot does
    across that way is its own.
    """
    joints = [leg.end, leg.toe_or_end]
    soles, steps = positions[:, joints], np.diff(positions[:, joints], axis=0)
    pace = rot.length(positions[-1, leg.upper] - positions[0, leg.upper]) / len(steps)
    low = soles[..., 1] < soles[..., 1].min(axis=0) + _DOWN
    level = low[1:] & low[:-1] & (np.abs(steps[..., 1]) < max(_LEVEL * frame_time, _RUNNING * pace))
    speeds = np.where(level, rot.length(steps[..., ::2]) / frame_time, np.inf)
    usual = np.median(speeds.min(axis=1)[level.any(axis=1)]) if level.any() else 0
    flat = (level & (soles[1:, :, 1] < soles[..., 1].min(axis=0) + _FLAT)).all(axis=1)
    down = flat | (speeds.min(axis=1) < max(_SLIDING * usual, _LEAST_SLIDING))
    for start, stop in runs(down):
        down[start:stop] = (stop - start) * frame_time >= _SHORTEST_STANCE
    if natural is not None:
        rolls = np.diff(natural[:, joints], axis=0)
        steps = steps - rolls * (rot.length(rolls) < _LEAST_SLIDING * frame_time)[..., None]
    slips = steps[np.arange(len(steps)), speeds.argmin(axis=1)] * down[:, None] * [1, 0, 1]
    path = np.cumsum(slips, axis=0)
    way = np.linalg.svd(path - path.mean(axis=0), full_matrices=False)[2][0]
    return down, np.outer(slips @ way, way)


def _undoing(down: Bools, slips: Floats, held: int | None) -> Floats:
    """The shifts, (steps + 1, 3), that undo the slips of each stance, and pass to the next one's while in the air.

    A stance keeps its first frame's place if ``held`` is 0, its last's if -1, and its mean place if None. One that
    reaches an end of the stretch keeps that end, and one that reaches both keeps what it slides between them.
    """
    shifts, known = np.zeros((len(down) + 1, 3)), np.zeros(len(down) + 1, bool)
    for start, stop in runs(down):
        slid = np.vstack([np.zeros(3), np.cumsum(slips[start:stop], axis=0)])
        if start == 0 and stop == len(down):
            slid -= np.linspace(0, 1, len(slid))[:, None] * slid[-1]
        at = 0 if start == 0 else -1 if stop == len(down) else held
        shifts[start : stop + 1], known[start : stop + 1] = (slid.mean(axis=0) if at is None else slid[at]) - slid, True
    known[[0, -1]] = True
    frames = np.arange(len(known))
    return np.column_stack([np.interp(frames, frames[known], axis) for axis in shifts[known].T])


def _if_smoother(stretch: Clip, body: Body, shifts: Floats, hips: Floats) -> list[Clip]:
    """The clip with its body shifted, or nothing if that makes the hips' path rougher."""
    before, after = (np.square(np.diff(path[:, ::2], 2, axis=0)).sum() for path in (hips, hips + shifts))
    return [_shifted(stretch, body, shifts * body.size)] if after <= _ROUGHER * before else []


def _with_feet_at(stretch: Clip, body: Body, legs: list[Limb], targets: Floats) -> list[Clip]:
    """The clip with its ankles at world ``targets`` (frames, legs, 3), or nothing if the legs are too short."""
    bent = replace(stretch, rotations=reach(stretch.skeleton, stretch.translations, stretch.rotations, legs, targets))
    missed = rot.length(bent.world()[0][:, [leg.end for leg in legs]] - targets)
    return [bent] if missed.max(initial=0) < _OUT_OF_REACH * body.size else []


def _shifted(stretch: Clip, body: Body, shifts: Floats) -> Clip:
    """The body moved in the world by ``shifts`` (frames, 3), on the joint that carries most of its travel."""
    skeleton, translations = stretch.skeleton, stretch.translations.copy()
    carriers = skeleton.path_to(body.hips)
    along = np.abs(shifts).max(axis=0) > 0
    rotations = stretch.world()[1]
    above = [rotations[:, skeleton.parents[joint]] if joint != carriers[0] else rot.IDENTITY for joint in carriers]
    offsets = [rot.rotate(turn, translations[:, joint]) for turn, joint in zip(above, carriers, strict=True)]
    travel = [np.ptp(offset, axis=0)[along].sum() for offset in offsets]
    at = len(travel) - 1 - int(np.argmax(travel[::-1]))
    translations[:, carriers[at]] += rot.rotate(rot.inverse(above[at]), shifts)
    return replace(stretch, translations=translations)
