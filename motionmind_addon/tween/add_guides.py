"""Makes the objects that guide a tween: an empty for a pin, and a curve for a path."""

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.motion.body.detection import find_body
from ..clips.read_clip import evaluated_clip, read_clip
from ..rig.character import OBJECT_JOINT
from ..rig.clip_space import TO_Y_UP
from ..rig.evaluator import evaluating
from ..rig.find_controls import joints_moved_by
from ..rig.rig_body import found_body
from .state import editable_record, gap_index

_PIN_SIZE = 0.1  # leg lengths
_POINT_SPACING = 2.0  # leg lengths along a path: near enough to keep a corner, and too far to follow the hips' sway
_LEAST_TRAVEL = 0.2  # leg lengths


def pinnable_joints(armature: Object) -> list[str]:
    """The names of the joints that can be pinned: the hands, the feet, the head and the hips."""
    body = found_body(armature)
    return [
        name for name in (*(limb[2] for limb in (*(body.arms or ()), *(body.legs or ()))), body.head, body.hips) if name
    ]


def add_pin(context: Context, armature: Object, bone: str, first: int, last: int) -> Object:
    """Pin a joint to a new empty, where it is on frame ``first``. ``bone`` is it, a bone below it, or its control."""
    record, choices = editable_record(armature), pinnable_joints(armature)
    above = {one.name for one in getattr(armature.data.bones.get(bone), "parent_recursive", ())} - {choices[-1]}
    moved = {bone} if bone in choices else joints_moved_by(armature, [bone]) | above
    if (joint := next((name for name in choices if name in moved), None)) is None:
        cause = f"'{bone}' cannot be pinned" if bone else "No bone is active"
        raise MotionMindError(f"{cause}. Choose one of: {', '.join(choices)}.")
    if not any(gap.first < last and first < gap.last for gap in record.gaps):
        raise MotionMindError(
            f"Frame {first} is inside no gap of this tween. Put the playhead between two of its keys."
        )
    with evaluating(armature) as evaluator:
        clip = evaluated_clip(evaluator, np.array([first], float))
        matrix = evaluator.binding(OBJECT_JOINT in clip.skeleton.names).to_world(clip)[joint][0]
    empty = bpy.data.objects.new(f"Pin {joint}", None)
    empty.empty_display_type, empty.empty_display_size = "SPHERE", _PIN_SIZE * find_body(clip).size
    empty.matrix_basis, empty.show_name = Matrix(matrix.tolist()), True
    pin = record.pins.add()
    pin.name, pin.target, pin.first, pin.last = joint, empty, first, last
    return _placed(context, empty)


def remove_pin(armature: Object, index: int) -> None:
    """Remove a pin, and its empty unless another tween uses that or the animator has made more of it."""
    record = editable_record(armature)
    if not 0 <= index < len(record.pins):
        raise MotionMindError(f"This tween has no pin {index}. It has {len(record.pins)}, counted from 0.")
    target = record.pins[index].target
    record.pins.remove(index)
    records = (one for action in bpy.data.actions for one in action.motionmind_tweens)
    is_ours = target and target.type == "EMPTY" and target.name.startswith("Pin ") and not target.children
    if is_ours and not any(pin.target == target for one in records for pin in one.pins):
        bpy.data.objects.remove(target)


def add_path(context: Context, armature: Object, frame: float) -> Object:
    """Give the gap at ``frame`` a path: a curve on the floor from key to key, along the way that the hips take."""
    record = editable_record(armature)
    gap = record.gaps[gap_index(record.gaps, frame)]
    clip = read_clip(armature, np.linspace(gap.first, gap.last, 30))
    body, positions = find_body(clip), clip.world()[0]
    way = positions[:, body.hips].copy()
    way[:, 1] = np.linspace(positions[0, :, 1].min(), positions[-1, :, 1].min(), len(way))
    along = rot.distances_along(way[:, ::2])
    if rot.length(np.ptp(way[:, ::2], axis=0)) < _LEAST_TRAVEL * body.size:
        raise MotionMindError("The character stays in one place in this gap. Draw a curve, and pick it as the Path.")
    stations = np.linspace(0, along[-1], max(round(along[-1] / (_POINT_SPACING * body.size)), 2) + 1)
    places = np.column_stack([np.interp(stations, along, column) for column in way.T]) @ TO_Y_UP

    data = bpy.data.curves.new(f"Path {gap.first:g} to {gap.last:g}", "CURVE")
    data.dimensions, points = "3D", data.splines.new("BEZIER").bezier_points
    points.add(len(places) - 1)
    for at, (point, place) in enumerate(zip(points, places - places[0], strict=True)):
        point.co, point.handle_left_type, point.handle_right_type = place.tolist(), "AUTO", "AUTO"
        point.select_control_point = point.select_left_handle = point.select_right_handle = at == len(places) // 2
    gap.path = bpy.data.objects.new(data.name, data)
    gap.path.location = places[0].tolist()
    return _placed(context, gap.path)


def select_alone(context: Context, wanted: Object) -> None:
    """Make ``wanted`` the only selected object, in Object Mode, so that it can be moved."""
    objects = context.view_layer.objects
    context.view_layer.update()
    if wanted.name not in objects:
        raise MotionMindError(f"'{wanted.name}' is not in this view layer. Enable its collection.")
    if objects.active and objects.active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in list(objects.selected):
        other.select_set(False)
    wanted.select_set(True)
    objects.active = wanted


def _placed(context: Context, guide: Object) -> Object:
    guide.show_in_front = guide.hide_render = True
    context.scene.collection.objects.link(guide)
    select_alone(context, guide)
    return guide
