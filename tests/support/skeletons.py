"""Small moving skeletons, and ways to make any clip's skeleton awkward without changing its motion."""

from dataclasses import replace

import numpy as np

from motionmind.core.motion import rotations as rot
from motionmind.core.motion.clip import Clip
from motionmind.core.motion.kinematics import to_local
from motionmind.core.motion.skeleton import Skeleton

X, Y, Z = np.eye(3)
FRAME_TIME = 1 / 30

_PARTS = ("Shoulder", "Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot", "ToeBase")
# A family's pattern, its two side markers, and its names for the parts above.
FAMILIES = {
    "mixamo": ("mixamorig7:{side}{part}", "Left Right", " ".join(_PARTS)),
    "prefixed": ("Character1_{side}{part}", "Left Right", " ".join(_PARTS)),
    "rigify": ("{part}.{side}", "L R", "shoulder upper_arm forearm hand thigh shin foot toe"),
    "rigify_def": ("DEF-{part}.{side}", "L R", "shoulder upper_arm forearm hand thigh shin foot toe"),
    "unreal": ("{part}_{side}", "l r", "clavicle upperarm lowerarm hand thigh calf foot ball"),
    "vrm": ("J_Bip_{side}_{part}", "L R", "Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot ToeBase"),
    "cmu": ("{side}{part}", "l r", "clavicle humerus radius wrist femur tibia foot toes"),
    "daz": ("{side}{part}", "l r", "Collar ShldrBend ForearmBend Hand ThighBend Shin Foot Toe"),
    "rokoko": ("{side}{part}", "Left Right", "Shoulder Arm ForeArm Hand Thigh Shin Foot Toe"),
    "biovision": ("{side}{part}", "Left Right", "Collar Shoulder Elbow Wrist Hip Knee Ankle Toe"),
}


def build(rows, tips=None):
    """A skeleton from (name, parent's name, offset). A name that starts with "Left" is mirrored too."""
    mirrored = [
        (name.replace("Left", "Right"), parent.replace("Left", "Right"), np.multiply(offset, [-1, 1, 1]))
        for name, parent, offset in rows
        if name.startswith("Left")
    ]
    names, parents, offsets = zip(*rows, *mirrored, strict=True)
    ends = np.zeros((len(names), 3))
    for name, tip in (tips or {}).items():
        ends[names.index(name.replace("Left", "Right"))] = np.multiply(tip, [-1, 1, 1])
        ends[names.index(name)] = tip
    return Skeleton(names, tuple(names.index(p) if p else -1 for p in parents), np.array(offsets, float), ends)


def _turn(clip, name, axis, angles):
    joint = clip.skeleton.names.index(name)
    turn = rot.from_rotvec(np.multiply.outer(np.broadcast_to(angles, len(clip)), axis))
    clip.rotations[:, joint] = rot.multiply(clip.rotations[:, joint], turn)


def _phase(frames):
    return 2 * np.pi * np.arange(frames) * FRAME_TIME


