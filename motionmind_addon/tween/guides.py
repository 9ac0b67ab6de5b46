"""Reads the pins, paths and ground of a tween from their objects, into the world with Y up."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...core.arrays import Floats, Ints
from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ..rig import transforms as tf
from ..rig.clip_space import TO_Y_UP
from ..scene.grounds import visible_mesh, world_matrix
from ..scene.pickers import picked
from .gaps import TweenGap
from .state import MotionMindTweenRecord

_LEAST_POINTS = 100  # of a path, about, so that a gap can begin on a straight stretch
_PLACES = 4  # decimals that count in a digest: Blender's floats round differently from one evaluation to the next


@dataclass(frozen=True)
class PinPlaces:
    joint: str
    first: int  # the scene frame of the first matrix
    matrices: Floats  # (frames, 4, 4): the empty in Blender's world
    use_rotation: bool

    def at(self, frames: Floats) -> tuple[Ints, Floats]:
        """The indices of those ``frames`` on which it holds, and its matrix on each."""
        steps = np.floor(frames + 0.5).astype(int) - self.first
        held = np.flatnonzero((steps >= 0) & (steps < len(self.matrices)))
        return held, self.matrices[steps[held]]


class Guides:
    """A tween's pins, paths and ground. Each object is read once, on first use; a deleted one guides nothing."""

    def __init__(self, scene: Scene, record: MotionMindTweenRecord) -> None:
        self._scene, self._record = scene, record
        self._paths: dict[str, Floats] = {}
        self.ground_object = picked(scene, record.ground)
        self._slides: dict[int, int] = {}  # in frames, by a pin's index

    def slide_pins(self, gaps: Mapping[tuple[float, float], int]) -> None:
        """Take each pin that lay in one of these gaps to be as many frames later. Call this before using ``pins``."""
        for at, pin in enumerate(self._record.pins):
            if shift := next((own for (first, last), own in gaps.items() if first <= pin.first <= last), 0):
                self._slides[at] = shift

    def store(self) -> None:
        """Write the slid pins' frames."""
        for at, shift in self._slides.items():
            pin = self._record.pins[at]
            pin.first, pin.last = pin.first + shift, pin.last + shift
        self._slides = {}

    @cached_property
    def pins(self) -> list[PinPlaces]:
        found, scene = [], self._scene
        for at, pin in enumerate(self._record.pins):
            ends = sorted(end + self._slides.get(at, 0) for end in (pin.first, pin.last))
            # A range that was typed far too long is only evaluated where there may be keys.
            start, end = self._record.id_data.curve_frame_range
            first = max(ends[0], math.floor(min(start, scene.frame_start)))
            last = min(ends[1], math.ceil(max(end, scene.frame_end)))
            if first <= last and picked(scene, pin.target):
                found.append(PinPlaces(pin.name, first, _matrices(scene, pin.target, first, last), pin.use_rotation))
        return found

    @cached_property
    def ground(self) -> tuple[Floats, Ints] | None:
        """The ground's world vertices (n, 3), with Y up, and its triangles; None if there is none."""
        if self.ground_object is None:
            return None
        vertices, triangles = visible_mesh(self.ground_object)
        return vertices @ TO_Y_UP.T, triangles

    def path(self, gap: TweenGap) -> Floats | None:
        """(points, 3): the gap's whole curve in the world with Y up; None if it has none."""
        if (curve := picked(self._scene, gap.settings.path)) is None:
            return None
        if curve.name_full not in self._paths:
            self._paths[curve.name_full] = _curve_points(curve)
        return self._paths[curve.name_full]

    def as_bytes(self, gap: TweenGap) -> bytes:
        """All that guides a gap, for its digest."""
        return b"".join(self._parts(gap))

    def _parts(self, gap: TweenGap) -> Iterator[bytes]:
        for pin in self.pins:
            held, matrices = pin.at(np.arange(math.floor(gap.first) + 1, gap.last))
            if len(held):
                yield (
                    pin.joint.encode()
                    + held.astype("<i8").tobytes()
                    + _rounded(matrices[:, :3, 0 if pin.use_rotation else 3 :])
                )
        if (path := self.path(gap)) is not None:
            yield _rounded(path)
        yield self._ground_bytes

    @cached_property
    def _ground_bytes(self) -> bytes:
        if self.ground is None:
            return b""
        vertices, triangles = self.ground
        return _rounded(np.array([len(triangles), *vertices.sum(axis=0), *(vertices**2).sum(axis=0)]))


