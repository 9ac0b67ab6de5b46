"""The body apart from whatever carries it about: an object, a root bone, a dummy joint."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from . import rotations as rot
from .clip import Clip
from .kinematics import to_local
from .skeleton import Skeleton


def body_joints(skeleton: Skeleton, hips: int) -> list[int]:
    """The hips, then every joint that is not above them."""
    above = set(skeleton.path_to(hips))
    return [hips, *(joint for joint in range(len(skeleton)) if joint not in above)]


def rooted_at_hips(clip: Clip, hips: int) -> Clip:
    """The same motion in the world with the hips as the only root. Parts that hung beside them now hang from them."""
    old = clip.skeleton
    if hips == 0 and old.parents.count(-1) == 1:
        return clip
    joints = body_joints(old, hips)
    index = {joint: at for at, joint in enumerate(joints)}
    parents = (-1, *(index.get(old.parents[joint], 0) for joint in joints[1:]))
    rest = old.rest_positions()[joints]
    offsets = np.concatenate([rest[:1], rest[1:] - rest[list(parents[1:])]])
    skeleton = replace(
        old, names=tuple(old.names[joint] for joint in joints), parents=parents, offsets=offsets, tips=old.tips[joints]
    )
    positions, turned = clip.world()
    translations, rotations = to_local(skeleton, positions[:, joints], turned[:, joints])
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def on_carriers(rooted: Clip, clip: Clip, hips: int, known: Bools) -> Clip:
    """Put a ``rooted_at_hips`` motion back on the skeleton of ``clip``.

    Travel along each axis, and turning, go to the joint that does most of it in the ``known`` frames of ``clip``, so
    root motion stays on the object, the root bone or the hips, wherever it was.
    """
    skeleton = clip.skeleton
    if rooted.skeleton.names == skeleton.names and skeleton.parents.count(-1) == 1:
        return replace(clip, translations=rooted.translations, rotations=rooted.rotations)
    chain, joints = skeleton.path_to(hips), body_joints(skeleton, hips)
    positions, turned = clip.world()
    wanted_positions, wanted_turned = rooted.world()

    def from_the_busiest(world_values: Floats) -> Bools:
        """Which joints of the chain move with the one that adds the most change. The hips win a tie."""
        change = np.ptp(np.diff(world_values[known], axis=1, prepend=0), axis=0)
        change[-1] += 1e-9
        return np.cumsum(change == change.max(axis=0), axis=0) > 0

    # Each joint's own share of the travel is judged in its parent's frame, where the parent's turning adds none.
    own = np.cumsum(
        rot.rotate(np.concatenate([rot.identity(1), turned[0, chain[:-1]]]), clip.translations[:, chain]), axis=1
    )
    positions[:, chain] += (wanted_positions[:, 0] - positions[:, hips])[:, None] * from_the_busiest(own)
    headings = np.unwrap(rot.yaw(rot.multiply(turned[:, chain], rot.inverse(turned[:1, chain]))), axis=0)
    turn = rot.yaw(rot.multiply(wanted_turned[:, 0], rot.inverse(turned[:, hips])))
    turned[:, chain] = rot.multiply(rot.about_up(turn[:, None] * from_the_busiest(headings)), turned[:, chain])
    positions[:, joints], turned[:, joints] = wanted_positions, wanted_turned
    translations, rotations = to_local(skeleton, positions, turned)
    return replace(clip, translations=translations, rotations=rotations)


def travelling(clip: Clip, velocity: Floats) -> Clip:
    """A clip with one root, moved along at a steady velocity."""
    translations = clip.translations.copy()
    translations[:, 0] += np.arange(len(clip))[:, None] * clip.frame_time * velocity
    return replace(clip, translations=translations)
