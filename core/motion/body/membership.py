"""Which joints of a skeleton are the body, and which are props, cameras, leftover IK bones or second roots."""

from dataclasses import replace

import numpy as np

from .. import rotations as rot
from ..body_correction import BodyCorrection
from ..clip import Clip
from ..joint_names import words
from ..kinematics import to_local
from .detection import Body, find_body

_HELPERS = {"ik", "pole", "target"}
_PROPS = {"cam", "prop", "props", "item", "gun", "bow", "axe", "light"}
_PROP_ENDINGS = ("camera", "weapon", "sword", "shield", "knife", "rifle", "pistol", "slot", "socket", "attachment")
_ANATOMY = ("tail", "wing", "spine", "pelvis", "hip", "belly", "stomach", "torso", "chest", "neck", "head", "shoulder")
_LIMB_ANATOMY = ("leg", "thigh", "arm", "tentacle")


def body_tree(clip: Clip) -> dict[int, int]:
    """The body's joints and those that carry it, each with its parent in the body, or -1. Parents come first.

    A foot or hand that hangs from the root, as an IK target does, gets the lower bone of its limb for a parent.
    """
    skeleton, body = clip.skeleton, find_body(clip)
    parents = list(skeleton.parents)
    for limb in body.legs + body.arms:
        if not limb.attached and limb.end not in skeleton.path_to(limb.middle):
            parents[limb.end] = limb.middle
    extras = set(extra_joints(clip))
    above = {joint: -1 if parents[joint] in extras else parents[joint] for joint in range(len(skeleton))}
    return parents_first({joint: parent for joint, parent in above.items() if joint not in extras})


def extra_joints(clip: Clip) -> list[int]:
    """The joints that are no part of the body, and do not carry it."""
    skeleton, body = clip.skeleton, find_body(clip)
    told = skeleton.correction or BodyCorrection()
    index = {name: joint for joint, name in enumerate(skeleton.names)}
    carriers = skeleton.path_to(body.hips)[:-1]
    loose = [limb.end for limb in body.legs + body.arms if not limb.attached]
    vital = [body.hips, *body.spine, *(index[name] for name in told.parts if name in index)]
    vital += [joint for limb in body.legs + body.arms for joint in (limb.middle, limb.end)]
    kept = {above for joint in vital for above in skeleton.path_to(joint)}
    rest = skeleton.rest_positions()
    extras: set[int] = set()
    for joint, (name, parent) in enumerate(zip(skeleton.names, skeleton.parents, strict=True)):
        if joint in kept or joint in loose:
            continue
        # Where the root itself is the hips, only distance tells a prop from a part.
        far = (
            parent == body.hips and rot.length(rest[joint] - rest[parent]) > body.size and not skeleton.children[joint]
        )
        beside = bool(parent < 0 or parent in carriers or far)
        if parent in extras or name in told.not_body or _is_extra(name, beside, body):
            extras.add(joint)
    if index.get(told.root) in (chain := [*carriers, body.hips]):
        extras.update(chain[: chain.index(index[told.root])])
    return sorted(extras)


def is_named_as_prop(name: str) -> bool:
    """Whether a bone's name says that it is a prop, a socket, a camera or a light."""
    return any(word in _PROPS or word.endswith(_PROP_ENDINGS) for word in words(name))


def _is_extra(name: str, beside: bool, body: Body) -> bool:
    if len(body.legs) < 2:  # without legs, nothing says where the body ends
        return False
    anatomical = any(word.startswith(_ANATOMY) or word in _LIMB_ANATOMY for word in words(name))
    return is_named_as_prop(name) or not _HELPERS.isdisjoint(words(name)) or (beside and not anatomical)


def without_extras(clip: Clip) -> Clip:
    """The same motion in the world, on the joints that are the body or carry it."""
    old, extras = clip.skeleton, set(extra_joints(clip))
    if not extras:
        return clip
    joints = [joint for joint in range(len(old)) if joint not in extras]
    index = {joint: at for at, joint in enumerate(joints)}
    parents = np.array([index.get(old.parents[joint], -1) for joint in joints])
    rest = old.rest_positions()[joints]
    offsets = rest - np.where(parents[:, None] < 0, 0, rest[parents])
    names = tuple(old.names[joint] for joint in joints)
    skeleton = replace(old, names=names, parents=tuple(parents.tolist()), offsets=offsets, tips=old.tips[joints])
    translations, rotations = to_local(skeleton, *(values[:, joints] for values in clip.world()))
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def parents_first(parents: dict[int, int]) -> dict[int, int]:
    """The same tree in depth-first order. A parent that is not in the tree marks a root."""
    children: dict[int | None, list[int]] = {}
    for joint, parent in parents.items():
        children.setdefault(parent if parent in parents else None, []).append(joint)
    ordered, waiting = {}, children.get(None, [])[::-1]
    while waiting:
        joint = waiting.pop()
        ordered[joint] = parents[joint]
        waiting += children.get(joint, [])[::-1]
    return ordered
