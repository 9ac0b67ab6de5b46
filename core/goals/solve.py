"""The one solve: the least and smoothest change of a clip that meets all its goals together.

It is Gauss-Newton over every frame at once. A frame's handles are tied only to those of the two frames on either side,
so each round is one banded Cholesky solve, and its time grows with the number of frames.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..motion.clip import Clip
from .body_limits import limb_terms, trunk_terms
from .goal import Goal, Term
from .pose import Figure, Freedom, Handle, Pose
from .turn import Turn

# Each handle's stiffness, and the seconds over which its change spreads. A hand gives first, and the hips last.
_HAND, _BACK, _FOOT, _HIPS = (0.003, 0.18), (0.1, 0.18), (0.05, 0.18), (3.0, 0.12)
_TRUSTED = np.geomspace(np.pi, 0.01, 14)  # the longest step of each round, so that a hopeless goal also comes to rest
_SETTLED = 0.006  # leg lengths: after a step this small, the next would not be seen
_DIFFERENCES = ((1,), (-1, 1), (1, -2, 1))


def meet_goals(figure: Figure, goals: Sequence[Goal]) -> Clip:
    """The figure's clip, changed to meet the goals. Its first and last frames stay, and so do their velocities."""
    handles = {handle for goal in goals for handle in goal.handles(figure)}
    if not handles or len(figure.clip) < 3:
        return figure.clip
    moved = [figure.clip.skeleton.subtree(handle.joint) for handle in handles]
    handles |= {Handle(leg.end, Freedom.SHIFT) for leg in figure.legs if any(leg.upper in own for own in moved)}
    pose = Pose(figure, handles)
    stiffness, levers = _stiffness(pose), pose.levers()
    for radius in _TRUSTED:
        step = least_squares(list(_terms(pose, goals)), *stiffness, pose.values)
        pose.move(step * min(radius / (np.abs(step).max() + 1e-12), 1))
        if np.abs(step * levers).max() < _SETTLED:
            break
    return pose.clip()


def _terms(pose: Pose, goals: Sequence[Goal]) -> Iterator[Term]:
    for goal in goals:
        yield from goal.terms(pose)
    for limb in pose.lengths:
        yield from limb_terms(pose, limb)
    asked = {goal.joint for goal in goals if isinstance(goal, Turn)}
    for handle in pose.columns:
        in_limb = any(handle.joint in limb.joints for limb in (*pose.figure.legs, *pose.figure.arms))
        if not in_limb and (handle.freedom is Freedom.SHIFT or handle.joint not in asked):
            yield from trunk_terms(pose, handle)


def _stiffness(pose: Pose) -> tuple[Floats, Floats]:
    """(values,) each: the weight of each value itself, and of its second difference in time."""
    figure, table = pose.figure, np.empty((2, pose.values.shape[1]))
    for handle, columns in pose.columns.items():
        in_arm, in_leg = (any(handle.joint in limb.joints for limb in limbs) for limbs in (figure.arms, figure.legs))
        is_hips = handle == Handle(0, Freedom.SHIFT)
        table[:, columns] = np.array(_HIPS if is_hips else _HAND if in_arm else _FOOT if in_leg else _BACK)[:, None]
    return table[0], table[0] * (table[1] / pose.frame_time) ** 4


def least_squares(terms: Sequence[Term], anchor: Floats, smooth: Floats, values: Floats) -> Floats:
    """The step (frames, n) that minimises the terms, plus anchor · |x|² + smooth · |Δ²x|² for x = values + step.

    x is zero on the first and last frame, and beyond them.
    """
    from scipy.linalg import solveh_banded

    (frames, width), each = values.shape, np.arange(values.shape[1])
    # blocks[f, i, k * width + j] ties value i of frame f to value j of frame f + k.
    blocks = np.zeros((frames, width, 4 * width))
    for later, share in enumerate((6, -4, 1)):
        blocks[:, each, later * width + each] = share * smooth + (not later) * anchor
    gradient = anchor * values + smooth * np.diff(values, 4, axis=0, prepend=values[:2] * 0, append=values[:2] * 0)
    for now, columns, jacobian, weights, order, first in terms:
        count, misses = len(now) - order, np.diff(now, order, axis=0)[..., None]
        parts = [share * jacobian[at : at + count] for at, share in enumerate(_DIFFERENCES[order])]
        onward = np.concatenate([*parts, misses], axis=-1)
        products = (onward[..., :-1] * weights[..., None]).swapaxes(1, 2) @ onward
        targets = (width * np.arange(order + 1)[:, None] + columns).ravel()
        for at in range(order + 1):
            own, rows = slice(first + at, first + at + count), products[:, at * len(columns) : (at + 1) * len(columns)]
            skipped = at * len(columns)
            blocks[own, columns[:, None], targets[: len(targets) - skipped]] += rows[..., skipped:-1]
            gradient[own, columns] += rows[..., -1]
    bands = blocks[1:-1, each[:, None], each[:, None] + np.arange(3 * width)].reshape(-1, 3 * width)
    solved = solveh_banded(bands.T[: len(bands)], gradient[1:-1].ravel(), lower=True, check_finite=False)
    step = np.zeros_like(values)
    step[1:-1] = -solved.reshape(-1, width)
    return step
