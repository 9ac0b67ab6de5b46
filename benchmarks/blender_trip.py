"""The time that Blender data takes to become a clip and an action again. Needs bpy."""

import argparse
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from motionmind.assets.samples import sample_clip as built_in
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.motion.rotations import slerp
from motionmind.motionmind_addon.actions import assigned_take, play
from motionmind.motionmind_addon.armatures import make_armature
from motionmind.motionmind_addon.sampling import sample_clip
from motionmind.motionmind_addon.writing import write_action

GAP, CONTEXT = 30, 5


def milliseconds(work, after=lambda: None, repeats=5):
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
        after()
    return f"{1000 * min(times):.0f}"


def measure(source, length, step):
    """One table row, for an action of ``length`` frames with a key on every ``step``-th."""
    bpy.ops.wm.read_homefile(use_empty=True)
    rig, keys = make_armature(source.skeleton, "Actor"), np.arange(0, length, step)
    write_action(rig, source.take(keys % len(source)), keys, "Original")
    original, start = assigned_take(rig), length // 2 // step * step
    frames, gaps = np.arange(start - CONTEXT, start + GAP + CONTEXT + 1), [(start, start + GAP)]
    before, other = sample_clip(rig, frames), source.take(np.minimum(np.arange(len(frames)), len(source) - 1))
    swell = np.sin(np.pi * np.clip((frames - start) / GAP, 0, 1))[:, None] ** 2
    solved = replace(before, rotations=slerp(before.rotations, other.rotations, swell))

    def restore():
        written = rig.animation_data.action
        play(rig, original)
        bpy.data.actions.remove(written)

    return [
        f"{length} frames, " + ("dense" if step == 1 else f"a key every {step}"),
        milliseconds(lambda: sample_clip(rig, frames)),
        milliseconds(lambda: write_action(rig, solved, frames, "Tween", gaps), restore),
        milliseconds(lambda: write_action(rig, solved, frames, "Tween", gaps, tolerance=0.01), restore),
        milliseconds(lambda: sample_clip(rig), repeats=2),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder of BVH files, whose first is used")
    mocap = parser.parse_args().mocap
    source = read_bvh(min(mocap.rglob("*.bvh"))).clip if mocap else built_in("walk")
    rows = [measure(source, *case) for case in ((300, GAP), (300, 1), (10_000, 1))]
    print(f"Blender {bpy.app.version_string}, {len(source.skeleton)} bones, a gap of {GAP} frames, in ms:\n")
    print("| action | read the gap | write the gap | write it with fewer keys | read it all |\n|---|---|---|---|---|")
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy may hang while Python shuts down
