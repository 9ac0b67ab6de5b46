"""Between a node's transform and the values that FBX animates.

FBX composes a node as  T · Roff · Rp · Rpre · R · Rpost⁻¹ · Rp⁻¹ · Soff · Sp · S · Sp⁻¹,  of which a take keys the
translation T, the Euler angles R and the scale S. The offsets, the pivots and the other two rotations are fixed.
"""

from collections.abc import Mapping

import numpy as np

from ...arrays import Bools, Floats
from ...motion import rotations as rot
from ...motion.euler import from_euler, to_continuous_euler
from ...motion.filters import runs
from ..takes import NodePoses
from .binary import Record

TRANSLATION, ROTATION, SCALING = CHANNELS = b"Lcl Translation", b"Lcl Rotation", b"Lcl Scaling"
_ORDERS = ("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX", "XYZ")  # by RotationOrder; the first axis turns first


class Transform:
    """A node's fixed offsets, pivots and rotation order, from its P records by name. Angles are in degrees."""

    def __init__(self, properties: Mapping[bytes, Record]) -> None:
        self._properties = properties
        active = b"RotationActive" in properties and properties[b"RotationActive"][4]
        order = properties[b"RotationOrder"][4] if active and b"RotationOrder" in properties else 0
        self._order = _ORDERS[order][::-1]
        self._axes = ["XYZ".index(axis) for axis in self._order]
        self._pre, self._post = (
            from_euler(np.radians(self.vector(name)[::-1] * bool(active)), "ZYX")
            for name in (b"PreRotation", b"PostRotation")
        )

    def vector(self, name: bytes) -> Floats:
        found = self._properties.get(name)
        return np.full(3, float(name == SCALING)) if found is None else np.array([found[4], found[5], found[6]], float)

    def poses(self, translations: Floats, angles: Floats, scales: Floats) -> NodePoses:
        """The node's transform in its parent's frame, from keyed values, each (frames, 3)."""
        turns = rot.multiply(self._pre, from_euler(np.radians(angles[:, self._axes]), self._order))
        turns = rot.multiply(turns, rot.inverse(self._post))
        return NodePoses(translations + self._shift(turns, scales), rot.multiply(turns, _flips(scales)), scales)

    def translations(self, poses: NodePoses, scales: Floats) -> Floats:
        """The values to key, (frames, 3), for poses of a node whose keyed scales are ``scales``."""
        return poses.translations - self._shift(rot.multiply(poses.rotations, _flips(scales)), scales)

    def angles(self, poses: NodePoses, scales: Floats, old: Floats, changed: Bools) -> tuple[Floats, Bools]:
        """The angles to key, each changed stretch running on from the ``old`` ones before it.

        Also the frames that must step to the next, because there the old keys spell the rotation another way.
        """
        turns = rot.multiply(rot.relative(self._pre, rot.multiply(poses.rotations, _flips(scales))), self._post)
        before = np.radians(old[:, self._axes])
        new, held = before.copy(), np.zeros_like(changed)
        for start, stop in runs(changed):
            start = max(start - 1, 0)
            new[start : stop + 1] = to_continuous_euler(turns[start : stop + 1], self._order, before[start])
            if stop < len(changed):
                as_before = to_continuous_euler(turns[stop : stop + 1], self._order, before[stop])[0]
                held[stop - 1], new[stop] = not np.allclose(as_before, new[stop], atol=1e-3), as_before
        return np.degrees(new[:, np.argsort(self._axes)]), held

    @property
    def has_pivots(self) -> bool:
        """Whether turning the node moves its origin."""
        return any(self.vector(name).any() for name in (b"RotationPivot", b"ScalingOffset", b"ScalingPivot"))

    def _shift(self, turns: Floats, scales: Floats) -> Floats:
        pivot, scaling_pivot = self.vector(b"RotationPivot"), self.vector(b"ScalingPivot")
        arm = self.vector(b"ScalingOffset") + scaling_pivot * (1 - scales) - pivot
        return self.vector(b"RotationOffset") + pivot + rot.rotate(turns, arm)


def _flips(scales: Floats) -> Floats:
    """The half turns that Blender makes of negative scales: it has all three of one sign."""
    signs = np.where(scales < 0, -1.0, 1.0)
    return rot.from_matrix(np.eye(3) * (signs * signs.prod(axis=1, keepdims=True))[:, None])