def humanoid(frames=60, spine=3, legs=1.0, arms=1.0):
    """A person in metres, with Mixamo's names and a T-pose for rest, who strides along +Z once a second."""
    back = ["Hips", *(f"Spine{at or ''}" for at in range(spine))]
    rows = [("Hips", "", (0, 0.13 + 0.85 * legs, 0))]
    rows += [(name, back[at], (0, 0.45 / (spine + 1), 0)) for at, name in enumerate(back[1:])]
    rows += [
        ("Neck", back[-1], (0, 0.45 / (spine + 1) + 0.04, 0)),
        ("Head", "Neck", (0, 0.1, 0.01)),
        ("LeftShoulder", back[-1], (0.04, 0.45 / (spine + 1), 0.02)),
        ("LeftArm", "LeftShoulder", (0.14, 0, -0.02)),
        ("LeftForeArm", "LeftArm", (0.29 * arms, 0, 0)),
        ("LeftHand", "LeftForeArm", (0.26 * arms, 0, 0)),
        ("LeftUpLeg", "Hips", (0.09, -0.05, 0)),
        ("LeftLeg", "LeftUpLeg", (0, -0.43 * legs, 0)),
        ("LeftFoot", "LeftLeg", (0, -0.42 * legs, 0)),
        ("LeftToeBase", "LeftFoot", (0, -0.06, 0.13)),
    ]
    tips = {"Head": (0, 0.2, 0), "LeftHand": (0.16, 0, 0), "LeftToeBase": (0, 0, 0.06)}
    clip, phase = Clip.at_rest(build(rows, tips), frames, FRAME_TIME), _phase(frames)
    clip.translations[:, 0, 2] = 0.2 * legs * phase
    _turn(clip, "Hips", Y, 0.08 * np.sin(phase))
    for name in (*back[1:], "Neck", "Head"):
        _turn(clip, name, Y, -0.04 * np.sin(phase))
        _turn(clip, name, X, 0.02 * np.sin(2 * phase))
    for side, sign in (("Left", 1), ("Right", -1)):
        swing, knee = sign * np.sin(phase), 0.1 + 0.9 * np.maximum(-sign * np.cos(phase), 0) ** 2
        _turn(clip, f"{side}UpLeg", X, 0.35 * swing - knee / 2)
        _turn(clip, f"{side}Leg", X, knee)
        _turn(clip, f"{side}Foot", X, -0.35 * swing - knee / 2)
        _turn(clip, f"{side}Arm", X, -0.4 * swing)
        _turn(clip, f"{side}Arm", Z, -sign * 1.3)
        _turn(clip, f"{side}ForeArm", Y, -sign * (0.6 + 0.3 * swing))
        _turn(clip, f"{side}Hand", Z, 0.1 * swing)
    return clip


def crawling(frames=60):
    """The same person on hands and knees."""
    clip = humanoid(frames)
    clip.translations[:, 0, 1] = 0.5
    _turn(clip, "Hips", X, 1.45)
    for side, sign in (("Left", 1), ("Right", -1)):
        _turn(clip, f"{side}UpLeg", X, -1.3)
        _turn(clip, f"{side}Leg", X, 1.7)
        _turn(clip, f"{side}Foot", X, 1.2)
        _turn(clip, f"{side}Arm", Y, -sign * 1.2)
    return clip


def quadruped(frames=60):
    """A trotting dog with a tail, whose front legs are named as arms."""
    rows = [
        ("Hips", "", (0, 0.56, 0)),
        ("Spine", "Hips", (0, 0.02, 0.2)),
        ("Chest", "Spine", (0, 0, 0.25)),
        ("Neck", "Chest", (0, 0.05, 0.15)),
        ("Head", "Neck", (0, 0.1, 0.1)),
        ("Tail", "Hips", (0, 0.02, -0.1)),
        ("Tail1", "Tail", (0, 0, -0.15)),
        ("Tail2", "Tail1", (0, -0.05, -0.15)),
        ("LeftThigh", "Hips", (0.08, -0.04, 0)),
        ("LeftShin", "LeftThigh", (0, -0.24, 0.06)),
        ("LeftFoot", "LeftShin", (0, -0.22, -0.08)),
        ("LeftToe", "LeftFoot", (0, -0.05, 0.04)),
        ("LeftArm", "Chest", (0.08, -0.08, 0.05)),
        ("LeftForeArm", "LeftArm", (0, -0.24, -0.05)),
        ("LeftHand", "LeftForeArm", (0, -0.23, 0.04)),
    ]
    clip, phase = Clip.at_rest(build(rows, {"Head": (0, 0, 0.15)}), frames, FRAME_TIME), _phase(frames)
    clip.translations[:, 0, 2] = 0.12 * phase
    for side, sign in (("Left", 1), ("Right", -1)):
        for name, swing in ((f"{side}Thigh", sign), (f"{side}Arm", -sign)):
            _turn(clip, name, X, 0.3 * swing * np.sin(phase))
        for name, swing in ((f"{side}Shin", sign), (f"{side}ForeArm", -sign)):
            _turn(clip, name, X, 0.4 * np.maximum(-swing * np.cos(phase), 0))
    for name in ("Tail", "Tail1", "Neck", "Head"):
        _turn(clip, name, Y, 0.2 * np.sin(phase))
    return clip


def tail(frames=60, joints=6):
    """One waving chain, a metre long."""
    rows = [(f"tail{at}", f"tail{at - 1}" if at else "", (0, 0, 1 / joints if at else 0)) for at in range(joints)]
    clip = Clip.at_rest(build(rows, {rows[-1][0]: (0, 0, 1 / joints)}), frames, FRAME_TIME)
    for at, (name, _, _) in enumerate(rows):
        _turn(clip, name, Y, 0.3 * np.sin(_phase(frames) - at))
    return clip


