"""The blocking of a tween: the animator's own keys, as they were before a tween was written between them.

Writing into a gap freezes the handles of its keys, and replaces the keys that lay inside it. The originals are those
keys as they were. A curve that had no key on a gap's end gets a generated one there, which holds the pose.
"""

import io
import zipfile
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import MotionMindError
from ..curves.key_tables import (
    CODES,
    KEY,
    NO_KEYS,
    POINTS,
    SELECTION,
    KeyTable,
    is_edited,
    is_generated,
    joined,
    mark_generated,
    matches,
    moved_to,
)
from ..curves.tracks import Span, Track, index_in, inside

_FREE = CODES["handle_left_type"]["FREE"]
_HALF_TURNS = 1e-4  # radians: above the rounding of Blender's floats
_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_SPAN_SHAPE = ("interpolation", "easing", "back", "amplitude", "period")


def packed(originals: KeyTable, tracks: Sequence[Track]) -> bytes:
    file = io.BytesIO()
    np.savez(file, tracks=np.array([track.name for track in tracks], str), keys=originals)
    return file.getvalue()


def unpacked(data: bytes | None, tracks: Sequence[Track]) -> KeyTable:
    """The originals of those curves that are still there, at the times that their scene frames now have."""
    if not data:
        return NO_KEYS
    index = {track.name: at for at, track in enumerate(tracks)}
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            keys = arrays["keys"].astype(KEY, copy=False)
            keys["track"] = np.array([index.get(name, -1) for name in arrays["tracks"].tolist()], int)[keys["track"]]
    except (ValueError, LookupError, TypeError, OSError, zipfile.BadZipFile) as error:
        raise MotionMindError("What this tween remembers is damaged. Tween again from the original action.") from error
    keys = keys.compress(keys["track"] >= 0)
    return moved_to(keys, keys["frame"], tracks)


def with_claims(table: KeyTable, claims: KeyTable) -> KeyTable:
    """The table with ``claims``, which are ``new_keys``, as the animator's. One on a key gives that its value."""
    if not len(claims):
        return table
    claims, at = claims.copy(), matches(claims, table)
    found, there = np.flatnonzero(at >= 0), table[at[at >= 0]]
    rise = claims["co"][found, 1] - there["co"][:, 1]
    ours = is_generated(there) | is_edited(there)
    for name in POINTS:
        there[name][:, 1] += rise
    for name in ("type", "back", *_HANDLE_TYPES):
        there[name][ours] = claims[name][found[ours]]
    claims[found] = there
    return joined(np.delete(table, at[found]), claims)


def blocking_within(
    table: KeyTable, originals: KeyTable, cleared: Sequence[Span], ends: Floats, backwards: Bools
) -> KeyTable:
    """The keys with the spans ``cleared`` back at their blocking. Those that hold the pose on ``ends`` stay.

    ``backwards`` says of each track whether its time runs against the scene's.
    """
    frames, generated = table["frame"], is_generated(table)
    holding = generated & (index_in(frames, ends) >= 0) & _is_frozen(table)
    dropped = generated & ~holding & inside(frames, cleared, first=True, last=True)
    # A curve that the tween made began at the value that its channel had.
    tracks, firsts = np.unique(table["track"], return_index=True)
    dropped[firsts[~np.isin(tracks, table["track"][~dropped])]] = False
    table = _with_hidden(table.compress(~dropped), originals[inside(originals["frame"], cleared)])
    after, before = inside(table["frame"], cleared, first=True), inside(table["frame"], cleared, last=True)
    leaving, arriving = np.where(backwards[table["track"]], [before, after], [after, before])
    _restore(table, originals, leaving, arriving)
    # A holding key gets no slope of its own, so that no take depends on the one before.
    same_curve, reach = np.diff(table["track"]) == 0, np.diff(table["co"][:, 0]) / 3
    for name, keys, facing, sign in (
        ("handle_right", table[:-1], leaving[:-1], 1),
        ("handle_left", table[1:], arriving[1:], -1),
    ):
        which = is_generated(keys) & facing & same_curve
        keys[name][which] = keys["co"][which] + sign * reach[which, None] * [1, 0]
    return table


def whole_blocking(table: KeyTable, originals: KeyTable) -> KeyTable:
    """The animator's keys alone, with their original handles. A curve that the tween made is left with none."""
    table = _with_hidden(table[~is_generated(table)], originals)
    everywhere = np.ones(len(table), bool)
    restored = _restore(table, originals, everywhere, everywhere)
    for name in _HANDLE_TYPES:
        table[name][restored] = originals[name][matches(table[restored], originals)]
    return table


