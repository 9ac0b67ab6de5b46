"""A body in the user's words: to show what was found, and to take a correction."""

from dataclasses import replace

from ...errors import MotionMindError
from ..body_correction import BodyCorrection
from ..clip import Clip
from .detection import find_body
from .membership import extra_joints


def describe_body(clip: Clip) -> BodyCorrection:
    """Every part by name, as it is found. Given back as a correction, it changes nothing."""
    skeleton, body, extras = clip.skeleton, find_body(clip), set(extra_joints(clip))
    names, carriers = skeleton.names, [joint for joint in skeleton.path_to(body.hips)[:-1] if joint not in extras]
    legs, arms = (tuple(limb.named(names) for limb in limbs) for limbs in (body.legs, body.arms))
    above_hips = set(skeleton.path_to(body.hips))
    tops = (joint for joint in sorted(extras - above_hips) if skeleton.parents[joint] not in extras - above_hips)
    return BodyCorrection(
        root=names[carriers[0]] if carriers else "",
        hips=names[body.hips],
        head="" if body.head is None else names[body.head],
        legs=legs,
        arms=arms,
        not_body=tuple(names[joint] for joint in tops),
        body=skeleton.correction.body if skeleton.correction else (),
    )


def corrected(clip: Clip, correction: BodyCorrection | None) -> Clip:
    """The clip, on a skeleton that carries the correction, if there is one. Refuses one that does not fit."""
    if correction is None:
        return clip
    clip = replace(clip, skeleton=replace(clip.skeleton, correction=correction))
    try:
        correction.check(clip.skeleton.names)
        find_body(clip)
    except MotionMindError as error:
        raise MotionMindError(f"{clip.name or 'The clip'}: {error}") from None
    return clip
