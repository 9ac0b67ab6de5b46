"""Whether a clip is a walk, a run or another way of travelling on foot, and if it is not, why."""

import math
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.filters import blurred, runs
from ..motion.joint_names import words
from .in_place import SLOWEST_GAIT

ROLES = ("auto", "gait", "idle", "action")
WAYS = ("forward", "left", "backward", "right")
FASTEST_GAIT = 100.0  # leg lengths a second; a cartoon's sprint is about ten

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.8, 4.0  # of a take: about one cycle of a run, and two of a slow walk
_LONGEST_FLIGHT = 0.45  # seconds: a sprinter is in the air for less, and a longer flight is a jump
_STEADY = 0.35  # a take's velocity stays within this share of its median; a series of standing jumps does not
_STEP_SECONDS = 0.15  # averaging over this takes the surge of each step out of the velocity
_TELLING_WORDS = {
    "action": ("jump", "leap", "death", "die", "dying", "attack", "roll", "dodge", "fall", "punch", "kick", "slash"),
    "gait": (
        "walk",
        "run",
        "swim",
        "fly",
        "flap",
        "glid",
        "slither",
        "crawl",
        "hop",
        "move",
        "trot",
        "gallop",
        "sprint",
    ),
}


@dataclass(frozen=True)
class GaitChoice:
    """The animator's word on one clip. What is left at its default is found from the motion."""

    role: str = "auto"  # one of ``ROLES``; an "action" is neither a gait nor an idle
    speed: float = 0.0  # of a gait, in leg lengths a second
    way: str = ""  # one of ``WAYS``

    def __post_init__(self) -> None:
        if self.role not in ROLES:
            raise MotionMindError(f"{self.role!r} is no role for a clip. Choose one of: {', '.join(ROLES)}.")
        if self.way and self.way not in WAYS:
            raise MotionMindError(f"{self.way!r} is no direction for a gait. Choose one of: {', '.join(WAYS)}.")
        if self.speed and not SLOWEST_GAIT <= self.speed <= FASTEST_GAIT:
            raise MotionMindError(
                f"A gait's speed of {self.speed:g} is out of range. Choose from {SLOWEST_GAIT:g} to {FASTEST_GAIT:g} "
                "leg lengths a second, or 0 to have it found."
            )

    @property
    def may_travel(self) -> bool:
        return self.role in ("auto", "gait")

    def velocity(self, found: Floats) -> Floats:
        """(2,): the velocity that was ``found``, to the left and ahead, with the chosen speed and way."""
        angle = angle_of(self.way) if self.way else math.atan2(*found) * is_travel(found)
        return (self.speed or float(rot.length(found))) * np.array([math.sin(angle), math.cos(angle)])


@dataclass(frozen=True)
class Gait:
    """A stretch of a clip that travels on foot."""

    start: int  # frames of the clip; ``stop`` is one past the last
    stop: int
    velocity: tuple[float, float]  # to the body's left and ahead, in leg lengths a second


def named_role(name: str) -> str:
    """What a clip's name says it is: "gait", "action" or "". That only settles what the motion leaves open."""
    own = words(PurePath(name).name)
    says = (role for role, starts in _TELLING_WORDS.items() if any(word.startswith(starts) for word in own))
    return next(says, "")


def is_travel(velocity: Floats) -> bool:
    return bool(rot.length(velocity) >= SLOWEST_GAIT)


def angle_of(way: str) -> float:
    """One of ``WAYS``, in radians to the left of ahead."""
    return WAYS.index(way) * math.pi / 2


def way_of(velocity: Floats) -> str:
    """The nearest of ``WAYS`` to a velocity to the left and ahead."""
    return WAYS[round(math.atan2(*velocity) / (math.pi / 2)) % 4]


def find_gait(
    velocities: Floats, planted: Bools, aloft: Bools, frame_time: float, period: int, choice: GaitChoice, name: str
) -> Gait | str:
    """A clip's gait, or the reason why it has none, as the end of a sentence.

    ``velocities`` (frames, 2) are the hips', to the left and ahead, and ``aloft`` marks the frames with no foot near
    the floor. A cycle of ``period`` frames is taken whole, however it lurches. Of any other clip, the gait is the
    longest steady stretch, or all of it if it has none and is told to be a gait.
    """
    if not choice.may_travel:
        return f"it is set to be an {choice.role}"
    if not planted.size:
        return "the body has no legs"
    told = choice.role == "gait"
    start, stop = (0, len(planted)) if period else _steadiest(velocities, frame_time)
    if told and not stop:
        stop = len(planted)
    velocity = velocities[start : min(stop, start + (period or stop))].mean(axis=0) if stop else np.zeros(2)
    if not is_travel(velocity):
        return "its feet do not push the body along" if period or told else "it keeps no steady pace"
    planted, aloft = planted[start:stop], aloft[start:stop]
    # A limp may drag a foot, and a kangaroo holds two up.
    if 2 * np.sum(planted.any(axis=0) & ~planted.all(axis=0)) < planted.shape[1]:
        return "its feet never leave the ground" if planted.all() else "its feet never stand on the ground"
    if not told and named_role(name) == "action":
        return "its name says that it is an action"
    if (
        not (told or named_role(name))
        and (flight := max((b - a for a, b in runs(aloft)), default=0) * frame_time) > _LONGEST_FLIGHT
    ):
        return f"it is in the air for {flight:.1f} s, as a jump is"
    return Gait(start, stop, (float(velocity[0]), float(velocity[1])))


def _steadiest(velocities: Floats, frame_time: float) -> tuple[int, int]:
    """The start and stop of the longest stretch at one velocity; both 0 if it is too short."""
    velocities = blurred(velocities, _STEP_SECONDS / frame_time)
    if not (moving := rot.length(velocities) > 2 * SLOWEST_GAIT).any():
        return 0, 0
    usual = np.median(velocities[moving], axis=0)
    steady = runs(moving & (rot.length(velocities - usual) < _STEADY * rot.length(usual)))
    start, stop = max(steady, key=lambda run: run[1] - run[0], default=(0, 0))
    if (stop - start) * frame_time < _SHORTEST_SECONDS:
        return 0, 0
    return start, min(stop, start + round(_LONGEST_SECONDS / frame_time))
