"""Parsing and formatting the text of a BVH file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..motion.joint_names import made_unique
from ..motion.skeleton import Skeleton

MOST_JOINTS = 2000
MOST_DEPTH = 250
MOST_JOINT_FRAMES = 50_000_000
_MOST_HIERARCHY_CHARACTERS = 4 << 20
_LARGEST_NUMBER = 1e12
_KINDS = ("position", "rotation", "scale")
_CHANNELS = {f"{axis}{kind}".lower(): f"{axis}{kind}" for axis in "XYZ" for kind in _KINDS}
_MOTION = re.compile(r"^[^\S\n]*+MOTION[^\S\n]*+$", re.IGNORECASE | re.MULTILINE)
_NAMES_OR_BRACES = re.compile(r"root|joint|\S[{}]|[{}]\S", re.IGNORECASE)
_TIMING = re.compile(r"\s*+Frames\s*+:?\s*+(-?\d{1,12})\s++Frame\s*+Time\s*+:?\s*+(\S+)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class BvhText:
    """A BVH file as it is written: in its own axes and units, with angles in degrees."""

    hierarchy: str  # everything above MOTION, as written
    skeleton: Skeleton
    channels: tuple[tuple[str, ...], ...]
    rows: Floats  # (frames, channels)
    frame_time: float


def _fault(line: int, cause: str) -> MotionMindError:
    return MotionMindError(f"line {line}: {cause}. Correct that line or export the BVH again.")


def parse_bvh(source: str) -> BvhText:
    """Parse a BVH file's text. A MotionMindError names the line, and leaves the file's name to the caller."""
    motion = _MOTION.search(source, 0, _MOST_HIERARCHY_CHARACTERS)
    if motion is None:
        raise MotionMindError("has no MOTION line near its top, so it is not a whole BVH file. Export it again.")
    hierarchy = source[: motion.start()]
    skeleton, channels = _parse_hierarchy(hierarchy)
    timing = _TIMING.match(source, motion.end())
    if timing is None:
        raise _fault(hierarchy.count("\n") + 2, "'Frames:' and 'Frame Time:' must follow MOTION")
    line = source.count("\n", 0, timing.end()) + 1
    frame_time = _number(timing[2], line)
    if not 1e-5 <= frame_time <= 10:
        raise _fault(line, f"a frame time of {frame_time:g} seconds is not plausible")
    width, values = sum(map(len, channels)), source[timing.end() :]
    most_frames = min(values.count("\n") + 1, len(values) // width)
    if most_frames * len(skeleton) > MOST_JOINT_FRAMES:
        raise MotionMindError(f"is over the limit of {MOST_JOINT_FRAMES:,} frames times joints. Split it into parts.")
    rows = _parse_rows(values.split("\n"), line, width, int(timing[1]))
    return BvhText(hierarchy, skeleton, channels, rows, frame_time)


def _number(word: str, line: int) -> float:
    try:
        value = float(word.replace(",", "."))  # some exporters follow the locale
    except ValueError:
        value = math.nan
    if not abs(value) < _LARGEST_NUMBER:
        raise _fault(line, f"{word[:30]!r} is {'too large' if math.isfinite(value) else 'not a number'}")
    return value


def _tokens(hierarchy: str) -> Iterator[tuple[int, str]]:
    """Words with their line numbers. A joint's name is one word, even if it holds spaces."""
    for line, content in enumerate(hierarchy.split("\n"), 1):
        if not _NAMES_OR_BRACES.search(content):
            yield from ((line, word) for word in content.split())
            continue
        for piece in re.split(r"([{}])", content):
            parts = piece.split()
            named = next((at for at, word in enumerate(parts) if word.upper() in ("ROOT", "JOINT")), len(parts))
            yield from ((line, word) for word in parts[: named + 1])
            if parts[named + 1 :]:
                yield line, " ".join(parts[named + 1 :])


