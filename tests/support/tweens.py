"""Styles, characters and measures for testing the operators."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import bpy
import numpy as np

from motionmind.assets.samples import sample_clip, sample_library
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.mapping.transfer import Transfer
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.curves.keyframes import read_points
from motionmind.motionmind_addon.rig.make_armature import make_armature
from motionmind.motionmind_addon.style import scene_style
from support.rigs import world_matrices, world_positions

GAP = (21, 41)
FRAMES = np.arange(1, 61)


@cache
def walking_style():
    """Proud and tired walks. Take 0 is left out, for the tests to tween."""
    clips = sample_library(4, ("proud", "tired"))
    return learn_style(clip for clip in clips if not clip.name.endswith("00"))


@cache
def proud_walk():
    return sample_clip("proud", 0, 2.0)


_PACKING_ONCE = {name: cache(getattr(scene_style, name)) for name in ("_packed", "_unpacked")}


def use_style():
    with patch.multiple(scene_style, **_PACKING_ONCE):
        scene_style.set_style(bpy.context.scene, walking_style(), "Walks")


def bare_actor(name="Actor", rename=lambda name: name):
    """The samples' skeleton without animation, active."""
    skeleton = proud_walk().skeleton
    rig = make_armature(replace(skeleton, names=tuple(map(rename, skeleton.names))), name)
    bpy.context.view_layer.objects.active = rig
    return rig


def walk_on(rig, frames=FRAMES, keys=slice(None), clip=None):
    """Key the proud walk on any humanoid, at 30 fps, in a scene that has the walking style."""
    bpy.context.scene.render.fps = 30
    clip = clip or proud_walk()
    carried = Transfer(clip, read_clip(rig, [1])).carry(clip)
    write_clip(rig, carried.take(keys), np.asarray(frames, float)[keys], "Walk")
    use_style()
    return rig


def cut(rig, gap=GAP):
    """Delete the keys inside a gap, in the action's own time."""
    for curve in assigned_action(rig).curves:
        for key in reversed(curve.keyframe_points):
            if gap[0] + 0.01 < key.co.x < gap[1] - 0.01:
                curve.keyframe_points.remove(key, fast=True)
        curve.update()


def select_keys(rig, frames, bone=""):
    """Exactly these frames' keys, on every curve or on one bone's."""
    for curve in assigned_action(rig).curves:
        if bone in curve.data_path:
            apart = np.abs(read_points(curve, "co")[:, :1] - np.array(frames, float))
            curve.keyframe_points.foreach_set("select_control_point", (apart < 0.01).any(axis=1))


def reported_gaps():
    return [(round(gap.first, 3), round(gap.last, 3)) for gap in bpy.context.scene.motionmind_tween.gaps]


def restores_the_walk(rig, gap=GAP, cut_at=None, bones=None, share=0.35, span=(1, 60), still=1e-4, **arguments):
    """Cut a gap out and tween it. In Blender's own world space the result is far nearer the truth than Blender's
    interpolation, and nothing outside the gap has moved. Returns the positions inside it."""
    inside = np.arange(np.floor(gap[0]) + 1, gap[1])
    outside = [*(at for at in np.arange(span[0] - 2, span[1] + 2, 3.3) if not gap[0] < at < gap[1]), *gap]
    truth = world_positions(rig, inside, bones)
    cut(rig, cut_at or gap)
    plain, before = world_positions(rig, inside, bones), world_matrices(rig, outside, bones)
    select_keys(rig, cut_at or gap)
    assert bpy.ops.motionmind.tween(**arguments) == {"FINISHED"}
    np.testing.assert_allclose(world_matrices(rig, outside, bones), before, atol=still)
    tweened = world_positions(rig, inside, bones)
    ours, blenders = (np.linalg.norm(positions - truth, axis=-1).mean() for positions in (tweened, plain))
    assert ours < share * blenders, f"{ours:.3f} against {blenders:.3f}"
    return tweened
