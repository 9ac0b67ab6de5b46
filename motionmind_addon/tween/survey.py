"""What the animator has done to a tween since it was solved.

A gap follows its two keys when they are moved, and takes its pins along if both move alike. A whole pose keyed inside
it splits it, a deleted key joins the two gaps beside it, and a key on only some controls guides it. A gap is stale if
the digest of its keys, settings and guides is no longer the one that it was solved with.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import pairwise

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ..curves.gap_selection import has_room
from ..curves.key_io import read_keys_within
from ..curves.key_tables import (
    MARKS,
    NO_KEYS,
    KeyTable,
    is_edited,
    is_generated,
    joined,
    mark_generated,
    matches,
    moved_to,
    new_keys,
)
from ..curves.keyframes import SAME_FRAME
from ..curves.tracks import Span, Track, index_in, inside
from .gaps import GapResult, TweenGap
from .guides import Guides
from .partial_keys import PosingControls

_EVERYWHERE = (-np.inf, np.inf)
_FEWEST_TELLING = 3  # controls that were keyed as they stood; fewer may be partial keys on one property
_ROW = np.dtype(
    [
        ("frame", float),  # the scene's
        ("time", float),  # the action's
        ("value", np.float32),
        ("track", int),
        ("node", int),
        ("own", bool),  # the animator's
        ("claimed", bool),  # the animator's, though the action does not say so yet
        ("passed", bool),  # it lay inside a gap when that was first filled
    ]
)


class KeyList:
    """A table's keys of the character, as ``rows`` in the order of time.

    Most keys of a tween are generated. Those on a frame where the animator has none are only counted.
    """

    def __init__(
        self, controls: PosingControls, tracks: Sequence[Track], table: KeyTable, originals: KeyTable = NO_KEYS
    ) -> None:
        self._tracks = tracks
        nodes = np.array(
            [-1 if one.node is None or one.node in controls.character.extras else one.node for one in tracks], int
        )
        frames, own, of_body = table["frame"].round(3), ~is_generated(table), (nodes >= 0).take(table["track"])
        listed = of_body & (index_in(frames, np.unique(frames[own & of_body])) >= 0)
        self._generated = table["track"], frames, ~own
        self._counted = np.unique(frames[of_body & ~listed], return_counts=True)
        order = np.flatnonzero(listed)
        order = order[np.argsort(frames[order], kind="stable")]
        table, self._frames = table.take(order), frames[order]
        self.rows: np.ndarray = np.zeros(len(order), _ROW)
        rows = self.rows
        rows["frame"], rows["track"], (rows["time"], rows["value"]) = self._frames, table["track"], table["co"].T
        rows["node"], rows["own"], rows["claimed"] = nodes[rows["track"]], own[order], is_edited(table)
        # By value, so that they may be moved, and of either sign, as a quaternion may be.
        passed = originals.compress(originals["passed"])
        rows["passed"][rows["own"]] = np.isin(
            (rows["track"] + 1j * np.abs(rows["value"]))[rows["own"]], passed["track"] + 1j * np.abs(passed["co"][:, 1])
        )

    @classmethod
    def read(
        cls,
        controls: PosingControls,
        tracks: Sequence[Track],
        window: Span,
        originals: KeyTable = NO_KEYS,
        posed: KeyTable = NO_KEYS,
    ) -> "KeyList":
        """Read the keys within some scene frames. ``posed`` counts as keyed over them, as for a dragged bone."""
        table = read_keys_within(tracks, window, MARKS)
        if len(posed):
            posed = posed[list(table.dtype.names)].astype(table.dtype)
            mark_generated(posed, np.ones(len(posed), bool))
            posed["back"] = np.nan
            table = joined(table.compress(matches(table, posed) < 0), posed)
        return cls(controls, tracks, table, originals)

    def between(self, first: float, last: float) -> np.ndarray:
        """A view of the rows on and between two frames."""
        return self.rows[self._frames.searchsorted(first - SAME_FRAME) : self._frames.searchsorted(last + SAME_FRAME)]

    def own_values(self, frame: float) -> Floats:
        rows = self.between(frame, frame)
        return rows["value"][rows["own"]]

    def pose(self, *frames: float) -> str:
        """A digest of the animator's keys on these frames, or "" if there are none."""
        values = np.concatenate([self.own_values(frame) for frame in frames])
        return _digest(np.sort(values).tobytes()) if len(values) else ""

    def on_untweened_curves(self, rows: np.ndarray, gap: Span) -> Bools:
        """Which of the rows are on a curve that has no generated key inside a gap."""
        tracks, frames, generated = self._generated
        return ~np.isin(rows["track"], tracks[generated & inside(frames, [gap])])

    def properties(self, rows: np.ndarray) -> np.ndarray:
        """For each row, a name that the channels of one property share."""
        return np.array([self._tracks[at].name.rpartition("[")[0] for at in rows["track"].tolist()], str)

    def digest(self, gap: TweenGap, guides: Guides) -> str:
        """A digest of a gap's keys, settings and guides, which stays the same if they all move together."""
        rows, settings = self.between(*gap.span), gap.settings
        own, inner = rows["own"], (gap.first + SAME_FRAME, gap.last - SAME_FRAME)
        frames, values = _steps(rows["frame"][own], gap), rows["value"][own]
        order = np.lexsort((values, frames))
        floats = np.array([settings.strength, settings.tolerance, round(gap.last - gap.first, 2)], np.float32)
        listed, (counted, counts) = rows["frame"][~own], self._counted
        ours = int(_steps(listed[slice(*listed.searchsorted(inner, "right"))], gap).sum())
        within = slice(*counted.searchsorted(inner, "right"))
        ours += int(_steps(counted[within], gap) @ counts[within])
        # Saved tweens hold this digest, so the tuple's form is fixed. A new setting joins it only when it is used.
        chosen = (0.0, settings.seed, settings.foot_lock, settings.output, 0.0, settings.use, None, None)
        keys = frames[order].tobytes() + values[order].tobytes()
        return _digest(keys + floats.tobytes() + ascii((chosen, ours)).encode() + guides.as_bytes(gap))

    def own_digest(self) -> str:
        """A digest of all the animator's keys."""
        return _digest(self.rows[self.rows["own"]].tobytes())

    def as_keys(self, which: Bools | Ints) -> KeyTable:
        rows = self.rows[which]
        return new_keys(np.column_stack([rows["time"], rows["value"]]), rows["track"], self._tracks)


