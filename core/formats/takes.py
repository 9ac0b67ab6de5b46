"""Files that hold a scene and its takes: glTF and FBX. A take is one named animation of the scene.

Blender reads these files for us, but its exporters would rewrite every mesh, material and take. So a result goes
into the file's own document, as a copy of the take that was read in which only the changed keys differ.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats
from ..motion.filters import runs

NODE_PROPERTY = "motionmind_node"  # on an imported bone or object: the number of its node in the file, as text
SAME_KEY = 0.06  # frames; times rounded to milliseconds are this far off at 120 fps


@dataclass(frozen=True)
class NodePoses:
    """A node's transform in its parent's frame, on some frames."""

    translations: Floats  # (frames, 3)
    rotations: Floats  # (frames, 4), w first
    scales: Floats  # (frames, 3)


@dataclass(frozen=True)
class NodeEdit:
    """A node's poses in a result, and on which frames they differ from the take's."""

    poses: NodePoses
    moved: Bools  # (frames,): where the translation is to replace the take's
    turned: Bools  # (frames,): where the rotation is


@dataclass(frozen=True)
class TakeEdit:
    """A result, as changes to the take that it was made from. ``nodes`` are by their numbers in the file."""

    times: Floats  # (frames,): evenly spaced, in seconds
    frame_time: float
    nodes: Mapping[int, NodeEdit]
    resized: bool = False  # the result has another length than the take, so no key may lie after its end


class TakeFile(ABC):
    """A file's takes, to read and to add to. A take is known by its index in ``takes``."""

    first_frame: int  # the frame that Blender's importer gives to time zero
    import_suffix: str
    takes: Sequence[str]  # their names

    def frame_rate(self, takes: Sequence[int]) -> float | None:
        """The rate for importing these takes. None if the importer knows, or if nothing shows it."""
        return None

    def can_edit(self, take: int) -> bool:
        """Whether ``poses`` and ``add_take`` can read its keys."""
        return True

    @abstractmethod
    def save_for_import(self, path: Path, takes: Sequence[int], numbered: bool = False) -> None:
        """Write a copy for Blender with these takes, in this order. ``numbered`` gives each node NODE_PROPERTY."""

    @abstractmethod
    def poses(self, take: int, node: int, times: Floats) -> NodePoses:
        """A node's transform at times in seconds."""

    @abstractmethod
    def add_take(self, take: int, name: str, edit: TakeEdit) -> list[str]:
        """Add an edited copy of a take, as the one that players start on. Returns warnings."""

    @abstractmethod
    def save(self, path: Path) -> list[str]:
        """Write the file with its added takes. Returns warnings."""


def splice(key_times: Floats, edit: TakeEdit, changed: Bools) -> tuple[Bools, Bools]:
    """Which of a curve's keys stay, and which of the edit's frames get a new one.

    Each changed stretch is held in by a key on the unchanged frame at either end: the curve's own, if it has one.
    """
    times, near = edit.times, SAME_KEY * edit.frame_time
    kept, written = np.ones(len(key_times), bool), changed.copy()
    for start, stop in runs(changed):
        after = times[start - 1] + near if start else -np.inf
        before = times[stop] - near if stop < len(times) else np.inf
        kept &= ~((key_times > after) & (key_times < before))
        for end in (start - 1, stop):
            if 0 <= end < len(times):
                written[end] = not (np.abs(key_times - times[end]) <= near).any()
    return kept, written


def outlasts(key_times: Floats, edit: TakeEdit) -> bool:
    """Whether a curve, with key times in seconds, must be cut off at the result's end."""
    return edit.resized and bool(key_times[-1] > edit.times[-1] + SAME_KEY * edit.frame_time)


def timing_warning(names: Sequence[str]) -> list[str]:
    """A warning that these other animated things keep their timing in a take of changed length; none if no names."""
    if not names:
        return []
    return [f"The result has another length, but the other animation of {listed(names)} keeps its old timing."]


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a message, each once."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
