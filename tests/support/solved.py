"""A stand-in for a solver, and the checks that every written gap must pass."""

from dataclasses import replace

import numpy as np

from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action
from support.rigs import world_matrices, world_positions


def bent(clip, frames, gaps, joints=None, travelling=("hips",), angle=0.4, seed=1):
    """The clip with a smooth swell inside each gap, which leaves the poses and velocities at the keys alone."""
    rng, names = np.random.default_rng(seed), clip.skeleton.names
    swell = sum(np.sin(np.pi * np.clip((frames - start) / (end - start), 0, 1)) ** 2 for start, end in gaps)
    turns, shifts = (
        swell[:, None, None] * rng.uniform(-1, 1, (len(names), 3)) * [[chosen is None or n in chosen] for n in names]
        for chosen in (joints, travelling)
    )
    rotations = rot.multiply(clip.rotations, rot.from_rotvec(angle * turns))
    return replace(clip, rotations=rotations, translations=clip.translations + 0.1 * shifts)


def fill_and_check(rig, frames, gaps, outside=2e-5, inside=5e-5, **changes):
    """Write a change into gaps, and check against the scene itself that they, and nothing else, changed."""
    frames = np.asarray(frames, float)
    moments = np.concatenate([np.arange(frames[0] - 3, frames[-1] + 3, 0.37), np.ravel(gaps)])
    moments = [moment for moment in moments if not any(start < moment < end for start, end in gaps)]
    before = world_matrices(rig, moments)
    clip = read_clip(rig, frames)
    bones = [name for name in clip.skeleton.names if name in rig.pose.bones]
    joints = [clip.skeleton.names.index(name) for name in bones]
    np.testing.assert_allclose(clip.world()[0][:, joints], world_positions(rig, frames, bones), atol=2e-5)

    solved = bent(clip, frames, gaps, **changes)
    assert np.abs(solved.world()[0] - clip.world()[0]).max() > 0.02
    action = write_clip(rig, solved, frames, "Tween", gaps=gaps)
    np.testing.assert_allclose(world_matrices(rig, moments), before, atol=outside)
    np.testing.assert_allclose(world_positions(rig, frames, bones), solved.world()[0][:, joints], atol=inside)
    return action, solved


def restores_a_deleted_key(rig, bones, atol=2e-3, owners=(), key=7):
    """Read the motion, delete its key on one frame, and write it back: Blender must show it again.

    ``owners`` are further objects whose keys pose the rig. Returns the clip.
    """
    frames = np.arange(1.0, 14)
    truth, clip = world_matrices(rig, frames, bones), read_clip(rig, frames)
    for curve in (curve for owner in (rig, *owners) for curve in assigned_action(owner).curves):
        if "constraints" not in curve.data_path:
            for point in [point for point in curve.keyframe_points if point.co.x == key]:
                curve.keyframe_points.remove(point)
    assert np.abs(world_matrices(rig, frames, bones) - truth).max() > max(0.05, 5 * atol)
    warnings = []
    write_clip(rig, clip, frames, "Tween", gaps=[(frames[0], frames[-1])], warn=warnings.append)
    np.testing.assert_allclose(world_matrices(rig, frames, bones), truth, atol=atol)
    assert not warnings
    return clip
