"""The keys of many F-curves as one NumPy table, with all that Blender knows of each key.

A rig has hundreds of curves, so work that is done curve by curve costs more than a solve.
"""

from collections.abc import Sequence

import numpy as np
from bpy.types import Keyframe

from ...core.arrays import Bools, Floats, Ints
from .. import versions
from .tracks import Track, index_in

KeyTable = np.ndarray  # (keys,) of ``KEY``: track by track, and in each in the order of the action's time

POINTS = ("co", "handle_left", "handle_right")
SELECTION = ("select_control_point", "select_left_handle", "select_right_handle")
_ENUMS = ("interpolation", "handle_left_type", "handle_right_type", "type", "easing")
_EASING = {"back": 1.70158, "amplitude": 0.8, "period": 4.1}  # with the values that Blender gives a new key
COLUMNS = (*POINTS, *_ENUMS, *_EASING, *SELECTION)
MARKS = ("co", "type", "back")  # the columns that say whose a key is
KEY = np.dtype(
    [
        *((name, "<f4", 2) for name in POINTS),
        *((name, "<i4") for name in _ENUMS),
        *((name, "<f4") for name in _EASING),
        *((name, bool) for name in SELECTION),
        ("track", "<i4"),  # an index into a list of tracks
        ("frame", "<f8"),  # the scene's
        ("passed", bool),  # it lay inside a gap when that was first filled, so it is no guide
        ("hidden", bool),  # a tween has taken its place
    ]
)
CODES = {name: {one.identifier: one.value for one in Keyframe.bl_rna.properties[name].enum_items} for name in _ENUMS}
_GENERATED = CODES["type"][versions.GENERATED]
_HANDLE = np.array([1, 0])
_TRACK_APART = 2.0**23  # more than Blender's range of frames


def key_type(columns: Sequence[str]) -> np.dtype:
    """``KEY``, or for only some columns a narrow type with those, the track and the frame, which is quicker to scan."""
    return KEY if columns == COLUMNS else np.dtype([(name, KEY[name]) for name in (*columns, "track", "frame")])


def track_slices(table: KeyTable, count: int) -> list[slice]:
    starts = np.searchsorted(table["track"], np.arange(count + 1)).tolist()
    return list(map(slice, starts, starts[1:]))


def with_frames(table: KeyTable, tracks: Sequence[Track]) -> KeyTable:
    """Sets each key's scene frame from its time."""
    scales, shifts = _timing(table, tracks)
    table["frame"] = scales * table["co"][:, 0] + shifts
    return table


def moved_to(table: KeyTable, frames: Floats, tracks: Sequence[Track]) -> KeyTable:
    """A copy with each key and its handles moved to the scene frame in ``frames``."""
    scales, shifts = _timing(table, tracks)
    table, steps = table.copy(), (frames - shifts) / scales - table["co"][:, 0]
    for name in POINTS:
        table[name][:, 0] += steps
    table["frame"] = frames
    return joined(table)


def _timing(table: KeyTable, tracks: Sequence[Track]) -> Floats:
    """(2, keys): the scale and the shift of each key's track."""
    return np.array([[one.scale for one in tracks], [one.shift for one in tracks]]).take(table["track"], axis=1)


def joined(*tables: KeyTable) -> KeyTable:
    """The tables as one, in order. They are joined as plain bytes, which is many times quicker than by field."""
    table = np.concatenate([one.view(f"V{one.itemsize}") for one in tables]).view(tables[0].dtype)
    return table.take(np.argsort(_places(table), kind="stable"))


def matches(table: KeyTable, other: KeyTable) -> Ints:
    """For each key, the index of the key of ``other`` on the same track and frame, or -1."""
    return index_in(_places(table), _places(other))


def _places(table: KeyTable) -> Floats:
    return table["track"] * _TRACK_APART + table["co"][:, 0]


def mark_generated(table: KeyTable, which: Bools) -> None:
    """Mark keys as generated, in place.

    Blender keeps a key's type when it is keyed over. So a generated key also carries the value that it was given, in
    the field that only Back easing reads, and stops being ours when the two differ.
    """
    table["type"][which], table["back"][which] = _GENERATED, table["co"][which, 1]


def is_generated(table: KeyTable) -> Bools:
    return (table["type"] == _GENERATED) & (table["back"] == table["co"][:, 1])


def is_edited(table: KeyTable) -> Bools:
    """Generated keys that the animator has changed since."""
    return (table["type"] == _GENERATED) & (table["back"] != table["co"][:, 1])


def blank_keys(points: Floats, indices: Ints) -> KeyTable:
    """Keys as Blender would insert them, with level handles: ``points`` (keys, 2) on the tracks with these indices."""
    keys = np.zeros(len(points), KEY)
    keys["co"], keys["handle_left"], keys["handle_right"] = points, points - _HANDLE, points + _HANDLE
    keys["interpolation"], keys["track"] = CODES["interpolation"]["BEZIER"], indices
    keys["handle_left_type"] = keys["handle_right_type"] = CODES["handle_left_type"]["AUTO_CLAMPED"]
    for name, value in _EASING.items():
        keys[name] = value
    return keys


def new_keys(points: Floats, indices: Ints, tracks: Sequence[Track]) -> KeyTable:
    """``blank_keys`` in order, and with their scene frames."""
    return joined(with_frames(blank_keys(points, indices), tracks))


NO_KEYS = np.zeros(0, KEY)
