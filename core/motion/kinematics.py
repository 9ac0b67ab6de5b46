"""Between joints' own frames and the world. Arrays are (..., joints, 3 or 4)."""

import numpy as np

from ..arrays import Floats
from . import rotations as rot
from .skeleton import Skeleton


def to_world(skeleton: Skeleton, translations: Floats, rotations: Floats) -> tuple[Floats, Floats]:
    """World positions and rotations from local ones."""
    turned = rot.chained(rotations, skeleton.levels)
    positions = rot.rotate(_of_parents(skeleton, turned, rot.IDENTITY), translations)
    for joints, parents in skeleton.levels:
        positions[..., joints, :] += positions[..., parents, :]
    return positions, turned


def to_local(skeleton: Skeleton, positions: Floats, rotations: Floats) -> tuple[Floats, Floats]:
    """Local translations and rotations from world ones."""
    to_parent = rot.inverse(_of_parents(skeleton, rotations, rot.IDENTITY))
    translations = rot.rotate(to_parent, positions - _of_parents(skeleton, positions, np.zeros(3)))
    return translations, rot.multiply(to_parent, rotations)


def _of_parents(skeleton: Skeleton, values: Floats, world: Floats) -> Floats:
    parents = np.array(skeleton.parents)
    above = values[..., parents, :]
    above[..., parents < 0, :] = world
    return above
