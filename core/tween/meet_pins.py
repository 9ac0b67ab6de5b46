"""Taking up what is left of each pin's miss, on the character's own skeleton.

The blend and the planner have already chosen motion that comes near the pins. The rest is spread smoothly over the
frames around each pin: a limb reaches, the back leans for what the limb cannot, and the hips shift for what is left.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..gait.contacts import PLANTED_SPEED
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.two_bone_ik import reach
from .guides import Miss, Pin
from .smooth_shift import smooth_shift

_SPREAD_SECONDS = 0.18  # a correction rises and falls over about four times this
_PINNED, _STANDING = 1e7, 1e4  # the weights of a pinned frame, and of a step for which a foot must not slide
_STRAIGHTEST = 0.985  # of a limb's length: any straighter, and the knee or elbow snaps
_MOST_LEAN = 0.7  # radians: about as far as a back bends without the hips
_MOST_SHIFT = 0.45  # leg lengths: further than this, the feet could not stay where they are
_MET = 0.02  # leg lengths: a miss that is not worth a message


def meet_pins(clip: Clip, pins: list[Pin], legs: list[Limb], arms: list[Limb], size: float) -> tuple[Clip, list[Miss]]:
    """``clip`` has one root and runs from key to key, and the pins lie between. ``size`` is the length of a leg."""
    joints = [clip.skeleton.names.index(pin.joint) for pin in pins]
    feet = clip.world()[0][:, [leg.end for leg in legs]]
    limbs = [next((limb for limb in legs + arms if joint in clip.skeleton.subtree(limb.end)), None) for joint in joints]
    carried = [
        (pin, joint, limb) for pin, joint, limb in zip(pins, joints, limbs, strict=True) if pin.positions is not None
    ]
    for joint in sorted(set(joints)):
        clip = _turned(clip, joint, [pin for pin, own in zip(pins, joints, strict=True) if own == joint])
    if upper := [(pin, joint, limb) for pin, joint, limb in carried if joint and limb not in legs]:
        clip = _leaning(clip, upper, legs)
    if carried:
        clip = _shifted(clip, carried, size)
    clip = _reaching(clip, carried, legs, arms, feet, size)
    for joint in sorted(set(joints) - {0}):  # leaning has turned them again
        clip = _turned(clip, joint, [pin for pin, own in zip(pins, joints, strict=True) if own == joint])
    positions, misses = clip.world()[0], []
    for pin, joint, _ in carried:
        distances = rot.length(_miss(pin, joint, positions))
        if distances.max() > _MET * size:
            misses.append(Miss(pin.joint, pin.first + int(distances.argmax()), float(distances.max()), pin.called))
    return clip, misses


_Carried = list[tuple[Pin, int, Limb | None]]  # each pin with a place, its joint, and the limb that ends there


def _miss(pin: Pin, joint: int, positions: Floats) -> Floats:
    assert pin.positions is not None
    return (pin.positions - positions[pin.frames, joint]) * ([1, 0, 1] if pin.on_ground else 1)


def _beyond_reach(pin: Pin, joint: int, limb: Limb | None, positions: Floats) -> Floats:
    """(frames, 3): the part of a pin's miss that its limb cannot take up."""
    if limb is None:
        return _miss(pin, joint, positions)
    top, middle, end = (positions[pin.frames, each] for each in (limb.upper, limb.middle, limb.end))
    wanted = end + _miss(pin, joint, positions) - top
    longest = np.maximum(_STRAIGHTEST * (rot.length(middle - top) + rot.length(end - middle)), rot.length(end - top))
    return rot.unit(wanted) * np.maximum(rot.length(wanted) - longest, 0)[:, None]


def _spread(clip: Clip, wanted: list[tuple[Ints, Floats]], grip: Floats | None = None) -> Floats:
    """(frames, 3): a smooth curve through the values on the frames of ``wanted``, at rest at zero on both keys."""
    anchor, goal = np.ones(len(clip) + 2), np.zeros((len(clip) + 2, 3))
    for frames, values in wanted:
        anchor[frames + 1] += _PINNED
        goal[frames + 1] += _PINNED * values
    free, grip = np.pad(np.ones(len(clip) - 2, bool), 2), np.zeros(len(clip) - 1) if grip is None else grip
    return smooth_shift(
        np.pad(grip, 1), goal[1:] * 0, free, clip.frame_time, anchor, goal / anchor[:, None], _SPREAD_SECONDS
    )[1:-1]


def _with_turn(clip: Clip, joint: int, turns: Floats) -> Clip:
    """The joint, and all below it, turned in the world by the rotation vectors ``turns`` (frames, 3)."""
    own, rotations = clip.world()[1][:, joint], clip.rotations.copy()
    rotations[:, joint] = rot.multiply(
        rotations[:, joint], rot.relative(own, rot.multiply(rot.from_rotvec(turns), own))
    )
    return replace(clip, rotations=rotations)


