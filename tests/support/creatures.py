"""Small characters of many builds, each with an idle and cycles in place whose speed and footfalls are known.

They are in metres, face +Z and stand on a floor at 0. Their legs are posed here, without the product's IK.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from motionmind.assets.humanoid import HUMANOID
from motionmind.assets.samples import sample_clip
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.clip import Clip

from .shots import cycles, in_place
from .skeletons import FRAME_TIME, X, Y, Z, build

SIDES = ("Left", "Right")


@dataclass(frozen=True)
class Character:
    clips: tuple  # the idle, then cycles whose last frame is their first
    speeds: tuple  # of each clip, in its own units a second; 0 for one that no foot pushes along
    feet: tuple = ()  # the names of the ankles
    hips: str = "Hips"
    ahead: float = 0.0  # the angle from +Z to the way that it faces

    @property
    def pose(self):
        return self.clips[0].take([0])

    @property
    def height(self):
        return np.ptp(self.pose.world()[0][..., 1])

    def joint(self, name):
        return self.pose.skeleton.names.index(name)

    def with_clip(self, clip, speed=0.0):
        return replace(self, clips=(*self.clips, clip), speeds=(*self.speeds, speed))


@dataclass(frozen=True)
class Steps:
    frames: int  # once round
    speed: float  # metres a second
    duty: float  # the share of the cycle for which a foot is down
    lift: float
    crouch: float
    lurch: float = 0.0  # from 0 to 1: how unevenly the body gets on
    bounce: float = 0.0  # the height of a hop

    @property
    def phases(self):
        return np.linspace(0, 1, self.frames + 1)

    def foot(self, lands):
        """(frames + 1, 3): a foot that ``lands`` at that phase, from its place at rest and with the travel left out."""
        own, stride = (self.phases - lands) % 1, self.speed * self.frames * FRAME_TIME
        swing = np.maximum(own - self.duty, 0) / (1 - self.duty)
        ahead = stride * (swing**2 * (3 - 2 * swing) - own + self.duty / 2)
        return np.outer(ahead, Z) + np.outer(self.lift * np.sin(np.pi * swing) ** 1.5 + self.aloft(), Y)

    def aloft(self):
        return self.bounce * np.sin(np.pi * np.maximum(self.phases - self.duty, 0) / (1 - self.duty)) ** 2

    def hips(self):
        surge = self.lurch * self.speed * self.frames * FRAME_TIME / (4 * np.pi) * np.sin(4 * np.pi * self.phases)
        return np.outer(surge, Z) + np.outer(self.aloft() - self.crouch * (1 + np.cos(4 * np.pi * self.phases) / 8), Y)


def turned(clip, name, axis, angles):
    """The clip with one joint turned further, about an axis of its parent."""
    joint, rotations = clip.skeleton.names.index(name), clip.rotations.copy()
    turns = rot.from_rotvec(np.outer(np.broadcast_to(angles, len(clip)), axis))
    rotations[:, joint] = rot.multiply(turns, rotations[:, joint])
    return replace(clip, rotations=rotations)


def waving(clip, names, axis, angle, lag=0.8):
    """One wave for each time round, which runs down the named joints."""
    for at, name in enumerate(names):
        clip = turned(clip, name, axis, angle * np.sin(np.linspace(0, 2 * np.pi, len(clip)) - lag * at))
    return clip


def _place_foot(clip, names, shifts):
    """Bend a leg of two or three bones, in place, so that its last joint is shifted from rest and stays level."""
    joints = [clip.skeleton.names.index(name) for name in names]
    rest = clip.skeleton.rest_positions()[joints]
    positions, world = clip.world()
    (thigh, shin), cannon = np.diff(rest[:3], axis=0), rest[-1] - rest[2]
    lean = Rotation.from_rotvec(np.outer(-np.arctan2(shifts[:, 2], rest[0, 1]) * cannon.any(), X))
    span = rest[-1] + shifts - lean.apply(cannon) - positions[:, joints[0]]
    a, b, c = np.linalg.norm(thigh), np.linalg.norm(shin), np.linalg.norm(span, axis=1, keepdims=True)
    assert c.max() < a + b, f"{names[0]} cannot reach"
    hinge = rot.unit(np.cross(thigh, shin)) if np.cross(thigh, shin).any() else X
    outward = rot.unit(np.cross(span, hinge))
    along = (a**2 - b**2 + c**2) / (2 * c)
    knee = along * span / c + np.sqrt(a**2 - along**2) * outward

    def axes(bone, normal):
        bone, normal = np.broadcast_arrays(rot.unit(bone), normal)
        return Rotation.from_matrix(np.stack([bone, normal, np.cross(bone, normal)], axis=-1))

    normal = np.cross(outward, span / c)
    wanted = [axes(knee, normal) * axes(thigh, hinge).inv(), axes(span - knee, normal) * axes(shin, hinge).inv(), lean]
    above = world[:, clip.skeleton.parents[joints[0]]]
    for joint, turn in zip(joints, [*wanted, Rotation.identity(len(clip))], strict=False):
        own = turn.as_quat(scalar_first=True)
        clip.rotations[:, joint], above = rot.relative(above, own), own


def stepping(skeleton, legs, steps, name):
    """A cycle in place. ``legs`` maps the names of each leg's joints to the phase at which it lands."""
    clip = replace(Clip.at_rest(skeleton, steps.frames + 1, FRAME_TIME), name=name)
    clip.translations[:, 0] += steps.hips()
    for names, lands in legs.items():
        _place_foot(clip, names, steps.foot(lands))
    return replace(clip, rotations=rot.unrolled(clip.rotations))


