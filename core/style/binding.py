"""Between a user's skeleton and the one that a style was learned on."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.body.membership import extra_joints
from ..motion.body.stumps import with_feet, without_feet
from ..motion.body_correction import BodyCorrection
from ..motion.clip import Clip
from ..motion.mapping.bone_map import BoneMap
from ..motion.mapping.transfer import Transfer
from ..motion.root_motion import on_carriers, rooted_at_hips
from ..motion.skeleton import Skeleton

_STILL = 1e-3  # leg lengths


class StyleBinding:
    """Carries one clip's motion to the style's skeleton and back.

    A clip on the style's own rig keeps its own proportions and is only scaled. Any other goes through a bone map.
    A character that is mirrored by its scale is solved as its mirror image. Curves go by name, so only those that both
    have are changed.
    """

    def __init__(self, clip: Clip, example: Clip, body: Body, bone_map: BoneMap | None = None) -> None:
        """``example`` and ``body`` are the style's."""
        clip, self._body = with_feet(clip), body  # of ``measurable`` clips
        self._style, names = example.skeleton, clip.skeleton.names
        self._transfer: Transfer | None = None
        self._mirrored, self._extras = clip.skeleton.mirrored, list[int]()
        if set(names) - set(self._style.names):
            self._extras = extra_joints(clip)
        clip, same = self._facing(clip), None
        told = clip.skeleton.correction
        if bone_map is None and self._style.names[0] in names and (not told or told.hips in ("", self._style.names[0])):
            self.hips = names.index(self._style.names[0])
            rooted = rooted_at_hips(clip.take([0]), self.hips)
            same = _same_rig(rooted.skeleton, self._style, body)
        if same is not None:
            self.joints = same  # for each joint of the style that is mapped, its joint in the rooted clip
            self.scale = _relative_size(rooted, self._style, body, same)
            self.legs = {leg.renumbered(same): leg for leg in body.legs}
            self._rigid = rot.length(np.ptp(example.translations, axis=0)) < _STILL
            self._rigid[[0, *(joint for leg in body.legs for joint in self._style.path_to(leg.toe_or_end))]] = False
            self.arms = {arm.renumbered(same): arm for arm in body.arms}
            return
        self.hips = find_body(clip).hips
        rooted = rooted_at_hips(clip, self.hips)
        if bone_map is not None:
            bone_map = BoneMap(
                tuple(p for p in bone_map.reversed().pairs if p[0] in rooted.skeleton.names or p[0] not in names)
            )
        self._transfer = Transfer(rooted, _with_body(example, body), bone_map)
        self.scale = 1 / self._transfer.scale
        self.joints = dict(zip(self._transfer.target_joints, self._transfer.source_joints, strict=True))
        partners, own = {self.joints.get(limb.middle): limb for limb in body.legs + body.arms}, find_body(rooted)
        self._body = own
        self.legs = {leg: partners[leg.middle] for leg in own.legs if partners.get(leg.middle) in body.legs}
        self.arms = {arm: partners[arm.middle] for arm in own.arms if partners.get(arm.middle) in body.arms}

    def rooted(self, clip: Clip) -> Clip:
        """The clip from the hips down, with feet on any legs that lack them."""
        return rooted_at_hips(with_feet(clip), self.hips)

    def to_style(self, rooted: Clip) -> Clip:
        rooted = self._facing(rooted)
        if self._transfer is not None:
            return self._transfer.carry(rooted)
        order = list(self.joints.values())
        stretched = self._stretched(rooted)[:, None]
        translations = np.where(stretched, rooted.skeleton.offsets[order], rooted.translations[:, order]) / self.scale
        return replace(rooted, skeleton=self._style, translations=translations, rotations=rooted.rotations[:, order])

    def measurable(self, rooted: Clip) -> tuple[Clip, Body]:
        """A clip in its own proportions, and its body. In another skeleton's, a planted foot would seem to slide."""
        return self.to_style(rooted) if self._transfer is None else self._facing(rooted), self._body

    def from_style(self, solved: Clip, rooted: Clip) -> Clip:
        """Joints and curves that the style does not know keep their motion in ``rooted``."""
        own = self._facing(rooted)
        if self._transfer is not None:
            own = self._transfer.reversed().carry(solved, base=own)
        else:
            order = list(self.joints.values())
            translations, rotations = own.translations.copy(), own.rotations.copy()
            stretched = self._stretched(rooted)[:, None]
            translations[:, order] = np.where(stretched, translations[:, order], solved.translations * self.scale)
            rotations[:, order] = solved.rotations
            own = replace(own, translations=translations, rotations=rotations)
        own = self._facing(own)
        curves = {name: solved.curves.get(name, values) for name, values in rooted.curves.items()}
        return replace(rooted, translations=own.translations, rotations=own.rotations, curves=curves)

    def unrooted(self, rooted: Clip, clip: Clip, known: Bools) -> Clip:
        """Props, cameras and other joints that are not the body keep their motion in ``clip``."""
        whole = without_feet(on_carriers(rooted, with_feet(clip), self.hips, known), clip.skeleton)
        whole = replace(whole, curves=rooted.curves)
        extras = [joint for joint in self._extras if joint not in clip.skeleton.path_to(self.hips)]
        if not extras:
            return whole
        translations, rotations = whole.translations.copy(), whole.rotations.copy()
        translations[:, extras], rotations[:, extras] = clip.translations[:, extras], clip.rotations[:, extras]
        return replace(whole, translations=translations, rotations=rotations)

    def _stretched(self, rooted: Clip) -> Bools:
        """The style's joints that slide on their parents here but never in the style, as squash and stretch make them.

        The style sees them at rest, so that the arms do not bend to undo that. Legs must still reach the floor.
        """
        slides = rot.length(np.ptp(rooted.translations[:, list(self.joints.values())], axis=0))
        return self._rigid & (slides > _STILL * self.scale)

    def _facing(self, clip: Clip) -> Clip:
        """Between the clip's handedness and the style's, either way."""
        return clip.reflected() if self._mirrored else clip