@dataclass(frozen=True)
class Survey:
    """A tween's gaps as the animator has left them, and which need solving again."""

    gaps: list[TweenGap]  # where their keys now are
    stale: list[TweenGap]
    left: list[Span]  # where gaps were that have moved or gone
    keys: KeyList
    originals: KeyTable  # moved along with the gaps
    digest: str  # of all this


def survey(
    controls: PosingControls,
    tracks: Sequence[Track],
    stored: Sequence[TweenGap],
    guides: Guides,
    originals: KeyTable,
    posed: KeyTable,
) -> Survey:
    """Compare the action's keys with ``stored``, the gaps as they were last solved, in order."""
    poses = {frame: pose for gap in stored for frame, pose in zip(gap.span, gap.poses, strict=True)}
    first, last = stored[0].first, stored[-1].last
    for window in ((first, last), (2 * first - last, 2 * last - first), _EVERYWHERE):  # as little as finds the keys
        keys = KeyList.read(controls, tracks, window, originals, posed)
        now = {frame: keys.pose(frame) for frame in poses}
        moves = _moves(keys, poses, now)
        if _all_there(keys, poses, now) if window == (first, last) else None not in moves.values():
            break
    shifts = {frame: round(place - frame) for frame, place in moves.items() if place is not None}
    slid = (gap for gap in stored if gap.first in shifts and shifts[gap.first] == shifts.get(gap.last))
    guides.slide_pins({gap.span: shifts[gap.first] for gap in slid if shifts[gap.first]})
    reaches = _reaches(keys, stored, moves)
    ends = {end for _, span in reaches for end in span}
    ends |= _take_over_new_keys(keys, controls, [span for _, span in reaches], ends)
    now = {end: keys.pose(end) for end in ends}

    gaps, stale, digests = [], [], []
    for a, b in filter(has_room, pairwise(sorted(ends))):
        if old := next((gap for gap, (start, end) in reaches if start <= a and b <= end), None):
            gaps.append(gap := replace(old, first=a, last=b, poses=(now[a], now[b])))
            digests.append(keys.digest(gap, guides))
            if digests[-1] != gap.digest:
                gaps[-1] = replace(gap, result=GapResult(), digest="")
                stale.append(gaps[-1])
    left = sorted({gap.span for gap in stored} - {gap.span for gap in gaps})
    digest = _digest(ascii((digests, sorted(ends), [gap.digest for gap in stored])).encode())
    return Survey(gaps, stale, left, keys, _moved(originals, moves, tracks), digest)


def _all_there(keys: KeyList, poses: Mapping[float, str], now: Mapping[float, str]) -> bool:
    """Whether each key is as it was, or at least has most of the controls of one that is."""
    counts = {frame: len(keys.own_values(frame)) for frame in poses}
    unchanged = {frame for frame, pose in poses.items() if now[frame] == pose}
    most = max((counts[frame] for frame in unchanged), default=np.inf)
    return all(frame in unchanged or 2 * count > most for frame, count in counts.items())