def _in_turn(*pairs):
    """Legs for ``stepping``, from each left one's parts and phase. The right one lands half a cycle later."""
    return {
        tuple(side + part for part in parts.split()): lands + at / 2
        for parts, lands in pairs
        for at, side in enumerate(SIDES)
    }


def _walker(skeleton, legs, gaits, loose=()):
    """A character with these ``gaits`` by name, whose ``loose`` joints sway."""
    gaits = {"Idle": Steps(60, 0, 0.5, 0, 0.01)} | gaits
    clips = (
        waving(stepping(skeleton, legs, steps, name), loose, Y, 0.1 if steps.speed else 0.01)
        for name, steps in gaits.items()
    )
    return Character(tuple(clips), tuple(steps.speed for steps in gaits.values()), tuple(names[-1] for names in legs))


def chain(parent, **offsets):
    return [(name, above, offsets[name]) for name, above in zip(offsets, [parent, *offsets], strict=False)]


def _sample_cycle(style):
    """The two steps of a sample take that close best, closed, and their speed."""
    take = sample_clip(style, 0, 3.0)
    frames = 14 + int(rot.angle_between(take.rotations[0], take.rotations[14:45]).sum(axis=1)[:27].argmin())
    clip, shares = take.take(slice(frames + 1)), np.linspace(0, 1, frames + 1)[:, None, None]
    misses = rot.to_rotvec(rot.relative(clip.rotations[-1], clip.rotations[0]))
    travel = clip.translations[-1] - clip.translations[0]
    clip = replace(clip, translations=clip.translations - shares * travel * Y)
    clip = replace(clip, rotations=rot.multiply(clip.rotations, rot.from_rotvec(shares * misses)))
    return in_place(clip, style.title()), np.linalg.norm(travel[0, ::2]) / clip.duration


@cache
def person():
    """The samples' actor, with a walk and a run."""
    clips, speeds = zip((cycles()[0], 0), _sample_cycle("walk"), _sample_cycle("run"), strict=True)
    return Character(clips, speeds, ("LeftFoot", "RightFoot"))


def person_who(**gaits):
    """The same actor with other gaits, and arms that hang."""
    one = _walker(HUMANOID, _in_turn(("UpLeg Leg Foot", 0)), gaits, ["Spine"])
    clips = (turned(turned(clip, "LeftArm", Z, -1.4), "RightArm", Z, 1.4) for clip in one.clips)
    return replace(one, clips=tuple(clips))


