"""Grounds to walk and roll on, as vertices and triangles, in metres with Y up."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Ints

Mesh = tuple[Floats, Ints]


def height_field(height: Callable[[Floats, Floats], Floats], xs: Floats, zs: Floats) -> Mesh:
    x, z = np.meshgrid(np.asarray(xs, float), np.asarray(zs, float), indexing="ij")
    corner = np.arange(x.size).reshape(x.shape)
    a, b, c, d = corner[:-1, :-1], corner[:-1, 1:], corner[1:, 1:], corner[1:, :-1]
    return np.stack([x, height(x, z), z], -1).reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def staircase() -> Mesh:
    """Five steps up, across the path of a sample walk."""
    edges = 1.0 + 0.64 * np.arange(5)
    zs = np.sort([-0.6, *(edges - 1e-4), *(edges + 1e-4), 6.2])
    return height_field(lambda x, z: 0.16 * np.searchsorted(edges, z), np.array([-0.8, 0.8]), zs)


def putting_green() -> Mesh:
    """It rises along Z and leans to one side, so that a putt has to bend."""
    return height_field(
        lambda x, z: 0.35 + 0.12 * np.arctan(z - 2.8) + 0.06 * x, np.linspace(-1.2, 1.2, 21), np.linspace(-0.6, 6.2, 57)
    )


def obj_text(vertices: Floats, triangles: Ints) -> str:
    lines = [f"v {x} {y} {z}" for x, y, z in vertices] + [f"f {a} {b} {c}" for a, b, c in triangles + 1]
    return "\n".join(lines) + "\n"