def rewritten(written: KeyTable, blocking: KeyTable, gaps: Sequence[Span]) -> Bools:
    """Which of the keys lie inside a gap whose keys, on their curve, are not those of ``blocking``."""

    def stretches(table: KeyTable) -> np.ndarray:
        """A number for each curve's part of each gap, and -1 outside."""
        number = np.searchsorted([first for first, _ in gaps], table["frame"])
        return np.where(inside(table["frame"], gaps), table["track"] * (len(gaps) + 1) + number, -1)

    at, own = matches(written, blocking), stretches(written)
    new = at < 0
    new[~new] = written["co"][~new, 1] != blocking["co"][at[~new], 1]
    gone = stretches(blocking)[matches(blocking, written) < 0]
    return (own >= 0) & np.isin(own, np.append(own[new], gone))


def marked(written: KeyTable, blocking: KeyTable, gaps: Sequence[Span], partial: KeyTable) -> KeyTable:
    """``written`` with all keys marked as generated but those of ``blocking`` that are still the animator's.

    Inside a gap that was written into, these are only the ``partial`` keys.
    """
    written, own, replaced = (
        written.copy(),
        blocking.compress(~is_generated(blocking)),
        rewritten(written, blocking, gaps),
    )
    at = matches(written, own)
    theirs = (at >= 0) & (~replaced | (matches(written, partial) >= 0))
    for name in ("type", "back", *SELECTION):
        written[name][theirs] = own[name][at[theirs]]
    for name in SELECTION:
        written[name][~theirs & replaced] = False
    mark_generated(written, ~theirs)
    return written


def updated_originals(originals: KeyTable, blocking: KeyTable, written: KeyTable, passed: Bools) -> KeyTable:
    """``originals`` once ``blocking`` has become ``written``. ``passed`` are its keys that were passed over now."""
    own, left = ~is_generated(blocking), written.compress(~is_generated(written))
    keys = blocking.compress(own)
    now, known = matches(keys, left), matches(keys, originals)
    keys["passed"], keys["hidden"] = passed[own], now < 0
    keys["passed"][known >= 0] |= originals["passed"][known[known >= 0]]
    touched = now < 0
    touched[now >= 0] = _is_frozen(left[now[now >= 0]])
    frozen = (known >= 0) & _is_frozen(keys)
    was = originals[known[frozen]]
    for name in (*_HANDLE_TYPES, *_SPAN_SHAPE):
        keys[name][frozen] = was[name]
    for name in POINTS[1:]:
        keys[name][frozen] = was[name] + (keys["co"][frozen] - was["co"])
    _respell(keys, np.flatnonzero(now >= 0), left["co"][now[now >= 0], 1])
    return joined(np.delete(originals, known[known >= 0]), keys[touched | keys["passed"]])


def _respell(keys: KeyTable, which: Ints, values: Floats) -> None:
    """Give keys the values that writing has left them with. One that is not whole half-turns away has changed sign."""
    old = keys["co"][which, 1]
    signs = np.where(np.abs(np.sin(values - old)) < _HALF_TURNS, 1, -1)
    for name in POINTS[1:]:
        keys[name][which, 1] += np.where(values == old, 0, values - old + (signs - 1) * (keys[name][which, 1] - old))
    keys["co"][which, 1] = values


def _with_hidden(table: KeyTable, originals: KeyTable) -> KeyTable:
    hidden = originals[originals["hidden"]]
    return joined(table, hidden[matches(hidden, table) < 0])


def _restore(table: KeyTable, originals: KeyTable, leaving: Bools, arriving: Bools) -> Bools:
    """Give the chosen sides of the animator's frozen keys the shape that they had. Returns which keys have one."""
    at = matches(table, originals)
    found = (at >= 0) & _is_frozen(table) & ~is_generated(table)
    for side, which in (("handle_right", found & leaving), ("handle_left", found & arriving)):
        was = originals[at[which]]
        table[side][which] = was[side] + (table["co"][which] - was["co"])
    for name in _SPAN_SHAPE:
        table[name][found & leaving] = originals[name][at[found & leaving]]
    return found


def _is_frozen(table: KeyTable) -> Bools:
    return (table["handle_left_type"] == _FREE) & (table["handle_right_type"] == _FREE)