@cache
def dog():
    """Its hind legs have three bones, and its front legs are named as arms."""
    rows = [
        *chain("", Hips=(0, 0.6, 0), Spine=(0, 0.02, 0.2), Chest=(0, 0, 0.25), Neck=(0, 0.05, 0.15)),
        *chain("Neck", Head=(0, 0.1, 0.1)),
        *chain("Hips", Tail=(0, 0.02, -0.1), Tail1=(0, 0, -0.15), Tail2=(0, -0.05, -0.15)),
        *chain("Hips", LeftThigh=(0.08, -0.04, 0), LeftShin=(0, -0.2, 0.1), LeftHock=(0, -0.17, -0.14)),
        *chain("LeftHock", LeftFoot=(0, -0.15, 0.03), LeftToe=(0, -0.03, 0.05)),
        *chain("Chest", LeftArm=(0.08, -0.08, 0.05), LeftForeArm=(0, -0.25, -0.08), LeftHand=(0, -0.25, 0.07)),
        *chain("LeftHand", LeftFinger=(0, -0.03, 0.05)),
    ]
    tips = {"Head": (0, 0, 0.15), "Tail2": (0, -0.05, -0.1), "LeftToe": (0, 0, 0.03), "LeftFinger": (0, 0, 0.03)}
    legs = _in_turn(("Thigh Shin Hock Foot", 0), ("Arm ForeArm Hand", 0.3))
    gaits = {"Walk": Steps(28, 0.5, 0.65, 0.06, 0.03), "Run": Steps(16, 1.7, 0.4, 0.1, 0.06)}
    return _walker(build(rows, tips), legs, gaits, ["Tail", "Tail1", "Neck"])


@cache
def raptor():
    """It has two legs, arms that are named as front legs, and a tail that all but touches the floor."""
    rows = [
        *chain("", Hips=(0, 1, 0), Spine=(0, 0.08, 0.3), Chest=(0, 0.1, 0.3), Neck=(0, 0.15, 0.2), Head=(0, 0.2, 0.1)),
        *chain("Hips", Tail=(0, -0.05, -0.2), Tail1=(0, -0.3, -0.4), Tail2=(0, -0.3, -0.4), Tail3=(0, -0.2, -0.4)),
        *chain("Hips", LeftBackUpLeg=(0.18, -0.05, 0), LeftBackLeg=(0, -0.44, 0.2), LeftBackFoot=(0, -0.43, -0.2)),
        *chain("LeftBackFoot", LeftBackToe=(0, -0.06, 0.15)),
        *chain("Chest", LeftFrontUpLeg=(0.15, -0.1, 0), LeftFrontLeg=(0, -0.2, -0.05), LeftFrontFoot=(0, -0.1, 0.17)),
    ]
    tips = {"Head": (0, 0, 0.3), "Tail3": (0, -0.06, -0.3), "LeftBackToe": (0, 0, 0.1), "LeftFrontFoot": (0, 0, 0.08)}
    legs, gaits = _in_turn(("BackUpLeg BackLeg BackFoot", 0)), {"Walk": Steps(32, 1.0, 0.6, 0.12, 0.05)}
    return _walker(build(rows, tips), legs, gaits, ["Tail", "Tail1", "Neck"])


@cache
def bug(pairs):
    """Its like legs sprawl from one body, with their knees above its back, and their names do not say what they are."""
    rows, tips = chain("", Hips=(0, 0.25, 0), Head=(0, 0.02, 0.3)), {"Head": (0, 0, 0.1)}
    for at, angle in enumerate(np.linspace(-0.8, 0.8, pairs)):
        out = np.array([np.cos(angle), 0, np.sin(angle)])
        bones = {"Femur": 0.15 * out, "Tibia": 0.3 * out + 0.15 * Y, "Claw": 0.18 * out - 0.38 * Y}
        rows += chain("Hips", **{f"Left{part}{at}": offset for part, offset in bones.items()})
        tips[f"LeftClaw{at}"] = 0.04 * out - 0.02 * Y
    legs = _in_turn(*((f"Femur{at} Tibia{at} Claw{at}", at / 2) for at in range(pairs)))
    return _walker(build(rows, tips), legs, {"Walk": Steps(20, 0.5, 0.55, 0.08, 0.02)}, ["Head"])


