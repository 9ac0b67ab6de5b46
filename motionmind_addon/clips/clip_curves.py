"""Between a rig's channels and ``Clip.curves``: all that the animator keys on the body and no joint describes.

That is scale, custom properties, and the controls of Rigify's fingers, face and tweaks. Switches are left out, because
they say how the animator works and not how the character moves.
"""

from collections.abc import Collection

import numpy as np

from ...core.arrays import Floats
from ...core.motion.body.membership import is_named_as_prop
from ...core.motion.clip import Clip
from ...core.motion.curves import STEPPED, is_stepped
from .. import versions
from ..curves.actions import SlottedAction, assigned_action, bone_path, is_muted
from ..curves.data_paths import get_value, is_custom
from ..curves.fill_curves import CurveFiller, Timeline, with_a_key
from ..curves.keyframes import evaluate_curve
from ..rig import transforms as tf
from ..rig.armature_arrays import OBJECT
from ..rig.character import Character
from ..rig.keyed_channels import Channel
from ..rig.playback import Playback
from ..rig.switches import switch_properties

_UNCHANGED = 1e-4  # exporters leave more noise than Blender's floats do


def read_curves(playback: Playback, character: Character, frames: Floats) -> dict[str, Floats]:
    """Sample ``Clip.curves`` on ``frames``. All actions of a rig give the same names; an unkeyed one is constant."""
    return _sampled(playback, _curve_channels(playback, character), frames)


def write_curves(
    playback: Playback,
    character: Character,
    slotted: SlottedAction,
    clip: Clip,
    frames: Floats,
    timeline: Timeline,
    bones: Collection[str] | None,
    tolerance: float,
) -> bool:
    """Key the clip's curves into ``slotted``, a copy of the playback's action. Returns whether any differed."""
    if not clip.curves:
        return False
    rig, filler = playback.rig, CurveFiller(timeline)
    channels = {name: one for name, one in _curve_channels(playback, character).items() if name in clip.curves}
    curves = {(curve.data_path, curve.array_index): curve for curve in slotted.curves}
    for name, old in _sampled(playback, channels, frames).items():
        (path, index), curve = channels[name], curves.get(channels[name])
        node, new = rig.node_at[bone_path(path)], np.array(clip.curves[name], float)
        runs = [list(range(len(new)))] if timeline.runs is None else timeline.runs
        changed = [
            run
            for run in runs
            if np.abs(new - old)[run if timeline.runs is None else run[1:-1]].max(initial=0) > _UNCHANGED
        ]
        if not changed or (bones is not None and rig.names[node] not in bones):
            continue
        if (curve and (curve.lock or is_muted(curve))) or (curve is None and playback.layered):
            continue
        if path in rig.channel_at and rig.locks(node)[rig.channel_at[path][1] + index]:
            continue
        curve = curve or versions.new_curve(
            slotted.action, slotted.slot, path, index, rig.names[node] or "Custom Properties"
        )
        most = 0.0 if is_stepped(name) else tolerance * max(float(np.ptp(new)), _UNCHANGED)
        if timeline.runs is None:
            filler.replace(curve, new, range(1, len(new)) if is_stepped(name) else (), most, _UNCHANGED)
            continue
        ends = [end for run in runs for end in (run[0], run[-1])]
        new[ends] = old[ends]
        gaps = [(run, list(range(1, len(run))) if is_stepped(name) else []) for run in changed]
        filler.fill(with_a_key(curve, timeline.times[changed[0][0]], old[changed[0][0]]), new, gaps, most)
    return filler.finish()


def _curve_channels(playback: Playback, character: Character) -> dict[str, Channel]:
    rig, keyed = playback.rig, playback.keyed.channels
    posing = character.needed
    beside = set(rig.bones) - posing - character.extras
    # The scale of the bones that carry the body is the character's size, which is the animator's to choose.
    sizing = {joint.node for joint in character.joints if joint.name in character.trunk[:-1]}
    data = rig.armature.animation_data
    kept = switch_properties(rig) | {curve.data_path for curve in (data.drivers if data else ())}
    found = {}
    for path, index in sorted(keyed):
        node, first = rig.channel_at.get(path) or (rig.node_at.get(bone_path(path)), None)
        if node is None or path in kept:
            continue
        if first is None and is_custom(path):
            value = get_value(rig.armature, path, index)
            if isinstance(value, float | int) and not (
                node != OBJECT and is_named_as_prop(rig.names[node]) and rig.deforms[node]
            ):
                found[f"{'' if isinstance(value, float) else STEPPED}{path}[{index}]"] = path, index
        elif first is not None and (node in beside or (first == tf.SCALE.start and node in posing - sizing)):
            found[f"{path}[{index}]"] = path, index
    return found


def _sampled(playback: Playback, channels: dict[str, Channel], frames: Floats) -> dict[str, Floats]:
    if not channels:
        return {}
    rig, times, found = playback.rig, playback.times(frames), {}
    playing = {(curve.data_path, curve.array_index): curve for curve in playback.slotted.playing_curves()}
    in_shot = {(curve.data_path, curve.array_index): curve for curve in assigned_action(rig.armature).playing_curves()}
    for name, (path, index) in channels.items():
        if curve := playing.get((path, index)):
            found[name] = evaluate_curve(curve, times)
        elif path in rig.channel_at:
            node, first = rig.channel_at[path]
            found[name] = np.full(len(times), playback.resting_values[node, first + index])
        else:
            curve = in_shot.get((path, index))  # its present value would depend on the current frame
            value = curve.evaluate(curve.range()[0]) if curve else get_value(rig.armature, path, index)
            found[name] = np.full(len(times), float(value))
    return found
