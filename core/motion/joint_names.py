"""What a joint's name says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_SIDE_OF_MARKER = {"left": "left", "l": "left", "左": "left", "right": "right", "r": "right", "右": "right"}


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words of a name, without its namespace: "mixamorig:LeftUpLeg" gives left, up, leg."""
    return tuple(word.lower() for word in _WORD.findall(re.split(r"[:|]", name)[-1]))


def sides_and_twins(names: Sequence[str]) -> tuple[list[str], list[int]]:
    """Each joint's side ("left", "right" or "") and the joint that mirrors it, which is itself in the middle."""
    sides, twins, _ = _pair(tuple(names))
    return list(sides), list(twins)


def sides_and_stems(names: Sequence[str]) -> list[tuple[str, str]]:
    """Each joint's side, and its name without side, case or punctuation: "thigh.L" gives left and thigh."""
    sides, _, stems = _pair(tuple(names))
    return list(zip(sides, stems, strict=True))


def stated_side(name: str) -> str:
    """The side that one name states in a word of its own, or ""."""
    return next((_SIDE_OF_MARKER[word] for word in words(name) if word in _SIDE_OF_MARKER), "")


def made_unique(names: Sequence[str]) -> tuple[str, ...]:
    """Repeated names numbered as Blender numbers them: "End", "End.001"."""
    taken, repeats, unique = set(names), dict.fromkeys(names, -1), []
    for name in names:
        repeats[name] += 1
        while repeats[name] and f"{name}.{repeats[name]:03}" in taken:
            repeats[name] += 1
        unique.append(f"{name}.{repeats[name]:03}" if repeats[name] else name)
    return tuple(unique)


@lru_cache(maxsize=16)
def _pair(names: tuple[str, ...]) -> tuple[list[str], list[int], list[str]]:
    """Each joint's side, twin and stem. A marker is a side only if its twin exists: "leg" is no left "eg"."""
    split = [words(name) for name in _without_serial_numbers(names)]
    sides, twins, stems = [""] * len(names), list(range(len(names))), ["".join(parts) for parts in split]
    unpaired: dict[tuple[str, str, str], int] = {}
    for joint, parts in enumerate(split):
        for side, before, after in _readings(parts):
            other = "right" if side == "left" else "left"
            twin = unpaired.get((other, before, after), joint)
            if twin != joint and not sides[twin]:
                sides[joint], sides[twin], twins[joint], twins[twin] = side, other, twin, joint
                stems[joint] = stems[twin] = before + after
                break
            unpaired[side, before, after] = joint
    return sides, twins, stems


def _without_serial_numbers(names: Sequence[str]) -> Sequence[str]:
    """The names without the numbers that some glTF exporters add to all: "LeftHand_011", "RightHand_08"."""
    serials = [match[1] for name in names if (match := re.search(r"_(\d+)$", name))]
    if len(set(serials)) < 0.8 * len(names):
        return names
    return [re.sub(r"_\d+$", "", name) for name in names]


def _readings(parts: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """Each place where a name may state its side, as that side and the text before and after it."""
    joined = "".join(parts)
    readings = [
        (_SIDE_OF_MARKER[word], "".join(parts[:at]), "".join(parts[at + 1 :]))
        for at, word in enumerate(parts)
        if word in _SIDE_OF_MARKER
    ]
    for side in ("left", "right"):
        before, found, after = joined.partition(side)
        if found:
            readings.append((side, before, after))
    if joined[:1] in _SIDE_OF_MARKER:  # "lfemur"
        readings.append((_SIDE_OF_MARKER[joined[0]], "", joined[1:]))
    return readings
