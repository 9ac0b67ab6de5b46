"""The demo's pictures. Every figure in them is a pose of demo.blend, as Blender evaluates it on that frame."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...assets.demo_shot import CORNER, CORNER_KEYS, KEYS
from ...assets.humanoid import FRAME_TIME, HEEL
from ...core.arrays import Floats
from ...core.formats.apng import write_apng
from ...core.motion import rotations as rot
from ..clips.read_clip import read_clip
from ..rig.clip_space import TO_Y_UP
from ..scene.shells import Colour
from . import props
from .props import AMBER, MIST, RED, TEAL, WHITE

_TILT = math.radians(9)
_FROM_ABOVE = math.radians(24)
_PANEL, _DEPTH = 4.4, 2.8  # of each floor in the tween's pictures
_BETWEEN = (0.24, 0.41, 0.58, 0.75)  # the shares of the gap at which its still picture shows the character
_PAUSE = 8  # the animation rests on each key for this many of its frames
_SOLE = {"Foot": HEEL, "ToeBase": np.zeros(3)}  # the heel and the ball, from those joints


def render_pictures(folder: Path, every: int) -> None:
    """Write the two stills, and an animation that shows one frame in ``every``."""
    with _picture("Tween", 3 * _PANEL + 0.2, 0.45, (1800, 560), _FROM_ABOVE) as scene:
        _pose_tween()
    _render(scene, folder / "tween.png")
    with _picture("Features", 13.4, 1.0, (1800, 560), _TILT) as scene:
        _pose_features()
    _render(scene, folder / "features.png")
    _animate_tween(folder, every)


def try_rendering() -> None:
    """Without a way to draw, Blender aborts. This tells that from a fault in the pictures."""
    scene = bpy.data.scenes.new("Trial")
    props.light_studio(scene)
    scene.collection.objects.link(props.add_camera(scene, (0, 0, 0), 0, 1, (4, 4)))
    bpy.ops.render.render(scene=scene.name)


def _pose_tween() -> None:
    first, last = CORNER_KEYS
    move = _floor("Hero", -_PANEL, "Your keys", f"One pose in two places, {last - first} frames apart", AMBER)
    for frame in CORNER_KEYS:
        _freeze(bpy.data.objects["Hero"].children, frame, move, AMBER)
    for name, colour, move in _compared(0):
        for share in (0, *_BETWEEN, 1):
            frame = round(first + share * (last - first))
            _freeze(bpy.data.objects[name].children, frame, move, AMBER if frame in CORNER_KEYS else colour)


def _animate_tween(folder: Path, every: int) -> None:
    with _picture("Animation", 2 * _PANEL + 0.2, 0.45, (880, 410), _FROM_ABOVE) as scene:
        actors = _compared(-_PANEL / 2)
    frames, file = [], folder / "frame.png"
    for frame in [*range(*CORNER_KEYS, every), CORNER_KEYS[1]]:
        stills = [
            one
            for name, colour, move in actors
            for one in _freeze(bpy.data.objects[name].children, frame, move, colour)
        ]
        for still in stills:
            scene.collection.objects.link(still)
        _render(scene, file)
        image = bpy.data.images.load(str(file))
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        frames.append(np.round(pixels[::-1, :, :3] * 63).astype(np.uint8) * 4)  # fewer shades make a smaller file
        bpy.data.batch_remove([image, *(still.data for still in stills), *stills])
    file.unlink()
    write_apng(
        folder / "tween-animated.png",
        frames[:1] * _PAUSE + frames + frames[-1:] * _PAUSE,
        round(1 / FRAME_TIME / every),
    )


def _compared(middle: float) -> list[tuple[str, Colour, Matrix]]:
    """Floors for the plain curves and for the tween, with their footprints; and how to bring each character there."""
    panels = [("Plain", MIST, "Blender's interpolation", "It glides"), ("Tweened", TEAL, "MotionMind", "It walks")]
    actors = []
    for at, (name, colour, title, note) in enumerate(panels):
        feet = _feet(bpy.data.objects[name], *CORNER_KEYS)
        note += f", and the feet slide {100 * _slide(feet):.0f} cm"
        move = _floor(name, middle + at * _PANEL, title, note, WHITE if name == "Plain" else TEAL)
        _mark_footprints(feet + move.translation, RED if name == "Plain" else TEAL)
        actors.append((name, colour, move))
    return actors


def _floor(name: str, middle: float, title: str, note: str, colour: Colour) -> Matrix:
    """A captioned floor, and the move that centres a character's shot on it."""
    floor = props.add_plinth("Floor", _DEPTH, -_PANEL / 2 + 0.08, _PANEL / 2 - 0.08)
    floor.location.x, floor.rotation_euler.z = middle, math.pi / 2
    props.add_label(title, (middle, -_DEPTH / 2, -0.5), 0.28, colour, _FROM_ABOVE)
    props.add_label(note, (middle, -_DEPTH / 2, -0.82), 0.18, MIST, _FROM_ABOVE)
    return Matrix.Translation((middle - CORNER[1] / 2, -CORNER[0] / 2, 0)) @ _bring(bpy.data.objects[name], 0, 1)


