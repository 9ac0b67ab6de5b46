"""Plain objects in the open scene."""

import bpy
import numpy as np
from mathutils import Matrix

ASKEW = Matrix.LocRotScale((3, -1, 2), Matrix.Rotation(1.1, 3, (1, 2, 3)), (2, -0.5, 3))


def add_object(name, data=None, location=(0, 0, 0)):
    added = bpy.data.objects.new(name, data)
    added.location = location
    bpy.context.scene.collection.objects.link(added)
    return added


def add_ground(vertices, triangles, name="Ground", matrix=None):
    """From a mesh with Y up. ``matrix`` is left unapplied, and the faces lie where they would."""
    matrix, mesh = matrix or Matrix(), bpy.data.meshes.new(name)
    mesh.from_pydata((vertices[:, [0, 2, 1]] * [1, -1, 1]).tolist(), [], triangles.tolist())
    mesh.transform(matrix.inverted())
    ground = add_object(name, mesh)
    ground.matrix_world = matrix
    return ground


def add_ball(radius, location):
    import bmesh

    sphere, mesh = bmesh.new(), bpy.data.meshes.new("Ball")
    bmesh.ops.create_uvsphere(sphere, u_segments=16, v_segments=8, radius=radius)
    sphere.to_mesh(mesh)
    return add_object("Ball", mesh, location)


def matrices_at(owner, frames):
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        found.append(np.array(owner.matrix_world))
    return np.array(found)


def user_state():
    """What no operator may disturb."""
    context = bpy.context
    selected = {one.name for one in context.view_layer.objects.selected}
    auto_key = context.scene.tool_settings.use_keyframe_insert_auto
    return context.scene.frame_current, context.mode, context.object and context.object.name, selected, auto_key
