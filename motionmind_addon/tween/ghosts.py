"""Draws the coming motion in the viewport: ghost poses, and a trail for each foot."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.motion import rotations as rot
from ...core.motion.body.detection import find_body
from ...core.motion.clip import Clip
from ..rig.clip_space import TO_Y_UP

_POSE_SECONDS = 0.4  # a little under a step, so that ghosts show different phases of it
_MOST_POSES = 8  # in one gap
_EARLY, _LATE = np.array([0.35, 0.75, 1.0, 0.8]), np.array([1.0, 1.0, 1.0, 0.8])
_TRAILS = {"left": (0.3, 1.0, 0.4, 1.0), "right": (1.0, 0.4, 0.3, 1.0), "": (1.0, 0.9, 0.3, 1.0)}
_WIDTH = 1.5  # pixels


@dataclass(frozen=True)
class Lines:
    ends: Floats  # (lines, 2, 3), in Blender's world
    colour: Sequence[float]


def ghost_lines(clip: Clip) -> list[Lines]:
    """Stick figures that pale from the first key to the second, and the way of each foot."""
    (positions, rotations), body, parents = clip.world(), find_body(clip), np.array(clip.skeleton.parents)
    positions, tips = positions @ TO_Y_UP, (positions + rot.rotate(rotations, clip.skeleton.tips)) @ TO_Y_UP
    carriers = clip.skeleton.path_to(body.hips)
    bones = [at for at, parent in enumerate(parents) if at not in carriers and parent not in (-1, *carriers[:-1])]
    count = min(max(round(clip.duration / _POSE_SECONDS), 3), _MOST_POSES)
    lines = []
    for share in np.linspace(0, 1, count + 1):
        pose, tip = (one[round(share * (len(clip) - 1))] for one in (positions, tips))
        ends = np.stack([np.concatenate([pose[parents[bones]], pose]), np.concatenate([pose[bones], tip])], axis=1)
        lines.append(Lines(ends, _EARLY + share * (_LATE - _EARLY)))
    for leg in body.legs:
        lines.append(Lines(np.stack([positions[:-1, leg.end], positions[1:, leg.end]], axis=1), _TRAILS[leg.side]))
    return lines


class Ghosts:
    """Draws these clips' ghosts in every viewport, until ``remove`` is called."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.lines = [lines for clip in clips for lines in ghost_lines(clip)]
        self._handler: object = bpy.types.SpaceView3D.draw_handler_add(self._draw, (), "WINDOW", "POST_VIEW")

    def remove(self) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._handler, "WINDOW")

    def _draw(self) -> None:
        import gpu
        from gpu_extras.batch import batch_for_shader

        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.bind()
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", _WIDTH * bpy.context.preferences.system.pixel_size)
        gpu.state.blend_set("ALPHA")
        for lines in self.lines:
            shader.uniform_float("color", tuple(lines.colour))
            batch_for_shader(shader, "LINES", {"pos": lines.ends.reshape(-1, 3).tolist()}).draw(shader)
        gpu.state.blend_set("NONE")