def _feet(armature: Object, first: int, last: int) -> Floats:
    """(frames, side, heel or ball, 3), in the world."""
    motion = read_clip(armature, range(first, last + 1))
    places, turns = motion.world()
    joints = [[motion.skeleton.names.index(side + part) for part in _SOLE] for side in ("Left", "Right")]
    return (places[:, joints] + rot.rotate(turns[:, joints], np.array(list(_SOLE.values())))) @ TO_Y_UP


def _mark_footprints(feet: Floats, colour: Colour) -> None:
    """The lower foot's sole on each frame."""
    for pose in feet:
        sole = pose[pose[..., 2].min(axis=1).argmin()]
        props.add_line("Footprint", sole * [1, 1, 0] - [0, 0, 0.02], 0.035, colour)


def _slide(feet: Floats) -> float:
    """In a walk some point of a sole is always still, so whatever the stillest one moves is sliding."""
    return float(np.linalg.norm(np.diff(feet[..., :2], axis=0), axis=-1).min(axis=(1, 2)).sum())


def _pose_features() -> None:
    objects = bpy.data.objects
    move = _bring(objects["Stairs"], -6.0, 0.85)
    _freeze([objects["Stairs"]], 1, move)
    for frame in range(5, KEYS[-1], 21):
        _freeze(objects["Climber"].children, frame, move, TEAL)
    _caption(-3.6, "Adapt to Ground", "A level walk, put on stairs", WHITE, 1.4)

    parts = [one for one in objects["Puppet"].users_collection[0].objects if one.type in {"MESH", "CURVE"}]
    _freeze(parts, 70, _bring(objects["Puppet"], 0.7, 2.1))
    _caption(0.7, "Marionette", "Moved by strings alone", WHITE, 1.4)

    move = Matrix.Translation((0, 0, 0.3)) @ Matrix.Rotation(0.45, 4, "X") @ _bring(objects["Green"], 2.5, 0.65)
    _freeze([objects["Green"], objects["Cup"]], 1, move)
    for frame in range(1, KEYS[-1], 8):
        _freeze([objects["Ball"]], frame, move)
    _caption(4.3, "Roll to Target", "The push that reaches the flag", WHITE, 1.4)


@contextmanager
def _picture(name: str, width: float, height: float, pixels: tuple[int, int], tilt: float) -> Iterator[Scene]:
    """A scene of its own for what is added meanwhile."""
    before = set(bpy.data.objects)
    scene = bpy.data.scenes.new(name)
    yield scene
    props.add_camera(scene, (0, 0, height), tilt, width, pixels)
    for added in set(bpy.data.objects) - before:
        added.users_collection[0].objects.unlink(added)
        scene.collection.objects.link(added)
    props.light_studio(scene)


def _render(scene: Scene, file: Path) -> None:
    scene.render.filepath, scene.render.image_settings.color_mode = str(file), "RGB"
    scene.render.use_stamp_filename = False  # or the picture would carry a path
    bpy.ops.render.render(write_still=True, scene=scene.name)


def _freeze(originals: Iterable[Object], frame: int, move: Matrix, colour: Colour | None = None) -> list[Object]:
    """Still copies of objects as they are on a frame."""
    bpy.context.scene.frame_set(frame)
    graph = bpy.context.evaluated_depsgraph_get()
    posed = [(one.name, one.evaluated_get(graph)) for one in originals if not one.hide_render]
    stills = [(name, bpy.data.meshes.new_from_object(one), move @ one.matrix_world) for name, one in posed]
    added = []
    for name, mesh, matrix in stills:
        if colour:
            props.paint(mesh, colour, (colour[0] * 0.3, colour[1] * 0.3, colour[2] * 0.3))
        added.append(props.add_object(name, mesh))
        added[-1].matrix_world = matrix
    return added


def _bring(anchor: Object, x: float, scale: float) -> Matrix:
    return Matrix.Translation((x, 0, 0)) @ Matrix.Scale(scale, 4) @ Matrix.Translation(-anchor.location)


def _caption(x: float, title: str, note: str, colour: Colour, size: float = 1.25) -> None:
    props.add_label(title, (x, -1, -0.3 * size), 0.21 * size, colour, _TILT)
    props.add_label(note, (x, -1, -0.51 * size), 0.135 * size, MIST, _TILT)