def renamed(clip, names):
    return replace(clip, skeleton=replace(clip.skeleton, names=tuple(names)))


def nameless(clip, seed=0):
    """Names that say nothing."""
    return renamed(clip, (f"Bone.{n:03}" for n in np.random.default_rng(seed).permutation(len(clip.skeleton))))


def in_family(clip, family):
    """``humanoid`` with the limb names of one of ``FAMILIES``."""
    pattern, markers, parts = FAMILIES[family]
    new = {
        side + old: pattern.format(side=marker, part=part)
        for side, marker in zip(("Left", "Right"), markers.split(), strict=True)
        for old, part in zip(_PARTS, parts.split(), strict=True)
    }
    return renamed(clip, (new.get(name, name) for name in clip.skeleton.names))


def with_rest_pose(clip, turned):
    """The same motion on a skeleton whose rest pose is the old one with these world rotations, (joints, 4)."""
    old = clip.skeleton
    above = np.where(np.array(old.parents)[:, None] < 0, rot.IDENTITY, turned[list(old.parents)])
    skeleton = replace(old, offsets=rot.rotate(above, old.offsets), tips=rot.rotate(turned, old.tips))
    positions, rotations = clip.world()
    translations, rotations = to_local(skeleton, positions, rot.multiply(rotations, rot.inverse(turned)))
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def a_posed(clip, angle=0.8):
    """``humanoid`` with its arms lowered at rest."""
    turned = rot.identity(len(clip.skeleton))
    for name, sign in (("LeftArm", -1), ("RightArm", 1)):
        turned[clip.skeleton.subtree(clip.skeleton.names.index(name))] = rot.from_rotvec(sign * angle * Z)
    return with_rest_pose(clip, turned)


def facing(clip, angle):
    """A rest pose that faces another way."""
    return with_rest_pose(clip, np.tile(rot.about_up(angle), (len(clip.skeleton), 1)))


def _bone_directions(skeleton):
    bones = [skeleton.offsets[below[0]] if below else skeleton.tips[j] for j, below in enumerate(skeleton.children)]
    return rot.unit(np.array(bones))


def rerolled(clip, seed=0):
    """Each joint's frame turned about its own bone at random."""
    angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, (len(clip.skeleton), 1))
    return with_rest_pose(clip, rot.from_rotvec(_bone_directions(clip.skeleton) * angles))


def along_x(clip):
    """A folded rest pose, with every bone along X."""
    return with_rest_pose(clip, rot.swing(_bone_directions(clip.skeleton), X))


def with_joint(clip, name, parent, offset, adopts=()):
    """One more joint that never turns, below ``parent`` (a name, or None), and above the joints it ``adopts``."""
    old = clip.skeleton
    above = -1 if parent is None else old.names.index(parent)
    at = above + 1
    parents = [at if n in adopts else p + (p >= at) for n, p in zip(old.names, old.parents, strict=True)]
    shift = np.outer([n in adopts for n in old.names], offset)
    skeleton = Skeleton(
        (*old.names[:at], name, *old.names[at:]),
        (*parents[:at], above, *parents[at:]),
        np.insert(old.offsets - shift, at, offset, axis=0),
        np.insert(old.tips, at, 0, axis=0),
    )
    translations = np.insert(clip.translations - shift, at, offset, axis=1)
    rotations = np.insert(clip.rotations, at, rot.IDENTITY, axis=1)
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def with_dummy_root(clip, name="Reference"):
    """A joint that stays at the origin, above the hips."""
    return with_joint(clip, name, None, np.zeros(3), adopts=clip.skeleton.names[:1])


def with_twist_bones(clip):
    """``humanoid`` with each long bone in two halves."""
    for side in ("Left", "Right"):
        for upper, lower in (("Arm", "ForeArm"), ("ForeArm", "Hand"), ("UpLeg", "Leg"), ("Leg", "Foot")):
            half = clip.skeleton.offsets[clip.skeleton.names.index(side + lower)] / 2
            clip = with_joint(clip, f"{side}{upper}.001", side + upper, half, adopts=(side + lower,))
    return clip
