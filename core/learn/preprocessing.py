"""Clips as people have them, made into clips that can be learned from together."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..gait.cycles import LONGEST_CYCLE, Analysis, analyse
from ..gait.gaits import GaitChoice, is_travel
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.clip import Clip
from ..motion.root_motion import rooted_at_hips
from ..style.binding import StyleBinding
from ..style.pose_space import HEADING, path_after, path_from

_FRAME_TIME = 1 / 30  # faster captures are thinned toward this
_RARE = 0.2  # of the commonest skeleton's seconds: the extra bones of a rarer one would mostly be learned at rest
_LONGEST_STRIDE = 2.0  # seconds: a longer clip that travels is a take of several, and need not end as it began
_CYCLE_SECONDS = 3.0  # a short cycle is repeated up to this length, and a gait at least once


@dataclass(frozen=True, eq=False)
class Conformed:
    """A library clip as it is learned."""

    clip: Clip
    period: int  # the frames after which it repeats; 0 if it is no cycle
    choice: GaitChoice
    given: Clip  # on the common skeleton, but not yet closed, repeated or given travel
    is_changed: bool  # whether more than its rate differs from that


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
    own = [clip.reflected() if clip.skeleton.mirrored else clip for clip in clips if clip.skeleton.names == names]
    longest = max(own, key=len)
    # Poses from the whole library say which limbs bear weight, so that one long crawl does not.
    alike = [clip for clip in own if np.allclose(clip.skeleton.offsets, longest.skeleton.offsets)]
    poses = some_poses([longest, *(clip for clip in alike if clip is not longest)])
    example = rooted_at_hips(poses, find_body(poses).hips)
    body, frame_time = find_body(example), float(np.median([clip.frame_time for clip in clips]))
    frame_time *= max(1, round(_FRAME_TIME / frame_time))
    return example.scaled(1 / body.size), replace(body, hips=0, size=1.0), frame_time


def some_poses(clips: list[Clip]) -> Clip:
    """A few poses from each of some clips that share a skeleton."""
    chosen = clips[:: max(1, len(clips) // 50)]
    samples = [clip.sample(max(20, 200 // len(chosen))) for clip in chosen]
    translations = np.concatenate([sample.translations for sample in samples])
    rotations = np.concatenate([sample.rotations for sample in samples])
    return replace(clips[0], translations=translations, rotations=rotations, curves={})


def conformed(clip: Clip, example: Clip, body: Body, frame_time: float, choice: GaitChoice) -> Conformed:
    """The clip on the ``common_skeleton``, ``as_chosen``."""
    binding = StyleBinding(clip, example, body)
    if clip.frame_time < frame_time / 2:  # a fast capture is thinned at once, and a cycle when it has been closed
        clip = _resampled(clip, frame_time)
    return as_chosen(binding.to_style(binding.rooted(clip)), body, frame_time, choice)


def as_chosen(given: Clip, body: Body, frame_time: float, choice: GaitChoice) -> Conformed:
    """A clip of the common skeleton in its role. A cycle in place is given its travel, and a cycle is repeated."""
    analysis = analyse(given, body)
    if not choice.may_travel:
        analysis = Analysis(given, body, slice(0, len(given)), np.zeros(3))
    is_cycle = analysis.seam is not None or (choice.role == "gait" and _may_be_closed(analysis.clip))
    is_gait = analysis.velocity.any() or choice.role == "gait"
    if not is_cycle or not (is_gait or (analysis.seam and analysis.seam.unseen and given.duration < _CYCLE_SECONDS)):
        clip, is_changed = _resampled(analysis.clip, frame_time), is_cycle or is_gait or choice != GaitChoice()
        return Conformed(clip, is_cycle * (len(clip) - 1), choice, given, bool(is_changed))
    cycle = analysis.period()
    period = max(round(cycle.duration / frame_time), 2)
    cycle = replace(cycle.at(np.linspace(0, len(cycle) - 1, period + 1)), frame_time=frame_time)
    return Conformed(_repeated(cycle, int(np.ceil(_CYCLE_SECONDS / cycle.duration)) + 1), period, choice, given, True)


def _may_be_closed(gait: Clip) -> bool:
    """Whether a gait whose end misses its start is a rough cycle. To close a take of many steps would make it slide."""
    travels = is_travel((gait.translations[-1, 0, ::2] - gait.translations[0, 0, ::2]) / gait.duration)
    return gait.duration < (_LONGEST_STRIDE if travels else LONGEST_CYCLE / 2)


def _resampled(clip: Clip, frame_time: float) -> Clip:
    """The clip at this rate, with two frames at least."""
    resampled = clip.resampled(frame_time)
    return resampled if len(resampled) > 1 else replace(clip.take([0, -1]), frame_time=frame_time)


def _repeated(cycle: Clip, copies: int) -> Clip:
    """A cycle several times over, so that it can fill a gap that is longer than it is or spans its end."""
    turn = rot.yaw(rot.multiply(cycle.rotations[-1, 0], rot.inverse(cycle.rotations[0, 0])))
    origin, shifted = np.append(cycle.translations[0, 0], 0), np.append(cycle.translations[-1, 0], turn)
    repeated = cycle.take(np.tile(np.arange(len(cycle) - 1), copies))
    paths = [np.pad(cycle.translations[:-1, 0], ((0, 0), (0, 1)))]
    while len(paths) < copies:
        paths.append(path_after(shifted, path_from(origin, paths[-1])))
    path = np.concatenate(paths)
    repeated.translations[:, 0] = path[:, :HEADING]
    repeated.rotations[:, 0] = rot.multiply(rot.about_up(path[:, HEADING]), repeated.rotations[:, 0])
    return repeated
