"""New marionettes, and marionettes made of the animator's own rigs."""

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.errors import MotionMindError
from ...core.marionette.bars import held_above
from ...core.marionette.puppet import ControlKind, Puppet
from ...core.marionette.puppet_from_skeleton import rig_skeleton, standing
from ..curves.keyframes import frame_time
from ..rig import transforms as tf
from ..rig.make_armature import make_armature
from .body_mesh import add_body
from .lookup import control_parts, is_present, refuse, why_unusable
from .properties import is_puppet
from .stage import Stage
from .storage import store_puppet
from .stringing import hang_handles
from .takes import put_action_aside

_LONGEST_NAME = 63  # bytes: Blender would cut a longer bone name short
_MOST_STEPS_ASIDE = 12
_SUNKEN = 0.15  # of the rig's height: feet that are nearer than this to the origin's level stand on it


def add_marionette(context: Context, puppet: Puppet, name: str = "Marionette") -> Object:
    """Add an armature with a body and strings, in a collection of its own. It becomes the active object."""
    for bone in puppet.skeleton.names:
        if not 0 < len(bone.encode()) <= _LONGEST_NAME:
            raise MotionMindError(f"Blender cannot call a bone {bone!r}. Give it 1 to {_LONGEST_NAME} letters.")
    objects = context.view_layer.objects
    if objects.active and objects.active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    place, collection = _clear_place(context, puppet.size), bpy.data.collections.new(name)
    context.scene.collection.children.link(collection)
    armature = make_armature(puppet.skeleton, name, collection)
    armature.location, armature.data.display_type = place, "STICK"
    stage = Stage(armature)
    store_puppet(stage, puppet)
    add_body(stage, puppet)
    for other in list(objects.selected):
        other.select_set(False)
    context.view_layer.update()
    armature.select_set(True)
    objects.active = armature
    return armature


def string_up(armature: Object, puppet: Puppet | None = None, control: ControlKind = "free") -> None:
    """Give a rig the settings of ``puppet``, or a floor and ones that suit it. A bare skeleton gets a wooden body."""
    refuse(why_unusable(armature))
    stage = Stage(armature)
    skins = [one for one in bpy.data.objects if one.type == "MESH" and armature in (one.parent, one.find_armature())]
    has_skin = is_puppet(armature) or bool(skins)
    if puppet is None:
        if not stage.lift and (lift := _lift(stage)):
            stage = Stage(armature, lift=lift)
        puppet = standing(rig_skeleton(stage.skeleton, frame_time(bpy.context.scene), control=control))
        if skins:  # a cartoon's head can be far larger than its bone
            corners = np.concatenate([tf.moved(np.array(one.matrix_world), np.array(one.bound_box)) for one in skins])
            puppet = held_above(puppet, float(stage.from_blender(corners)[:, 1].max()))
    store_puppet(stage, puppet)
    if not has_skin and all(bone.bone.use_deform for bone in stage.bones):
        add_body(stage, puppet)


def hang_at_rest(armature: Object) -> None:
    """Put the puppet in its rest pose, under taut and upright strings. The actions that played stay in the file."""
    stored = armature.motionmind_puppet
    for part in (armature, *control_parts(armature)):
        if is_present(part):
            put_action_aside(part)
    for bone in armature.pose.bones:
        bone.matrix_basis = Matrix()
    stage = Stage(armature)
    upward = np.linalg.inv(stage.placement[:3, :3])[:, 2] * stage.lift
    for bone in armature.pose.bones if stage.lift else ():
        if bone.parent is None:
            bone.matrix = Matrix.Translation(upward) @ bone.bone.matrix_local
    stored.has_start, stored.rate = False, 0.0
    hang_handles(stage)


def _lift(stage: Stage) -> float:
    """How far to raise the rest pose, in metres, if it lies far under the ground that the rig is posed on.

    Blender's glTF importer makes such rigs: it takes the rest pose from the skin, which may be centred on the origin.
    """
    posed = stage.from_blender(tf.moved(stage.placement, np.array([bone.head for bone in stage.bones])))[:, 1].min()
    resting = float(stage.skeleton.rest_positions()[:, 1].min())
    height = np.ptp(stage.skeleton.rest_positions()[:, 1])
    return -resting if resting < -_SUNKEN * height < posed < _SUNKEN * height else 0.0


def _clear_place(context: Context, size: float) -> list[float]:
    """The 3D cursor, or the first place to its right where the puppet is not inside something."""
    context.view_layer.update()
    cursor, room = np.array(context.scene.cursor.location), size * np.array([0.5, 0.5, 0.4])
    solid = (one for one in context.visible_objects if one.type in {"MESH", "ARMATURE"})
    boxes = [tf.moved(np.array(one.matrix_world), np.array(one.bound_box)) for one in solid]
    for step in range(_MOST_STEPS_ASIDE):
        place = cursor + np.array([0.5 * size * step, 0, 0])
        middle = place + np.array([0, 0, 0.5 * size])
        if not any(
            (box.min(axis=0) < middle + room).all() and (box.max(axis=0) > middle - room).all() for box in boxes
        ):
            return place.tolist()
    return cursor.tolist()
