"""What the animator asks of a tween beyond its keys. Frames, places and units are the clip's own."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..motion import rotations as rot

_OFF_PATH = 0.3  # leg lengths: the hips sway by a tenth, and a corner is rounded
_PATH_POINTS = 200  # a path is measured at so many places: every few centimetres of a shot's


@dataclass(frozen=True, eq=False)
class Pin:
    """Where a joint is, how it is turned, or both, in the world on each frame from ``first`` to ``last``.

    ``on_ground`` is for the hips or a joint above them. It says only where over the ground the body is, and which way
    it faces, as a key on the root alone does.
    """

    joint: str
    first: int
    last: int
    positions: Floats | None  # (frames, 3)
    rotations: Floats | None = None  # (frames, 4)
    on_ground: bool = False
    local: bool = False  # whether ``rotations`` are against the joint's parent, as a key on an FK control is
    called: str = "pin"  # in messages

    @property
    def frames(self) -> Ints:
        return np.arange(self.first, self.last + 1)

    def between(self, a: int, b: int) -> "Pin | None":
        """The part of it that lies strictly between two keys."""
        first, last = max(self.first, a + 1), min(self.last, b - 1)
        if first > last:
            return None
        part = slice(first - self.first, last + 1 - self.first)
        positions, rotations = (None if each is None else each[part] for each in (self.positions, self.rotations))
        return replace(self, first=first, last=last, positions=positions, rotations=rotations)

    def travelling(self, step: Floats) -> "Pin":
        """The pin, moved on by ``step`` (3,) for each frame from frame 0."""
        return self if self.positions is None else replace(self, positions=self.positions + np.outer(self.frames, step))

    def shifted(self, frames: int) -> "Pin":
        return replace(self, first=self.first + frames, last=self.last + frames)


@dataclass(frozen=True, eq=False)
class GapGuides:
    path: Floats | None = None  # (points, 2): x and z of the hips' way. The keys set its ends.
    use: frozenset[str] = frozenset()  # the library's groups and clips to draw on; all if empty
    seed: int | None = None  # in place of the settings' own
    left_out: frozenset[int] = frozenset()  # library clips not to use; ``for_style`` fills this in from ``use``


@dataclass(frozen=True)
class Miss:
    """A guide that could not be met."""

    guide: str  # a pin's joint, or "path"
    frame: int  # on which it is missed most
    distance: float  # in the clip's units
    called: str = "pin"


def path_misses(hips: Floats, path: Floats, size: float) -> list[Miss]:
    """Where ``hips`` (frames, 2) pass furthest from a ``path``, if that is far. ``size`` is the length of a leg.

    The keys set a path's ends, so it is not missed by as much as they lie off it.
    """
    along = rot.distances_along(path)
    points = np.column_stack([np.interp(np.linspace(0, along[-1], _PATH_POINTS), along, each) for each in path.T])
    apart = rot.length(hips[:, None] - points)
    distances, step = apart.min(axis=0), rot.length(np.diff(hips, axis=0)).max() / 2
    allowed = _OFF_PATH * size + step + distances[[0, -1]].max()
    worst = int(distances.argmax())
    return [Miss("path", int(apart[:, worst].argmin()), float(distances[worst]))] if distances[worst] > allowed else []
