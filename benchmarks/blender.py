"""What the animator waits for: enabling the add-on, redrawing its buttons, and the whole tween operator. Needs bpy."""

import argparse
import contextlib
import io
import os
import sys
import time
from pathlib import Path

import bpy

GAP, CORPUS_FRAMES = 30, 10_000


def milliseconds(work, clock=time.perf_counter):
    start = clock()
    with contextlib.redirect_stdout(io.StringIO()):
        work()
    return 1000 * (clock() - start)


def enable():
    import motionmind

    motionmind.register()


def ask_every_button():
    for operator in bpy.types.Operator.__subclasses__():
        if hasattr(operator, "obstacle"):
            operator.obstacle(bpy.context)


def library(mocap):
    """Clips of 10,000 frames in all, and a walk that is not among them."""
    from motionmind.assets.samples import sample_clip, sample_library
    from motionmind.core.formats.bvh import read_bvh

    if mocap is None:
        return sample_library(12), sample_clip("walk", 20)
    folder, clips = mocap / "cmu" / "locomotion", []
    for file in sorted((folder / "train").rglob("*.bvh"), key=lambda file: file.name[::-1]):
        if sum(map(len, clips)) < CORPUS_FRAMES:
            clips.append(read_bvh(file).clip)
    return clips, max((read_bvh(file).clip for file in sorted((folder / "test" / "walk").glob("*.bvh"))), key=len)


def tween_times(rig, walk, step=1, length=None, repeats=5, **settings):
    """The first run and the median of those after it, with a key on every ``step``-th frame."""
    import numpy as np

    from motionmind.core.motion.mapping.transfer import Transfer
    from motionmind.motionmind_addon.clips.read_clip import read_clip
    from motionmind.motionmind_addon.clips.write_clip import write_clip

    keys = np.arange(0, length or len(walk), step)
    action = write_clip(rig, Transfer(walk, read_clip(rig, [0])).carry(walk).take(keys % len(walk)), keys, "Walk")
    arguments = {"armature": rig.name, "action": action.name, "gaps": f"45:{45 + GAP}", **settings}
    times = [milliseconds(lambda: bpy.ops.motionmind.tween(**arguments)) for _ in range(repeats + 1)]
    return f"{times[0]:.0f} | {np.median(times[1:]):.0f}"


def rigify():
    with contextlib.redirect_stdout(io.StringIO()):
        bpy.ops.preferences.addon_enable(module="rigify")
        bpy.ops.object.armature_basic_human_metarig_add()
        bpy.ops.pose.rigify_generate()
    return bpy.context.view_layer.objects.active


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with cmu/locomotion")
    mocap = parser.parse_args().mocap
    bpy.ops.wm.read_homefile(use_empty=True)
    enabling = milliseconds(enable)  # before anything else of ours is imported

    from motionmind.assets.humanoid import HUMANOID
    from motionmind.core.learn.learn import learn_style
    from motionmind.motionmind_addon.rig.make_armature import make_armature
    from motionmind.motionmind_addon.style.scene_style import set_style

    clips, walk = library(mocap)
    bpy.context.scene.render.fps = 30
    set_style(bpy.context.scene, learn_style(clips), "Library")
    print(f"Blender {bpy.app.version_string}, wall time, a style of {sum(map(len, clips)):,} frames.\n")
    print(f"| tween of {GAP} frames | first run, ms | later runs, ms |\n|---|---|---|")
    for name, skeleton, settings in (
        ("the style's own rig, a key on every frame", walk.skeleton, {}),
        ("the same, in an action of 10,000 frames", walk.skeleton, {"length": 10_000}),
        ("the style's own rig, blocked", walk.skeleton, {"step": 15}),
        ("the same, with key reduction", walk.skeleton, {"step": 15, "tolerance": 0.02}),
        *([("another skeleton", HUMANOID, {})] if mocap else []),
    ):
        rig = bpy.context.view_layer.objects.active = make_armature(skeleton, "Actor")
        print(f"| {name} | {tween_times(rig, walk, **settings)} |", flush=True)
    polling = min(milliseconds(ask_every_button) for _ in range(20))
    print(f"| Rigify in IK, blocked | {tween_times(rigify(), walk, step=15, repeats=3)} |")
    print("\n| step | ms |\n|---|---|")
    print(f"| enabling the add-on | {enabling:.0f} |\n| asking every button's state | {polling:.2f} |")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy may hang while Python shuts down
