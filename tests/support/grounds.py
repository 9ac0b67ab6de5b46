"""Meshes to roll and walk on, with Y up."""

import numpy as np

from motionmind.assets import scenery


def green(x, z):
    """The putting paper's, whose y is our -z."""
    return 0.3 * np.arctan(z) + 0.05 * (x - z)


def height_field(height, xs=None, zs=None):
    """Vertices and triangles."""
    xs, zs = (np.linspace(-4, 4, 65) if axis is None else np.asarray(axis, float) for axis in (xs, zs))
    return scenery.height_field(height, xs, zs)


def stair_height(x, z):
    return 0.15 * np.clip(np.ceil((z - 0.6) / 0.45), 0, 8)


def stairs():
    edges = 0.6 + 0.45 * np.arange(8)
    return height_field(stair_height, [-1, 1], np.sort([-1, *(edges - 1e-6), *(edges + 1e-6), 7]))


def write_obj(path, vertices, triangles):
    path.write_text(scenery.obj_text(vertices, triangles))
    return path
