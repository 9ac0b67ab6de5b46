"""Every pose of the library, end to end, with a small embedding in which to look poses up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..gait.gaits import GaitChoice
from ..linalg import matmul
from ..motion import rotations as rot
from .pose_space import HEADING, PATH, PoseSpace, path_from

_EMBEDDING_SIZE = 24  # principal axes: enough to shortlist windows, which are then compared in full
_STATE_SECONDS = 0.2  # over this time, a walk changes about as much in pose as walks differ
_OVERRUN = 3  # frames for which a pose keeps moving past the end of its clip


@dataclass(frozen=True, eq=False)
class MotionDatabase:
    space: PoseSpace
    frame_time: float
    rows: Floats  # (frames, space.width), float32
    lengths: Ints  # the frames of each clip and mirror image, in order: at least two
    sources: Ints  # for each of those, its library clip; a mirror image shares its original's
    usual: Floats  # (joints, 4): each joint's mean rotation
    axes: Floats  # (space.width, size): from a row to the embedding
    periods: Ints  # for each library clip, the frames after which it repeats; 0 if it is no cycle
    choices: tuple[GaitChoice, ...]  # and the animator's word on it
    names: tuple[str, ...]  # and its name

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def last_frame(self) -> Ints:
        """For each frame, the last frame of its clip."""
        return np.repeat(np.cumsum(self.lengths) - 1, self.lengths)

    @cached_property
    def first_frame(self) -> Ints:
        return np.repeat(np.cumsum(self.lengths) - self.lengths, self.lengths)

    @cached_property
    def previous_frame(self) -> Ints:
        return np.maximum(np.arange(len(self)) - 1, self.first_frame)

    @cached_property
    def source_of_frame(self) -> Ints:
        return np.repeat(self.sources, self.lengths)

    def start_of(self, source: int) -> int:
        """The first frame of a library clip."""
        return int(self.lengths[: int(np.argmax(self.sources == source))].sum())

    @cached_property
    def curve_ranges(self) -> Floats:
        """(2, curves): the least and the greatest value of each."""
        values = self.space.curve_values(self.rows)
        return np.array([values.min(axis=0), values.max(axis=0)])

    @cached_property
    def floor(self) -> float:
        """The height of the lowest sole while a foot is still, though the body may often sit or glide."""
        lowest, still = self.rows[:, 1] - self.space.drop(self.rows), self.space.support(self.rows)[:, 0] == 1
        return float(np.quantile(lowest[still] if still.any() else lowest, 0.3))

    @cached_property
    def paths(self) -> Floats:
        """(6, frames): x, y, z, heading, and its cosine and sine, laid out for whole-library arithmetic."""
        headings = self.rows[:, HEADING]
        return np.vstack([self.rows[:, PATH].T, np.cos(headings), np.sin(headings)])

    @cached_property
    def states(self) -> Floats:
        """For each frame, its ``places`` and then its ``velocities``."""
        chunks = range(0, len(self), 20_000)
        places = np.concatenate([self.embed(self.rows[start : start + 20_000]) for start in chunks])
        frames, path = np.minimum(np.arange(len(self)), self.last_frame - 1), self.rows[:, PATH]
        travel = path_from(path[frames], path[frames + 1]) * self.space.weights[PATH]
        return np.hstack([places, travel, places[frames + 1] - places[frames]])

    @property
    def places(self) -> Floats:
        """Each frame in the embedding."""
        return self.states[:, : self.axes.shape[1]]

    @property
    def velocities(self) -> Floats:
        """The step from each frame to the next: its weighted path, then its change in the embedding."""
        return self.states[:, self.axes.shape[1] :]

    @cached_property
    def squared_norms(self) -> tuple[Floats, Floats]:
        return rot.dot(self.places, self.places), rot.dot(self.velocities, self.velocities)

    def motion_states(self, frames: Ints) -> Floats:
        """``states``, with each velocity as the way that it goes in ``_STATE_SECONDS``."""
        states = self.states[frames]
        states[:, self.axes.shape[1] :] *= _STATE_SECONDS / self.frame_time
        return states

    def embed(self, rows: Floats) -> Floats:
        """From (..., width) to (..., size), where distance is the weighted distance of poses, less the path."""
        return matmul(_with_usual_signs(self.space, rows, self.usual), self.axes)

    def velocity(self, before: Floats, after: Floats) -> Floats:
        """As ``velocities``, between two rows."""
        travel = path_from(before, after) * self.space.weights[PATH]
        return np.concatenate([travel, self.embed(after) - self.embed(before)], axis=-1)

    def snippets(self, starts: Ints, offsets: Floats, signs_as: Floats) -> Floats:
        """Rows at ``offsets`` (snippets, times) frames after each start, with each path seen from its start.

        Each joint's quaternions take the sign that starts nearer to ``signs_as``, so that they can be added.
        """
        times = starts[:, None] + offsets
        before = np.clip(np.floor(times).astype(int), self.first_frame[starts, None], self.last_frame[starts, None] - 1)
        share = (times - before).astype(np.float32)[..., None]
        rows = self.rows.take(before, axis=0)
        path = rows[..., PATH] + share * (self.rows[before + 1, PATH] - rows[..., PATH])
        share = np.clip(share, -_OVERRUN, 1 + _OVERRUN)
        between = np.flatnonzero(share.any(axis=(1, 2)))
        for chunk in np.array_split(between, 1 + len(between) * offsets.shape[1] // 400):  # each fits in the cache
            part = rows[chunk]
            part += share[chunk] * (self.rows.take(before[chunk] + 1, axis=0) - part)
            rows[chunk] = part
        rows[..., PATH] = path_from(self.rows[starts, None, PATH], path)
        flipped = rot.dot(self.space.rotations(self.rows[starts]), signs_as) < 0
        snippets, joints = np.nonzero(flipped)
        self.space.rotations(rows)[snippets, :, joints] *= -1
        return rows


def build_database(
    space: PoseSpace,
    frame_time: float,
    clips: list[Floats],
    sources: list[int],
    periods: list[int],
    choices: list[GaitChoice],
    names: list[str],
) -> MotionDatabase:
    """Join the rows (frames, width) of encoded ``clips``, and find the principal axes of their poses."""
    from scipy.linalg import eigh

    rows = np.concatenate(clips, dtype=np.float32)
    some = rows[:: max(1, len(rows) // 10_000)].astype(float)
    usual = rot.mean(space.rotations(some))
    weights = space.weights.copy()
    weights[PATH] = 0
    spread = _with_usual_signs(space, some, usual) * weights
    spread -= spread.mean(axis=0)
    principal = eigh(matmul(spread.T, spread))[1][:, ::-1][:, :_EMBEDDING_SIZE]
    axes = (weights[:, None] * principal).astype(np.float32)
    lengths = np.array([len(clip) for clip in clips])
    return MotionDatabase(
        space,
        frame_time,
        rows,
        lengths,
        np.array(sources),
        usual.astype(np.float32),
        axes,
        np.array(periods),
        tuple(choices),
        tuple(names),
    )


def _with_usual_signs(space: PoseSpace, rows: Floats, usual: Floats) -> Floats:
    rows = rows.copy()
    rotations = space.rotations(rows)
    rotations[rot.dot(rotations, usual) < 0] *= -1
    return rows