def stretch_between(path: Floats, start: Floats, end: Floats) -> Floats:
    """The part of a ``path`` (points, 2) that leads from near one place to near another, whichever way it was drawn.

    So one curve can serve several gaps. If both places are nearest to the same point, it is the whole: a round trip.
    """
    first, last = (int(rot.length(path - place).argmin()) for place in (start, end))
    if np.allclose(path[0], path[-1]):  # a closed curve is followed the way that it was drawn
        return np.roll(path[:-1], -first, axis=0)[
            np.arange(((last - first) % (len(path) - 1) or len(path) - 1) + 1) % (len(path) - 1)
        ]
    if first == last:
        return path
    return path[first : last + 1] if first < last else path[last : first + 1][::-1]


def _rounded(values: Floats) -> bytes:
    return (values.astype("<f8").round(_PLACES) + 0.0).tobytes()  # adding turns -0 into 0


def _matrices(scene: Scene, empty: Object, first: int, last: int) -> Floats:
    """(frames, 4, 4). An empty that moves is evaluated in a scene of its own, which leaves the playhead alone."""
    if not _moves(empty):
        return np.broadcast_to(world_matrix(empty), (last - first + 1, 4, 4))
    scratch = bpy.data.scenes.new("MotionMind pin")
    try:
        scratch.render.fps, scratch.render.fps_base = scene.render.fps, scene.render.fps_base
        scratch.collection.objects.link(empty)
        matrices = []
        for frame in range(first, last + 1):
            scratch.frame_set(frame)
            matrices.append(np.array(empty.evaluated_get(scratch.view_layers[0].depsgraph).matrix_world))
        return np.array(matrices)
    finally:
        bpy.data.scenes.remove(scratch)


def _moves(owner: Object | None) -> bool:
    return owner is not None and bool(
        owner.animation_data or owner.constraints or owner.rigid_body or _moves(owner.parent)
    )


def _curve_points(curve: Object) -> Floats:
    """(points, 3): the curve's longest spline without its bevel, in the world with Y up."""
    if curve.type != "CURVE":
        raise MotionMindError(f"'{curve.name}' is not a curve. Choose a curve as the path.")
    matrix = world_matrix(curve)
    with ExitStack() as cleanup:
        line = curve
        if curve.data.bevel_depth or curve.data.extrude or curve.data.bevel_object:
            line = bpy.data.objects.new("MotionMind path", curve.data.copy())
            cleanup.callback(bpy.data.batch_remove, [line, line.data])
            line.data.bevel_depth, line.data.extrude, line.data.bevel_object = 0, 0, None
        points = tf.moved(matrix, _longest_line(line)) @ TO_Y_UP.T
    if len(points) < 2 or not np.ptp(points[:, ::2], axis=0).any():
        raise MotionMindError(f"The path '{curve.name}' leads nowhere over the ground. Draw it, or clear the field.")
    along = np.linspace(0, len(points) - 1, (len(points) - 1) * max(_LEAST_POINTS // len(points), 1) + 1)
    return np.column_stack([np.interp(along, np.arange(len(points)), column) for column in points.T])


def _longest_line(curve: Object) -> Floats:
    """(points, 3) in its own space. A closed one ends on its first point."""
    mesh = curve.to_mesh()
    vertices = np.array([vertex.co for vertex in mesh.vertices] if mesh else [], float).reshape(-1, 3)
    edges = {tuple(sorted(edge.vertices)) for edge in (mesh.edges if mesh else ())}
    curve.to_mesh_clear()
    lines = np.split(np.arange(len(vertices)), [at for at in range(1, len(vertices)) if (at - 1, at) not in edges])
    lines = [np.append(line, line[0]) if len(line) > 2 and (line[0], line[-1]) in edges else line for line in lines]
    return max((vertices[line] for line in lines), key=lambda points: rot.length(np.diff(points, axis=0)).sum())
