"""What the animator waits for while editing a tween: its previews and its update, with and without guides. Needs bpy.

With --against, an earlier commit solves the same gap between the runs, so that both meet the same machine.
"""

import argparse
import contextlib
import io
import os
import sys
import tempfile
import time
from pathlib import Path

import bpy
import numpy as np
from blender import GAP, enable, library, milliseconds, rigify

FIRST, REPEATS = 45, 11
CASES = {
    "a key": {},
    "a key, among 30 tweened gaps": {"length": 1000, "gaps": 30},
    "a key, in a capture of 10,000 frames": {"step": 1, "length": 10_000},
    "a key, on Rigify in IK": {},
    "a key, over a bump": {"ground": True},
    "a pin, with a path too": {"guided": True},
    "a pin, among 30 tweened gaps": {"guided": True, "length": 1000, "gaps": 30},
    "a pin, in a capture of 10,000 frames": {"guided": True, "step": 1, "length": 10_000},
    "a pin, on Rigify in IK": {"guided": True},
}


def bump_under(walk):
    """The name of a floor with a bump, a twentieth of the character's height, in the middle of the gap."""
    positions = walk.world()[0][FIRST : FIRST + GAP + 1]
    height, (x, _, z) = np.ptp(positions[0, :, 1]), positions[GAP // 2, 0]
    place = x, -z, positions[..., 1].min()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=60, y_subdivisions=60, size=5 * height, location=place)
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = height / 20 * np.exp(-((vertex.co.length / (0.2 * height)) ** 2))
    return bpy.context.object.name


def editing_times(rig, walk, style, yardstick, step=15, length=None, gaps=1, guided=False, ground=False):
    """With a key on every ``step``-th frame, and so many gaps tweened, of which the first is changed.

    What is moved is the hips on its first key, or the pin if it is ``guided``. ``yardstick`` times a solve.
    """
    from motionmind.core.motion.mapping.transfer import Transfer
    from motionmind.motionmind_addon.clips.read_clip import read_clip
    from motionmind.motionmind_addon.clips.write_clip import write_clip
    from motionmind.motionmind_addon.curves.actions import assigned_action
    from motionmind.motionmind_addon.tween.add_guides import pinnable_joints
    from motionmind.motionmind_addon.tween.update import DragCache, playing_tween

    keys = np.arange(FIRST % step, length or len(walk), step)
    write_clip(rig, Transfer(walk, read_clip(rig, [0])).carry(walk).take(keys % len(walk)), keys, "Walk")
    with contextlib.redirect_stdout(io.StringIO()):
        spans = " ".join(f"{FIRST + GAP * at}:{FIRST + GAP * (at + 1)}" for at in range(gaps))
        bpy.ops.motionmind.tween(armature=rig.name, gaps=spans, ground=bump_under(walk) if ground else "")
        if guided:
            bpy.ops.motionmind.add_path(armature=rig.name, frame=FIRST)
            bpy.ops.motionmind.add_pin(armature=rig.name, bone=pinnable_joints(rig)[0], frame=FIRST + GAP // 2)
            bpy.context.object.location.z += 0.1 * np.ptp(walk.world()[0][0, :, 1])

    def move():
        if guided:
            bpy.context.object.location.x += 1e-3 * size
            bpy.context.view_layer.update()
        else:
            next(key for key in curve.keyframe_points if key.co.x == FIRST).co.y += 1e-3 * size

    def preview():
        playing_tween(rig).preview(style, cache)

    paths, size = (f'pose.bones["{name}"].location' for name in ("Hips", "torso")), rig.dimensions.length
    curve, times = next(one for path in paths for one in assigned_action(rig).curves if one.data_path == path), []
    for _ in range(REPEATS):
        cache, row = DragCache(), [yardstick()]
        for work in (preview, preview, lambda: bpy.ops.motionmind.update_tween(armature=rig.name)):
            move()
            row.append(milliseconds(work, time.process_time))
        times.append(row)
    ours = np.array(times)[:, 1:]
    medians = zip(np.median(ours, axis=0), np.median(ours / np.array(times)[:, :1], axis=0), strict=True)
    return " | ".join(f"{own:.0f} ms ({ratio:.1f})" for own, ratio in medians)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with cmu/locomotion")
    parser.add_argument("--against", metavar="COMMIT", help="the version whose solve is the yardstick; else this one")
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True)
    enable()

    from tween_speed import Version

    from motionmind.core.formats.bvh import write_bvh
    from motionmind.core.learn.learn import learn_style
    from motionmind.motionmind_addon.rig.make_armature import make_armature
    from motionmind.motionmind_addon.style.scene_style import set_style

    clips, walk = library(arguments.mocap)
    bpy.context.scene.render.fps, style = 30, learn_style(clips)
    set_style(bpy.context.scene, style, "Library")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for at, clip in enumerate([walk, *clips]):
            write_bvh(folder / (f"library/{at}.bvh" if at else "walk.bvh"), clip)
        version = Version(arguments.against, folder)
        version.ask(learn=folder / "library", style=version.style)
        version.ask(style=version.style)

        def yardstick():
            return 1000 * version.ask(clip=folder / "walk.bvh", gap=(FIRST, FIRST + GAP))[0]

        print(f"Blender {bpy.app.version_string}, CPU time, a style of {sum(map(len, clips)):,} frames.")
        solve = np.median([yardstick() for _ in range(REPEATS)])
        print(f"In brackets: times the solve alone at {arguments.against or 'this commit'}, about {solve:.0f} ms.\n")
        print(
            f"| one changed gap of {GAP} frames | a drag's first preview | its later ones | update |\n|---|---|---|---|"
        )
        for label, settings in CASES.items():
            rig = rigify() if "Rigify" in label else make_armature(walk.skeleton, "Actor")
            print(f"| {label} | {editing_times(rig, walk, style, yardstick, **settings)} |", flush=True)
            bpy.data.objects.remove(rig)
        version.process.communicate()


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy may hang while Python shuts down
