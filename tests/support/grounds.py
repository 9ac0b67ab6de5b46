"""Meshes to roll and walk on, with Y up."""

import numpy as np


def green(x, z):
    """The putting paper's, whose y is our -z."""
    return 0.3 * np.arctan(z) + 0.05 * (x - z)


def height_field(height, xs=None, zs=None):
    """Vertices and triangles."""
    xs, zs = (np.linspace(-4, 4, 65) if axis is None else np.asarray(axis, float) for axis in (xs, zs))
    x, z = np.meshgrid(xs, zs, indexing="ij")
    corner = np.arange(x.size).reshape(x.shape)
    a, b, c, d = corner[:-1, :-1], corner[:-1, 1:], corner[1:, 1:], corner[1:, :-1]
    return np.stack([x, height(x, z), z], -1).reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def stair_height(x, z):
    return 0.15 * np.clip(np.ceil((z - 0.6) / 0.45), 0, 8)


def stairs():
    edges = 0.6 + 0.45 * np.arange(8)
    return height_field(stair_height, [-1, 1], np.sort([-1, *(edges - 1e-6), *(edges + 1e-6), 7]))


def write_obj(path, vertices, triangles):
    lines = [f"v {x} {y} {z}" for x, y, z in vertices] + [f"f {a} {b} {c}" for a, b, c in triangles + 1]
    path.write_text("\n".join(lines))
    return path
