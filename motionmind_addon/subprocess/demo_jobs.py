"""The demo's jobs in the second Blender. The pictures are posed from the scene, so that comes first."""

from pathlib import Path
from typing import Any

import bpy

from ... import register
from ...assets.humanoid import FRAME_TIME
from .opening import empty_scene


def serve_demo(job: str, folder: Path, every: int) -> dict[str, Any]:
    from ..demo.pictures import render_pictures, try_rendering
    from ..demo.showroom import build_showroom

    if job == "scene":
        empty_scene(1 / FRAME_TIME)
        register()
        build_showroom(bpy.context, folder)
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"), copy=True, compress=True)
    elif job == "trial":
        try_rendering()
    else:
        render_pictures(folder, every)
    return {}