def _turned(clip: Clip, joint: int, pins: list[Pin]) -> Clip:
    if all(pin.rotations is None for pin in pins):
        return clip
    turned, parent, wanted = clip.world()[1], clip.skeleton.parents[joint], []
    for pin in pins:
        if pin.rotations is not None:
            above = turned[pin.frames, parent] if pin.local and parent >= 0 else rot.IDENTITY
            turn = rot.multiply(rot.multiply(above, pin.rotations), rot.inverse(turned[pin.frames, joint]))
            wanted.append((pin.frames, rot.yaw(turn)[:, None] * rot.UP if pin.on_ground else rot.to_rotvec(turn)))
    return _with_turn(clip, joint, _spread(clip, wanted))


def _leaning(clip: Clip, carried: _Carried, legs: list[Limb]) -> Clip:
    """The back bends where it leaves the hips, to bring a hand within reach or the head to its place."""
    skeleton = clip.skeleton
    to_legs = {joint for leg in legs for joint in skeleton.path_to(leg.upper)} | {0}
    for pin, joint, limb in carried:
        tip, positions = limb.upper if limb else joint, clip.world()[0]
        base = next((each for each in skeleton.path_to(tip)[:-1] if each not in to_legs), None)
        if base is not None and (wanted := _beyond_reach(pin, joint, limb, positions)).any():
            back = positions[pin.frames, tip] - positions[pin.frames, base]
            turns = rot.shortened(rot.to_rotvec(rot.swing(back, back + wanted)), _MOST_LEAN)
            clip = _with_turn(clip, base, _spread(clip, [(pin.frames, turns)]))
    return clip


def _shifted(clip: Clip, carried: _Carried, size: float) -> Clip:
    """The hips go to their own pins, and toward others that are out of reach; for those, never off the ground."""
    positions, translations, wanted = clip.world()[0], clip.translations.copy(), []
    for pin, joint, limb in carried:
        shift = rot.shortened(_beyond_reach(pin, joint, limb, positions), _MOST_SHIFT * size)
        if joint:
            shift[:, 1] = np.minimum(shift[:, 1], 0)
        if limb is None or shift.any():
            wanted.append((pin.frames, shift))
    translations[:, 0] += _spread(clip, wanted)
    return replace(clip, translations=translations)


def _reaching(clip: Clip, carried: _Carried, legs: list[Limb], arms: list[Limb], feet: Floats, size: float) -> Clip:
    """Each pinned limb goes to its pins. The ``feet`` stay where they were, and a pinned footprint moves as a whole."""
    positions = clip.world()[0]
    limbs = legs + [arm for arm in arms if any(arm == limb for _, _, limb in carried)]
    if not limbs:
        return clip
    targets = positions[:, [limb.end for limb in limbs]]
    targets[:, : len(legs)] = feet
    for at, limb in enumerate(limbs):
        ends, top = targets[:, at], positions[:, limb.upper]
        wanted = [
            (pin.frames, positions[pin.frames, limb.end] + _miss(pin, joint, positions))
            for pin, joint, own in carried
            if own == limb
        ]
        if wanted and limb in legs:
            standing = rot.length(np.diff(ends, axis=0)) < PLANTED_SPEED * size * clip.frame_time
            ends += _spread(clip, [(frames, places - ends[frames]) for frames, places in wanted], _STANDING * standing)
        elif wanted:  # a hand goes in an arc, since a straight line may pass through the shoulder
            arm, reaches = ends - top, [(frames, places - top[frames]) for frames, places in wanted]
            swing = _spread(clip, [(frames, _following(arm[frames], to)) for frames, to in reaches])
            longer = _spread(
                clip, [(frames, (rot.length(to) - rot.length(arm[frames]))[:, None]) for frames, to in reaches]
            )
            ends[:] = top + rot.rotate(rot.from_rotvec(swing), arm + longer * rot.unit(arm))
            clip = _with_turn(clip, limb.upper, swing)
    rotations = clip.rotations.copy()
    rotations[1:-1] = reach(clip.skeleton, clip.translations[1:-1], rotations[1:-1], limbs, targets[1:-1], soft=False)
    for limb in (limb for limb in limbs if limb in arms):  # a hand goes with its forearm, where a foot stays flat
        if all(joint == limb.end for _, joint, own in carried if own == limb):
            rotations[:, limb.end] = clip.rotations[:, limb.end]
    return replace(clip, rotations=rotations)


def _following(arm: Floats, wanted: Floats) -> Floats:
    """(frames, 3): rotation vectors that turn ``arm`` along ``wanted``, each as near to its neighbour as can be.

    The shortest turn on each frame by itself would flip the elbow where the two pass through opposite directions.
    """
    turns = rot.swing(arm, wanted)
    nearest = int(turns[:, 0].argmax())
    for frames in (range(nearest, len(turns)), range(nearest, -1, -1)):
        for last, frame in pairwise(frames):
            turns[frame] = rot.multiply(rot.swing(rot.rotate(turns[last], arm[frame]), wanted[frame]), turns[last])
    return rot.to_rotvec(turns, shortest=False)
