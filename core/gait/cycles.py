"""Whether a clip is a cycle, with or without a repeated last frame, and how it travels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.clip import Clip
from ..motion.root_motion import travelling
from .contacts import Feet
from .in_place import in_place_velocity

_FEWEST_FRAMES = 6
LONGEST_CYCLE = 12.0  # seconds: a longer take that ends as it began is a performance
_FROZEN, _EASED = 0.03, 2  # of the legs' fastest change, and the frames for which an eased end may be as slow as that
# By how much the end of a cycle may miss its start: as a share of a frame's mean change, and of the whole swing for a
# clip that stays in one place. One that treads in place is surely meant as a cycle, however roughly it closes.
_OF_A_STEP, _OF_THE_SWING, _TREADING = 0.3, 0.1, 0.5
_ONE_STRIDE = 1.0  # seconds: one that treads for less time is a cycle in any case, since it has room for nothing else
_ON_THE_SPOT = 0.4  # leg lengths: hips that end this near to where they began have gone nowhere


class Seam(NamedTuple):
    frames: int  # from the last to the first: 0 if the last repeats the first, or else 1 or 2
    unseen: bool  # whether the cycle could be played round as it is
    accent: float  # the share of its miss that is no sharper than the clip's other accents, such as a footfall


@dataclass(frozen=True, eq=False)
class Analysis:
    """How one clip moves. For more than the fields, its only root must be its hips."""

    whole: Clip
    body: Body
    frames: slice  # those that count: a cycle in place may be frozen at an end, where a stray key makes it run on
    velocity: Floats  # (3,), in the clip's units a second: what a cycle in place leaves out; zero for any other clip

    @cached_property
    def clip(self) -> Clip:
        """The ``frames``, travelling at the ``velocity``."""
        return travelling(self.whole.take(self.frames), self.velocity)

    @cached_property
    def seam(self) -> Seam | None:
        """How its end meets its start; None if it is no cycle."""
        clip, treads = self.whole.take(self.frames), bool(self.velocity.any())
        if len(clip) < _FEWEST_FRAMES or clip.duration > LONGEST_CYCLE:
            return None
        poses = _poses(clip, self.body, treads)
        steps = np.diff(poses, axis=0)
        misses = rot.length(poses[-1] + np.arange(3)[:, None] * (steps[0] + steps[-1]) / 2 - poses[0])
        frames, miss = int(misses.argmin()), float(misses.min())
        stays = rot.length(clip.translations[-1, 0] - clip.translations[0, 0]) < _ON_THE_SPOT * self.body.size
        rough = (_TREADING if treads else _OF_THE_SWING * stays) * rot.length(poses - poses.mean(axis=0)).mean()
        unseen = bool(miss < _OF_A_STEP * rot.length(steps).mean())
        if not (unseen or miss < rough or (treads and clip.duration < _ONE_STRIDE)):
            return None
        accent = bool(frames) * rot.length(np.diff(steps, axis=0)).max()
        return Seam(frames, unseen, min(float(accent) / (miss + 1e-12), 1))

    def period(self) -> Clip:
        """Once round the cycle, so that the last frame is the first, moved along the ground and turned."""
        clip, (closing, _, accent) = self.clip, self.seam or Seam(0, False, 0.0)
        beyond = np.arange(1, closing + 1)[:, None, None]
        translations = np.concatenate(
            [clip.translations, clip.translations[-1] + beyond * (clip.translations[-1] - clip.translations[-2])]
        )
        onward = rot.slerp(clip.rotations[-2], clip.rotations[-1], 1.0 + beyond[..., 0])
        rotations = np.concatenate([clip.rotations, onward])
        # What is still missing at the seam is shared out over all frames, but for the travel and the turn.
        frames = np.arange(len(rotations))[:, None, None]
        shares = (1 - accent) * frames / frames[-1] + accent * np.clip((frames + 1 - len(clip)) / max(closing, 1), 0, 1)
        shifts, wanted = translations[0] - translations[-1], rotations[0].copy()
        shifts[0, ::2] = 0
        wanted[0] = rot.multiply(
            rot.about_up(rot.yaw(rot.multiply(rotations[-1, 0], rot.inverse(wanted[0])))), wanted[0]
        )
        rotations = rot.multiply(
            rotations, rot.from_rotvec(shares * rot.to_rotvec(rot.relative(rotations[-1], wanted)))
        )
        curves = {name: np.append(own, own[:1].repeat(closing)) for name, own in clip.curves.items()}
        return replace(clip, translations=translations + shares * shifts, rotations=rotations, curves=curves)


def analyse(clip: Clip, body: Body) -> Analysis:
    """Find whether a clip is a cycle in place."""
    positions, whole = clip.world()[0], slice(0, len(clip))

    def over(frames: slice) -> Analysis:
        velocity = in_place_velocity(Feet.of(positions[frames], body, clip.frame_time))
        return Analysis(clip, body, frames, velocity * body.size)

    if (frames := _moving_frames(clip, body)) != whole:
        stride = over(frames)
        if stride.velocity.any() and stride.seam:
            return stride
    return over(whole)


def _moving_frames(clip: Clip, body: Body) -> slice:
    """All but the frames at either end on which the legs are frozen, unless they only ease out of a key or into one."""
    legs = clip.rotations[:, [joint for leg in body.legs for joint in (leg.upper, leg.middle)]]
    steps = rot.angle_between(legs[:-1], legs[1:]).sum(axis=1)
    moving = np.flatnonzero(steps > _FROZEN * steps.max(initial=0))
    if len(moving) < _FEWEST_FRAMES:
        return slice(0, len(clip))
    ends, is_brief = moving[[0, -1]], len(steps) - 1 - np.ptp(moving) <= 2 * _EASED
    eases = is_brief & (steps[ends] < np.median(steps) / 2)
    first, last = np.where(eases, [0, len(steps) - 1], ends).tolist()
    return slice(first, last + 2)


def _poses(clip: Clip, body: Body, legs_only: bool) -> Floats:
    """(frames, values): the bones' ends as the hips see them, with the hips' tilt and height."""
    positions, turned = clip.world()
    joints = [joint for leg in body.legs for joint in leg.joints] if legs_only else slice(None)
    ends = (positions + rot.rotate(turned, clip.skeleton.tips) - positions[:, :1])[:, joints]
    ends = np.concatenate([ends, np.broadcast_to(body.size * rot.UP, (len(clip), 1, 3))], axis=1)
    return np.column_stack([rot.rotate(rot.inverse(turned[:, :1]), ends).reshape(len(clip), -1), positions[:, 0, 1]])
