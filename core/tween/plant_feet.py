"""Which of three ways keeps a gap's feet still: a blend's foot lock, a plan's footsteps, or a hold."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..motion.clip import Clip
from ..motion.spline import lerp
from .context import known_frames
from .foot_lock import foot_contacts_of, lock_feet
from .footsteps import Footsteps, take_steps
from .held_limbs import hold_limbs, may_hold
from .proposal import Proposal
from .shot import Shot


def plant_feet(shot: Shot, clip: Clip, rows: Floats, proposals: list[Proposal]) -> Clip:
    """``clip`` is the filled shot from the hips down, on its own skeleton, and ``rows`` hold the blends' contacts."""
    space, size = shot.model.space, shot.binding.scale
    legs = shot.free_limbs(shot.binding.legs)
    if blended := [gap for gap, proposal in zip(shot.gaps, proposals, strict=True) if proposal.method == "blend"]:
        clip = lock_feet(clip, foot_contacts_of(space, rows, legs, size), ~known_frames(len(clip), blended), size)
    translations, rotations = clip.translations.copy(), clip.rotations.copy()
    for (a, b), proposal in zip(shot.gaps, proposals, strict=True):
        if (plan := proposal.plan) is not None:
            times = np.linspace(0, len(plan.rows) - 1, b - a + 1)
            down, clearance = plan.planted[np.round(times).astype(int)], lerp(plan.clearance, times)
            walking = lerp(plan.walking[:, None], times)[:, 0]
            columns = {own: space.body.legs.index(leg) for own, leg in legs.items()}
            steps = [Footsteps(own, down[:, at], clearance[:, at], walking) for own, at in columns.items()]
            stepped = take_steps(clip.take(slice(a, b + 1)), steps, plan.standing, size)
            translations[a : b + 1], rotations[a : b + 1] = stepped.translations, stepped.rotations
    clip = replace(clip, translations=translations, rotations=rotations)
    at_home = [gap for gap, proposal in zip(shot.gaps, proposals, strict=True) if may_hold(proposal.gap)]
    return hold_limbs(clip, [*legs, *shot.free_limbs(shot.binding.arms)], at_home, shot.context, size)
