"""A pose as one row of numbers, in which blending is a weighted sum.

A row holds the path (the hips' position and the heading), then each joint's quaternion with the heading taken out of
the hips', the markers (key joints' positions about the hips, in the body's own heading), the translations of joints
that slide, curves such as scale, and how planted each joint of the soles is. Lengths are in leg lengths.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..gait.contacts import Feet, sole_joints, stillness
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.clip import Clip
from ..motion.curves import is_stepped, mirrored_curves
from ..motion.skeleton import Skeleton

POSITION, HEADING, PATH = slice(0, 3), 3, slice(0, 4)

# What a difference counts for when poses are compared, against one leg length at a marker.
_TRAVEL_WEIGHT, _TURN_WEIGHT, _ROTATION_WEIGHT = 2.0, 1.0, 0.4
_SLIDES, _STILL_CURVE = 5e-3, 1e-4  # a joint or a curve that changes by less than this within each clip is fixed
_LEAST_LEVERAGE = 0.05  # so that a finger still tells two poses apart
_MARKER_SPACING = 0.3  # leg lengths along a spine or a tail
_UPSIDE_DOWN = (0.1, 0.4)  # the squared cosine of half the hips' tilt: the heading fades in between 143° and 102°
_HEADING_LEAD = 1.3  # how much faster than the hips the heading may turn


@dataclass(frozen=True, eq=False)
class PoseSpace:
    skeleton: Skeleton  # rooted at the hips, one leg long
    body: Body
    upright: Floats  # a rotation of the hips at which the body stands, with a heading of zero
    markers: tuple[int, ...]
    sliders: tuple[int, ...]
    curves: tuple[str, ...] = ()  # the names of the clips' curves that a row holds

    @cached_property
    def soles(self) -> list[int]:
        return [joint for joints in sole_joints(self.body) for joint in joints]

    @cached_property
    def foot_markers(self) -> Ints:
        """(legs, 2): where each ankle and toe is among the markers. Without a toe, the ankle stands for both."""
        feet = [[self.markers.index(joint) for joint in (leg.end, leg.toe_or_end)] for leg in self.body.legs]
        return np.array(feet, int).reshape(-1, 2)

    @cached_property
    def _columns(self) -> list[slice]:
        widths = [4, 4 * len(self.skeleton), 3 * len(self.markers), 3 * len(self.sliders), len(self.curves)]
        widths += [len(self.soles), len(self.soles), 1]
        return [slice(end - width, end) for width, end in zip(widths, np.cumsum(widths).tolist(), strict=True)]

    @property
    def width(self) -> int:
        return self._columns[-1].stop

    def rotations(self, rows: Floats) -> Floats:
        """A view of (..., joints, 4). The next six are views as well."""
        return rows[..., self._columns[1]].reshape(*rows.shape[:-1], len(self.skeleton), 4)

    def marker_positions(self, rows: Floats) -> Floats:
        return rows[..., self._columns[2]].reshape(*rows.shape[:-1], len(self.markers), 3)

    def slides(self, rows: Floats) -> Floats:
        return rows[..., self._columns[3]].reshape(*rows.shape[:-1], len(self.sliders), 3)

    def curve_values(self, rows: Floats) -> Floats:
        return rows[..., self._columns[4]]

    def planted(self, rows: Floats) -> Floats:
        """From 0 to 1 for each of ``soles``."""
        return rows[..., self._columns[5]]

    def slips(self, rows: Floats) -> Floats:
        """The speed of each of ``soles`` times how planted it is. Real feet roll and give, and captures are noisy."""
        return rows[..., self._columns[6]]

    def support(self, rows: Floats) -> Floats:
        """(..., 1): how planted the most planted sole is. A blend unsure of the foot may still be sure of this."""
        return rows[..., self._columns[7]]

    def drop(self, rows: Floats) -> Floats:
        """How far the lowest sole is below the hips."""
        heights = self.marker_positions(rows)[..., [self.markers.index(sole) for sole in self.soles], 1]
        return -heights.min(axis=-1) if self.soles else np.zeros(rows.shape[:-1])

    def feet(self, rows: Floats, frame_time: float) -> Feet:
        """The paths of the feet and the hips in the world."""
        soles = turned(self.marker_positions(rows)[:, self.foot_markers], rows[:, HEADING, None, None])
        return Feet(soles + rows[:, None, None, POSITION], rows[:, POSITION], frame_time)

    def contacts(self, rows: Floats) -> Floats:
        """``planted``, ``slips`` and ``support`` together. A key does not give these; only the library does."""
        return rows[..., self._columns[5].start :]

    @cached_property
    def joint_of_column(self) -> Ints:
        """(width,): the joint that each column describes. The path and the curves belong to the hips."""
        owners = [np.zeros(4), np.arange(len(self.skeleton)).repeat(4), np.repeat(self.markers + self.sliders, 3)]
        return np.concatenate(
            [*owners, np.zeros(len(self.curves)), self.soles, self.soles, self.soles[:1] or [0]]
        ).astype(int)

    @cached_property
    def part_of_joint(self) -> Ints:
        """Each limb is a part that finds its own examples. Part 0 is the trunk."""
        parts = np.zeros(len(self.skeleton), int)
        for part, limb in enumerate(self.body.legs + self.body.arms, 1):
            parts[list(limb.joints)] = part
        parts[0] = 0
        return np.unique(parts, return_inverse=True)[1]

    @cached_property
    def part_of_column(self) -> Ints:
        return self.part_of_joint[self.joint_of_column]

    @cached_property
    def part_columns(self) -> list[Ints]:
        return [np.flatnonzero(self.part_of_column == part) for part in range(self.part_of_column.max() + 1)]

    @cached_property
    def leverage(self) -> Floats:
        """How much of the body a joint moves, from 0.05 for a finger to 1 for a hip."""
        reach = rot.length(self.skeleton.tips)
        for joint in range(len(self.skeleton) - 1, 0, -1):
            parent = self.skeleton.parents[joint]
            reach[parent] = max(reach[parent], reach[joint] + rot.length(self.skeleton.offsets[joint]))
        return np.clip(reach / (reach.max() or 1), _LEAST_LEVERAGE, 1)

    @cached_property
    def weights(self) -> Floats:
        """What each column counts for when poses are compared."""
        weights = np.ones(self.width, np.float32)
        weights[POSITION], weights[HEADING] = _TRAVEL_WEIGHT, _TURN_WEIGHT
        self.rotations(weights)[:] = _ROTATION_WEIGHT * np.sqrt(self.leverage)[:, None]
        self.contacts(weights)[:], self.curve_values(weights)[:] = 0, 0
        return weights

    def encode(self, clip: Clip, positions: Floats | None = None) -> Floats:
        """Rows for a clip that is rooted at its hips and one leg long; ``positions`` are its joints', if at hand."""
        rows = np.zeros((len(clip), self.width))
        positions = clip.world()[0] if positions is None else positions
        rows[:, POSITION], rows[:, HEADING] = positions[:, 0], self._headings(clip.rotations[:, 0], clip.frame_time)
        # The pelvis swings at every step and the shoulders swing against it. Together they give a steady heading.
        rows[:, HEADING] -= turned(_across(self.body, positions), -rows[:, HEADING])[:, 2]
        unturn = rot.about_up(-rows[:, HEADING])
        rotations = self.rotations(rows)
        rotations[:] = clip.rotations
        rotations[:, 0] = rot.multiply(unturn, rotations[:, 0])
        rotations[:] = rot.unrolled(rotations)
        self.marker_positions(rows)[:] = turned(positions[:, self.markers] - positions[:, :1], -rows[:, [HEADING]])
        self.slides(rows)[:] = clip.translations[:, self.sliders]
        for values, name in zip(self.curve_values(rows).T, self.curves, strict=True):
            values[:] = clip.curves.get(name, 0)
        if len(clip) > 1:
            speeds = rot.length(np.gradient(positions[:, [0, *self.soles]], clip.frame_time, axis=0))
            self.planted(rows)[:] = stillness(speeds[:, 1:], speeds[:, :1])
            self.slips(rows)[:] = self.planted(rows) * speeds[:, 1:]
            self.support(rows)[:, 0] = self.planted(rows).max(axis=1, initial=0)
        return rows

    def decode(self, rows: Floats, translations: Floats) -> tuple[Floats, Floats]:
        """Local translations and rotations. ``translations`` gives those of the joints that do not slide."""
        rotations = rot.unit(self.rotations(rows))
        rotations[:, 0] = rot.multiply(rot.about_up(rows[:, HEADING]), rotations[:, 0])
        translations = translations.copy()
        translations[:, 0], translations[:, self.sliders] = rows[:, POSITION], self.slides(rows)
        return translations, rotations

    def _headings(self, hips: Floats, frame_time: float) -> Floats:
        """(frames,): the heading of the ``hips`` (frames, 4) in radians, unwrapped so that a pirouette counts.

        Upside down there is no heading, and near there it whirls at the slightest tilt. So it is held, and it never
        turns much faster than the hips do.
        """
        tilted = rot.multiply(hips, rot.inverse(self.upright))
        headings = rot.yaw(tilted)
        certainty = np.interp(tilted[1:, 0] ** 2 + tilted[1:, 2] ** 2, _UPSIDE_DOWN, [0, 1])
        most = certainty * (_HEADING_LEAD * rot.angle_between(hips[:-1], hips[1:]) + frame_time)
        if (np.abs(wrapped(np.diff(headings))) > most).any():
            for frame, limit in enumerate(most.tolist(), 1):
                turn = wrapped(headings[frame] - headings[frame - 1])
                headings[frame] = headings[frame - 1] + min(max(turn, -limit), limit)
        return np.unwrap(headings)


