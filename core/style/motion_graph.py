"""The transition graph over the library's frames, in which the planner searches.

After Kovar, Gleicher and Pighin's motion graphs. A node is every other frame of a span of the library. From a node,
the motion plays on for one layer of time, either from there or from a like node that it jumps to. Lengths are in leg
lengths, and the height of a pose is that above its floor.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..gait.in_place import SLOWEST_GAIT
from ..motion import rotations as rot
from ..motion.filters import runs
from .database import MotionDatabase
from .footfalls import Footfalls, find_footfalls
from .pose_space import HEADING, PATH, root_steps, turned
from .strides import with_stride

NODES_IN_LAYER = 2
_NODE_SECONDS = 1 / 15  # a jump is then at most one frame out of phase, which a crossfade hides

# What a difference counts for at a jump, against one leg length at a marker.
_HEIGHT_WEIGHT, _TURN_WEIGHT, _TRAVEL_WEIGHT = 1.7, 1.0, 3.5
_TRUNK_WEIGHT, _ARM_WEIGHT = 0.7, 0.3  # a crossfade of the arms passes for a gesture, but one of the legs for a stumble
_CONTACT_WEIGHT = 0.25  # for each foot that is down on one side only
_VELOCITY_SECONDS = 0.15  # about half a crossfade, in which a difference of velocity becomes one of pose

_DISTANCE_PRICE = 1.0  # of a jump as far as a walk's poses are from their mean
_LONG_JUMP = 2.0

_CYCLE_SECONDS = 0.3  # averaging over this leaves little of a gait's phase
_PLAIN_WALK = 0.3  # squared leg lengths: a walk's unit and energy are about this, which stands in if there is no gait
_RESTING_EFFORT = 0.08  # of a walk's: breathing and shifting weight stay below it


@dataclass(frozen=True)
class Span:
    """Frames ``start`` to ``stop`` of the database, all of one clip, less the last."""

    start: int
    stop: int
    stride: float = 1.0  # below 1, the span is a gait with its stride scaled
    steps: bool = False  # whether it is a gait, a start, a stop or a turn, and so may be steered and stretched


@dataclass(frozen=True, eq=False)
class Nodes:
    """The spans' frames, end to end, and the nodes among them. Arrays count nodes unless they say otherwise."""

    database: MotionDatabase
    spans: tuple[Span, ...]
    rows: Floats  # (frames, width): in place of the path, the root's step to the next frame and the height
    planted: Bools  # (frames, legs)
    clearance: Floats  # (frames, legs)
    frames: Ints  # each node's frame
    span_of: Ints

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def layer_frames(self) -> int:
        return NODES_IN_LAYER * node_spacing(self.database.frame_time)

    @property
    def layer_seconds(self) -> float:
        return self.layer_frames * self.database.frame_time

    @cached_property
    def last_frames(self) -> Ints:
        """The last frame of each node's span."""
        return (np.cumsum([span.stop - span.start for span in self.spans]) - 1)[self.span_of]

    @cached_property
    def strides(self) -> Floats:
        return np.array([span.stride for span in self.spans], np.float32)[self.span_of]

    @cached_property
    def sources(self) -> Ints:
        """The library clip that each node comes from."""
        return self.database.source_of_frame[[span.start for span in self.spans]][self.span_of]

    @cached_property
    def successors(self) -> Ints:
        """The node one layer later, or -1 where the span ends before that."""
        fits = self.frames + self.layer_frames <= self.last_frames
        return np.where(fits, np.arange(len(self)) + NODES_IN_LAYER, -1)

    @cached_property
    def in_layer(self) -> Ints:
        """(nodes, layer_frames): the frames that play from each node."""
        return np.minimum(self.frames[:, None] + np.arange(self.layer_frames), self.last_frames[:, None])

    @cached_property
    def _stance(self) -> Floats:
        """(legs, 3): where each foot stands on average, seen from the hips and with no height."""
        space, stepping = self.database.space, self.frames[self.strides == 0]
        if not len(stepping):
            return np.zeros((1, 3))
        return space.marker_positions(self.rows[stepping])[:, space.foot_markers[:, 0]].mean(axis=0) * [1, 0, 1]

    @property
    def pivot(self) -> Floats:
        """(3,): the middle of the feet. An animal turns about this, not about its hind legs."""
        return self._stance.mean(axis=0)

    @property
    def foot_radius(self) -> float:
        return float(rot.length(self._stance - self.pivot).max())

    @cached_property
    def travel(self) -> Floats:
        """(nodes, 3): over one layer, the pivot's way to the left and ahead, and its turn."""
        steps = self.rows[:, PATH][self.in_layer]
        headings = np.cumsum(steps[..., HEADING], axis=1)
        moved = turned(steps[..., :HEADING], headings - steps[..., HEADING]).sum(axis=1)
        moved += turned(np.broadcast_to(self.pivot, moved.shape), headings[:, -1]) - self.pivot
        return np.column_stack([moved[:, ::2], headings[:, -1]]).astype(np.float32)

    @cached_property
    def velocities(self) -> Floats:
        """(nodes, 2): to the left and ahead, a second, whatever the phase of the step."""
        return self.averaged(self.travel[:, :2]) / self.layer_seconds

    @cached_property
    def speeds(self) -> Floats:
        return rot.length(self.velocities)

    @cached_property
    def turns(self) -> Floats:
        """Radians in a layer, less the swing of each step."""
        return self.averaged(self.travel[:, 2])

    @cached_property
    def courses(self) -> Floats:
        """The direction of travel, in radians from ahead. A scaled gait has its own at any stride; the rest have 0."""
        courses = np.where(self.stepping & (self.speeds > SLOWEST_GAIT), np.arctan2(*self.velocities.T), 0)
        for at, span in enumerate(self.spans):
            if span.stride < 1:
                way = root_steps(self.database.rows[span.start : span.stop, PATH]).sum(axis=0)
                courses[self.span_of == at] = np.arctan2(way[0], way[2])
        return courses.astype(np.float32)

    @cached_property
    def aloft(self) -> Floats:
        """The height under the lowest foot, on average over the layer."""
        return self.clearance.min(axis=1)[self.in_layer].mean(axis=1) if self.clearance.size else np.zeros(len(self))

    @cached_property
    def lifted(self) -> Ints:
        """A bit for each foot that is off the ground throughout the layer."""
        return ~self.planted[self.in_layer].any(axis=1) @ (1 << np.arange(self.planted.shape[1]))

    @cached_property
    def usual_swing(self) -> float:
        """The frames for which a foot of a gait is off the ground."""
        lifted = (
            ~self.planted
            & np.repeat([span.steps for span in self.spans], [s.stop - s.start for s in self.spans])[:, None]
        )
        return float(np.median([stop - start for own in lifted.T for start, stop in runs(own)] or [0]))

    @cached_property
    def in_steps(self) -> Bools:
        """Whether the node's span takes steps, there or elsewhere."""
        return np.array([span.steps for span in self.spans])[self.span_of]

    @cached_property
    def stepping(self) -> Bools:
        """Whether the feet are taking steps, into which a turn or a longer stride can be put."""
        lifts = self.averaged((~self.planted[self.frames]).any(axis=1).astype(float)) > 0.25
        return lifts & self.in_steps

    @cached_property
    def features(self) -> Floats:
        """(nodes, features): ``pose_features``, then ``velocity_features``, then the contacts."""
        before = np.minimum(self.frames, self.last_frames - 1)
        velocity = self.velocity_features(self.rows[before], self.rows[before + 1], self.database.frame_time)
        contacts = _CONTACT_WEIGHT * self.planted[self.frames]
        return np.hstack([self.pose_features(self.rows[self.frames]), velocity, contacts], dtype=np.float32)

    @property
    def pose_columns(self) -> slice:
        return slice(0, len(self._compared[0]) + 2)

    @property
    def velocity_columns(self) -> slice:
        return slice(self.pose_columns.stop, 2 * self.pose_columns.stop + 3)

    @cached_property
    def _compared(self) -> tuple[Ints, Floats]:
        """The columns of a row by which poses are compared, and their weights: the limbs' markers and the head's."""
        space, body = self.database.space, self.database.space.body
        weights = dict.fromkeys(() if body.legs else space.markers, 1.0)
        weights |= dict.fromkeys([limb.upper for limb in body.arms] + ([body.head] if body.head else []), _TRUNK_WEIGHT)
        weights |= {arm.end: _ARM_WEIGHT for arm in body.arms}
        weights |= {joint: 1.0 for leg in body.legs for joint in (leg.middle, leg.end, leg.toe_or_end)}
        markers = [space.markers.index(joint) for joint in weights]
        # A cartoon's head and hands may be several legs away from its hips, and must not outvote the legs for that.
        reach = np.maximum(rot.length(space.marker_positions(self.rows[self.frames])[:, markers]).mean(axis=0), 1)
        columns = space.marker_positions(np.arange(float(space.width)))[markers].ravel().astype(int)
        return columns, np.repeat(np.array(list(weights.values())) / reach, 3).astype(np.float32)

    def pose_features(self, rows: Floats) -> Floats:
        """The compared markers, then the hips' height above the lowest sole, and last that above the floor."""
        columns, weights = self._compared
        heights = _HEIGHT_WEIGHT * np.stack([self.database.space.drop(rows), rows[..., 1]], axis=-1)
        return np.concatenate([weights * rows[..., columns], heights], axis=-1)

    def velocity_features(self, before: Floats, after: Floats, seconds: float) -> Floats:
        """Between two rows that are ``seconds`` apart."""
        step = before[..., [0, 2, HEADING]] * [_TRAVEL_WEIGHT, _TRAVEL_WEIGHT, _TURN_WEIGHT]
        change = np.concatenate([self.pose_features(after) - self.pose_features(before), step], axis=-1)
        return _VELOCITY_SECONDS / seconds * change

    @property
    def all_feet_down(self) -> Floats:
        """The contact features of a body that stands."""
        return np.full(self.planted.shape[1], _CONTACT_WEIGHT)

    @cached_property
    def postures(self) -> Floats:
        """The pose features, less the swing of each step."""
        return self.averaged(self.features[:, self.pose_columns])

    def distances(self, features: Floats, columns: slice) -> Floats:
        """The squared distance of each node from ``features``, which are those ``columns``, in ``unit``."""
        apart = self.features[:, columns] - features.astype(np.float32)
        return rot.dot(apart, apart) / np.float32(self.unit)

    def posture_distances(self, row: Floats) -> Floats:
        """Likewise for each node's posture, from a pose at any height."""
        apart = self.postures[:, :-1] - self.pose_features(row)[:-1].astype(np.float32)
        return rot.dot(apart, apart) / np.float32(self.unit)

    def hand_distances(self, row: Floats) -> Floats:
        """(nodes,): how far the hands are from a pose's, less their swing; squared, in arm lengths, above the least."""
        if not self.database.space.body.arms:
            return np.zeros(len(self))
        apart = self._usual_hands - self._hands(row)
        distances = rot.dot(apart, apart)
        # Short strides swing the arms less, which must not make them the cheaper.
        return np.maximum(distances - distances[self.stepping & (self.strides == 1)].min(initial=distances.max()), 0)

    @cached_property
    def _usual_hands(self) -> Floats:
        return self._span_means(self._hands(self.rows[self.frames]))

    @cached_property
    def twists(self) -> Floats:
        """How far the shoulders are turned from the hips, less their swing, in radians. A strafe turns them."""
        space = self.database.space
        if len(space.body.arms) != 2:
            return np.zeros(len(self))
        one, other = (
            space.marker_positions(self.rows)[self.frames, space.markers.index(a.upper)] for a in space.body.arms
        )
        left, _, ahead = self._span_means(one - other).T
        return np.arctan2(-ahead * np.sign(left), np.abs(left))

    def _span_means(self, values: Floats) -> Floats:
        starts = np.flatnonzero(np.diff(self.span_of, prepend=-1))
        counts = np.diff(starts, append=len(values))
        return np.repeat(np.add.reduceat(values, starts) / counts[:, None], counts, axis=0)

    def _hands(self, rows: Floats) -> Floats:
        """(..., 3 × arms): each hand from its shoulder, in arm lengths."""
        space = self.database.space
        arms = [[space.markers.index(joint) for joint in (arm.upper, arm.middle, arm.end)] for arm in space.body.arms]
        bones = np.diff(space.marker_positions(rows)[..., np.array(arms, int).reshape(-1, 3), :], axis=-2)
        return (bones.sum(axis=-2) / (rot.length(bones).sum(axis=-1, keepdims=True) + 1e-9)).reshape(
            *rows.shape[:-1], -1
        )

    @cached_property
    def _energies(self) -> Floats:
        velocities = self.features[:, self.velocity_columns]
        return self.averaged(rot.dot(velocities, velocities))

    @cached_property
    def walking(self) -> Bools:
        """The nodes that set the scale of all costs: the slower gaits that go ahead, at full stride."""
        gaits = self.stepping & (self.strides == 1) & (self.speeds > SLOWEST_GAIT)
        ahead = gaits & (np.abs(self.courses) < np.pi / 4)
        gaits = ahead if ahead.any() else gaits
        return gaits & (self.speeds <= np.median(self.speeds[gaits])) if gaits.any() else gaits

    @cached_property
    def paces(self) -> Floats:
        """The speed of each node that takes steps, over a walk's."""
        return self.stepping * self.speeds / self.walking_speed

    @cached_property
    def walking_height(self) -> float:
        """Of the hips above the lowest sole."""
        return (
            float(np.median(self.database.space.drop(self.rows[self.frames[self.walking]])))
            if self.walking.any()
            else 0.0
        )

    @cached_property
    def walking_speed(self) -> float:
        return float(np.median(self.speeds[self.walking])) if self.walking.any() else 1.0

    @cached_property
    def effort(self) -> Floats:
        """How much the body moves, in squared speed. A walk has 1."""
        return self._energies / self._of_walking(self._energies)

    @cached_property
    def resting(self) -> Bools:
        roles = np.array([choice.role for choice in self.database.choices])[self.sources]
        return (roles == "idle") | (roles == "auto") & (self.effort < _RESTING_EFFORT) & ~self.stepping

    @cached_property
    def unit(self) -> float:
        """How far a walk's features are from their mean, squared. Distances are measured in this."""
        deviations = self.features - self.averaged(self.features)
        return self._of_walking(rot.dot(deviations, deviations))

    def _of_walking(self, values: Floats) -> float:
        return max(float(np.median(values[self.walking])), _PLAIN_WALK / 3) if self.walking.any() else _PLAIN_WALK

    def averaged(self, values: Floats) -> Floats:
        """Values for each node, smoothed along each span."""
        spans = np.split(values, np.flatnonzero(np.diff(self.span_of)) + 1)
        averages = []
        for own in spans:
            apart = (np.arange(len(own)) - np.arange(len(own))[:, None]) * _NODE_SECONDS / _CYCLE_SECONDS
            weights = np.exp(-0.5 * apart**2, dtype=np.float32)
            averages.append(weights / weights.sum(axis=1, keepdims=True) @ own)
        return np.concatenate(averages)


