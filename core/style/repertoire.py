"""What each clip of a library is good for: travelling, waiting, or neither."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..gait.contacts import NEAR_FLOOR
from ..gait.cycles import LONGEST_CYCLE
from ..gait.gaits import Gait, angle_of, is_travel, named_role
from ..motion import rotations as rot
from .database import MotionDatabase
from .footfalls import find_footfalls, gait_in
from .legless import head_first
from .pose_space import travel_steps

_STANDS = 0.15  # leg lengths a second: a foot that is slower for most of a cycle is stood on
_CALM = 0.35  # leg lengths a second, about the hips: breathing and looking round stay below it, and a walk is far above
_SLOWEST_FLIGHT = 1.0  # leg lengths a second: a flight that seems slower is in place, and its feet only dangle
_SEATED = 0.6  # leg lengths: feet that dangle from a seat are lower than this


@dataclass(frozen=True, eq=False)
class Ability:
    """One library clip. Its frames are those of the database: once round, if it is a cycle."""

    source: int
    start: int
    frames: int  # from the first to the last, which repeats it if the clip is a cycle
    is_cycle: bool
    role: str  # "gait", "idle" or "action"
    why_no_steps: str  # as the end of a sentence; empty for a gait that the planner steps with
    velocity: Floats  # (2,): to the left and ahead, in leg lengths a second; zero if it is not known
    aside: float  # radians from the body's heading to the way that it goes
    airborne: bool  # whether its feet stand on nothing
    hops: bool  # whether its feet stand and leave the ground together
    height: float  # of its lowest sole above the floor, on most frames
    calm: bool
    named_for_travel: bool  # which settles what its motion cannot
    promise: tuple[bool, bool, float]  # how like a way of travelling it is, for ranking

    @property
    def was_not_taken(self) -> bool:
        """Whether the animator may have meant it as a gait, and should hear why it is none."""
        return self.role == "action" and (self.is_cycle or self.named_for_travel)


def find_abilities(database: MotionDatabase) -> list[Ability]:
    """One for each library clip. A body with no gait on foot travels by the likeliest cycle that it has."""
    abilities = [_ability(database, source) for source in range(len(database.names))]
    body, choices = database.space.body, database.choices
    if not all(one.why_no_steps for one in abilities):
        return abilities
    has_gait = any(one.role == "gait" for one in abilities)  # that the animator chose, which leaves nothing to guess
    is_person = len(body.legs) == len(body.arms) == 2  # who does not hop or float across a room unasked

    def travels(one: Ability) -> bool:
        unwalked = not body.legs or (one.is_cycle and (one.airborne or one.hops) and not is_person)
        return choices[one.source].may_travel and (unwalked or (one.named_for_travel and one.is_cycle))

    able = list(filter(travels, abilities))
    for one in able:
        if one.named_for_travel or (not has_gait and one.promise == max(other.promise for other in able)):
            abilities[one.source] = replace(one, role="gait")
    return abilities


def _ability(database: MotionDatabase, source: int) -> Ability:
    space, frame_time, choice = database.space, database.frame_time, database.choices[source]
    start, period = database.start_of(source), int(database.periods[source])
    stop = min(int(database.last_frame[start]) + 1, start + max(round(LONGEST_CYCLE / frame_time), period) + 1)
    footfalls = find_footfalls(database, start, stop)
    gait, frames = gait_in(database, start, stop, footfalls), period or stop - start - 1
    rows = database.rows[start : start + frames + 1]
    velocity = travel_steps(rows, period)[:-1].mean(axis=0) / frame_time
    velocity = np.array(gait.velocity) if isinstance(gait, Gait) else np.where(is_travel(velocity), velocity, 0.0)
    feet, planted = space.feet(rows, frame_time), footfalls.planted[: frames + 1]
    moves = np.diff(np.concatenate([space.marker_positions(rows), rows[:, None, [1]] * rot.UP], axis=1), axis=0)
    speeds = np.sqrt(rot.dot(moves, moves).mean(axis=1)) / frame_time
    slowest = np.where(planted[..., None], feet.speeds(feet.soles), np.inf).min(axis=(1, 2), initial=np.inf)
    stands = np.mean(slowest < _STANDS)
    hops = bool(planted.size and stands > 0.25 and (footfalls.clearance[: frames + 1] > NEAR_FLOOR).all(axis=1).any())
    calm, named = bool(np.quantile(speeds, 0.9) < _CALM), named_role(database.names[source]) == "gait"
    height = float(np.median(rows[:, 1] - space.drop(rows))) - database.floor
    waits = (
        calm
        and (bool(period) or frames * frame_time >= LONGEST_CYCLE - frame_time)
        and not named
        and (height < _SEATED or not planted.size)
    )
    airborne = isinstance(gait, str) and stands < 0.5 and not hops and not waits
    if planted.size and airborne and rot.length(velocity) < _SLOWEST_FLIGHT and not choice.speed:
        velocity = np.zeros(2)
    if choice.way:
        aside = angle_of(choice.way)
    else:
        aside = float(np.arctan2(*velocity)) if planted.size or velocity.any() else head_first(space, rows)
    found = "gait" if isinstance(gait, Gait) else "idle" if waits else "action"
    return Ability(
        source=source,
        start=start,
        frames=frames,
        is_cycle=bool(period),
        role=found if choice.role == "auto" else choice.role,
        why_no_steps=gait if isinstance(gait, str) else "",
        velocity=velocity,
        aside=aside,
        airborne=bool(airborne),
        hops=hops,
        height=height,
        calm=calm,
        named_for_travel=named,
        promise=(named, bool(period), float(np.quantile(speeds, 0.25))),  # travel keeps on, and an attack is one burst
    )
