"""An action's own frame range, and what makes it repeat."""

import numpy as np
from bpy.types import FCurve, Object

from .actions import assigned_action
from .curve_editing import ensure_key, make_editable
from .extent import live_curves
from .keyframes import SAME_FRAME, read_points

# A rig's solver leaves the ends of a closed curve this far apart, and an offset would add that up with each repeat.
_CLOSED_PLACE = 3e-3  # of the furthest that any control moves
_CLOSED_ANGLE = 1.0  # radians; in a cycle that does not turn, an angle gains whole turns or none


def fit_frame_range(owner: Object, first: float, last: float) -> None:
    """Fit the assigned action's manual range, if it has one, to these frames, and make it no longer cyclic."""
    action = assigned_action(owner).action
    if action.use_frame_range:
        action.frame_range, action.use_cyclic = (first, last), False


def make_cyclic(owner: Object, first: float, last: float, repeats: bool) -> None:
    """Mark the assigned action as a cycle over these frames of its own.

    If it ``repeats``, each curve gets a Cycles modifier, with an offset where it travels. That cannot show a cycle
    that turns, since every repeat would set off the same way.
    """
    slotted = assigned_action(owner)
    slotted.action.use_frame_range, slotted.action.use_cyclic = True, True
    slotted.action.frame_range = first, last
    curves = live_curves(owner, slotted) if repeats else []
    curves = [curve for curve in curves if len(curve.keyframe_points) > 1 and not (curve.modifiers or curve.lock)]
    for curve in curves:
        _trim(curve, first, last)
    places = (read_points(curve, "co")[:, 1] for curve in curves if curve.data_path.endswith("location"))
    limits = {"location": _CLOSED_PLACE * max(map(np.ptp, places), default=0), "rotation_euler": _CLOSED_ANGLE}
    for curve in curves:
        start, end = read_points(curve, "co")[[0, -1], 1]
        cycles = curve.modifiers.new("CYCLES")
        if abs(end - start) > limits.get(curve.data_path.rpartition(".")[2], np.inf):
            cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"
    owner.update_tag(refresh={"TIME"})


def _trim(curve: FCurve, first: float, last: float) -> None:
    """Cut a curve to these frames, since a Cycles modifier takes its period from the first and last key."""
    if np.allclose(curve.range(), (first, last), rtol=0, atol=SAME_FRAME):
        return
    make_editable(curve)
    ensure_key(curve, first)
    ensure_key(curve, last)
    outside = np.abs(read_points(curve, "co")[:, 0] - (first + last) / 2) > (last - first) / 2 + SAME_FRAME
    for index in np.flatnonzero(outside)[::-1].tolist():
        curve.keyframe_points.remove(curve.keyframe_points[index], fast=True)
