"""Styles learned once for all tests, and measures of a tween that owe nothing to the product."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp

from motionmind.assets.samples import sample_clip
from motionmind.core.gait.gaits import GaitChoice
from motionmind.core.learn.preprocessing import common_skeleton, conformed
from motionmind.core.learn.training import training_steps
from motionmind.core.progress import finish


def model_of(clips, mirror=True):
    clips = list(clips)
    example, body, frame_time = common_skeleton(clips, skipped=print)
    return finish(
        training_steps([conformed(clip, example, body, frame_time, GaitChoice()) for clip in clips], body, mirror)
    )


@cache
def gait_model():
    """Two walks and a run. Take 0 of each is left out, for the tests to tween."""
    return model_of(sample_clip(style, take) for style in ("proud", "tired", "run") for take in range(1, 6))


def blanked(clip, gaps):
    """Each gap holds its first key, so that nothing of the truth is left in it."""
    frames = np.arange(len(clip))
    for a, b in gaps:
        frames[a + 1 : b] = a
    return clip.take(frames)


def slerped(clip, gaps):
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    for a, b in gaps:
        translations[a : b + 1] = np.linspace(translations[a], translations[b], b - a + 1)
        for joint in range(len(clip.skeleton)):
            between = Slerp([a, b], Rotation.from_quat(rotations[[a, b], joint], scalar_first=True))
            rotations[a : b + 1, joint] = between(np.arange(a, b + 1)).as_quat(scalar_first=True)
    return replace(clip, translations=translations, rotations=rotations)


def cubic(clip, gaps):
    """Hermite curves on translations and quaternions, with the velocities of the frames beside the keys."""
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    for a, b in gaps:
        for values in (translations, rotations):
            known = values[[a - 1, a, b, b + 1]]
            if values is rotations:
                for at in range(1, 4):
                    known[at] *= np.where((known[at] * known[at - 1]).sum(-1, keepdims=True) < 0, -1, 1)
            curve = CubicHermiteSpline([a, b], known[1:3], [known[1] - known[0], known[3] - known[2]])
            values[a + 1 : b] = curve(np.arange(a + 1, b))
    rotations /= np.linalg.norm(rotations, axis=-1, keepdims=True)
    return replace(clip, translations=translations, rotations=rotations)


def error(clip, truth):
    """The summed distance between the joints of two clips, in the world."""
    return np.linalg.norm(clip.world()[0] - truth.world()[0], axis=-1).sum()


def accelerations(clip):
    """The joints' mean acceleration at each frame; the first and last frames have none."""
    return np.pad(np.linalg.norm(np.diff(clip.world()[0], 2, axis=0), axis=-1).mean(axis=1), 1)


def slowest_foot(clip):
    """The speed of the slowest foot joint over each step."""
    feet = [joint for joint, name in enumerate(clip.skeleton.names) if "Foot" in name or "Toe" in name]
    return np.linalg.norm(np.diff(clip.world()[0][:, feet], axis=0), axis=-1).min(axis=1)
