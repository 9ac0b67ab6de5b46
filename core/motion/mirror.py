"""A clip as it looks in a mirror, on its own skeleton."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from . import rotations as rot
from .body.detection import Body
from .clip import Clip
from .curves import mirrored_curves
from .skeleton import Skeleton

_ACROSS_X = np.diag([-1.0, 1.0, 1.0])


def mirror_frames(clip: Clip, body: Body) -> Floats | None:
    """For each joint, the reflection (3, 3) from its frame to its twin's; None if the skeleton has no symmetry.

    The clip's only root is its hips.
    """
    skeleton, twins = clip.skeleton, np.array(body.twins)
    odd = _odd_joints(skeleton, twins)
    if (twins == np.arange(len(twins))).all() or any(odd[limb.upper] or odd[limb.middle] for limb in body.legs):
        return None
    rest = (skeleton.rest_positions() - skeleton.offsets[0]) * ~(odd | odd[twins])[:, None]
    across = np.linalg.svd(rest - rest[twins], full_matrices=False)[2][0]
    across = np.round(across) if np.abs(across).max() > 0.99 else across
    reflection = np.eye(3) - 2 * np.outer(across, across)
    if rot.length(rest @ reflection - rest[twins]).max() < 0.2 * body.size < 2 * np.abs(rest @ across).max():
        frames, poses = np.tile(reflection, (len(skeleton), 1, 1)), clip.sample(200)
        # Bones that all lie along one axis look symmetric whatever their roll. Then the mirrored legs come out twisted.
        legs = [joint for leg in body.legs for joint in (leg.upper, leg.middle, leg.end)]
        usual, image = (rot.mean(each.rotations[:, legs]) for each in (poses, mirrored(poses, body, frames)))
        if (rot.angle_between(usual, image) < 0.8).all():
            return frames
    return _fitted_frames(clip, twins)


def _odd_joints(skeleton: Skeleton, twins: Ints) -> Bools:
    """The joints whose twin hangs from another parent, or that one side alone has. They keep their own motion."""
    odd = np.zeros(len(twins), bool)
    for joint, parent in enumerate(skeleton.parents[1:], 1):
        odd[joint] = skeleton.parents[twins[joint]] != twins[parent] or (odd[parent] and twins[joint] == joint)
    return odd


def _fitted_frames(clip: Clip, twins: np.ndarray) -> Floats:
    """``mirror_frames`` for an asymmetric rest pose: fitted to the bones, with their roll from the average pose."""
    positions, turned = clip.sample(200).world()
    from_hips = rot.inverse(turned[:, :1])
    shape = rot.rotate(from_hips, positions - positions[:, :1]).mean(axis=0)
    across = np.linalg.svd(shape - shape[twins], full_matrices=False)[2][0]
    usual = rot.to_matrix(rot.mean(rot.multiply(from_hips, turned)))
    wanted = 1e-4 * usual[twins].transpose(0, 2, 1) @ (np.eye(3) - 2 * np.outer(across, across)) @ usual
    bones = rot.unit(np.median(clip.translations, axis=0))
    np.add.at(wanted, list(clip.skeleton.parents[1:]), bones[twins[1:], :, None] * bones[1:, None, :])
    left, _, right = np.linalg.svd(wanted)
    left[..., 2] *= -np.linalg.det(left @ right)[:, None]
    return left @ right


def mirrored(clip: Clip, body: Body, frames: Floats) -> Clip:
    """The clip with left and right swapped, bone lengths included, so a planted foot stays planted."""
    twins = list(body.twins)
    above = np.concatenate([_ACROSS_X[None], frames[list(clip.skeleton.parents[1:])]])
    # A reflection is minus a rotation, and the two signs cancel.
    before, after = rot.inverse(rot.from_matrix(-above)), rot.from_matrix(-frames)
    rotations = rot.multiply(rot.multiply(before, clip.rotations[:, twins]), after)
    translations = np.einsum("jba,fjb->fja", above, clip.translations[:, twins])
    odd = _odd_joints(clip.skeleton, np.array(twins))
    translations[:, odd], rotations[:, odd] = clip.translations[:, odd], clip.rotations[:, odd]
    return replace(clip, translations=translations, rotations=rotations, curves=mirrored_curves(clip.curves))
