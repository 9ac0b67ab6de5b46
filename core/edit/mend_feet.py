"""Ways to stop a foot sliding or sinking. The fault may be the leg's or the whole body's, so each is offered.

Each function takes a stretch whose first and last frames stay. Lengths are in leg lengths.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..gait.contacts import Feet, find_contacts, stillness
from ..goals.goal import FIRM, Goal
from ..goals.place import Place
from ..goals.pose import Figure
from ..goals.solve import meet_goals
from ..goals.steady import Steady
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.filters import runs
from ..motion.root_motion import body_joints, on_carriers, rooted_at_hips

_GRIP_SECONDS = 3.0  # firm, and yet a slide that fills the whole stretch gives way evenly


def without_slide(stretch: Clip, body: Body, legs: list[Limb], guide: Clip | None) -> list[Clip]:
    """Candidate repairs of a slide: moving the body back, and planting ``legs`` where they land or where they leave.

    ``guide`` is a tween of the stretch. Real feet roll and give, and as much as its feet do is left alone.
    """
    feet, joints = Feet.of(stretch.world()[0], body, stretch.frame_time), _rooted_joints(stretch, body)
    planted, steps = find_contacts(feet), np.diff(feet.soles, axis=0)
    rolls = np.zeros_like(steps)
    if guide is not None:
        rolls = np.diff(Feet.of(guide.world()[0], body, guide.frame_time).soles, axis=0)
        rolls *= stillness(rot.length(rolls) / guide.frame_time, 0)[..., None] > 0
    # A slide goes one way, and what a foot does across that way is its own.
    slowest = rot.length(steps).argmin(axis=-1)[..., None] == np.arange(2)
    grips = (planted[:-1] & planted[1:])[..., None] & slowest
    steady = {}
    for at, leg in enumerate(body.legs):
        slips = (steps - rolls)[:, at] * grips[:, at, :, None] * [1, 0, 1]
        path = np.cumsum(slips.sum(axis=1), axis=0)
        way = np.linalg.svd(path - path.mean(axis=0), full_matrices=False)[2][0]
        wanted = steps[:, at] - (slips @ way)[..., None] * way
        steady[leg] = Steady([joints[leg.end], joints[leg.toe_or_end]], _GRIP_SECONDS * grips[:, at, :, None], wanted)

    repairs, legs = [_solved(stretch, body, [], list(steady.values()))], [leg for leg in legs if leg.attached]
    # A slide starts from where the foot landed, or ends where it must leave. With no guide, the least change is safest.
    for held in () if not legs else (None,) if guide is None else (0, -1):
        goals: list[Goal] = [steady[leg] for leg in legs]
        if held is not None:
            for leg, at in ((leg, body.legs.index(leg)) for leg in legs):
                ends = [range(a, b)[held] for a, b in runs(planted[:, at]) if a > 0 and b < len(planted)]
                weights = FIRM * np.isin(np.arange(len(planted)), ends)[:, None]
                goals.append(Place(joints[leg.end], feet.soles[:, at, 0], weights))
        repairs.append(_solved(stretch, body, legs, goals))
    return repairs


def without_sinking(stretch: Clip, body: Body, depths: Floats) -> list[Clip]:
    """Candidate repairs of sinking: the body raised, and the feet alone raised, by ``depths`` (frames, legs)."""
    positions, joints = stretch.world()[0] / body.size, _rooted_joints(stretch, body)

    def raised(joint: int, heights: Floats) -> Goal:
        return Place(joints[joint], positions[:, joint] + np.outer(heights, rot.UP), np.array(FIRM))

    sunk = {leg: own for leg, own in zip(body.legs, depths.T, strict=True) if own.any() and leg.attached}
    return [
        _solved(stretch, body, [], [raised(body.hips, depths.max(axis=1))]),
        _solved(stretch, body, list(sunk), [raised(leg.end, own) for leg, own in sunk.items()]),
    ]


def _rooted_joints(clip: Clip, body: Body) -> dict[int, int]:
    """Where each joint is in the clip from the hips down."""
    return {joint: at for at, joint in enumerate(body_joints(clip.skeleton, body.hips))}


def _solved(stretch: Clip, body: Body, legs: list[Limb], goals: Sequence[Goal]) -> Clip:
    """The stretch with its goals met by these legs, or by the whole body if there are none."""
    joints = _rooted_joints(stretch, body)
    figure = Figure(rooted_at_hips(stretch, body.hips), body.size, [leg.renumbered(joints) for leg in legs])
    return on_carriers(meet_goals(figure, goals), stretch, body.hips, np.ones(len(stretch), bool))
