"""An artist's mannequin for the sample actor: turned wooden parts and darker ball joints."""

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core.arrays import Floats
from ..scene.shells import SHELL_VERTICES, WOOD, Colour, shell_quads, turned_shell

_X, _Y, _Z = range(3)
# In Blender's axes, from the bone's head, on the left: the axis that a part is turned on, its two ends, its radii from
# one end to the other, and its depth over its width.
_Part = tuple[int, tuple[float, float, float], tuple[float, float, float], tuple[float, ...], float]
_PARTS: dict[str, _Part] = {
    "Hips": (_Z, (0, 0, -0.11), (0, 0.005, 0.10), (0.12, 0.165, 0.15, 0.125), 0.70),
    "Spine1": (_Z, (0, 0, -0.07), (0, 0, 0.14), (0.11, 0.125, 0.145), 0.72),
    "Spine2": (_Z, (0, 0, -0.08), (0, 0.005, 0.175), (0.13, 0.16, 0.18, 0.16), 0.66),
    "Neck": (_Z, (0, 0, -0.03), (0, -0.02, 0.11), (0.048, 0.04, 0.042), 1.0),
    "Head": (_Z, (0, -0.03, -0.045), (0, 0.005, 0.185), (0.045, 0.072, 0.086, 0.076), 1.17),
    "Arm": (_X, (0.025, 0, 0), (0.275, 0, 0), (0.048, 0.052, 0.044, 0.036), 1.0),
    "ForeArm": (_X, (0.015, 0, 0), (0.25, 0, 0), (0.038, 0.043, 0.033, 0.026), 1.0),
    "Hand": (_X, (0.012, 0, 0), (0.17, 0, 0), (0.03, 0.044, 0.042, 0.03), 0.45),
    "UpLeg": (_Z, (0, 0, 0.0), (0, 0, -0.41), (0.078, 0.08, 0.066, 0.05), 1.05),
    "Leg": (_Z, (0, 0, -0.02), (0, 0, -0.41), (0.05, 0.06, 0.043, 0.032), 1.05),
    "Foot": (_Y, (0, 0.06, -0.042), (0, -0.14, -0.05), (0.04, 0.046, 0.043, 0.04), 0.8),
    "ToeBase": (_Y, (0, 0.025, 0.003), (0, -0.075, 0.0), (0.044, 0.044, 0.034), 0.52),
}
_BALLS = {"Spine": 0.092, "Arm": 0.056, "ForeArm": 0.038, "Hand": 0.026, "UpLeg": 0.068, "Leg": 0.051, "Foot": 0.035}


def add_mannequin(armature: Object, colour: Colour = WOOD) -> Object:
    """A skinned body for an armature made from the samples' skeleton, in the same collections."""
    mesh = bpy.data.meshes.new(f"{armature.name} Body")
    body = bpy.data.objects.new(mesh.name, mesh)
    bones, surfaces, is_joint = zip(*_surfaces(armature), strict=True)
    size, quads = SHELL_VERTICES, shell_quads()
    mesh.from_pydata(
        np.concatenate(surfaces).tolist(), [], np.concatenate([quads + at * size for at in range(len(bones))]).tolist()
    )
    mesh.polygons.foreach_set("use_smooth", [True] * len(mesh.polygons))
    mesh.polygons.foreach_set("material_index", np.repeat(is_joint, len(quads)).astype(np.int32))
    mesh.materials.append(_material("Mannequin", colour, 1.0))
    mesh.materials.append(_material("Mannequin Joints", colour, 0.3))
    for at, bone in enumerate(bones):
        group = body.vertex_groups.get(bone) or body.vertex_groups.new(name=bone)
        group.add(range(at * size, (at + 1) * size), 1.0, "REPLACE")
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    for collection in armature.users_collection:
        collection.objects.link(body)
    return body


def _surfaces(armature: Object) -> Iterator[tuple[str, Floats, bool]]:
    """Each part's bone, its vertices, and whether it is a joint."""
    for bone in armature.data.bones:
        kind, head = bone.name.removeprefix("Left").removeprefix("Right"), np.array(bone.head_local)
        side = np.array([-1 if bone.name.startswith("Right") else 1, 1, 1])
        if kind in _PARTS:
            axis, start, end, radii, depth = _PARTS[kind]
            yield bone.name, head + turned_shell(axis, side * start, side * end, radii, depth, 0.55), False
        if radius := _BALLS.get(kind):
            pole = np.array([0, 0, radius])
            yield bone.name, head + turned_shell(_Z, -pole, pole, (radius, radius), 1.0, 1.0), True


def _material(name: str, colour: Colour, brightness: float) -> Material:
    material = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = (*(brightness * part for part in colour), 1.0), 0.45
    for node in material.node_tree.nodes if material.node_tree else ():
        if node.type == "BSDF_PRINCIPLED":
            node.inputs["Base Color"].default_value = material.diffuse_color
    return material
