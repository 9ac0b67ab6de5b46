"""One run of a bare Blender, for tools/check_installed.py: ``install ZIP`` or ``work``."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path

import bpy
import numpy as np

ADDON = "bl_ext.user_default.motionmind"
BUNDLED = ("scipy", "sklearn", "networkx")


def require(holds: object, failure: str) -> None:
    if not holds:
        raise RuntimeError(failure)


def install(archive: str) -> None:
    for name in (*BUNDLED, "motionmind"):
        require(
            importlib.util.find_spec(name) is None, f"This Blender already has {name}, so the check proves nothing."
        )
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    require(ADDON in bpy.context.preferences.addons, "Installing did not enable the add-on.")


def work() -> None:
    bpy.ops.preferences.addon_enable(module=ADDON)
    require(not sys.modules.keys() & BUNDLED, "Enabling the add-on loaded a slow library.")
    learn_and_tween()
    user = Path(os.environ["BLENDER_USER_RESOURCES"])
    for name in ("scipy.linalg", "sklearn.svm", "networkx"):
        require(Path(importlib.import_module(name).__file__ or "").is_relative_to(user), f"{name} is not the zip's.")
    require(not Path(np.__file__).is_relative_to(user), "The zip replaced Blender's NumPy.")
    print(f"Blender {bpy.app.version_string}: the installed extension learned a style and tweened.")


def learn_and_tween() -> None:
    """The demo's walk is blocked in stepped keys, so its hips move on every frame only once it is tweened."""
    bpy.ops.motionmind.add_demo()
    armature = bpy.context.object
    blocking, blocked = armature.animation_data.action, hip_steps(armature)
    require(np.median(blocked) < 1e-6, "The demo's walk is no longer blocked, so the check proves nothing.")
    bpy.ops.motionmind.learn_style()
    bpy.ops.motionmind.tween()
    require(armature.animation_data.action != blocking, "The tween made no new action.")
    steps = hip_steps(armature)
    require(0.01 < steps.min() < steps.max() < 0.1, f"The hips move {steps.min():.3f} to {steps.max():.3f} m a frame.")


def hip_steps(armature: bpy.types.Object) -> np.ndarray:
    first, last = map(round, armature.animation_data.action.frame_range)
    path = []
    for frame in range(first, last + 1):
        bpy.context.scene.frame_set(frame)
        path.append(armature.matrix_world @ armature.pose.bones["Hips"].head)
    return np.linalg.norm(np.diff(path, axis=0), axis=1)


if __name__ == "__main__":
    try:
        if sys.argv[1] == "install":
            install(sys.argv[2])
        else:
            work()
    finally:
        # Blender 4 hangs at exit while an add-on is registered.
        if ADDON in bpy.context.preferences.addons:
            bpy.ops.preferences.addon_disable(module=ADDON)
