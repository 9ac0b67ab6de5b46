"""A bone map from two skeletons alone."""

import numpy as np

from ...arrays import Floats
from ...errors import MotionMindError
from .. import rotations as rot
from ..body.detection import Body, find_body
from ..clip import Clip
from ..joint_names import sides_and_stems
from ..skeleton import Skeleton
from .bone_map import BoneMap
from .humanoid import LONG_BONES, Humanoid, find_humanoid

_LEAST_SHARED_NAMES = 0.8  # of the smaller skeleton


def map_bones(source: Clip, target: Clip) -> BoneMap:
    """Match two skeletons' bones: one to one for one rig, and part by part, without fingers or face, for people."""
    pairs = _pair_joints(source, target)
    return BoneMap(tuple((source.skeleton.names[a], target.skeleton.names[b]) for a, b in sorted(pairs.items())))


def _pair_joints(source: Clip, target: Clip) -> dict[int, int]:
    a, b = source.skeleton, target.skeleton
    one_build = a.parents == b.parents and _proportional(a.offsets, b.offsets)
    if one_build and a.names == b.names:
        return dict(enumerate(range(len(a))))
    same = _same_names(a, b)
    if one_build and a.offsets.any() and all(ours == theirs for ours, theirs in same.items()):
        return dict(enumerate(range(len(a))))
    bodies = find_body(source), find_body(target)
    first, second = find_humanoid(source, bodies[0]), find_humanoid(target, bodies[1])
    if first and second:
        one_rig = all(same.get(first.parts[part]) == second.parts[part] for part in LONG_BONES)
        if one_rig and len(same) == len(a) == len(b):
            return same
        pairs = _pair_people(source, first, target, second)
        return same if one_rig and pairs.items() <= same.items() else pairs
    limb_counts = {len(body.legs) + len(body.arms) for body in bodies}
    if same and (len(limb_counts) == 1 or len(same) >= 0.5 * max(len(a), len(b))):
        return same
    raise MotionMindError(
        f"{_describe(source, bodies[0], 'The source')} and {_describe(target, bodies[1], 'the target')} are different "
        "skeletons, and only people can be matched automatically. Use motion made for this skeleton, or a bone map."
    )


def _proportional(a: Floats, b: Floats) -> bool:
    return bool(np.allclose(rot.unit(a[1:].ravel()), rot.unit(b[1:].ravel()), atol=1e-5))


def _same_names(source: Skeleton, target: Skeleton) -> dict[int, int]:
    """Joints of one name, if most have a namesake and those hang together alike. Otherwise nothing."""
    for keys in ((source.names, target.names), (sides_and_stems(source.names), sides_and_stems(target.names))):
        ours, theirs = ({key: joint for joint, key in enumerate(own)} for own in keys)
        pairs = {joint: theirs[key] for key, joint in ours.items() if key in theirs}
        if len(pairs) < _LEAST_SHARED_NAMES * min(len(source), len(target)):
            continue
        above, above_theirs = nearest_above(source, set(pairs)), nearest_above(target, set(pairs.values()))
        if np.mean([pairs.get(above[a], -1) == above_theirs[b] for a, b in pairs.items()]) >= _LEAST_SHARED_NAMES:
            return pairs
    return {}


def nearest_above(skeleton: Skeleton, joints: set[int]) -> list[int]:
    """For each joint, its nearest ancestor among ``joints``, or -1."""
    above: list[int] = []
    for parent in skeleton.parents:
        above.append(parent if parent < 0 or parent in joints else above[parent])
    return above


def _pair_people(source: Clip, first: Humanoid, target: Clip, second: Humanoid) -> dict[int, int]:
    pairs = {joint: second.parts[part] for part, joint in first.parts.items() if part in second.parts}
    if first.spine and second.spine:
        pairs[first.chest] = second.chest
    heights = heights_on_trunk(source, first), heights_on_trunk(target, second)
    for ours, theirs in ((first.spine[:-1], second.spine[:-1]), (first.neck, second.neck)):
        if len(ours) <= len(theirs):
            pairs |= _pair_by_height(ours, heights[0], theirs, heights[1])
        else:
            pairs |= {a: b for b, a in _pair_by_height(theirs, heights[1], ours, heights[0]).items()}
    return pairs


def heights_on_trunk(clip: Clip, humanoid: Humanoid) -> dict[int, float]:
    """Where the middle of each bone of the trunk is, from 0 at the hips to 1 at the head."""
    trunk = humanoid.chains()[0]
    bones = np.append(rot.length(np.diff(clip.sample(1).world()[0][0, trunk], axis=0)), 0)
    return dict(zip(trunk, ((np.cumsum(bones) - bones / 2) / (bones.sum() or 1)).tolist(), strict=True))


def _pair_by_height(
    few: tuple[int, ...], few_heights: dict[int, float], many: tuple[int, ...], many_heights: dict[int, float]
) -> dict[int, int]:
    """Each of the few with the nearest of the many, in order, leaving enough for those still to come."""
    pairs, start = {}, 0
    for done, joint in enumerate(few):
        free = many[start : len(many) - len(few) + done + 1]
        start += int(np.argmin([abs(many_heights[other] - few_heights[joint]) for other in free])) + 1
        pairs[joint] = many[start - 1]
    return pairs


def _describe(clip: Clip, body: Body, unnamed: str) -> str:
    return f"{clip.name or unnamed} ({len(clip.skeleton)} bones, {len(body.legs)} legs, {len(body.arms)} arms)"
