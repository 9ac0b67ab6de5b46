"""Clips as people have them, made into clips that can be learned from together."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..gait.stride import stride_frames
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.clip import Clip
from ..motion.root_motion import in_place_velocity, rooted_at_hips, travelling
from ..style.binding import StyleBinding
from ..style.pose_space import HEADING, path_after, path_from

_FRAME_TIME = 1 / 30  # faster captures are thinned toward this
_RARE = 0.2  # of the commonest skeleton's seconds: the extra bones of a rarer one would mostly be learned at rest
_CYCLE_SECONDS = 3.0  # a loop is repeated up to this length
_SHORTEST_CYCLE = 6  # frames
# A clip loops if its last pose is its first, or leads on to it, to within these shares of a frame's mean change.
_REPEATS, _LEADS_ON = 0.1, 0.3
_LOOP_TILT = 0.1  # radians by which the hips of a loop may end tilted from how they began


def common_skeleton(clips: list[Clip], skipped: Callable[[str], None]) -> tuple[Clip, Body, float]:
    """Poses of the skeleton to learn on, rooted at its hips and one leg long; its body; and the frame time to learn at.

    It is the skeleton with the most seconds of motion, or the fullest that has all of that one's bones. ``skipped``
    hears of the bones that other skeletons of its family have beyond it.
    """
    seconds: defaultdict[tuple[str, ...], float] = defaultdict(float)
    for clip in clips:
        seconds[clip.skeleton.names] += clip.duration
    commonest = set(max(seconds, key=seconds.__getitem__))
    fuller = (names for names in seconds if commonest <= set(names) and seconds[names] >= _RARE * max(seconds.values()))
    names = max(fuller, key=lambda names: (len(names), seconds[names]))
    family = (other for other in seconds if 2 * len(set(other) & set(names)) > len(other))
    if lost := sorted({name for other in family for name in other} - set(names)):
        skipped(f"the bones {', '.join(lost)}: most of the motion lacks them. Learn the clips that have them apart.")
    longest = max((clip for clip in clips if clip.skeleton.names == names), key=len)
    longest = longest.reflected() if longest.skeleton.mirrored else longest
    example = rooted_at_hips(longest, find_body(longest).hips).sample(200)
    body, frame_time = find_body(example), float(np.median([clip.frame_time for clip in clips]))
    frame_time *= max(1, round(_FRAME_TIME / frame_time))
    return example.scaled(1 / body.size), replace(body, hips=0, size=1.0), frame_time


def conformed(clip: Clip, example: Clip, body: Body, frame_time: float) -> Clip:
    """The clip on the ``common_skeleton``. A cycle in place is given its travel, and a short loop is repeated."""
    binding, resampled = StyleBinding(clip, example, body), clip.resampled(frame_time)
    if len(resampled) < 2:
        resampled = replace(clip.take([0, -1]), frame_time=frame_time)
    clip = binding.to_style(binding.rooted(resampled))
    stride = clip.take(stride_frames(clip, body))
    velocity = in_place_velocity(stride, body, np.ones(len(stride), bool))
    return _looped(travelling(stride, velocity) if velocity.any() else clip)


def _looped(clip: Clip) -> Clip:
    """A short cycle several times over, so that it can fill a gap that is longer than it is or spans its end."""
    if len(clip) < _SHORTEST_CYCLE or clip.duration >= _CYCLE_SECONDS:
        return clip
    poses = clip.rotations[:, 1:]
    steps = rot.angle_between(poses[:-1], poses[1:]).sum(axis=1)
    closing = rot.angle_between(poses[-1], poses[0]).sum()
    onward = rot.angle_between(rot.slerp(poses[-2], poses[-1], 2.0), poses[0]).sum()
    if closing < _REPEATS * steps.mean():
        end = clip.take([-1])  # the last frame repeats the first
        clip = clip.take(slice(-1))
    elif onward < _LEADS_ON * steps.mean():
        end = replace(clip.take([0]), translations=2 * clip.translations[-1:] - clip.translations[-2:-1])
    else:
        return clip
    turn = rot.multiply(end.rotations[0, 0], rot.inverse(clip.rotations[0, 0]))
    if rot.angle_between(turn, rot.about_up(rot.yaw(turn))) > _LOOP_TILT:
        return clip
    origin, shifted = np.append(clip.translations[0, 0], 0), np.append(end.translations[0, 0], rot.yaw(turn))
    copies = int(np.ceil(_CYCLE_SECONDS / clip.frame_time / len(clip))) + 1
    looped = clip.take(np.tile(np.arange(len(clip)), copies))
    paths = [np.pad(clip.translations[:, 0], ((0, 0), (0, 1)))]
    while len(paths) < copies:
        paths.append(path_after(shifted, path_from(origin, paths[-1])))
    path = np.concatenate(paths)
    looped.translations[:, 0] = path[:, :HEADING]
    looped.rotations[:, 0] = rot.multiply(rot.about_up(path[:, HEADING]), looped.rotations[:, 0])
    return looped
