"""BVH files, to a ``Clip`` and back in the same layout."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import MotionMindError
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.euler import from_euler, to_continuous_euler
from ..motion.filters import runs
from ..motion.skeleton import Skeleton
from ..motion.up_axis import Z_UP_TO_Y_UP, is_z_up
from .atomic import atomic_path
from .bvh_text import BvhText, format_bvh, format_hierarchy, parse_bvh
from .text import LEGACY, encoded, read_encoded_text

MOST_MEGABYTES = 1024
_DOUBLE_BYTE = ("cp932", "gb18030")  # half of a letter may be a brace, as in the Japanese word for bone


@dataclass(frozen=True, eq=False)
class BvhFile:
    """A clip read from BVH, with the layout, axes and encoding that writing a result in the same form needs."""

    clip: Clip
    text: BvhText
    z_up: bool
    encoding: str = "utf-8"


def read_bvh(path: str | os.PathLike[str]) -> BvhFile:
    """Read a BVH file. The clip is turned to Y up if the file has Z up, and keeps the file's units."""
    source, encoding = read_encoded_text(path, MOST_MEGABYTES)
    try:
        text, encoding = _parse(source, encoding)
    except MotionMindError as error:
        raise MotionMindError(f"{path}: {error}") from error
    clip = replace(_decode(text), name=str(path), group=str(Path(path).parent))
    z_up = len(clip) > 0 and is_z_up(clip)
    return BvhFile(clip.in_axes(Z_UP_TO_Y_UP) if z_up else clip, text, z_up, encoding)


def write_bvh(path: str | os.PathLike[str], clip: Clip, like: BvhFile | None = None, encoding: str = "utf-8") -> None:
    """Write a clip as BVH.

    With ``like``, keep that file's hierarchy, channels, axes and encoding, and its numbers where nothing changed.
    """
    if like is None:
        clip = _depth_first(clip)
        text = _plain_layout(clip)
    else:
        text, encoding = like.text, like.encoding
        clip = clip.in_axes(rot.inverse(Z_UP_TO_Y_UP)) if like.z_up else clip
    rows = _encode(clip, text)
    if not np.isfinite(rows).all():
        raise MotionMindError(f"{path}: the motion holds values that are not numbers. Check the input for them.")
    with atomic_path(path) as partial:
        partial.write_bytes(encoded(format_bvh(replace(text, rows=rows, frame_time=clip.frame_time)), encoding))


def _parse(source: str, encoding: str) -> tuple[BvhText, str]:
    """Parse the text, trying double-byte encodings if it fails as Windows-1252. Returns the encoding that worked."""
    try:
        return parse_bvh(source), encoding
    except MotionMindError:
        for other in _DOUBLE_BYTE if encoding == LEGACY else ():
            data = encoded(source, LEGACY)
            with suppress(UnicodeError, MotionMindError):
                if (reread := data.decode(other)).encode(other) == data:
                    return parse_bvh(reread), other
        raise


def _columns(text: BvhText, kind: str) -> list[tuple[list[int], str]]:
    """For each joint, the columns and the axes of its "position" or "rotation" channels."""
    found, first = [], 0
    for channels in text.channels:
        own = [at for at, channel in enumerate(channels) if channel.endswith(kind)]
        found.append(([first + at for at in own], "".join(channels[at][0] for at in own)))
        first += len(channels)
    return found


def _is_placeholder(text: BvhText, joint: int, columns: list[int]) -> bool:
    """Whether a joint's position channels are all zero, as some exporters write them, and so leave its offset be."""
    return text.skeleton.parents[joint] >= 0 and not text.rows[:, columns].any()


