"""demo.blend: each feature's result on a floor of its own, with the style and the panels ready to use."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context, Object

from ...assets import scenery
from ...assets.demo_shot import BALL_RADIUS, CORNER, CORNER_KEYS, KEYS, PUTT
from ...core.formats.bvh import read_bvh
from ...core.motion import rotations as rot
from ..clips.object_keys import key_object
from ..clips.write_clip import write_clip
from ..curves.actions import assigned_action
from ..marionette.stage import carried
from ..rig.clip_space import TO_Y_UP
from ..rig.make_armature import make_armature
from ..scene.shells import WOOD, Colour
from . import props
from .character import start_posing
from .mannequin import add_mannequin
from .props import AMBER, MIST, TEAL, WHITE

_TILT = math.radians(27)
_COLUMN, _ROW = 7.8, 7.3
_START, _END = -0.6, 6.2  # of a floor, along the walk
_ALONG_X = math.pi / 2  # the samples walk towards -Y, and are shown from the side


def build_showroom(context: Context, folder: Path) -> None:
    """From the files that the commands left in ``folder``."""
    scene = context.scene
    scene.name, scene.frame_end, scene.sync_mode = "MotionMind Demo", KEYS[-1], "FRAME_DROP"
    bpy.ops.motionmind.open_style(filepath=str(folder / "hero.mmstyle"))

    with _stand("Your keys", "Click Tween in Style in the sidebar (N)", 0, 0, aside=CORNER[0]):
        hero = _actor("Hero", folder / "corner.bvh", "Corner", AMBER, "CONSTANT")
    with _stand("Blender's interpolation", "Bezier curves through the same keys", 0, 1, aside=CORNER[0]):
        _actor("Plain", folder / "corner.bvh", "Bezier", MIST, "BEZIER")
    with _stand("Tween in Style", "The same keys, filled from the library", 0, 2, aside=CORNER[0]):
        _actor("Tweened", folder / "corner_tween.bvh", "Corner Tween", TEAL)
    with _stand("Adapt to Ground", "A level walk, put on stairs", 1, 0, floor=False):
        scene.motionmind_adapt.ground = props.add_ground("Stairs", *scenery.staircase(), props.SLATE)
        _actor("Climber", folder / "upstairs.bvh", "Upstairs")
    with _stand("Score Style", "Tired against proud", 1, 1) as note:
        proud, tired = (_actor(name, folder / f"{name.lower()}.bvh", name) for name in ("Proud", "Tired"))
        proud.location.x, tired.location.x = 0.45, -0.45
        bpy.ops.motionmind.score_style(armature="Tired", reference="Proud")
        note.data.body = f"Tired against proud: {scene.motionmind_score.score:.2f}"
    with _stand("Roll to Target", "The push that reaches the flag", 1, 2, floor=False):
        _add_putt(context)
    _key_ball(scene.motionmind_roll.ball, scene.motionmind_roll.ground, folder / "putt.bvh")
    with _stand("Vary", "A wave, and a variation", 2, 0, length=3.0):
        for name, file, action, along in (("Waver", "wave", "Wave", 0.2), ("Varied", "variation", "Variation", 1.6)):
            actor = _actor(name, folder / f"{file}.bvh", action)
            actor.location.y, actor.rotation_euler.z = -along, -_ALONG_X
    with _stand("Marionette", "That wave, by strings alone", 2, 1, length=3.0):
        puppet = _add_marionette(context, folder)
    bpy.ops.motionmind.simulate(puppet=puppet.name, filepath=str(folder / "strings.csv"))

    props.light_studio(scene)
    camera = props.add_camera(scene, (_COLUMN + 1.1, -_ROW, 0.6), _TILT, 2 * _COLUMN + 4.8, (1920, 1080))
    camera.hide_set(True)
    scene.frame_set(1)
    start_posing(context, hero)
    _open_on_camera()


@contextmanager
def _stand(
    title: str, note: str, column: int, row: int, floor: bool = True, length: float = _END - _START, aside: float = 0.0
) -> Iterator[Object]:
    """What is added meanwhile goes into a collection, and is then carried to its place. Yields the note's label.

    ``aside`` is how far the motion goes to the character's left, for which the floor is widened.
    """
    context, before = bpy.context, set(bpy.data.objects)
    collection = bpy.data.collections.new(title)
    context.scene.collection.children.link(collection)
    context.view_layer.active_layer_collection = context.view_layer.layer_collection.children[collection.name]
    x, y = column * _COLUMN, -row * _ROW
    middle = x + _START + length / 2
    labels = [
        props.add_label(title, (middle, y - 1.4, -0.45), 0.42, WHITE, _TILT),
        props.add_label(note, (middle, y - 1.4, -0.87), 0.3, MIST, _TILT),
    ]
    if floor:
        props.add_plinth(f"{title} Floor", 1.8 + abs(aside), _START, _START + length).location.x = aside / 2
    yield labels[1]
    for added in set(bpy.data.objects) - before - set(labels):
        if added.parent is None:
            added.location.xy = x - added.location.y, y + added.location.x - aside
            added.rotation_euler.z += _ALONG_X
    context.view_layer.active_layer_collection = context.view_layer.layer_collection


def _actor(name: str, file: Path, action: str, colour: Colour = WOOD, between_keys: str | None = None) -> Object:
    """With ``between_keys``, an interpolation, only the blocking's keys are taken from the file."""
    clip = read_bvh(file).clip
    armature = make_armature(clip.skeleton, name, bpy.context.collection)
    armature.data.display_type = "STICK"
    frames = np.array(CORNER_KEYS) if between_keys else np.arange(1, len(clip) + 1)
    write_clip(armature, clip.take(frames - 1), frames.astype(float), action).use_fake_user = True
    for curve in assigned_action(armature).curves if between_keys else ():
        for key in curve.keyframe_points:
            key.interpolation, key.type = between_keys, "KEYFRAME"
            key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"  # as Blender inserts them
            key.select_control_point = key.select_left_handle = key.select_right_handle = True
        curve.update()
    add_mannequin(armature, colour)
    return armature