@dataclass(frozen=True, eq=False)
class MotionGraph:
    nodes: Nodes
    jumps: Ints  # (nodes, edges): like nodes, each of which has a successor
    jump_costs: Floats  # (nodes, edges)


def jump_price(distances: Floats) -> Floats:
    """In seconds of walking, for squared ``distances`` in the graph's unit.

    A long one is dearer than in proportion, so that a crossfade does not stand in for getting up or sitting down.
    """
    return _DISTANCE_PRICE * distances * (1 + distances / _LONG_JUMP)


def node_spacing(frame_time: float) -> int:
    return max(1, round(_NODE_SECONDS / frame_time))


def lay_out_nodes(database: MotionDatabase, spans: list[Span]) -> Nodes:
    space, spacing = database.space, node_spacing(database.frame_time)
    rows, planted, clearance, frames = [], [], [], []
    found: dict[tuple[int, int], Footfalls] = {}
    start = 0
    for span in spans:
        own = database.rows[span.start : span.stop].copy()
        if (span.start, span.stop) not in found:
            found[span.start, span.stop] = find_footfalls(database, span.start, span.stop)
        footfalls, steps = found[span.start, span.stop], root_steps(own)
        steps[:, 1] = own[:, 1] - footfalls.floor
        own[:, PATH], lifts = steps, footfalls.clearance
        if span.stride < 1:
            own, lifts = with_stride(space, own, footfalls, span.stride)
        rows.append(own)
        planted.append(footfalls.planted)
        clearance.append(lifts)
        frames.append(start + np.arange((len(own) - 1) % spacing, len(own), spacing))  # a clip's last pose is a node
        start += len(own)
    span_of = np.repeat(np.arange(len(spans)), [len(own) for own in frames])
    arrays = np.concatenate(rows), np.concatenate(planted), np.concatenate(clearance), np.concatenate(frames)
    return Nodes(database, tuple(spans), *arrays, span_of)
