"""Moves keys between F-curves and a ``KeyTable``.

Blender hands over a whole column of a curve in one call, or else one value at a time. Each column of each curve takes
the cheaper way, so a stretch of a long curve costs about the same however long that is.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, compress, pairwise

import numpy as np
from bpy.types import FCurve, FCurveKeyframePoints, Keyframe

from ...core.arrays import Bools
from .key_tables import CODES, COLUMNS, KEY, POINTS, SELECTION, KeyTable, key_type, track_slices, with_frames
from .keyframes import SAME_FRAME
from .tracks import Span, Track, index_in

_ITEMS = {name: {code: item for item, code in codes.items()} for name, codes in CODES.items()}
_WIDTHS = {name: 2 if name in POINTS else 1 for name in COLUMNS}
# In Blender's own type, a column is copied as plain memory. Points and selection never are.
_TYPES = {name: np.dtype(np.uint8) if name in CODES else KEY[name].base for name in COLUMNS}
# How many keys of a whole column Blender hands over in the time in which Python takes a single one.
_BULK = dict.fromkeys(COLUMNS, 50) | dict.fromkeys(POINTS, 11) | dict.fromkeys(SELECTION, 4)
_FEW = 100  # keys, which are read sooner than some are found among them


def key_ranges(curves: Sequence[FCurve], spans: Sequence[Span | None], beyond: int = 0) -> list[range]:
    """For each curve, the indices of its keys in its span of time and of ``beyond`` more on each side; all for None."""
    ranges, start, stop = [], 0, 0
    for curve, span in zip(curves, spans, strict=True):
        keys = curve.keyframe_points
        if span is None:
            ranges.append(range(len(keys)))
            continue
        # Most curves are keyed on the same frames as the one before.
        start, stop = _keys_before(keys, span[0] - SAME_FRAME, start), _keys_before(keys, span[1] + SAME_FRAME, stop)
        ranges.append(range(max(start - beyond, 0), min(stop + beyond, len(keys))))
    return ranges


def read_keys(
    tracks: Sequence[Track], ranges: Sequence[range] | None = None, columns: Sequence[str] = COLUMNS
) -> KeyTable:
    """All keys of the tracks, or in each those with the indices ``ranges``. With fewer ``columns``, it is narrow."""
    return with_frames(read_curve_keys([track.curve for track in tracks], ranges, columns), tracks)


def read_keys_within(tracks: Sequence[Track], frames: Span, columns: Sequence[str]) -> KeyTable:
    """``read_keys`` on and between two scene frames."""
    spans = [track.span(frames) if len(track.curve.keyframe_points) > _FEW else None for track in tracks]
    table = read_keys(tracks, key_ranges([track.curve for track in tracks], spans), columns)
    within = (table["frame"] >= frames[0] - SAME_FRAME) & (table["frame"] <= frames[1] + SAME_FRAME)
    return table if within.all() else table.compress(within)


def read_curve_keys(
    curves: Sequence[FCurve], ranges: Sequence[range] | None = None, columns: Sequence[str] = COLUMNS
) -> KeyTable:
    """As ``read_keys``, without the scene's frames."""
    points = [curve.keyframe_points for curve in curves]
    ranges = ranges or [range(len(keys)) for keys in points]
    counts = [len(indices) for indices in ranges]
    table, parts = np.zeros(sum(counts), key_type(columns)), list(pairwise(accumulate(counts, initial=0)))
    flat = [(name, _WIDTHS[name], np.empty(_WIDTHS[name] * len(table), _TYPES[name])) for name in columns]
    for keys, indices, (start, stop) in zip(points, ranges, parts, strict=True):
        read = keys.foreach_get if len(indices) == len(keys) else _Stretch(keys, indices).read
        for name, width, column in flat if indices else ():
            read(name, column[width * start : width * stop])
    for name, _, column in flat:
        table[name] = column.reshape(table[name].shape)
    table["track"] = np.repeat(np.arange(len(curves)), counts)
    return table


def write_keys(curves: Sequence[FCurve | None], table: KeyTable) -> None:
    """Replace all keys of each curve with those of its track in ``table``. None skips a track."""
    flat = _flat(table)
    for curve, part in zip(curves, track_slices(table, len(curves)), strict=True):
        if curve is None:
            continue
        keys, count = curve.keyframe_points, part.stop - part.start
        if len(keys) != count:
            keys.clear()
            keys.add(count)
        for name, width, column in flat if count else ():
            keys.foreach_set(name, column[width * part.start : width * part.stop])