def _moves(keys: KeyList, poses: Mapping[float, str], now: Mapping[float, str]) -> dict[float, float | None]:
    """Where each key that had one of these poses is now: still there, elsewhere, there in a new pose, or gone.

    ``now`` has the poses that are on those frames at present.
    """
    moves: dict[float, float | None] = {frame: frame for frame, pose in poses.items() if now[frame] == pose}
    if len(moves) < len(poses):
        places = defaultdict(list)
        for frame in np.unique(keys.rows["frame"][keys.rows["own"]]).tolist():
            if all(abs(frame - taken) > SAME_FRAME for taken in moves):
                places[keys.pose(frame)].append(frame)
        for frame in sorted(poses.keys() - moves.keys()):
            if found := places[poses[frame]]:
                moves[frame] = min(found, key=lambda place: abs(place - frame))
                found.remove(moves[frame])
        # A hidden or unselected bone's keys stay behind, but a pose has moved if most of it has.
        others = [place for found in places.values() for place in found]
        for frame in (one for one in sorted(poses.keys() - moves.keys()) if now[one]):
            larger = (one for one in others if len(keys.own_values(one)) > len(keys.own_values(frame)))
            if (place := next((one for one in larger if keys.pose(frame, one) == poses[frame]), None)) is not None:
                moves[frame] = place
        taken = set(moves.values())
        moves |= {one: one if now[one] and one not in taken else None for one in poses.keys() - moves.keys()}
    return moves


def _reaches(
    keys: KeyList, stored: Sequence[TweenGap], moves: Mapping[float, float | None]
) -> list[tuple[TweenGap, Span]]:
    """Each gap with the frames that it now covers. Where its key is gone, it reaches to the animator's next."""
    own = np.unique(keys.rows["frame"][keys.rows["own"] & ~keys.rows["passed"]])
    shared = {gap.first for gap in stored} & {gap.last for gap in stored}
    left = np.array(sorted(place for place in moves.values() if place is not None))

    def end(frame: float, outward: int, other: float) -> float | None:
        if (place := moves[frame]) is not None:
            return place
        beyond = left[(left - frame) * outward > 0] if frame in shared else left[:0]
        choices = beyond if len(beyond) else own[(own - other) * outward > SAME_FRAME]
        return float(choices[np.abs(choices - frame).argmin()]) if len(choices) else None

    found = []
    for gap in stored:
        first = end(gap.first, -1, gap.last if (place := moves[gap.last]) is None else place)
        last = end(gap.last, 1, gap.first if first is None else first)
        if first is not None and last is not None:
            found.append((gap, (min(first, last), max(first, last))))
    return found


def _take_over_new_keys(keys: KeyList, controls: PosingControls, spans: list[Span], ends: set[float]) -> set[float]:
    """Keying over a generated pose makes it the animator's: a bone's with what carries it, or else the whole.

    Returns the frames of the whole ones.
    """
    frames = np.unique(keys.rows["frame"][keys.rows["own"] & ~keys.rows["passed"]])
    frames = frames[inside(frames, spans) & ~inside(frames, [(end, end) for end in ends], first=True, last=True)]
    if not len(frames):
        return set()
    fullest = max((keys.between(end, end) for end in ends), key=lambda there: there["own"].sum())
    fullest, whole = fullest[fullest["own"]], set()
    for frame in frames.tolist():
        there, gap = keys.between(frame, frame), next(span for span in spans if span[0] < frame < span[1])
        keyed = there["own"] & ~there["passed"]
        nodes = set(there["node"][keyed].tolist())
        # A generated key that is keyed over with the same value shows nothing. Only the keys beside it, on curves that
        # the tween left alone, tell that it was.
        unchanged = nodes & set(there["node"][~there["own"]].tolist())
        telling = fullest[~np.isin(fullest["track"], there["track"][~there["own"]])]
        if controls.is_whole(nodes, set((telling if len(unchanged) >= _FEWEST_TELLING else fullest)["node"].tolist())):
            whole.add(frame)
        properties = keys.properties(there)
        taken = ~there["own"] & np.isin(properties, properties[keyed & keys.on_untweened_curves(there, gap)])
        edited = set(there["node"][there["claimed"] | taken].tolist())
        edited |= {carrier for node in edited for carrier in controls.carriers(node)}
        taken = ~there["own"] & (frame in whole or np.isin(there["node"], list(edited)))
        there["own"][taken], there["claimed"][taken], there["passed"][taken] = True, True, False
    return whole


def _moved(originals: KeyTable, moves: Mapping[float, float | None], tracks: Sequence[Track]) -> KeyTable:
    shifts = {frame: place - frame for frame, place in sorted(moves.items()) if place is not None}
    if not any(shifts.values()):
        return originals
    return moved_to(
        originals, originals["frame"] + np.interp(originals["frame"], list(shifts), list(shifts.values())), tracks
    )


def without(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    """The stretches of ``spans`` that lie in none of ``holes``."""
    cuts: Floats = np.unique([end for span in (*spans, *holes) for end in span])
    middles = (cuts[:-1] + cuts[1:]) / 2
    found: list[Span] = []
    for at in np.flatnonzero(inside(middles, spans) & ~inside(middles, holes)).tolist():
        first = found.pop()[0] if found and found[-1][1] == cuts[at] else float(cuts[at])
        found.append((first, float(cuts[at + 1])))
    return found


def _steps(frames: Floats, gap: TweenGap) -> Ints:
    return np.rint((frames - gap.first) / SAME_FRAME).astype("<i8")


def _digest(data: bytes) -> str:
    return blake2b(data, digest_size=8).hexdigest()
