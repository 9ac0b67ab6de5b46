"""Shapes turned on a lathe, as the wooden parts of the mannequin and of a puppet are."""

import numpy as np

from ...core.arrays import Floats

Colour = tuple[float, float, float]
WOOD: Colour = (0.78, 0.52, 0.27)
_AROUND, _ALONG = 20, 15
SHELL_VERTICES = _AROUND * _ALONG


def turned_shell(
    axis: int, start: Floats, end: Floats, radii: tuple[float, ...], depth: float, roundness: float
) -> Floats:
    """Rings from ``start`` to ``end``, closed at both. A ``roundness`` of 1 is an ellipsoid, and less is blunter."""
    sweep = np.linspace(0, np.pi, _ALONG)
    along = (1 - np.cos(sweep)) / 2
    profile = np.polyval(np.polyfit(np.linspace(0, 1, len(radii)), radii, len(radii) - 1), along)
    profile *= np.sin(sweep) ** roundness
    wide, deep = np.delete(np.eye(3), axis, axis=0)
    angles = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)[:, None]
    facing = np.sign(np.cross(wide, deep) @ (end - start))  # so that the faces look outward
    ring = np.cos(angles) * wide + facing * np.sin(angles) * deep * depth
    return ((start + along[:, None] * (end - start))[:, None] + profile[:, None, None] * ring).reshape(-1, 3)


def shell_quads() -> np.ndarray:
    grid = np.arange(_ALONG * _AROUND).reshape(_ALONG, _AROUND)
    beside = np.roll(grid, -1, axis=1)
    return np.stack([grid[:-1], beside[:-1], beside[1:], grid[1:]], axis=-1).reshape(-1, 4)