def replace_keys(curves: Sequence[FCurve], ranges: Sequence[range], old: KeyTable, new: KeyTable) -> None:
    """Put ``new`` in place of ``old``, the keys with the indices ``ranges``. Only what differs is touched."""
    before, after = track_slices(old, len(curves)), track_slices(new, len(curves))
    resized = np.array([len(own) != part.stop - part.start for own, part in zip(ranges, after, strict=True)], bool)
    is_whole = np.array([len(own) == len(one.keyframe_points) for own, one in zip(ranges, curves, strict=True)], bool)
    write_keys([one if anew else None for one, anew in zip(curves, resized & is_whole, strict=True)], new)

    changes = np.zeros((len(curves), len(COLUMNS)), bool)
    was, now = old.compress(~resized[old["track"]]), new.compress(~resized[new["track"]])
    differs = np.array([_differs(was, now, name) for name in COLUMNS])
    for at, own in enumerate(differs):
        changes[now["track"][own], at] = True
    touched = resized[new["track"]]
    touched[~touched] = differs.any(axis=0)
    flat = _flat(new)
    for at in np.flatnonzero(changes.any(axis=1) | (resized & ~is_whole)).tolist():
        keys, start, part = curves[at].keyframe_points, ranges[at].start, after[at]
        if not is_whole[at] and not resized[at]:
            first, last = np.flatnonzero(touched[part])[[0, -1]].tolist()
            start, part = start + first, slice(part.start + first, part.start + last + 1)
        indices = range(start, start + part.stop - part.start)
        if resized[at]:
            _resize(keys, start, old[before[at]], new[part])
            shown = read_curve_keys([curves[at]], [indices])
            changes[at] = [_differs(shown, new[part], name).any() for name in COLUMNS]
        write = keys.foreach_set if is_whole[at] else _Stretch(keys, indices).write
        for name, width, column in compress(flat, changes[at].tolist()):
            write(name, column[width * part.start : width * part.stop])


class _Stretch:
    """Some consecutive keys of one curve. Their columns are flat, and of the types ``_TYPES``."""

    def __init__(self, keys: FCurveKeyframePoints, indices: range) -> None:
        self._keys, self._indices, self._total = keys, indices, len(keys)
        self._singles: list[Keyframe] | None = None

    def read(self, name: str, column: np.ndarray) -> None:
        if self._total <= _BULK[name] * len(self._indices):
            column[:] = self._in_whole(name)[1]
        elif name in POINTS:
            column[:] = [value for key in self._each() for value in getattr(key, name)[:]]
        else:
            values = [getattr(key, name) for key in self._each()]
            column[:] = [CODES[name][value] for value in values] if name in CODES else values

    def write(self, name: str, column: np.ndarray) -> None:
        if self._total <= _BULK[name] * len(self._indices):
            whole, own = self._in_whole(name)
            own[:] = column
            self._keys.foreach_set(name, whole)
        else:
            values = (column.reshape(-1, 2) if name in POINTS else column).tolist()
            for key, value in zip(self._each(), values, strict=True):
                setattr(key, name, _ITEMS[name][value] if name in _ITEMS else value)

    def _in_whole(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The curve's whole column, and a view of this stretch of it."""
        width = _WIDTHS[name]
        self._keys.foreach_get(name, whole := np.empty(width * self._total, _TYPES[name]))
        return whole, whole[width * self._indices.start : width * self._indices.stop]

    def _each(self) -> list[Keyframe]:
        self._singles = self._singles or self._keys[self._indices.start : self._indices.stop]
        return self._singles


def _keys_before(keys: FCurveKeyframePoints, time: float, guess: int) -> int:
    """How many keys lie before a time. They are only searched if it is not ``guess``."""
    count = len(keys)
    if guess <= count and (not guess or keys[guess - 1].co[0] < time) and (guess == count or keys[guess].co[0] >= time):
        return guess
    return bisect_left(keys, time, key=lambda key: key.co[0])


def _flat(table: KeyTable) -> list[tuple[str, int, np.ndarray]]:
    """Each column's name, its values for one key, and all its values as Blender takes them."""
    return [(name, _WIDTHS[name], np.ascontiguousarray(table[name], _TYPES[name]).ravel()) for name in COLUMNS]


def _differs(old: KeyTable, new: KeyTable, name: str) -> Bools:
    differs = old[name] != new[name]
    return differs[:, 0] | differs[:, 1] if name in POINTS else differs


def _resize(keys: FCurveKeyframePoints, start: int, old: KeyTable, new: KeyTable) -> None:
    """Remove and insert keys in a long curve, whose keys ``old`` begin at the index ``start``."""
    gone = np.flatnonzero(index_in(old["co"][:, 0], new["co"][:, 0]) < 0)
    for at in gone[::-1].tolist():
        keys.remove(keys[start + at], fast=True)
    for point in new["co"][index_in(new["co"][:, 0], old["co"][:, 0]) < 0].tolist():
        keys.insert(*point, options={"FAST"})
