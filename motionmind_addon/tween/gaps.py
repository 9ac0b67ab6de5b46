"""A tween's gaps as plain values, and their way into and out of the .blend file."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bpy.types import Object, bpy_prop_collection

from .state import MotionMindGap


@dataclass(frozen=True)
class GapSettings:
    strength: float = 1.0
    seed: int = 0
    foot_lock: bool = True
    output: str = "EVERY_FRAME"
    tolerance: float = 0.0
    use: str = ""
    path: Object | None = None
    bones: tuple[str, ...] | None = None  # if given, only their curves change

    def shared(self) -> "GapSettings":
        """These settings without those that may differ between gaps that are solved together."""
        return replace(self, seed=0, use="", path=None)


@dataclass(frozen=True)
class GapResult:
    from_style: float = 0.0
    score: float = -1.0
    natural_length: int = 0
    method: str = ""  # empty while the gap is not filled
    clips: str = ""
    advice: str = ""
    faults: Sequence[tuple[str, str, float, float]] = ()  # kind, part, and first and last frame from the gap's start


@dataclass(frozen=True)
class TweenGap:
    first: float  # scene frames
    last: float
    settings: GapSettings
    result: GapResult = field(default_factory=GapResult)
    digest: str = ""
    poses: tuple[str, str] = ("", "")

    @property
    def span(self) -> tuple[float, float]:
        return self.first, self.last


def load_gaps(entries: Sequence[MotionMindGap]) -> list[TweenGap]:
    """The gaps that a tween's record stores, as plain values."""
    gaps = []
    for entry in entries:
        bones = tuple(json.loads(entry.bones)) if entry.bones else None
        faults = [(one.kind, one.part, one.first - entry.first, one.last - entry.first) for one in entry.faults]
        settings = GapSettings(**_values(entry, GapSettings, bones=bones))
        result = GapResult(**_values(entry, GapResult, faults=faults))
        gaps.append(
            TweenGap(entry.first, entry.last, settings, result, entry.digest, (entry.first_pose, entry.last_pose))
        )
    return gaps


def store_gaps(entries: bpy_prop_collection, gaps: Sequence[TweenGap]) -> None:
    """Store gaps by writing over the entries in place, because a slider that is being dragged points at one."""
    while len(entries) > len(gaps):
        entries.remove(len(entries) - 1)
    old = load_gaps(entries)
    for at, gap in enumerate(gaps):
        if at < len(old) and old[at] == gap:
            continue
        entry = entries[at] if at < len(entries) else entries.add()
        bones = "" if gap.settings.bones is None else json.dumps(gap.settings.bones)
        values = vars(gap.settings) | vars(gap.result) | {"bones": bones, "digest": gap.digest}
        values |= {"first": gap.first, "last": gap.last, "first_pose": gap.poses[0], "last_pose": gap.poses[1]}
        for name, value in values.items():
            if name != "faults" and getattr(entry, name) != value:
                setattr(entry, name, value)
        entry.faults.clear()
        for kind, part, first, last in gap.result.faults:
            fault = entry.faults.add()
            fault.kind, fault.part, fault.first, fault.last = kind, part, gap.first + first, gap.first + last


def _values(entry: MotionMindGap, kind: type, **given: object) -> dict[str, Any]:
    """The fields of a dataclass: those ``given``, and the rest from the entry."""
    return {name: getattr(entry, name) for name in kind.__annotations__ if name not in given} | given
