"""Times clicks, previews and updates with whichever MotionMind is on the path. Requests and replies are JSON lines."""

import importlib
import json
import os
import re
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from blender import GAP, enable, library, milliseconds, rigify

import motionmind

FIRST = 45


@cache
def defined(name: str) -> Any:
    """A function or class of the package, in whichever module this commit keeps it."""
    root = Path(motionmind.__file__).parent
    for file in (*root.glob("motionmind_addon/**/*.py"), *root.glob("core/**/*.py")):
        if re.search(rf"^(def|class) {name}\b", file.read_text("utf-8"), re.MULTILINE):
            module = ".".join(file.relative_to(root).with_suffix("").parts)
            return getattr(importlib.import_module(f"motionmind.{module}"), name)
    raise LookupError(f"This commit has no {name}. Choose one that can preview and update a tween.")


def timed(work: Callable[[], object]) -> float:
    return milliseconds(work, time.process_time)


def bump_under(walk: Any) -> str:
    """The name of a floor with a bump, a twentieth of the character's height, in the middle of the gap."""
    positions = walk.world()[0][FIRST : FIRST + GAP + 1]
    height, (x, _, z) = np.ptp(positions[0, :, 1]), positions[GAP // 2, 0]
    place = x, -z, positions[..., 1].min()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=60, y_subdivisions=60, size=5 * height, location=place)
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = height / 20 * np.exp(-((vertex.co.length / (0.2 * height)) ** 2))
    return bpy.context.object.name


class Shot:
    """A walk with a key on every ``step``-th frame, and so many gaps to tween, of which the first is then edited."""

    def __init__(
        self,
        walk: Any,
        step: int = 15,
        length: int | None = None,
        gaps: int = 1,
        guided: bool = False,
        ground: bool = False,
        on_rigify: bool = False,
    ) -> None:
        self.rig = rig = rigify() if on_rigify else defined("make_armature")(walk.skeleton, "Actor")
        self.guided, self.pin, self.height = guided, None, np.ptp(walk.world()[0][0, :, 1])
        keys = np.arange(FIRST % step, length or len(walk), step)
        carried = defined("Transfer")(walk, defined("read_clip")(rig, [0])).carry(walk)
        self.blocking = defined("write_clip")(rig, carried.take(keys % len(walk)), keys, "Walk")
        self.arguments = {
            "action": self.blocking.name,
            "gaps": " ".join(f"{FIRST + GAP * at}:{FIRST + GAP * (at + 1)}" for at in range(gaps)),
            "ground": bump_under(walk) if ground else "",
        }

    def click(self) -> float:
        """The milliseconds of Tween in Style on the blocking."""
        last = self.rig.animation_data.action
        taken = timed(lambda: bpy.ops.motionmind.tween(armature=self.rig.name, **self.arguments))
        if last != self.blocking:
            bpy.data.actions.remove(last)
        return taken

    def drag(self, style: Any) -> list[float]:
        """The milliseconds of two previews and an update, each after a small move."""
        shared, playing_tween, times = defined("DragCache")(), defined("playing_tween"), []

        def preview() -> None:
            playing_tween(self.rig).preview(style, shared)

        for work in (preview, preview, lambda: bpy.ops.motionmind.update_tween(armature=self.rig.name)):
            (self._move_pin if self.guided else self._move_hips)(1e-3 * self.rig.dimensions.length)
            times.append(timed(work))
        return times

    def _move_hips(self, distance: float) -> None:
        paths = [f'pose.bones["{name}"].location' for name in ("Hips", "torso")]
        curves = defined("assigned_action")(self.rig).curves
        curve = next(one for path in paths for one in curves if one.data_path == path)
        next(key for key in curve.keyframe_points if key.co.x == FIRST).co.y += distance

    def _move_pin(self, distance: float) -> None:
        """The first move adds the pin, and a path."""
        if self.pin is None:
            joint = defined("pinnable_joints")(self.rig)[0]
            bpy.ops.motionmind.add_path(armature=self.rig.name, frame=FIRST)
            bpy.ops.motionmind.add_pin(armature=self.rig.name, bone=joint, frame=FIRST + GAP // 2)
            self.pin = bpy.context.object
            self.pin.location.z += 0.1 * self.height
        self.pin.location.x += distance
        bpy.context.view_layer.update()


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Blender prints its reports there
    bpy.ops.wm.read_homefile(use_empty=True)
    enable()
    defined("DragCache")  # so that a commit without previews is refused before it learns
    clips, walk = library(Path(sys.argv[1]) if sys.argv[1:] else None)
    bpy.context.scene.render.fps, style, shots = 30, defined("learn_style")(clips), []
    defined("set_style")(bpy.context.scene, style, "Library")
    heading = f"Blender {bpy.app.version_string}, CPU time, a style of {sum(map(len, clips)):,} frames."
    print(json.dumps(heading), file=replies)
    for line in sys.stdin:
        match json.loads(line):
            case {"shots": settings}:
                bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
                shots, reply = [Shot(walk, **own) for own in settings], []
            case {"click": at}:
                reply = [shots[at].click()]
            case {"drag": at}:
                reply = shots[at].drag(style)
        print(json.dumps(reply), file=replies)


if __name__ == "__main__":
    try:
        main()
    except Exception:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
    os._exit(0)  # bpy may hang while Python shuts down
