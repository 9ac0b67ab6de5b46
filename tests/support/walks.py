"""Sending any character somewhere, and measures of how it went that owe nothing to the product."""

from dataclasses import replace

import numpy as np

from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.tween.report import tween_in_style

from .shots import blocked

_DOWN = 0.02  # of the character's height


def sent(character, distance, seconds, bearing=0.0, turn=0.0, pose=None, climb=0.0, style=None, settings=None):
    """The tween to the same ``pose`` elsewhere, and its report. Angles are in degrees from the way that it faces."""
    pose, way = pose or character.pose, character.ahead + np.radians(bearing)
    second = replace(pose, translations=pose.translations.copy())
    second.translations[:, 0, 1] += climb
    clip, gaps = blocked(pose, second, distance * np.sin(way), distance * np.cos(way), turn, seconds)
    tweened = tween_in_style(style or learn_style(character.clips), clip, gaps, settings)
    return tweened.clip, tweened.gaps[0]


def gaits_of(style):
    """The names of a style's gaits."""
    return [style.sources[one.source].name for one in style.tween.abilities if one.role == "gait"]


def bone_ends(clip):
    """(frames, joints, 2, 3): both ends of each bone in the world."""
    (positions, turned), skeleton = clip.world(), clip.skeleton
    is_leaf_bone = (skeleton.tips == skeleton.offsets).all(axis=1, keepdims=True)  # which has no flesh on it
    return np.stack([positions, positions + rot.rotate(turned, skeleton.tips * ~is_leaf_bone)], axis=2)


def soles(character, clip):
    """For each foot, (frames, points, 3): the ends of its bones that are near the floor when it stands."""
    standing, ends = bone_ends(character.pose)[0, ..., 1], bone_ends(clip)
    feet = (clip.skeleton.subtree(character.joint(foot)) for foot in character.feet)
    return [ends[:, foot][:, standing[foot] < standing[foot].min() + 0.1 * character.height] for foot in feet]


def spins(clip):
    """(frames - 1, joints): how fast each bone turns in the world, in radians a second."""
    turned = clip.world()[1]
    return rot.angle_between(turned[1:], turned[:-1]) / clip.frame_time


def jolts(clip):
    """(frames - 2, joints): each joint's acceleration."""
    return np.linalg.norm(np.diff(clip.world()[0], 2, axis=0), axis=-1) / clip.frame_time**2


def slid(character, clip):
    """How far the feet slide: each by its slowest point, on the frames when it is as low as it stands."""
    total = 0
    for sole in soles(character, clip):
        heights = sole[..., 1].min(axis=1) - sole[0, :, 1].min()
        down = np.maximum(heights[1:], heights[:-1]) < _DOWN / 4 * character.height
        total += np.linalg.norm(np.diff(sole[..., ::2], axis=0), axis=-1).min(axis=1)[down].sum()
    return total / len(character.feet)


def faults_of_walk(character, clip):
    """What is wrong with a way from standing to standing, by name and amount. Lengths are in the character's height."""
    held, height = clip.take([0, *range(len(clip)), -1]), character.height
    hips = held.world()[0][:, character.joint(character.hips), ::2]
    distance = np.linalg.norm(hips[-1] - hips[0])
    lifts = np.array([sole[..., 1].min(axis=1) - sole[0, :, 1].min() for sole in soles(character, clip)]) / height
    gaits = [own for own, speed in zip(character.clips, character.speeds, strict=True) if speed]
    own_sink = max(
        (standing[..., 1].min() - sole[..., 1].min()) / height
        for gait in gaits
        for standing, sole in zip(soles(character, character.pose), soles(character, gait), strict=True)
    )
    measures = {  # each with its limit
        "slide": (slid(character, clip) / (distance + height), 0.05),
        "drag": (-lifts.max(axis=1).min(), -_DOWN),
        "sink": (-lifts.min() - max(own_sink, 0), _DOWN),
        "detour": (np.linalg.norm(np.diff(hips, axis=0), axis=1).sum() / (distance + height / 2), 1.3),
        "pop": (jolts(held).max() / max(25 * height, *(jolts(gait).max() for gait in gaits)), 1.5),
        "flip": (spins(held).max() / max(10, *(spins(gait).max() for gait in gaits)), 1.5),
    }
    return {name: round(float(amount), 3) for name, (amount, limit) in measures.items() if not amount <= limit}


def veer(character, clip):
    """Over the middle third: the degrees between the way that the body faces and the way that it goes."""
    hips, third = character.joint(character.hips), len(clip) // 3
    positions, turned = (values[:, hips] for values in clip.world())
    ahead = np.array([np.sin(character.ahead), 0, np.cos(character.ahead)])
    facing = rot.rotate(turned[third:-third], ahead).mean(axis=0)[::2]
    way = (positions[-third] - positions[third])[::2]
    return np.degrees(np.arccos(np.clip(rot.unit(facing) @ rot.unit(way), -1, 1)))


def leg_length(character, style):
    """The style's unit of length in the character's, by the same bone in both."""
    learned = style.tween.space.skeleton
    knee = style.tween.space.body.legs[0].middle
    own = character.pose.skeleton.offsets[character.joint(learned.names[knee])]
    return np.linalg.norm(own) / np.linalg.norm(learned.offsets[knee])
