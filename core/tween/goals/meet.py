"""Gathering one gap's goals, and meeting them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...goals.goal import Goal
from ...goals.place import Place
from ...goals.pose import Figure
from ...goals.solve import meet_goals
from ...motion.clip import Clip
from ...motion.root_motion import travelling
from ...motion.spline import lerp
from ..guides import Miss, path_misses
from ..proposal import Plan, Proposal
from ..shot import Shot
from .blended_feet import blended_feet
from .footsteps import Footsteps, footprints
from .ground import onto_ground
from .held_limbs import comes_back, holding
from .pins import pin_misses, pinning
from .tail import off_the_floor


@dataclass(frozen=True, eq=False)
class MetGap:
    clip: Clip  # from key to key, from the hips down
    misses: list[Miss]  # with frames of the shot
    notes: tuple[str, ...]  # what the user should hear of its ground


def meet_gap_goals(shot: Shot, index: int, proposal: Proposal, level: Clip, rows: Floats) -> MetGap:
    """Finish one gap of ``level``, the filled shot on a level floor. ``rows`` hold the blends' contacts."""
    (a, b), binding, notes = shot.gaps[index], shot.binding, tuple[str, ...]()
    # A cycle in place is solved as it would travel.
    velocity = shot.root_velocity * binding.scale * [-1 if level.skeleton.mirrored else 1, 1, 1]
    legs, arms = (list(shot.free_limbs(limbs)) for limbs in (binding.legs, binding.arms))
    figure = Figure(travelling(level.take(slice(a, b + 1)), velocity), binding.scale, legs, arms)
    steps = _footsteps(shot, proposal.plan, b - a + 1) if proposal.plan and legs else None
    goals = _foot_lock(shot, index, proposal, figure, steps, rows[a : b + 1]) if shot.settings.foot_lock else []
    if shot.settings.ground:
        keyed, planted = shot.rooted.take([a, b]), steps.planted if steps else None
        if legs and not velocity.any() and (planted is None or planted.any()):
            on_ground = onto_ground(figure, goals, planted, keyed, shot.settings.ground)
            figure, goals, notes = on_ground.figure, on_ground.goals, on_ground.notes
        else:  # with no step to place, the body keeps its height over the keys' floors
            first, last = keyed.translations - level.translations[[a, b]]
            rises = np.linspace(first, last, b - a + 1)
            figure = replace(figure, clip=replace(figure.clip, translations=figure.clip.translations + rises))
            goals = []
    pins = [pin.shifted(-a) for pin in shot.pins(index)]
    goals += pinning(figure, [pin.travelling(velocity * level.frame_time) for pin in pins])
    clip = travelling(meet_goals(figure, goals), -velocity)
    misses = pin_misses(clip, pins, binding.scale)
    if (path := shot.guides(index).path) is not None:
        misses += path_misses(clip.translations[:, 0, ::2], path, binding.scale)
    return MetGap(clip, [replace(miss, frame=miss.frame + a) for miss in misses], notes)


def _footsteps(shot: Shot, plan: Plan, frames: int) -> Footsteps:
    """A plan's footfalls, for the character's own legs and frames."""
    times = np.linspace(0, len(plan.rows) - 1, frames)
    legs = [shot.model.space.body.legs.index(leg) for leg in shot.free_limbs(shot.binding.legs).values()]
    planted, clearance = plan.planted[np.round(times).astype(int)][:, legs], lerp(plan.clearance, times)[:, legs]
    return Footsteps(planted, clearance, lerp(plan.walking[:, None], times)[:, 0], plan.standing)


def _foot_lock(
    shot: Shot, index: int, proposal: Proposal, figure: Figure, steps: Footsteps | None, rows: Floats
) -> list[Goal]:
    """The goals that Foot Lock stands for: held limbs, and footprints for the other feet."""
    positions, turned = figure.world
    pinned = {figure.limb_of(figure.clip.skeleton.names.index(pin.joint)) for pin in shot.pins(index)}
    free = () if proposal.gap.leads_away else (*figure.legs, *figure.arms)
    limbs = [limb for limb in free if limb not in pinned and comes_back(limb, positions)]
    speeds = shot.speeds_beside(index) if limbs else np.zeros(0)
    held = {limb: goals for limb in limbs if (goals := holding(figure.clip.skeleton, limb, positions, turned, speeds))}
    goals = [goal for own in held.values() for goal in own]
    if not set(held).isdisjoint(figure.legs):  # the hips give way before a held foot does
        goals.append(Place(0, positions[:, 0], np.zeros(3)))
    if steps and steps.planted.any():
        goals += footprints(figure, positions, steps)
        lowest = np.min([shot.model.lowest_points(source) for source in proposal.sources], axis=0)
        goals += off_the_floor(figure, positions, turned, {own: lowest[at] for at, own in shot.binding.joints.items()})
    elif proposal.method == "blend":
        legs = {own: leg for own, leg in shot.free_limbs(shot.binding.legs).items() if own not in held}
        goals += blended_feet(shot.model.space, rows, legs, positions, figure.clip.frame_time)
    return goals
