"""Unit quaternions, (w, x, y, z), over arrays of any leading shape.

SciPy's ``Rotation`` takes flat lists only and costs more to import than a whole tween, so the tests use it as
the reference instead.
"""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
UP = np.array([0.0, 1.0, 0.0])
_TINY = 1e-12


def identity(*shape: int) -> Floats:
    return np.tile(IDENTITY, (*shape, 1))


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def unit(vectors: Floats) -> Floats:
    """Vectors or quaternions scaled to length one. Zero stays zero."""
    return vectors / np.maximum(length(vectors), _TINY)[..., None]


def distances_along(points: Floats) -> Floats:
    """(n,): the length of the line through ``points`` (n, dimensions), from the first to each."""
    return np.append(0, np.cumsum(length(np.diff(points, axis=0))))


def shortened(vectors: Floats, longest: Floats | float) -> Floats:
    """Vectors (..., n), each scaled down to at most this length."""
    return vectors * np.minimum(1, longest / np.maximum(length(vectors), _TINY))[..., None]


def cross(a: Floats, b: Floats) -> Floats:
    """As ``np.cross``, at a fifth of its overhead on small arrays."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return _join(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def _join(*components: np.ndarray) -> Floats:
    joined = np.empty((*components[0].shape, len(components)), components[0].dtype)
    for index, component in enumerate(components):
        joined[..., index] = component
    return joined


def multiply(a: Floats, b: Floats) -> Floats:
    """The rotation ``b`` followed by ``a``."""
    # As pairs of complex numbers, w + xi and y + zi, the product takes a third of the array operations.
    (a0, a1), (b0, b1) = _complex_pair(a), _complex_pair(b)
    product = _join(a0 * b0 - a1 * b1.conj(), a0 * b1 + a1 * b0.conj())
    return product.view(product.real.dtype)


def chained(q: Floats, levels: Iterable[tuple[Ints, Ints]]) -> Floats:
    """Rotations (..., joints, 4), each followed by all above it. ``levels`` pair joints with parents, from the top."""
    first, second = (np.ascontiguousarray(part.T) for part in _complex_pair(q))
    for joints, parents in levels:
        a0, a1, b0, b1 = first[parents], second[parents], first[joints], second[joints]
        first[joints], second[joints] = a0 * b0 - a1 * b1.conj(), a0 * b1 + a1 * b0.conj()
    product = _join(first.T, second.T)
    return product.view(product.real.dtype)


def _complex_pair(q: Floats) -> tuple[np.ndarray, np.ndarray]:
    single = q.dtype == np.float32
    if q.strides[-1] != q.itemsize or not (single or q.dtype == np.float64):
        q = np.ascontiguousarray(q, np.float32 if single else np.float64)
    pair = q.view(np.complex64 if single else np.complex128)
    # Copies, since NumPy rounds a product of strided views in two ways, by where in memory they happen to lie.
    return pair[..., 0].copy(), pair[..., 1].copy()


def inverse(q: Floats) -> Floats:
    return q * np.array([1, -1, -1, -1], q.dtype)


def relative(a: Floats, b: Floats) -> Floats:
    """``b`` as seen from the frame ``a``."""
    return multiply(inverse(a), b)


def rotate(q: Floats, vectors: Floats) -> Floats:
    twice = 2 * cross(q[..., 1:], vectors)
    return vectors + q[..., :1] * twice + cross(q[..., 1:], twice)


def from_rotvec(rotvecs: Floats) -> Floats:
    half = 0.5 * length(rotvecs)[..., None]
    return np.concatenate([np.cos(half), 0.5 * np.sinc(half / np.pi) * rotvecs], axis=-1)


def to_rotvec(q: Floats, shortest: bool = True) -> Floats:
    """Axis times angle. With ``shortest`` off the quaternion's sign counts, and the angle runs up to a full turn."""
    if shortest:
        q = np.where(q[..., :1] < 0, -q, q)
    sine = np.maximum(length(q[..., 1:]), _TINY)
    return q[..., 1:] * (2 * np.arctan2(sine, q[..., 0]) / sine)[..., None]


def angle_between(a: Floats, b: Floats) -> Floats:
    return length(to_rotvec(relative(a, b)))


def about_up(angles: Floats) -> Floats:
    return from_rotvec(np.asarray(angles)[..., None] * UP)


def yaw(q: Floats) -> Floats:
    """The angle of the turn about the vertical that is nearest to ``q``, in [-pi, pi]."""
    sign = np.where(q[..., 0] < 0, -1, 1)
    return 2 * np.arctan2(sign * q[..., 2], sign * q[..., 0])


def slerp(a: Floats, b: Floats, share: Floats | float) -> Floats:
    return multiply(a, from_rotvec(to_rotvec(relative(a, b)) * np.asarray(share)[..., None]))


def aligned(q: Floats, reference: Floats) -> Floats:
    """The same rotations, with the sign that lies nearer to ``reference``."""
    return np.where(dot(q, reference)[..., None] < 0, -q, q)


def unrolled(q: Floats) -> Floats:
    """The same rotations, with no change of sign along the first axis."""
    flips = np.cumsum(dot(q[1:], q[:-1]) < 0, axis=0) % 2 == 1
    return np.concatenate([q[:1], np.where(flips[..., None], -q[1:], q[1:])])


def mean(q: Floats) -> Floats:
    """The chordal mean along the first axis, which does not depend on signs."""
    principal = np.linalg.eigh(np.einsum("n...i,n...j->...ij", q, q))[1][..., -1]
    return aligned(principal, IDENTITY)


def swing(start: Floats, end: Floats) -> Floats:
    """The smallest rotation that turns the direction ``start`` to ``end``; none if either is zero."""
    start, end = np.broadcast_arrays(unit(start), unit(end))
    q = np.concatenate([1 + dot(start, end)[..., None], cross(start, end)], axis=-1)
    opposite = q[..., 0] < 1e-10
    if np.any(opposite):
        least = np.eye(3)[np.argmin(np.abs(start[opposite]), axis=-1)]
        q[opposite, 1:] = cross(start[opposite], least)
    return unit(q)


def to_matrix(q: Floats) -> Floats:
    w, x, y, z = q[..., 0], q[..., 1], q[..., 2], q[..., 3]
    entries = _join(
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )
    return entries.reshape(*q.shape[:-1], 3, 3)


def from_matrix(matrices: Floats) -> Floats:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrices, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its own components; the largest is the well-conditioned one.
    rows = _join(
        *(1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        *(zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        *(xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        *(yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    ).reshape(*matrices.shape[:-2], 4, 4)
    largest = np.argmax(np.diagonal(rows, axis1=-2, axis2=-1), axis=-1)
    return aligned(unit(np.take_along_axis(rows, largest[..., None, None], axis=-2)[..., 0, :]), IDENTITY)