def _decode(text: BvhText) -> Clip:
    clip = Clip.at_rest(text.skeleton, len(text.rows), text.frame_time)
    for joint, (columns, axes) in enumerate(_columns(text, "position")):
        if not _is_placeholder(text, joint, columns):
            clip.translations[:, joint, ["XYZ".index(axis) for axis in axes]] = text.rows[:, columns]
    turning = _columns(text, "rotation")
    for order in {order for _, order in turning if order}:
        joints = [joint for joint, (_, own) in enumerate(turning) if own == order]
        angles = text.rows[:, [turning[joint][0] for joint in joints]]
        clip.rotations[:, joints] = from_euler(np.radians(angles), order)
    return clip


def _encode(clip: Clip, text: BvhText) -> Floats:
    """The clip as rows (frames, channels) in the layout of ``text``, whose numbers are kept where unchanged."""
    rows = np.zeros((len(clip), text.rows.shape[1]))
    known = min(len(clip), len(text.rows))
    rows[:known] = text.rows[:known]
    rows[known:, [channel.endswith("scale") for own in text.channels for channel in own]] = 1
    before = _decode(replace(text, rows=rows))
    sliding = _columns(text, "position")
    translations = _with_travel_on_channels(clip, [bool(columns) for columns, _ in sliding])
    for joint, (columns, axes) in enumerate(sliding):
        if _is_placeholder(text, joint, columns) and np.allclose(translations[:, joint], text.skeleton.offsets[joint]):
            continue
        values = translations[:, joint, ["XYZ".index(axis) for axis in axes]]
        kept = np.isclose(values, rows[:, columns], rtol=1e-12, atol=1e-12)
        rows[:, columns] = np.where(kept, rows[:, columns], values.round(7))
    turned = ~(rot.angle_between(before.rotations, clip.rotations) < 1e-9)
    turned[known:] = True
    for joint, (columns, axes) in enumerate(_columns(text, "rotation")):
        order = axes + "".join(axis for axis in "XYZ" if axis not in axes)
        for start, stop in runs(turned[:, joint]) if axes else ():
            previous = np.radians(np.pad(rows[start - 1, columns], (0, 3 - len(axes)))) if start else None
            angles = to_continuous_euler(clip.rotations[start:stop, joint], order, previous)
            rows[start:stop, columns] = np.degrees(angles[:, : len(axes)]).round(6)
    return rows


def _with_travel_on_channels(clip: Clip, can_slide: list[bool]) -> Floats:
    """The clip's translations, with the travel of hips that lack position channels moved to the root above them."""
    skeleton, translations = clip.skeleton, clip.translations.copy()
    for joint, parent in reversed(list(enumerate(skeleton.parents))):
        if parent >= 0 and not can_slide[joint] and len(skeleton.children[parent]) == 1:
            travel = translations[:, joint] - skeleton.offsets[joint]
            translations[:, parent] += rot.rotate(clip.rotations[:, parent], travel)
    return translations


def _depth_first(clip: Clip) -> Clip:
    """The joints in the order that a BVH hierarchy nests them."""
    old = clip.skeleton
    order = sorted(range(len(old)), key=old.path_to)
    new_index = {joint: index for index, joint in enumerate(order)} | {-1: -1}
    names, parents = tuple(old.names[j] for j in order), tuple(new_index[old.parents[j]] for j in order)
    skeleton = Skeleton(names, parents, old.offsets[order], old.tips[order])
    return replace(
        clip, skeleton=skeleton, translations=clip.translations[:, order], rotations=clip.rotations[:, order]
    )


def _plain_layout(clip: Clip) -> BvhText:
    skeleton = clip.skeleton
    tolerance = 1e-7 * np.abs(skeleton.offsets).max()
    slides = (np.abs(clip.translations - skeleton.offsets) > tolerance).any(axis=(0, 2))
    position, rotation = ("Xposition", "Yposition", "Zposition"), ("Zrotation", "Xrotation", "Yrotation")
    channels = tuple(
        position + rotation if parent < 0 or slides[joint] else rotation
        for joint, parent in enumerate(skeleton.parents)
    )
    no_rows = np.zeros((0, sum(map(len, channels))))
    return BvhText(format_hierarchy(skeleton, channels), skeleton, channels, no_rows, clip.frame_time)
