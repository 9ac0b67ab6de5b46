"""What can be measured of a skeleton without reading its names."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...arrays import Floats
from ...linalg import squared_distances
from .. import rotations as rot
from ..clip import Clip
from ..skeleton import Skeleton

_MOST_ASYMMETRY = 0.15  # captured actors are measured limb by limb, so their two sides differ a little
_MOST_SIBLINGS = 12
_SYMMETRIC = 0.02  # of a rest pose's width: how near nearly all its joints lie to the mirror image of one


@dataclass(frozen=True, eq=False)
class Shape:
    """A skeleton's bone lengths and a sample of its poses, in the clip's units."""

    skeleton: Skeleton
    poses: Clip  # a sample of the motion
    positions: Floats  # (poses, joints, 3), in the world
    bones: Floats  # (joints,): the length of the bone that leads to each joint
    reaches: Floats  # (joints,): the length of the longest chain below each joint

    def span(self, top: int, bottom: int) -> float:
        """The length of the bones from a joint down to one below it."""
        path = self.skeleton.path_to(bottom)
        return float(self.bones[path[path.index(top) + 1 :]].sum())

    def limb_length(self, *joints: int) -> float:
        """The usual length of the line through these joints."""
        return float(np.median(rot.length(np.diff(self.positions[:, list(joints)], axis=1)), axis=0).sum())

    def longest_chain(self, top: int) -> list[int]:
        """The joints from ``top`` down its longest branch."""
        chain = [top]
        while children := self.skeleton.children[chain[-1]]:
            chain.append(max(children, key=lambda child: self.bones[child] + self.reaches[child]))
        return chain

    def direction(self, start: int, end: int) -> Floats:
        """(poses, 3): the unit vector from one joint to another."""
        return rot.unit(self.positions[:, end] - self.positions[:, start])


def measure_shape(clip: Clip) -> Shape:
    """Measure a clip's skeleton on up to 60 of its poses."""
    skeleton = clip.skeleton
    poses = clip.sample(60)
    bones = np.median(rot.length(poses.translations), axis=0)
    bones[np.array(skeleton.parents) < 0] = 0
    reaches = np.zeros(len(skeleton))
    for joints, parents in reversed(skeleton.levels):
        np.maximum.at(reaches, parents, bones[joints] + reaches[joints])
    return Shape(skeleton, poses, poses.world()[0], bones, reaches)


def twins_by_shape(shape: Shape) -> list[int]:
    """Each joint's mirror image. Branches that leave the midline together and are built alike mirror each other."""
    children = shape.skeleton.children
    twins, astray = list(range(len(children))), _from_mirror_images(shape.skeleton)

    def unlikeness(pair: tuple[int, int]) -> float:
        a, b = (shape.bones[shape.longest_chain(top)[:5]] for top in pair)
        shared = min(len(a), len(b))
        unshared = a[shared:].sum() + b[shared:].sum()
        apart = astray[tuple(shape.longest_chain(top)[:shared] for top in pair)].mean()
        return float((np.abs(a[:shared] - b[:shared]).sum() + unshared + apart) / max(a.sum(), b.sum(), 1e-12))

    def pair_up(candidates: list[tuple[int, int]], limit: float) -> None:
        for cost, (a, b) in sorted((round(unlikeness(pair), 6), pair) for pair in candidates):
            if cost <= limit and twins[a] == a and twins[b] == b:
                twins[a], twins[b] = b, a

    def largest(joint: int) -> list[int]:
        return sorted(sorted(children[joint], key=lambda child: -shape.reaches[child])[:_MOST_SIBLINGS])

    for joint in range(len(children)):
        if twins[joint] == joint:
            pair_up(list(combinations(largest(joint), 2)), _MOST_ASYMMETRY)
        elif twins[joint] > joint:
            pair_up(list(product(largest(joint), largest(twins[joint]))), np.inf)
    return twins


def _from_mirror_images(skeleton: Skeleton) -> Floats:
    """(joints, joints): how far each is from the other's mirror image at rest; zero if that pose has no symmetry.

    It tells apart what lengths cannot, such as the eight like legs of a spider.
    """
    rest, images = skeleton.rest_positions(), []
    for axis in (0, 2):
        image, width = rest.copy(), np.ptp(rest[:, axis])
        image[:, axis] = rest[:, axis].min() + rest[:, axis].max() - rest[:, axis]
        apart = np.sqrt(squared_distances(rest, image))
        images.append((np.mean(apart.min(axis=1) < _SYMMETRIC * width), apart))
    share, apart = max(images, key=lambda image: image[0])  # but for its head, a beetle is alike before and behind
    return apart if share > 0.9 else np.zeros_like(apart)
