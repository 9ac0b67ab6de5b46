"""Legs without feet: each is given a joint where its last bone ends, so that it can be planted as any other."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from .. import rotations as rot
from ..clip import Clip
from ..joint_names import words
from ..skeleton import Skeleton

_EXTREMITIES = ("foot", "feet", "ankle", "paw", "hoof", "toe", "ball", "hand", "wrist", "palm", "tail", "fin", "wing")
_STEEP = 0.6  # a shin drops by more than this share of its length, and a foot or a toe by less
_ALIKE = (0.45, 0.15)  # the least of a shin over its thigh, and the most by which two shins differ
_DOWN = 0.4  # of a shin's length: its end is this near to the lowest point of the body
_MARKERS = {"end", "nub"}
_IN_LINE = np.cos(np.radians(2))


def with_feet(clip: Clip) -> Clip:
    """The clip with one more joint for each leg that ends at its shin. These come last, and never turn."""
    old = clip.skeleton
    shins = [] if marked_ankles(old) else _shins(old, [joint for joint, below in enumerate(old.children) if not below])
    if not shins:
        return clip
    tips = np.vstack([old.tips, np.zeros((len(shins), 3))])
    tips[shins] = 0
    names, parents = (*old.names, *(f"{old.names[shin]} foot" for shin in shins)), (*old.parents, *shins)
    skeleton = replace(old, names=names, parents=parents, offsets=np.vstack([old.offsets, old.tips[shins]]), tips=tips)
    translations = np.hstack([clip.translations, np.tile(old.tips[shins], (len(clip), 1, 1))])
    rotations = np.hstack([clip.rotations, rot.identity(len(clip), len(shins))])
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def without_feet(clip: Clip, skeleton: Skeleton) -> Clip:
    """The inverse of ``with_feet``, for a clip that had this ``skeleton``."""
    own = slice(len(skeleton))
    return replace(clip, skeleton=skeleton, translations=clip.translations[:, own], rotations=clip.rotations[:, own])


@lru_cache(maxsize=16)
def marked_ankles(skeleton: Skeleton) -> tuple[int, ...]:
    """The leaf bones that an exporter has put at the ends of legs without feet. They serve as the feet.

    Such a bone is named as an end, or else starts on the floor and goes on into it, in line with the shin.
    """
    lengths, heights = rot.length(skeleton.offsets), skeleton.rest_positions()[:, 1]
    in_line = rot.dot(rot.unit(skeleton.tips), rot.unit(skeleton.offsets)) > _IN_LINE
    buried = in_line & (np.abs(heights) < _DOWN * lengths)
    markers = {
        shin: below[0]
        for shin, below in enumerate(skeleton.children)
        if len(below) == 1
        and not skeleton.children[below[0]]
        and (buried[below[0]] or _MARKERS.intersection(words(skeleton.names[below[0]])))
    }
    tips = skeleton.tips.copy()
    tips[list(markers)], tips[list(markers.values())] = skeleton.offsets[list(markers.values())], 0
    return tuple(markers[shin] for shin in _shins(replace(skeleton, tips=tips), list(markers)))


def _shins(skeleton: Skeleton, last: list[int]) -> list[int]:
    """Of the ``last`` bones, those that stand steeply on the floor in pairs, below a thigh of about their length."""
    lengths, thighs = rot.length(skeleton.tips), rot.length(skeleton.offsets)
    steep = (-skeleton.tips[:, 1] > _STEEP * lengths) & (
        np.minimum(lengths, thighs) > _ALIKE[0] * np.maximum(lengths, thighs)
    )
    leaves = [joint for joint in last if steep[joint]]
    if len(leaves) < 2:
        return []
    heights = skeleton.rest_positions()[:, 1] + np.minimum(skeleton.tips[:, 1], 0)
    lowest = min(heights[joint] for joint, below in enumerate(skeleton.children) if not below)
    found = [
        joint
        for joint in leaves
        if heights[joint] - lowest < _DOWN * lengths[joint]
        and len(path := skeleton.path_to(joint)) > 2
        and not any(word.startswith(_EXTREMITIES) for above in path[1:] for word in words(skeleton.names[above]))
    ]
    return [one for one in found if np.sum(np.abs(lengths[found] / lengths[one] - 1) < _ALIKE[1]) > 1]
