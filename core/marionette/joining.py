"""Rigs whose hierarchy is not their body, such as those with feet parented to the root for IK.

The physics runs on a copy in which each bone's parent is the bone that it hangs from. Results go back to the rig's own
hierarchy, where a loose bone follows by translation.
"""

from dataclasses import replace

import numpy as np

from ..errors import MotionMindError
from ..motion.clip import Clip
from ..motion.kinematics import to_local
from ..motion.skeleton import Skeleton
from .puppet import Puppet, Start


def joined(puppet: Puppet) -> Puppet:
    """The same puppet with no bone that needs `hangs_from`."""
    if not any(bone.hangs_from for bone in puppet.bones):
        return puppet
    old, parents = puppet.skeleton, list(puppet.skeleton.parents)
    for joint, bone in enumerate(puppet.bones):
        if bone.hangs_from and bone.hangs_from not in old.names:
            raise MotionMindError(f"{old.names[joint]!r} hangs from {bone.hangs_from!r}, which is no bone. Choose one.")
        parents[joint] = old.names.index(bone.hangs_from) if bone.hangs_from else parents[joint]
    order = [-1]
    for placed in order:
        order += [joint for joint, parent in enumerate(parents) if parent == placed]
    for joint in set(range(len(old))).difference(order):
        raise MotionMindError(f"{old.names[joint]!r} hangs from a loop of bones. Hang it from one nearer the hips.")
    order = order[1:]
    above = np.array(parents)[order]
    rest = np.concatenate([old.rest_positions(), np.zeros((1, 3))])
    names = tuple(old.names[joint] for joint in order)
    new_parents = tuple(order.index(parent) if parent >= 0 else -1 for parent in above)
    return replace(
        puppet,
        skeleton=Skeleton(names, new_parents, rest[order] - rest[above], old.tips[order]),
        bones=tuple(replace(puppet.bones[joint], hangs_from="") for joint in order),
        start=_reordered(puppet.start, order),
    )


def clip_on_rig(clip: Clip, rig: Puppet) -> Clip:
    """The motion of `joined(rig)` on the rig's own skeleton."""
    if clip.skeleton is rig.skeleton:
        return clip
    order = [clip.skeleton.names.index(name) for name in rig.skeleton.names]
    translations, rotations = to_local(rig.skeleton, *(values[:, order] for values in clip.world()))
    return replace(clip, skeleton=rig.skeleton, translations=translations, rotations=rotations)


def start_on_rig(puppet: Puppet, rig: Puppet) -> Start | None:
    """The start of `joined(rig)` in the rig's own order."""
    return _reordered(puppet.start, [puppet.skeleton.names.index(name) for name in rig.skeleton.names])


def _reordered(start: Start | None, order: list[int]) -> Start | None:
    return start and replace(start, rotations=start.rotations[order], spins=start.spins[order])
