"""From a proposal for each gap to one motion that meets every key, at one velocity, within the joints' ranges."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.spline import resample, spline_weights
from ..motion.two_bone_ik import reach
from ..style.model import TweenModel
from ..style.pose_space import HEADING, PATH, POSITION, PoseSpace, path_after, turned, wrapped
from .context import frames_beside
from .gap import MARGIN
from .proposal import Proposal

_FURTHEST_PULL = 0.3  # leg lengths: a blended position that is this far from the blended angles counts for half
_FULL_RANGE = 0.5  # the confidence from which a joint is held fully to the library's range


def meet_keys(
    model: TweenModel,
    clip: Clip,
    rows: Floats,
    gaps: list[tuple[int, int]],
    context: Bools,
    proposals: list[Proposal],
) -> tuple[Clip, Floats]:
    """Fill the gaps of a clip on the style's skeleton, whose ``rows`` are given. Returns it and its new contacts."""
    space = model.space
    pieces = [_piece(proposal, rows[a], b - a) for proposal, (a, b) in zip(proposals, gaps, strict=True)]
    # What is free to change: the library's share of the motion, and all of a curve that only stands in for steps.
    freedoms = [np.maximum(each.confidence, each.gap.stepped)[space.joint_of_column] for each in proposals]
    doubts = [free * (each.doubt or 1) + 1e-12 for free, each in zip(freedoms, proposals, strict=True)]
    filled, confidence = rows.copy(), np.zeros((len(clip), len(space.skeleton)))
    inside = np.zeros(len(clip), bool)
    space.contacts(filled)[:] *= context[:, None]
    for index, (a, b) in enumerate(gaps):
        if not freedoms[index].any():
            continue
        piece = pieces[index]
        misses = {key: _difference(space, rows[key], piece[key - a + 1]) for key in (a, b)}
        for key, outward in ((a, -1), (b, 1)):
            own, neighbour = piece[key + outward - a + 1], index + outward
            if frames_beside(clip, context, key, outward, 1):
                misses[key + outward] = freedoms[index] * _difference(space, rows[key + outward], own)
            elif 0 <= neighbour < len(gaps) and key in gaps[neighbour]:
                # Two gaps meet at this key, and each has its own idea of the velocity there. The surer gives way less.
                theirs = pieces[neighbour][key + outward - gaps[neighbour][0] + 1]
                misses[key + outward] = (
                    doubts[index] / (doubts[index] + doubts[neighbour]) * _difference(space, theirs, own)
                )
        knots, times = np.array(list(misses)) - (a - 1), np.arange(len(piece))
        piece = piece + spline_weights(knots * clip.frame_time, times * clip.frame_time) @ np.array(
            list(misses.values())
        )
        filled[a + 1 : b] = _in_range(model, piece, proposals[index])[2:-2]
        space.contacts(filled)[[a, b]] = space.contacts(piece)[[1, -2]]
        confidence[a + 1 : b], inside[a + 1 : b] = proposals[index].confidence, True
    return _posed(space, clip, filled, confidence, inside) if inside.any() else clip, filled


def _piece(proposal: Proposal, first_key: Floats, frames: int) -> Floats:
    """The proposed rows in the world, from the frame before the gap's first key to the frame after its second."""
    gap = proposal.gap
    motion = gap.baseline + proposal.offset
    motion[:, PATH] = path_after(first_key, motion)
    return resample(motion[: -len(gap.knots)], MARGIN + np.arange(-1, frames + 2) * gap.steps / frames)


def _difference(space: PoseSpace, target: Floats, own: Floats) -> Floats:
    """What takes ``own`` to the pose ``target`` by the short way."""
    difference = target - own
    difference[..., HEADING] = wrapped(difference[..., HEADING])
    space.rotations(difference)[:] = rot.aligned(space.rotations(target), space.rotations(own)) - space.rotations(own)
    space.contacts(difference)[:] = 0
    return difference


def _in_range(model: TweenModel, piece: Floats, proposal: Proposal) -> Floats:
    """The rows with each joint and curve held to the range that the library or the keys show."""
    space, piece = model.space, piece.copy()
    rotations = space.rotations(piece)
    # A library that knows nothing of this motion does not know its range either, except at knees and elbows.
    say = np.minimum(proposal.confidence / _FULL_RANGE, 1)
    if proposal.gap.stepped:
        say[[limb.middle for limb in space.body.legs + space.body.arms]] = 1
    curves, own = space.curve_values(piece), space.curve_values(proposal.gap.own[proposal.gap.inside])
    allowed = np.vstack([model.database.curve_ranges, own])
    np.clip(curves, allowed.min(axis=0), allowed.max(axis=0), out=curves)
    rotations[:] = rot.unit(rotations)
    rotations += say[:, None] * (model.ranges.hold(rotations, [0, 1, 2, -3, -2, -1]) - rotations)
    return piece


def _posed(space: PoseSpace, clip: Clip, rows: Floats, confidence: Floats, inside: Bools) -> Clip:
    """Decode the rows ``inside`` the gaps. Hands and feet go to their blended positions, truer than angles."""
    rows, confidence = rows[inside], confidence[inside]
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    translations[inside], rotations[inside] = space.decode(rows, translations[inside])
    limbs = [limb for limb in space.body.legs + space.body.arms if limb.attached]
    if limbs:
        ends = [limb.end for limb in limbs]
        posed = Clip(clip.skeleton, translations[inside], rotations[inside], clip.frame_time)
        world = posed.world()
        targets = world[0][:, ends]
        blended = space.marker_positions(rows)[:, [space.markers.index(end) for end in ends]]
        pull = turned(blended, rows[:, [HEADING]]) + rows[:, None, POSITION] - targets
        # Where the two differ much, as in a wide swing, the position has cut the corner and the angles are right.
        targets += (confidence[:, ends] / (1 + (rot.length(pull) / _FURTHEST_PULL) ** 2))[..., None] * pull
        rotations[inside] = reach(clip.skeleton, posed.translations, posed.rotations, limbs, targets, world=world)
    curves = dict(clip.curves)
    for name, values in zip(space.curves, space.curve_values(rows).T, strict=True):
        if name in curves:
            curves[name] = curves[name].copy()
            curves[name][inside] = values
    return replace(clip, translations=translations, rotations=rotations, curves=curves)
