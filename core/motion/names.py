"""What a joint's name says about it."""

import re
from collections.abc import Sequence

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_OTHER_SIDE = {"left": "right", "right": "left", "l": "r", "r": "l"}


def words(name: str) -> list[str]:
    """The lower-case words of a name, without its namespace: "mixamorig:LeftUpLeg" gives left, up, leg."""
    return [word.lower() for word in _WORD.findall(re.split(r"[:|]", name)[-1])]


def sides_and_twins(names: Sequence[str]) -> tuple[list[str], list[int]]:
    """Each joint's side ("left", "right" or "") and the joint that mirrors it, which is itself in the middle."""
    split = [words(name) for name in names]
    index_of = {"".join(parts): index for index, parts in enumerate(split)}
    sides, twins = [""] * len(names), list(range(len(names)))
    for index, parts in enumerate(split):
        for marker, twin_name in _readings(parts):
            if twin_name in index_of:
                sides[index], twins[index] = "left" if marker[0] == "l" else "right", index_of[twin_name]
                break
    paired = [twins[twin] == index for index, twin in enumerate(twins)]
    return (
        [side if ok else "" for side, ok in zip(sides, paired, strict=True)],
        [twin if paired[index] else index for index, twin in enumerate(twins)],
    )


def _readings(parts: list[str]) -> list[tuple[str, str]]:
    """Each place where a name may state its side, as the marker and the name with that marker swapped."""
    joined = "".join(parts)
    readings = [
        (word, "".join([*parts[:at], _OTHER_SIDE[word], *parts[at + 1 :]]))
        for at, word in enumerate(parts)
        if word in _OTHER_SIDE
    ]
    readings += [(word, joined.replace(word, _OTHER_SIDE[word])) for word in ("left", "right") if word in joined]
    if joined[:1] in ("l", "r"):  # "lfemur"
        readings.append((joined[0], _OTHER_SIDE[joined[0]] + joined[1:]))
    return readings
