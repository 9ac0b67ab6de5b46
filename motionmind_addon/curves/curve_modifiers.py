"""What F-curve modifiers mean for writing into a gap."""

import math

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Floats
from .curve_editing import ensure_key, modifiers_muted
from .key_tables import POINTS
from .keyframes import SAME_FRAME, read_points

_ADDING = {"NOISE", "GENERATOR", "FNGENERATOR", "ENVELOPE"}
_CLOSED = 1e-6
_SETTINGS = ("interpolation", "easing", "type", "back", "amplitude", "period", "select_control_point")


def added_by_modifiers(curve: FCurve, frames: Floats) -> Floats:
    """What noise and the like put on top of the keys. Steps and limits are left to act on the new keys too."""
    adding = [modifier for modifier in curve.modifiers if modifier.type in _ADDING and not modifier.mute]
    with_them = np.array([curve.evaluate(frame) for frame in frames])
    for modifier in adding:
        modifier.mute = True
    without = np.array([curve.evaluate(frame) for frame in frames])
    for modifier in adding:
        modifier.mute = False
    return with_them - without


def last_shown(curve: FCurve, frame: float) -> float:
    """The moment of the keys that ``frame`` shows, which a Stepped modifier makes an earlier one."""
    for modifier in curve.modifiers:
        if modifier.type == "STEPPED" and not modifier.mute and modifier.frame_step > 0:
            frame -= (frame - modifier.frame_offset) % modifier.frame_step
    return frame


def unroll_cycles(curve: FCurve, start: float, end: float) -> None:
    """Turn the repeats from ``start`` to ``end`` into keys, so that one of them can change alone."""
    keys = curve.keyframe_points
    cycles = next((one for one in curve.modifiers if one.type == "CYCLES" and not one.mute), None)
    if cycles is None or len(keys) < 2:
        return
    if "REPEAT" in (cycles.mode_before, cycles.mode_after) and abs(keys[0].co[1] - keys[-1].co[1]) > _CLOSED:
        # Two keys cannot share a frame, so each jump of a cycle that does not close takes a moment.
        with modifiers_muted(curve):
            ensure_key(curve, keys[0].co[0] + 2 * SAME_FRAME)
            ensure_key(curve, keys[-1].co[0] - 2 * SAME_FRAME)
    points = np.stack([read_points(curve, name) for name in POINTS], axis=1)
    settings = [{name: getattr(key, name) for name in _SETTINGS} for key in keys]
    first, last = points[0, 0], points[-1, 0]
    counts = []
    for side, distance in (("before", first[0] - start), ("after", end - last[0])):
        mode, limit = getattr(cycles, f"mode_{side}"), getattr(cycles, f"cycles_{side}")
        # An even count lets the modifier carry on from the unrolled keys, mirrored or not.
        needed = 2 * max(0, math.ceil(distance / (last[0] - first[0]) / 2))
        counts.append(0 if mode == "NONE" else limit or needed)
    rows: list[tuple[Floats, dict]] = []
    for turn in range(-counts[0], counts[1] + 1):
        mode = cycles.mode_before if turn < 0 else cycles.mode_after
        seam = cycles.mode_before if turn <= 0 else cycles.mode_after
        own, own_settings = points.copy(), settings
        if mode == "MIRROR" and turn % 2:
            own = own[::-1, [0, 2, 1]] * [-1, 1] + [first[0] + last[0], 0]
            own_settings = settings[-2::-1] + settings[-1:]
        own += turn * (last - first) * [1, mode == "REPEAT_OFFSET"]
        if rows and (seam != "REPEAT" or abs(first[1] - last[1]) <= _CLOSED):
            own[0, 1] = rows.pop()[0][1]
        elif rows:  # the seam's own frame belongs to the cycle nearer the original keys
            if turn > 0:
                own, own_settings = own[1:], own_settings[1:]
            else:
                rows.pop()
            rows[-1] = (rows[-1][0], rows[-1][1] | {"interpolation": "LINEAR"})
        rows += zip(own, own_settings, strict=True)
    for side in ("before", "after"):
        if getattr(cycles, f"cycles_{side}"):
            setattr(cycles, f"mode_{side}", "NONE")
    keys.clear()
    keys.add(len(rows))
    for key, (row, setting) in zip(keys, rows, strict=True):
        key.handle_left_type = key.handle_right_type = "FREE"
        key.co, key.handle_left, key.handle_right = row
        for name, value in setting.items():
            setattr(key, name, value)
