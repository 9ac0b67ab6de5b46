"""Find the windows, or stretches of library clips, that begin and end as a gap does."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, smallest
from ...gait.in_place import SLOWEST_GAIT
from ...linalg import matmul
from ...motion import rotations as rot
from ...style.database import MotionDatabase
from ...style.pose_space import HEADING, PATH, POSITION, path_from
from ..gap import FOOT_MOVES, Gap
from ..marker_pin import PIN_WEIGHT

_WINDOWS = 120  # in a blend. Fewer raise the error on dance, and the time grows with the square.
_CANDIDATES = 1000  # at each tempo, by their keys alone; then travel and turn decide
_NEAR_KEY, _MOST_RETIMED, _MOST_RETIMING = 64, 6, 1.6  # frames near each key, windows made of them, and their tempo
_IN_PLACE = 0.2  # leg lengths: no more than the hips sway in a cycle that goes nowhere
_MUCH_NEARER = 0.25  # of the squared distance of the best window that stays where it is
_TEMPOS = (1.0, 0.85, 1.18)  # a window may be played a little faster or slower
_VOTE_POWER = 4  # a window twice as far, squared, has a sixteenth of a vote: pirouettes are rare among the rest


@dataclass(frozen=True, eq=False)
class Windows:
    starts: Ints
    strides: Floats  # library frames for each step of the gap
    distances: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def frames_at(self, times: Floats) -> Ints:
        return np.round(self.starts[:, None] + self.strides[:, None] * times).astype(int)


def key_distances(database: MotionDatabase, gap: Gap, allowed: Bools) -> Floats:
    """(2, frames): the squared distance of every frame from each key, in pose and, where it is known, in velocity.

    The frames of a library clip that is not ``allowed`` are infinitely far.
    """
    keys, per_frame = gap.known[gap.first : gap.first + 2], database.frame_time / gap.step_seconds
    size = database.axes.shape[1]
    # Both poses and both velocities in one product, since the time goes into reading the library.
    queries = np.zeros((4, database.states.shape[1]), np.float32)
    queries[:2, :size] = database.embed(keys)
    moving = [key for key in (0, 1) if gap.beside(key) is not None]
    for key in moving:
        before = gap.first + (1 if key else -1)
        queries[2 + key, size:] = per_frame * database.velocity(gap.known[before], gap.known[before + 1])
    apart = matmul(-2 * queries, database.states.T) + (queries**2).sum(axis=1, keepdims=True)
    apart[:2] += database.squared_norms[0]
    apart[2:] += database.squared_norms[1]
    apart[2] = apart[2, database.previous_frame]  # the step into the first key, not out of it
    for key in moving:
        apart[key] += np.float32((gap.velocity_weight / per_frame) ** 2) * apart[2 + key]
    if not allowed.all():
        apart[:, ~allowed[database.source_of_frame]] = np.inf
    return np.maximum(apart[:2], 0)


def window_distances(database: MotionDatabase, gap: Gap, from_keys: Floats, starts: Ints, ends: Ints) -> Floats:
    """The squared distance from the gap of each window from ``starts`` to ``ends``: in both keys, travel and turn."""
    ends = np.minimum(ends, len(database) - 1)
    start, end = database.paths.take(starts, axis=1), database.paths.take(ends, axis=1)
    wanted, weights = gap.known[gap.first + 1].astype(np.float32), database.space.weights
    x, y, z = end[POSITION] - start[POSITION]
    cosine, sine = start[4:]
    travel = (cosine * x - sine * z - wanted[0]) ** 2 + (y - wanted[1]) ** 2 + (sine * x + cosine * z - wanted[2]) ** 2
    # The chord, not the arc: the keys alone do not say how many whole turns lie between them.
    turn = 2 - 2 * np.cos(end[HEADING] - start[HEADING] - wanted[HEADING])
    distances = from_keys[0, starts] + from_keys[1, ends] + weights[0] ** 2 * travel + weights[HEADING] ** 2 * turn
    return np.where((database.last_frame[starts] == database.last_frame[ends]) & (ends > starts), distances, np.inf)


def find_windows(database: MotionDatabase, gap: Gap, from_keys: Floats) -> Windows:
    """The nearest windows, best first. There are none if the gap is much longer than every clip."""
    frames = gap.seconds / database.frame_time
    found = [_retimed(database, frames, from_keys)]
    for span in {max(1, round(frames * tempo)) for tempo in _TEMPOS}:
        # Neighbouring starts are nearly the same window. Taking every third makes room for more different ones.
        every = 1 if span == round(frames) else 3
        near_keys = (from_keys[0, : max(len(database) - span, 0)] + from_keys[1, span:])[::every]
        near_keys[(database.last_frame[:-span] != database.last_frame[span:])[::every]] = np.inf
        starts = every * smallest(near_keys, _CANDIDATES, in_order=False)
        found.append(np.array([starts, starts + span]))
    starts, ends = np.divmod(np.unique(np.hstack(found).T @ [len(database), 1]), len(database))
    distances = window_distances(database, gap, from_keys, starts, ends) * (
        1 + np.abs(np.log((ends - starts) / frames))
    )
    if gap.pins:
        near = smallest(distances, _CANDIDATES // 2)
        starts, ends = starts[near], ends[near]
        distances = distances[near] + _pin_distances(database, gap, starts, ends)
    best = smallest(distances, _WINDOWS)
    return Windows(starts[best], (ends - starts)[best] / gap.steps, distances[best])


def _pin_distances(database: MotionDatabase, gap: Gap, starts: Ints, ends: Ints) -> Floats:
    distances = np.zeros(len(starts))
    for pin in gap.pins:
        rows = database.rows[
            starts[:, None] + np.round(np.outer(ends - starts, pin.times[pin.samples] / gap.steps)).astype(int)
        ]
        rows[..., PATH] = path_from(database.rows[starts, None, PATH], rows)
        distances += PIN_WEIGHT**2 * (pin.misses(gap.space, rows, pin.samples) ** 2).sum(axis=-1).mean(axis=-1)
    return distances


def _retimed(database: MotionDatabase, frames: float, from_keys: Floats) -> Ints:
    """(2, windows): starts and ends that pair the frames nearest to each key, at any tempo within reason.

    An animator who blocks an action of the library anew keeps its poses, and not its timing.
    """
    starts, ends = (smallest(distances, _NEAR_KEY) for distances in from_keys)
    spans = ends - starts[:, None]
    one_clip = database.last_frame[ends] == database.last_frame[starts, None]
    first, second = np.nonzero(one_clip & (spans > frames / _MOST_RETIMING) & (spans < frames * _MOST_RETIMING))
    best = smallest(from_keys[0, starts[first]] + from_keys[1, ends[second]], _MOST_RETIMED)
    return np.array([starts[first[best]], ends[second[best]]])


def treadmill_velocity(database: MotionDatabase, gap: Gap, from_keys: Floats, windows: Windows) -> Floats | None:
    """(3,), a second: the travel that the gap lacks, if its keys go nowhere but are poses of a gait, a step apart."""
    if (
        gap.pins
        or rot.length(gap.known[gap.first + 1, :3:2]) > _IN_PLACE
        or gap.foot_travel.max(initial=0) < FOOT_MOVES
    ):
        return None
    starts, ends = _retimed(database, gap.seconds / database.frame_time, from_keys)
    if not len(starts):
        return None
    lacking = (path_from(database.rows[starts[0]], database.rows[ends[0]]) - gap.known[gap.first + 1, PATH])[POSITION]
    velocity = lacking * [1, 0, 1] / gap.seconds
    much_nearer = from_keys[0, starts[0]] + from_keys[1, ends[0]] < _MUCH_NEARER * windows.distances.min(initial=np.inf)
    return velocity if much_nearer and rot.length(velocity) > 2 * SLOWEST_GAIT else None


def voted_turns(database: MotionDatabase, gap: Gap, windows: Windows) -> int:
    """How many whole turns the nearest windows make beyond the gap's own, as in a pirouette."""
    ends = windows.frames_at(np.array([0, gap.steps]))
    extra = np.diff(database.paths[HEADING, ends])[:, 0] - gap.known[gap.first + 1, HEADING]
    turns, voters = np.unique(np.round(extra / (2 * np.pi)).astype(int), return_inverse=True)
    closeness = ((windows.distances[0] + 1e-9) / (windows.distances + 1e-9)) ** _VOTE_POWER
    return int(turns[np.bincount(voters, closeness).argmax()])
