"""A style's ``abilities`` as the animator reads them: each clip's role, and the gaits."""

from dataclasses import dataclass

import numpy as np

from ..gait.gaits import GaitChoice, way_of
from ..motion import rotations as rot
from .model import TweenModel
from .pose_space import root_steps
from .repertoire import Ability


@dataclass(frozen=True)
class GaitSummary:
    clip: str
    speed: float  # leg lengths a second; 0 if the motion does not tell, as when swimming in place
    way: str  # one of ``WAYS``


@dataclass(frozen=True)
class ClipRole:
    clip: str
    role: str  # "gait", "idle" or "action"
    speed: float  # as in ``GaitSummary``; 0 unless it is a gait
    way: str  # empty unless it is a gait
    why_no_steps: str  # of a gait that is only played along the way, or of an action; as the end of a sentence
    why_not_taken: str  # the same, only of an action that may have been meant as a gait
    choice: GaitChoice


def clip_roles(model: TweenModel) -> list[ClipRole]:
    """One for each library clip, in order."""
    planned = _planned_gaits(model)
    return [_role(model, ability, planned.get(ability.source, [])) for ability in model.abilities]


def list_gaits(model: TweenModel) -> list[GaitSummary]:
    """Every gait, slowest first. One that the planner has in several ways, as by its mirror image, is there in each."""
    gaits = [GaitSummary(one.clip, one.speed, one.way) for one in clip_roles(model) if one.role == "gait"]
    listed = {(gait.clip, gait.way) for gait in gaits}
    others = {(gait.clip, gait.way): gait for own in _planned_gaits(model).values() for gait in own}
    return sorted(gaits + [gait for key, gait in others.items() if key not in listed], key=lambda gait: gait.speed)


def _role(model: TweenModel, ability: Ability, planned: list[GaitSummary]) -> ClipRole:
    name, choice = model.database.names[ability.source], model.database.choices[ability.source]
    # Where a body can also walk, its flight or swim is played only between keys in that pose.
    is_flown = ability.airborne and ability.is_cycle and ability.named_for_travel and choice.may_travel
    if ability.role == "gait" or is_flown:
        speed, way = (
            float(rot.length(ability.velocity)),
            way_of(np.array([np.sin(ability.aside), np.cos(ability.aside)])),
        )
        return ClipRole(name, "gait", speed, way, ability.why_no_steps, "", choice)
    if planned:  # a long recording, which only walks further on
        return ClipRole(name, "gait", planned[0].speed, planned[0].way, "", "", choice)
    why = ability.why_no_steps if (ability.role, choice.role) == ("action", "auto") else ""
    return ClipRole(name, ability.role, 0.0, "", why, why if ability.was_not_taken else "", choice)


def _planned_gaits(model: TweenModel) -> dict[int, list[GaitSummary]]:
    """For each library clip, the stretches of it that the planner starts, stops and turns in."""
    database, gaits = model.database, dict[int, list[GaitSummary]]()
    for span in (span for span in model.motion_graph.nodes.spans if span.stride == 0):
        velocity = root_steps(database.rows[span.start : span.stop]).mean(axis=0)[:3:2] / database.frame_time
        source = int(database.source_of_frame[span.start])
        gait = GaitSummary(database.names[source], float(rot.length(velocity)), way_of(velocity))
        gaits.setdefault(source, []).append(gait)
    return gaits