def _parse_hierarchy(hierarchy: str) -> tuple[Skeleton, tuple[tuple[str, ...], ...]]:
    names: list[str] = []
    parents: list[int] = []
    channels: list[tuple[str, ...]] = []
    offsets, tips = np.zeros((2, MOST_JOINTS, 3))
    open_joints: list[int] = []
    in_end_site = False
    tokens = _tokens(hierarchy)
    line = 1

    def take() -> str:
        return next(tokens, (line, ""))[1]

    for line, word in tokens:
        keyword = word.upper()
        if keyword in ("ROOT", "JOINT") and not in_end_site:
            if len(names) == MOST_JOINTS or len(open_joints) == MOST_DEPTH:
                raise _fault(line, f"the skeleton is over the limit of {MOST_JOINTS} joints, {MOST_DEPTH} deep")
            names.append(take())
            if take() != "{":
                raise _fault(line, "a joint needs a name and then '{'")
            parents.append(open_joints[-1] if open_joints else -1)
            open_joints.append(len(names) - 1)
            channels.append(())
        elif keyword == "HIERARCHY" and not names:
            continue
        elif not open_joints:
            raise _fault(line, f"{word[:30]!r} stands outside any joint")
        elif keyword == "END":
            in_end_site = any(take() == "{" for _ in range(3))
        elif keyword == "OFFSET":
            (tips if in_end_site else offsets)[open_joints[-1]] = [_number(take(), line) for _ in range(3)]
        elif keyword == "CHANNELS" and not in_end_site:
            count = _number(take(), line)
            own = tuple(_CHANNELS.get(take().lower(), "") for _ in range(int(count) if 0 <= count <= 9 else 0))
            if "" in own or len(set(own)) != count:
                raise _fault(line, "CHANNELS needs a count and that many of Xposition to Zrotation, each once")
            channels[open_joints[-1]] = own
        elif keyword == "}" and in_end_site:
            in_end_site = False
        elif keyword == "}":
            open_joints.pop()
        else:
            raise _fault(line, f"{word[:30]!r} is not a BVH keyword")
    if open_joints or not any(channels):
        raise _fault(line, "a '}' is missing" if open_joints else "there is no joint with channels")
    count = len(names)
    return Skeleton(made_unique(names), tuple(parents), offsets[:count].copy(), tips[:count].copy()), tuple(channels)


def _parse_rows(lines: list[str], first_line: int, width: int, claimed: int) -> Floats:
    """The motion's values, (frames, width). The rows that are there count, whatever 'Frames:' claims."""
    filled = [(number, line) for number, line in enumerate(lines, first_line) if line.strip()]
    if not filled:
        return np.zeros((0, width))
    try:
        rows = np.loadtxt([line for _, line in filled], ndmin=2, comments=None)
        if rows.shape[1] == width and (np.abs(rows) < _LARGEST_NUMBER).all():
            return rows
    except ValueError:
        pass  # The slow reading below names the line.
    values = [[_number(word, number) for word in line.split()] for number, line in filled]
    # Frames may be wrapped over lines, if the count bears that out.
    if sum(map(len, values)) != claimed * width or len(values) == claimed:
        for (number, _), row in zip(filled, values, strict=True):
            if len(row) != width:
                raise _fault(number, f"{len(row)} values stand where the hierarchy has {width} channels")
    return np.concatenate(values).reshape(-1, width)


def format_hierarchy(skeleton: Skeleton, channels: tuple[tuple[str, ...], ...]) -> str:
    """The text above MOTION, for a skeleton whose joints are in depth-first order."""

    def block(joint: int) -> list[str]:
        inside = [f"OFFSET {_row(skeleton.offsets[joint].round(7))}"]
        inside.append(" ".join(["CHANNELS", str(len(channels[joint])), *channels[joint]]))
        for child in skeleton.children[joint]:
            inside += block(child)
        if not skeleton.children[joint]:
            inside += ["End Site", "{", f"\tOFFSET {_row(skeleton.tips[joint].round(7))}", "}"]
        name = re.sub(r"[\s{}]", "_", skeleton.names[joint]) or "_"
        return [f"{'JOINT' if skeleton.parents[joint] >= 0 else 'ROOT'} {name}", "{", *("\t" + x for x in inside), "}"]

    roots = (joint for joint, parent in enumerate(skeleton.parents) if parent < 0)
    return "\n".join(["HIERARCHY", *(line for root in roots for line in block(root)), ""])


def format_bvh(text: BvhText) -> str:
    """The whole text of a BVH file."""
    timing = f"MOTION\nFrames: {len(text.rows)}\nFrame Time: {text.frame_time:.10g}\n"
    return text.hierarchy + timing + "".join(_row(row) + "\n" for row in text.rows)


def _row(values: Floats) -> str:
    line = " ".join(map(repr, (values + 0.0).tolist()))
    # Some readers do not know exponents.
    return line if "e" not in line else " ".join(np.format_float_positional(x + 0.0, trim="0") for x in values)
