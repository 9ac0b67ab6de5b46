"""The clips to be spliced, analysed once: on one skeleton, and travelling as far as their feet say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...errors import MotionMindError
from ...gait.cycles import analyse
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.leading_rest_pose import without_leading_rest_pose
from ...motion.mapping.bone_map import BoneMap
from ...motion.mapping.transfer import Transfer
from ...motion.root_motion import travelling
from ...style.binding import StyleBinding
from ...style.model import TweenModel
from ...style.pose_space import PATH, POSITION, PoseSpace
from ..placement import moved, pose_states

FEWEST_FRAMES = 6  # an entry and an exit, each with two frames that give its velocity
SAME_POSE = 0.03  # leg lengths at the furthest marker: as near as a pose is copied by eye
ALIGNED = np.radians(6)  # what lines up this nearly was made along one axis, and stays on it
ON_THE_SPOT = 0.4  # leg lengths: hips that end this near to where they began have gone nowhere


@dataclass(frozen=True, eq=False)
class Performer:
    """The character on whose skeleton all the clips are, and the style that it is bound to."""

    model: TweenModel
    binding: StyleBinding
    bone_map: BoneMap | None
    carrier: int  # the joint that holds the travel: the object, a root bone or the hips

    def encode(self, clip: Clip) -> Floats:
        """The clip as rows of the style's pose space, (frames, values)."""
        return self.model.space.encode(self.binding.to_style(self.binding.rooted(clip)))

    def moved(self, clip: Clip, moves: Floats, carrier: int | None = None) -> Clip:
        """As ``placement.moved``, with ``moves`` in leg lengths."""
        scale = self.binding.scale
        return moved(clip, moves * [scale, scale, scale, 1], self.carrier if carrier is None else carrier)


@dataclass(frozen=True, eq=False)
class Source:
    """One clip, ready to splice. The clips are in their own units, and the other lengths in leg lengths."""

    space: PoseSpace
    given: Clip  # as it came, less a leading T-pose or a frozen end
    start: int  # the frame of the user's clip at which it begins
    velocity: Floats  # (3,), a second: the in-place root velocity, which is zero for most clips
    clip: Clip  # ``given``, travelling at that velocity
    rows: Floats  # ``clip`` in the style's pose space
    is_cycle: bool  # whether the last frame repeats the first

    def __len__(self) -> int:
        return len(self.clip)

    @cached_property
    def states(self) -> Floats:
        return pose_states(self.space, self.rows, self.clip.frame_time)

    @cached_property
    def path(self) -> Floats:
        """(frames, 4): the place over the ground and the heading."""
        return self.rows[:, PATH] * [1, 0, 1, 1]

    @cached_property
    def given_places(self) -> Floats:
        """(frames, 3): where ``given`` is over the ground."""
        return self.path[:, POSITION] - np.arange(len(self))[:, None] * self.clip.frame_time * self.velocity

    def continued(self, frames: Ints) -> tuple[Ints, Floats]:
        """For steps from frames that may lie beyond the ends: the frame that stands in, and the seconds beyond.

        A cycle comes round again. Any other clip holds its first or last step.
        """
        own = frames % (len(self) - 1) if self.is_cycle else np.clip(frames, 0, len(self) - 2)
        return own, np.abs(frames - own) * self.clip.frame_time * (not self.is_cycle)


def analysed(clips: Sequence[Clip], model: TweenModel, bone_map: BoneMap | None) -> tuple[Performer, list[Source]]:
    """The clips on the first one's skeleton and at its rate. A mirrored character is reflected."""
    for clip in clips:
        if not len(clip):
            raise MotionMindError(f"{clip.name or 'The clip'}: has no frames. Choose one that has motion.")
        if not (np.isfinite(clip.translations).all() and np.isfinite(clip.rotations).all()):
            raise MotionMindError(f"{clip.name or 'The clip'}: holds values that are not numbers. Mend those keys.")
    trimmed = [without_leading_rest_pose(clip.reflected() if clip.skeleton.mirrored else clip) for clip in clips]
    own = [_conformed(clip, trimmed[0]) for clip in trimmed]
    binding = StyleBinding(own[0], model.example, model.space.body, bone_map)
    performer = Performer(model, binding, bone_map, _carrier(own, binding))
    return performer, [_source(performer, a, len(b) - len(c)) for a, b, c in zip(own, clips, trimmed, strict=True)]


def pose_distance(space: PoseSpace, row: Floats, other: Floats) -> float:
    """How far apart the furthest marker is, wherever the two poses stand and face."""
    apart = space.marker_positions(row) - space.marker_positions(other) + (row[1] - other[1]) * rot.UP
    return float(rot.length(apart).max(initial=0))


def sole_positions(space: PoseSpace, rows: Floats) -> Floats:
    """(frames, soles, 3): the soles' world positions in leg lengths, from rows of the pose space."""
    return space.feet(rows, 1.0).soles.reshape(len(rows), 2 * len(space.body.legs), 3)


def _conformed(clip: Clip, first: Clip) -> Clip:
    """The clip on the skeleton of ``first``, at its rate and with its curves. A lone pose is held briefly."""
    if clip is not first:
        clip, ours, theirs = clip.resampled(first.frame_time), first.skeleton, clip.skeleton
        if (ours.names, ours.parents) != (theirs.names, theirs.parents) or not np.allclose(
            ours.offsets, theirs.offsets, atol=1e-4 * np.abs(ours.offsets).max()
        ):
            clip = Transfer(clip, first).carry(clip)
        curves = {name: clip.curves.get(name, np.full(len(clip), own[-1])) for name, own in first.curves.items()}
        clip = replace(clip, skeleton=ours, curves=curves)
    return clip.take(np.minimum(np.arange(max(len(clip), FEWEST_FRAMES)), len(clip) - 1))


def _carrier(clips: list[Clip], binding: StyleBinding) -> int:
    """The highest joint over the hips that makes most of their travel."""
    chain = clips[0].skeleton.path_to(binding.hips)
    travel = np.max([rot.length(np.ptp(clip.sample(60).world()[0][:, chain, ::2], axis=0)) for clip in clips], axis=0)
    return chain[int(np.argmax(travel >= travel[-1] / 2))] if travel[-1] > 1e-3 * binding.scale else binding.hips


def _source(performer: Performer, clip: Clip, start: int) -> Source:
    space, binding = performer.model.space, performer.binding
    on_style = binding.to_style(binding.rooted(clip))
    analysis = analyse(on_style, space.body)
    frames, velocity = analysis.frames, analysis.velocity
    along_axis = np.where(np.abs(velocity) < np.sin(ALIGNED) * rot.length(velocity), 0, velocity)
    velocity = rot.unit(along_axis) * rot.length(velocity)
    clip, on_style, start = clip.take(frames), on_style.take(frames), start + frames.start
    repeats = analysis.seam is not None and analysis.seam.unseen and not analysis.seam.frames
    moves = np.arange(len(clip))[:, None] * clip.frame_time * np.append(velocity, 0)
    rows = space.encode(travelling(on_style, velocity))
    return Source(space, clip, start, velocity, performer.moved(clip, moves), rows, repeats)
