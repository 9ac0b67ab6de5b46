"""Meshes of turned wooden pieces, their materials, and the puppeteer's control and handles."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Material, Mesh

from ...core.arrays import Floats
from ...core.motion import rotations as rot
from ..scene.shells import WOOD, Colour, shell_quads, turned_shell

PALE, DARK, RED, BLACK = range(4)
_FINISHES: tuple[tuple[str, Colour, bool], ...] = (  # name, colour, and whether the grain shows
    ("Marionette Limewood", WOOD, True),
    ("Marionette Walnut", (0.2, 0.085, 0.035), True),
    ("Marionette Red Paint", (0.55, 0.04, 0.03), False),
    ("Marionette Black Paint", (0.015, 0.012, 0.01), False),
)
_X, _Y, _Z = np.eye(3)


class Piece(NamedTuple):
    vertices: Floats
    finish: int


def turned(
    start: Floats,
    end: Floats,
    radii: Sequence[float] | Floats,
    finish: int = PALE,
    wide: Floats = _X,
    depth: float = 1.0,
    roundness: float = 0.5,
) -> Piece:
    """A piece from a lathe. Its radii hold in the direction ``wide``, and are ``depth`` times as much across it."""
    along = rot.unit(end - start)
    across = rot.cross(along, wide)
    if rot.length(across) < 0.1:
        across = rot.cross(along, np.eye(3)[np.abs(along).argmin()])
    axes = np.array([rot.cross(rot.unit(across), along), rot.unit(across), along])
    upright = turned_shell(2, np.zeros(3), _Z * rot.length(end - start), tuple(radii), depth, roundness)
    return Piece(start + upright @ axes, finish)


def ball(centre: Floats, radius: float, finish: int = DARK) -> Piece:
    return turned(centre - radius * _Z, centre + radius * _Z, (radius, radius), finish, roundness=1.0)


def mesh_of(name: str, pieces: Sequence[Piece]) -> Mesh:
    mesh, quads, count = bpy.data.meshes.new(name), shell_quads(), len(pieces[0].vertices)
    faces = quads + count * np.arange(len(pieces))[:, None, None]
    mesh.from_pydata(np.concatenate([piece.vertices for piece in pieces]).tolist(), [], faces.reshape(-1, 4).tolist())
    finishes, indices = np.unique([piece.finish for piece in pieces], return_inverse=True)
    mesh.polygons.foreach_set("use_smooth", [True] * len(mesh.polygons))
    mesh.polygons.foreach_set("material_index", np.repeat(indices, len(quads)).astype(np.int32))
    for finish in finishes:
        mesh.materials.append(shared_material(*_FINISHES[finish]))
    return mesh


def control_mesh(size: float) -> Mesh:
    """A cross that faces -Y, a little above the handles."""
    lift, rod = 0.045 * size * _Z, (0.011 * size, 0.014 * size, 0.011 * size)
    pieces = []
    for ends in ((0.2 * _Y, -0.16 * _Y), (0.2 * _X - 0.05 * _Y, -0.2 * _X - 0.05 * _Y)):
        start, end = lift + size * np.array(ends)
        pieces += [turned(start, end, rod, roundness=0.2), ball(start, 0.017 * size), ball(end, 0.017 * size)]
    return mesh_of("Marionette Control", [*pieces, ball(lift - 0.05 * size * _Y, 0.023 * size)])


def bar_mesh(anchors: Floats, size: float) -> Mesh:
    """A rod from the grip, which is the origin, to each of the anchors (n, 3)."""
    radii = 0.013 * size, 0.012 * size, 0.009 * size
    rods = [turned(np.zeros(3), end, radii, roundness=0.2) for end in anchors if rot.length(end) > 0.01 * size]
    return mesh_of("Marionette Bar", [*rods, ball(np.zeros(3), 0.023 * size)])


def handle_mesh(size: float) -> Mesh:
    """A toggle, with the string's end at its origin."""
    radii = 0.014 * size, 0.011 * size, 0.004 * size
    return mesh_of("Marionette Handle", [turned(-0.012 * size * _Z, 0.026 * size * _Z, radii, RED, roundness=0.7)])


def shared_material(name: str, colour: Colour, grain: bool = False) -> Material:
    """The file's material of this name, so that all puppets share it, or else a new one."""
    if found := bpy.data.materials.get((name, None)):
        return found
    material = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = (*colour, 1.0), 0.4
    if material.node_tree is None:
        material.use_nodes = True
    surface = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    surface.inputs["Base Color"].default_value = material.diffuse_color
    surface.inputs["Roughness"].default_value = material.roughness
    if grain:
        _add_grain(material, surface)
    return material


def _add_grain(material: Material, surface: bpy.types.Node) -> None:
    """Streaks along Z. Generated coordinates stay with the wood when the puppet moves."""
    tree, kinds = material.node_tree, ("TexCoord", "Mapping", "TexNoise", "ValToRGB")
    place, stretch, noise, ramp = nodes = [tree.nodes.new(f"ShaderNode{kind}") for kind in kinds]
    for column, node in enumerate(nodes):
        node.location = 250 * column - 1100, 300
    stretch.inputs["Scale"].default_value = (12, 8, 2)
    noise.inputs["Distortion"].default_value = 0.6
    for stop, position, shade in zip(ramp.color_ramp.elements, (0.3, 0.65), (0.6, 1.0), strict=True):
        red, green, blue, _ = material.diffuse_color
        stop.position, stop.color = position, (red * shade, green * shade**1.3, blue * shade**1.6, 1.0)
    tree.links.new(place.outputs["Generated"], stretch.inputs[0])
    tree.links.new(stretch.outputs[0], noise.inputs[0])
    tree.links.new(noise.outputs[0], ramp.inputs[0])
    tree.links.new(ramp.outputs[0], surface.inputs["Base Color"])