def pose_space_of(clips: list[Clip], some: Clip, body: Body) -> PoseSpace:
    """Choose the markers, sliding joints and curves that a row holds. ``some`` is a spread of the clips' poses."""
    skeleton = clips[0].skeleton
    travel = np.max([np.ptp(clip.translations, axis=0).max(axis=-1) for clip in clips], axis=0)
    sliders = tuple(joint for joint in range(1, len(skeleton)) if travel[joint] > _SLIDES)
    shared = (name for name in clips[0].curves if not is_stepped(name) and all(name in clip.curves for clip in clips))
    # With their twins, which move in the mirrored clips.
    images = [each for clip in clips for each in (clip.curves, mirrored_curves(clip.curves))]
    curves = tuple(name for name in shared if any(np.ptp(each[name]) > _STILL_CURVE for each in images))
    return PoseSpace(skeleton, body, _upright(some, body), _markers(skeleton, body), sliders, curves)


def _upright(poses: Clip, body: Body) -> Floats:
    """(4,): the hips' rotation when the body stands with its left along +X.

    It is found from the motion, since a rest pose may be folded or lie along any axis.
    """
    to_hips = rot.inverse(poses.rotations[:, 0])
    up = rot.unit(rot.rotate(to_hips, rot.UP).mean(axis=0))
    standing = rot.swing(np.round(up) if np.abs(up).max() > 0.9 else up, rot.UP)
    left = rot.rotate(standing, rot.rotate(to_hips, _across(body, poses.world()[0])).mean(axis=0))
    return rot.multiply(rot.about_up(np.arctan2(left[2], left[0])), standing)