def _add_putt(context: Context) -> None:
    stored = context.scene.motionmind_roll
    vertices, triangles = scenery.putting_green()
    stored.ground = props.add_ground("Green", vertices, triangles, (0.03, 0.17, 0.07))
    stored.ball = props.add_ball("Ball", BALL_RADIUS)
    x, z = PUTT[1]
    stored.target = props.add_line(
        "Cup", np.array([[0, 0, 0], [0, 0, 1], [0, -0.35, 0.87], [0, 0, 0.74]]), 0.014, AMBER
    )
    stored.target.location = (x, -z, vertices[np.linalg.norm(vertices[:, ::2] - (x, z), axis=1).argmin(), 1])


def _key_ball(ball: Object, ground: Object, file: Path) -> None:
    """Its keys are on the object, so they have to follow the ground to its place."""
    putt = carried(read_bvh(file).clip, rot.about_up(np.array(_ALONG_X)), TO_Y_UP @ ground.location)
    key_object(ball, np.arange(1.0, len(putt) + 1), "Putt", putt.translations[:, 0], putt.rotations[:, 0])


def _add_marionette(context: Context, folder: Path) -> Object:
    bpy.ops.motionmind.open_puppet(filepath=str(folder / "puppet.json"))
    puppet = context.object
    puppet.name, puppet.users_collection[0].name = "Puppet", "Puppet and Strings"
    puppet.motionmind_puppet.source = bpy.data.objects["Waver"]
    puppet.location, puppet.rotation_euler.z = (0, -0.9, 0), -_ALONG_X
    return puppet


def _open_on_camera() -> None:
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"):
        view = area.spaces.active
        view.region_3d.view_perspective, view.region_3d.view_camera_zoom = "CAMERA", 28
        view.overlay.show_floor = view.overlay.show_axis_x = view.overlay.show_axis_y = False
        view.overlay.show_relationship_lines = view.overlay.show_cursor = False
        view.shading.background_type, view.shading.show_object_outline = "WORLD", False
