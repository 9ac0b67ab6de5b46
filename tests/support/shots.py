"""Shots as an animator blocks them, and the library that they really have: an idle and cycles in place."""

from dataclasses import replace
from functools import cache

import numpy as np

from motionmind.assets.samples import sample_clip
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot


def in_place(clip, name):
    travel = (clip.translations[-1, 0] - clip.translations[0, 0]) * [1, 0, 1]
    translations = clip.translations.copy()
    translations[:, 0] -= np.linspace(0, 1, len(clip))[:, None] * travel
    return replace(clip, translations=translations, name=name)


def standing():
    return sample_clip("wave").take([0])


@cache
def cycles(*gaits):
    idle = replace(sample_clip("wave").take(np.r_[0:3, 2:-1:-1].repeat(6)), name="Idle")
    return idle, *(in_place(sample_clip(gait, 0, 3.0), gait.title()) for gait in gaits)


@cache
def style_of(*gaits):
    return learn_style(cycles(*gaits))


def blocked(first, second, left=0.0, ahead=0.0, turn=0.0, seconds=4.0):
    """Two stepped keys with nothing before or after, the second moved by so many metres and degrees; and their gap."""
    frames = round(seconds / first.frame_time)
    clip = first.take(np.zeros(frames + 1, int))
    clip.translations[-1], clip.rotations[-1] = second.translations[0], second.rotations[0]
    clip.translations[-1, 0] += [left, 0, ahead]
    clip.rotations[-1, 0] = rot.multiply(rot.about_up(np.radians(turn)), clip.rotations[-1, 0])
    return replace(clip, name="Shot"), [(0, frames)]


def feet_of(clip):
    """(frames, joints, 3): the ankles and toes in the world."""
    return clip.world()[0][:, [at for at, name in enumerate(clip.skeleton.names) if "Foot" in name or "Toe" in name]]


def slide(clip):
    """Metres slid by the slowest foot joint, while one is within 2 cm of its height on the first frame."""
    feet = feet_of(clip)
    down = np.maximum(feet[1:, :, 1], feet[:-1, :, 1]) < feet[0, :, 1] + 0.02
    steps = np.where(down, np.linalg.norm(np.diff(feet[..., ::2], axis=0), axis=-1), np.inf).min(axis=1)
    return steps[down.any(axis=1)].sum()