def _on_two_legs(*rows, **tips):
    legs = [
        *chain("", Hips=(0, 0.32, 0), Chest=(0, 0.06, 0.12), Neck=(0, 0.08, 0.06), Head=(0, 0.08, 0.02)),
        *chain("Hips", Tail=(0, 0, -0.1), Tail1=(0, 0, -0.1)),
        *chain("Hips", LeftThigh=(0.06, -0.02, 0), LeftShin=(0, -0.14, 0.09), LeftFoot=(0, -0.13, -0.09)),
        *chain("LeftFoot", LeftToe=(0, -0.02, 0.05)),
    ]
    return build([*legs, *rows], {"Head": (0, 0, 0.08), "LeftToe": (0, 0, 0.03)} | tips)


@cache
def bird():
    """It walks with its wings folded, and flies with its legs tucked up."""
    wing = chain("Chest", LeftWing=(0.05, 0.02, 0), LeftWing1=(0.2, 0, -0.03), LeftWing2=(0.2, 0, 0.03))
    skeleton = _on_two_legs(*wing, LeftWing2=(0.15, 0, 0))
    one = _walker(skeleton, _in_turn(("Thigh Shin Foot", 0)), {"Walk": Steps(20, 0.35, 0.6, 0.04, 0.01)}, ["Neck"])
    folded = (turned(turned(clip, "LeftWing", Y, 1.3), "RightWing", Y, -1.3) for clip in one.clips)
    flight = waving(
        turned(replace(Clip.at_rest(skeleton, 19, FRAME_TIME), name="Fly"), "Hips", X, 0.4), ["Hips"], X, 0.05
    )
    flight.translations[:, 0, 1] += 0.02 * np.cos(np.linspace(0, 2 * np.pi, 19))
    for side, sign in zip(SIDES, (1, -1), strict=True):
        flight = waving(turned(flight, f"{side}Thigh", X, 0.9), [f"{side}Wing", f"{side}Wing1"], Z, 0.6 * sign)
    return replace(one, clips=tuple(folded)).with_clip(flight)


@cache
def hopper(speed):
    """Both feet leave the ground together. With no ``speed`` it hops on the spot, as many such cycles are keyed."""
    legs = dict.fromkeys(_in_turn(("Thigh Shin Foot", 0)), 0)
    return _walker(_on_two_legs(), legs, {"Hop": Steps(20, speed, 0.45, 0.01, 0.04, bounce=0.15)}, ["Tail"])


def _legless(height, name, *fins):
    back = chain("", Hips=(0, height, 0), **{f"Tail{at}": (0, 0, -0.2) for at in range(6)})
    rows = [*back, *chain("Hips", Neck=(0, 0, 0.2), Head=(0, 0, 0.2)), *fins]
    rest, tail = Clip.at_rest(build(rows, {"Head": (0, 0, 0.15)}), 61, FRAME_TIME), [row[0] for row in back]
    idle, cycle = waving(rest, tail, Y, 0.02), waving(rest.take(slice(31)), tail, Y, 0.3)
    return Character((replace(idle, name="Idle"), replace(cycle, name=name)), (0, 0))


@cache
def snake():
    return _legless(0.03, "Slither")


@cache
def shark():
    """Its fins hang below it, in a pair, as legs would."""
    return _legless(1, "Swim", *chain("Neck", LeftFin=(0.1, -0.05, 0), LeftFin1=(0.15, -0.08, -0.05)))


def uneven(character, by=0.6):
    """Its cycles are played faster and slower within each step, so that the ground under them has no one speed."""

    def retimed(clip):
        shares = np.linspace(0, 1, len(clip))
        return clip.at((len(clip) - 1) * (shares + by * np.sin(4 * np.pi * shares) / (4 * np.pi)))

    return replace(character, clips=(character.clips[0], *map(retimed, character.clips[1:])))
