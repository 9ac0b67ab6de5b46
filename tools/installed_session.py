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
    print(f"Blender {bpy.app.version_string}: the installed extension learned a style and filled a gap.")


def learn_and_tween() -> None:
    samples, bvh, cli = (
        importlib.import_module(f"{ADDON}.{name}") for name in ("assets.samples", "core.formats.bvh", "cli.main")
    )
    Path("library").mkdir()
    for take in range(1, 5):
        bvh.write_bvh(f"library/{take}.bvh", samples.sample_clip("proud", take))
    truth = samples.sample_clip("proud")
    held = truth.take([30 if 30 < frame < 60 else frame for frame in range(len(truth))])
    bvh.write_bvh("held.bvh", held)
    require(cli.main(["learn", "library", "-o", "proud.mmstyle"]) == 0, "Learning failed.")
    tween = ["tween", "held.bvh", "--style", "proud.mmstyle", "--gap", "31:61", "-o", "filled.bvh"]
    require(cli.main(tween) == 0, "Tweening failed.")
    error = np.linalg.norm(bvh.read_bvh("filled.bvh").clip.world()[0] - truth.world()[0], axis=-1)[31:60].mean()
    require(error < 0.1, f"The tween is {error:.2f} m from the walk that it replaces.")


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
