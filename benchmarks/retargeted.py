"""Tween in Style on a character whose skeleton the style has never seen. Needs bpy.

Test clips are carried onto the character, and gaps of 15 frames, 4 frames apart, are replaced by SLERP. The operator
then fills them with a style from the training clips' own skeleton. The figure is its mean world-space position error
over SLERP's.
"""

import argparse
import contextlib
import io
import os
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from _baselines import slerped

import motionmind
from motionmind.assets.humanoid import HUMANOID
from motionmind.assets.samples import sample_library
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.mapping.transfer import Transfer
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.rig.make_armature import make_armature
from motionmind.motionmind_addon.style.scene_style import set_style

SPAN = 16


def captured(mocap):
    bpy.ops.import_scene.gltf(filepath=str(mocap / "as_found" / "m2m_human_animated.glb"))
    rig = next(one for one in bpy.data.objects if one.type == "ARMATURE")
    rig.animation_data_clear()
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    folders = (mocap / "cmu" / "locomotion" / part for part in ("train", "test"))
    return rig, *([read_bvh(file).clip for file in sorted(folder.rglob("*.bvh"))] for folder in folders)


def built_in():
    """The samples' actor, renamed, shorter and broader."""
    names, build = tuple(f"mixamorig:{name}" for name in HUMANOID.names), np.array([1.25, 0.85, 1])
    rig = make_armature(replace(HUMANOID, names=names, offsets=HUMANOID.offsets * build), "Character")
    clips = sample_library(4)
    return rig, [clip for at, clip in enumerate(clips) if at % 4], clips[::4]


def errors(rig, rest, clip):
    """Summed over the clip's gaps: (ours, SLERP's) by (mapped bones, all bones)."""
    transfer = Transfer(clip, rest)
    truth, frames = transfer.carry(clip), np.arange(len(clip))
    gaps = [(a, a + SPAN) for a in range(3, len(clip) - SPAN - 3, SPAN + 3)]
    plain = slerped(truth, gaps)
    rig.animation_data_clear()
    write_clip(rig, plain, frames, "Cut")
    with contextlib.redirect_stdout(io.StringIO()):
        bpy.ops.motionmind.tween(armature=rig.name, gaps=" ".join(f"{a}:{b}" for a, b in gaps))
    distances = (rot.length(one.world()[0] - truth.world()[0]) for one in (read_clip(rig, frames), plain))
    return np.array([[own[:, transfer.target_joints].sum(), own.sum()] for own in distances])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with cmu/locomotion and as_found/m2m_human_animated.glb")
    mocap = parser.parse_args().mocap
    bpy.ops.wm.read_homefile(use_empty=True)
    motionmind.register()
    bpy.context.scene.render.fps = 30
    with contextlib.redirect_stdout(io.StringIO()):
        rig, train, test = captured(mocap) if mocap else built_in()
    set_style(bpy.context.scene, learn_style(train), "Training clips")
    rest, groups = read_clip(rig, [0]), defaultdict(list)
    for clip in (clip for clip in test if len(clip) > SPAN + 6):
        groups[Path(clip.group).name].append(errors(rig, rest, clip))
    groups["all"] = [one for group in groups.values() for one in group]
    print(f"Position error over SLERP's, on a character of {len(rest.skeleton)} bones.\n")
    print("| motion | clips | mapped bones | all bones |\n|---|---|---|---|")
    for name, found in groups.items():
        ours, plain = np.sum(found, axis=0)
        print(f"| {name} | {len(found)} | {ours[0] / plain[0]:.3f} | {ours[1] / plain[1]:.3f} |")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy may hang while Python shuts down