def _across(body: Body, positions: Floats) -> Floats:
    """The mean direction from right to left at the hips and the shoulders; zero for a body without sides."""
    lefts = [limb.upper for limb in body.legs + body.arms if limb.side == "left"]
    rights = [body.twins[joint] for joint in lefts]
    return rot.unit(positions[:, lefts] - positions[:, rights]).sum(axis=1) / max(len(lefts), 1)


def _markers(skeleton: Skeleton, body: Body) -> tuple[int, ...]:
    """The limbs' joints and the head, and elsewhere a joint every third of a leg, so fingers do not outvote a tail."""
    named = {joint for limb in body.legs + body.arms for joint in (limb.upper, limb.middle, limb.end)}
    named |= {leg.toe for leg in body.legs if leg.toe is not None} | {body.head or 0}
    markers, since_marker = [], np.zeros(len(skeleton))
    for joint in range(1, len(skeleton)):
        since_marker[joint] = since_marker[skeleton.parents[joint]] + rot.length(skeleton.offsets[joint])
        if joint in named or since_marker[joint] > _MARKER_SPACING:
            markers.append(joint)
            since_marker[joint] = 0
    return tuple(markers)


def wrapped(angles: Floats) -> Floats:
    """The same angles, from -π to π."""
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def turned(vectors: Floats, angles: Floats) -> Floats:
    """Vectors turned about the vertical."""
    cosine, sine = np.cos(angles), np.sin(angles)
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.stack([cosine * x + sine * z, y, cosine * z - sine * x], axis=-1)


def path_from(origin: Floats, path: Floats) -> Floats:
    """A path as seen by someone who stands and faces as ``origin`` does."""
    moved = path[..., PATH] - origin[..., PATH]
    moved[..., POSITION] = turned(moved[..., POSITION], -origin[..., HEADING])
    return moved


def path_after(origin: Floats, path: Floats) -> Floats:
    """The inverse of ``path_from``."""
    moved = path[..., PATH].copy()
    moved[..., POSITION] = turned(moved[..., POSITION], origin[..., HEADING])
    return moved + origin[..., PATH]


def root_steps(rows: Floats) -> Floats:
    """(frames, 4): each frame's path to the next, seen from the body. The last frame repeats the step before it."""
    steps = path_from(rows[:-1], rows[1:])
    return np.vstack([steps, steps[-1:]])


def travel_steps(rows: Floats, period: int) -> Floats:
    """(frames, 2): each frame's step to the left and ahead. In a cycle, that is of its course, however it twists."""
    if period:
        rows, frames = rows[:, PATH].copy(), np.arange(len(rows))
        trend = (rows[period, HEADING] - rows[0, HEADING]) / period * frames
        rows[:, HEADING] = trend + np.mean((rows[:, HEADING] - trend)[:period])
    return root_steps(rows)[:, :3:2]
