"""Which joint of a skeleton is which part of a person."""

from dataclasses import dataclass
from itertools import pairwise

from ..body.detection import Body, find_body
from ..clip import Clip
from ..joint_names import sides_and_stems
from ..skeleton import Skeleton
from .families import FAMILIES, LIMB_PARTS, Family

SIDES = ("left", "right")
ARM = ("collar", "upper_arm", "forearm", "hand")
LEG = ("thigh", "shin", "foot", "toe")
LONG_BONES = tuple(f"{side}_{part}" for side in SIDES for part in ("upper_arm", "forearm", "thigh", "shin"))
ESSENTIAL = ("hips", *LONG_BONES, "left_hand", "right_hand", "left_foot", "right_foot")


@dataclass(frozen=True)
class Humanoid:
    """The joints of a person's skeleton, by part."""

    parts: dict[str, int]  # "hips", "head", "left_thigh" and so on; the head, collars and toes may be missing
    spine: tuple[int, ...]  # from above the hips to the joint that carries the arms
    neck: tuple[int, ...]  # between that and the head
    family: str  # the naming that was recognised; empty if the parts were found by shape

    @property
    def chest(self) -> int:
        return self.spine[-1] if self.spine else self.parts["hips"]

    def chains(self) -> list[list[int]]:
        """The trunk and the four limbs, each from the joint that carries it. The hierarchy may differ."""
        hips = self.parts["hips"]

        def present(names: list[str]) -> list[int]:
            return [self.parts[name] for name in names if name in self.parts]

        limbs = [
            [top, *present([f"{side}_{part}" for part in limb])]
            for top, limb in ((hips, LEG), (self.chest, ARM))
            for side in SIDES
        ]
        return [[hips, *self.spine, *self.neck, *present(["head"])], *limbs]

    def carriers(self) -> dict[int, int]:
        """For each part but the hips, the part that it hangs from in a body."""
        return {joint: above for chain in self.chains() for above, joint in pairwise(chain)}


def find_humanoid(clip: Clip, body: Body | None = None) -> Humanoid | None:
    """Find a person's parts, by a family of names or else by shape. None without two arms and two legs."""
    body = body or find_body(clip)
    if len(body.legs) > 2 and not body.arms:
        return None
    told = clip.skeleton.correction
    if told and (told.limbs or told.hips or told.head):  # the user's word outranks the names
        return _by_shape(clip.skeleton, body)
    index_of = {key: joint for joint, key in reversed(list(enumerate(sides_and_stems(clip.skeleton.names))))}
    named = [found for family in FAMILIES for found in _by_names(clip.skeleton, body, index_of, family)]
    return max(named, key=lambda found: len(found.parts), default=None) or _by_shape(clip.skeleton, body)


def _by_names(skeleton: Skeleton, body: Body, index_of: dict[tuple[str, str], int], family: Family) -> list[Humanoid]:
    names = dict(zip(LIMB_PARTS, (options.split("|") for options in family.limbs.split()), strict=True))
    prefixes = {stem.removesuffix(name) for _, stem in index_of for name in names["shin"] if stem.endswith(name)}
    found = []
    # A generated Rigify rig has ORG- and DEF- copies of each bone. ORG- is the one that is not cut into segments.
    for prefix in sorted(prefixes, key=lambda prefix: (prefix != "org", prefix)):
        parts = {
            f"{side}_{part}": index_of[side, prefix + name]
            for side in SIDES
            for part, options in names.items()
            for name in reversed(options)
            if (side, prefix + name) in index_of
        }
        if not all(part in parts for part in ESSENTIAL[1:]):
            continue
        for side, leg in ((side, leg) for side in SIDES for leg in body.legs if leg.end == parts[f"{side}_foot"]):
            parts = parts if leg.toe is None else {f"{side}_toe": leg.toe} | parts  # whatever its name
        trunk = [[index_of.get(("", prefix + name), -1) for name in group.split()] for group in family.trunk or ()]
        if trunk and min(map(min, trunk)) >= 0 and ("", prefix + "spine007") not in index_of:
            (hips,), spine, neck, (head,) = trunk
            found.append(Humanoid(parts | {"hips": hips, "head": head}, tuple(spine), tuple(neck), family.name))
        elif humanoid := _with_trunk(skeleton, parts, body.head, family.name):
            found.append(humanoid)
    return found


def _by_shape(skeleton: Skeleton, body: Body) -> Humanoid | None:
    if not tuple(leg.side for leg in body.legs) == tuple(arm.side for arm in body.arms) == SIDES:
        return None
    parts: dict[str, int] = {}
    for side, leg, arm in zip(SIDES, body.legs, body.arms, strict=True):
        collar = next((joint for joint in skeleton.path_to(arm.upper)[:-1] if joint in arm.joints), None)
        joints = (collar, arm.upper, arm.middle, arm.end, leg.upper, leg.middle, leg.end, leg.toe)
        parts |= {f"{side}_{part}": joint for part, joint in zip(LIMB_PARTS, joints, strict=True) if joint is not None}
    return _with_trunk(skeleton, parts, body.head, "")


def _with_trunk(skeleton: Skeleton, parts: dict[str, int], head: int | None, family: str) -> Humanoid | None:
    hips = skeleton.common_ancestor([parts[part] for part in LONG_BONES])
    chest = skeleton.common_ancestor([parts[f"{side}_upper_arm"] for side in SIDES])
    if hips is None or chest is None:
        return None
    spine = tuple(skeleton.path_to(chest)[len(skeleton.path_to(hips)) :])
    if head is None or hips not in skeleton.path_to(head)[:-1] or head in spine:
        return Humanoid(parts | {"hips": hips}, spine, (), family)
    neck = tuple(joint for joint in skeleton.path_to(head)[:-1] if joint not in skeleton.path_to(chest))
    return Humanoid(parts | {"hips": hips, "head": head}, spine, neck, family)
