"""Scenery, lettering, cameras and a studio look."""

import math

import bmesh
import bpy
import numpy as np
from bpy.types import ID, Object, Scene
from mathutils import Euler, Vector

from ...core.arrays import Floats
from ..scene.shells import Colour

Place = tuple[float, float, float]
BACKDROP: Colour = (0.006, 0.008, 0.014)
SLATE: Colour = (0.05, 0.065, 0.11)
WHITE: Colour = (0.95, 0.95, 0.95)
MIST: Colour = (0.45, 0.5, 0.6)
AMBER: Colour = (1.0, 0.42, 0.04)
RED: Colour = (1.0, 0.08, 0.06)
TEAL: Colour = (0.02, 0.68, 0.6)


def add_object(name: str, data: ID | None, place: Place = (0, 0, 0)) -> Object:
    added = bpy.data.objects.new(name, data)
    added.location = place
    bpy.context.collection.objects.link(added)
    return added


def paint(data: ID, *colours: Colour) -> None:
    """One colour for each material slot."""
    for slot, colour in enumerate(colours):
        name = "#" + bytes(round(255 * part) for part in colour).hex()
        material = bpy.data.materials.get(name) or bpy.data.materials.new(name)
        material.diffuse_color, material.roughness = (*colour, 1), 0.6
        for node in material.node_tree.nodes if material.node_tree else ():
            if node.type == "BSDF_PRINCIPLED":
                node.inputs["Base Color"].default_value = material.diffuse_color
        if slot < len(data.materials):
            data.materials[slot] = material
        else:
            data.materials.append(material)


def add_ground(name: str, vertices: Floats, triangles: np.ndarray, colour: Colour) -> Object:
    """A solid from a surface with Y up, whose rim is drawn down to below the floor."""
    mesh, solid = bpy.data.meshes.new(name), bmesh.new()
    mesh.from_pydata((vertices[:, [0, 2, 1]] * [1, -1, 1]).tolist(), [], triangles.tolist())
    solid.from_mesh(mesh)
    rim = bmesh.ops.extrude_edge_only(solid, edges=[edge for edge in solid.edges if edge.is_boundary])["geom"]
    for vertex in (one for one in rim if isinstance(one, bmesh.types.BMVert)):
        vertex.co.z = -0.1
    solid.to_mesh(mesh)
    solid.free()
    paint(mesh, colour)
    return add_object(name, mesh)


def add_plinth(name: str, width: float, start: float, end: float) -> Object:
    """A level floor along the way that the samples walk."""
    corners = np.array([[-width / 2, 0, start], [-width / 2, 0, end], [width / 2, 0, end], [width / 2, 0, start]])
    return add_ground(name, corners, np.array([[0, 1, 2], [0, 2, 3]]), SLATE)


def add_ball(name: str, radius: float) -> Object:
    """Striped, so that its spin shows."""
    mesh, sphere = bpy.data.meshes.new(name), bmesh.new()
    bmesh.ops.create_uvsphere(sphere, u_segments=24, v_segments=12, radius=radius)
    for face in sphere.faces:
        middle = face.calc_center_median()
        face.smooth, face.material_index = True, int(middle.y * middle.z > 0)
    sphere.to_mesh(mesh)
    sphere.free()
    paint(mesh, WHITE, AMBER)
    return add_object(name, mesh)


def add_line(name: str, points: Floats, radius: float, colour: Colour) -> Object:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", radius
    line = curve.splines.new("POLY")
    line.points.add(len(points) - 1)
    line.points.foreach_set("co", np.column_stack([points, np.ones(len(points))]).ravel())
    paint(curve, colour)
    return add_object(name, curve)


def add_label(text: str, place: Place, size: float, colour: Colour, tilt: float) -> Object:
    """Centred, and facing a camera that looks down by ``tilt``."""
    letters = bpy.data.curves.new(text, "FONT")
    letters.body, letters.size, letters.align_x = text, size, "CENTER"
    letters.resolution_u = 4
    paint(letters, colour)
    label = add_object(f"Label: {text}", letters, place)
    label.rotation_euler.x = math.pi / 2 - tilt
    return label


def add_camera(scene: Scene, target: Place, tilt: float, width: float, pixels: tuple[int, int]) -> Object:
    """Orthographic, looking along Y and down by ``tilt``, so that equal things look equal."""
    turn = Euler((math.pi / 2 - tilt, 0, 0))
    scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location, scene.camera.rotation_euler = Vector(target) + turn.to_matrix() @ Vector((0, 0, 25)), turn
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width
    scene.render.resolution_x, scene.render.resolution_y = pixels
    return scene.camera


def light_studio(scene: Scene) -> None:
    scene.render.engine, scene.render.dither_intensity = "BLENDER_WORKBENCH", 0
    scene.view_settings.view_transform, scene.view_settings.exposure = "Standard", 1.0
    scene.world = bpy.data.worlds.new("Backdrop")
    scene.world.color = BACKDROP
    scene.display.render_aa = "5"
    shading = scene.display.shading
    shading.show_object_outline, shading.object_outline_color = True, BACKDROP