def _with_body(example: Clip, body: Body) -> Clip:
    """A style keeps its body, but not the correction that led to it. This gives that back, if there was one."""
    found, names = find_body(example), example.skeleton.names
    if example.skeleton.correction or (found.legs, found.arms, found.head) == (body.legs, body.arms, body.head):
        return example
    legs, arms = (tuple(limb.named(names) for limb in limbs) for limbs in (body.legs, body.arms))
    correction = BodyCorrection(head="" if body.head is None else names[body.head], legs=legs, arms=arms)
    return replace(example, skeleton=replace(example.skeleton, correction=correction))


def _same_rig(own: Skeleton, style: Skeleton, body: Body) -> dict[int, int] | None:
    """Each style joint's twin by name, if both have one hierarchy and rest pose. ``own`` may have more joints."""
    if own.names == style.names:
        joints = list(range(len(style)))
    elif len(set(style.names)) == len(style) and set(style.names) <= set(own.names):
        joints = [own.names.index(name) for name in style.names]
    else:
        return None
    if any(own.parents[joints[at]] != joints[style.parents[at]] for at in range(1, len(style))):
        return None
    ours, theirs = own.offsets[joints[1:]], style.offsets[1:]
    angles = np.arctan2(rot.length(rot.cross(ours, theirs)), rot.dot(ours, theirs))
    # Actors on one capture skeleton differ in the set of their spine and shoulders, but not of their limbs.
    limits = np.where(rot.length(theirs) > 0.1, 0.7, np.pi)
    limits[[joint - 1 for limb in body.legs + body.arms for joint in (limb.middle, limb.end)]] = 0.15
    return dict(enumerate(joints)) if (angles <= limits).all() else None


def measuring_joints(style: Skeleton, body: Body) -> list[int]:
    """The joints whose distances from their parents say how large a character is: knees and ankles, or else all."""
    return [joint for leg in body.legs for joint in (leg.middle, leg.end)] or list(range(1, len(style)))


def _relative_size(rooted: Clip, style: Skeleton, body: Body, joints: dict[int, int]) -> float:
    bones = measuring_joints(style, body)
    own: Floats = rot.length(rooted.skeleton.offsets[[joints[bone] for bone in bones]])
    return float(own.sum() / (rot.length(style.offsets[bones]).sum() or 1)) or 1.0
