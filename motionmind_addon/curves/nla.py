"""What the NLA means for the assigned action.

An action that replaces all that lies below it is worked on alone, whatever its strip or track hides, repeats or fades.
Only an action that needs the strips below it to make a pose is read together with them, at full influence.
"""

import math
from collections.abc import Iterable

from bpy.types import AnimData, NlaStrip, NlaTrack, Object

from ...core.errors import MotionMindError
from .. import versions
from .actions import SlottedAction, action_time, assigned_action, playing_strips, playing_tracks, tweaked_strip


def strips_below(owner: Object) -> list[NlaStrip]:
    """The playing strips under the assigned action."""
    strip = tweaked_strip(owner)
    if strip is None:
        return playing_strips(owner)
    tracks = list(owner.animation_data.nla_tracks)
    below = tracks[: tracks.index(_track_of(owner, strip))]
    return [one for track in playing_tracks(owner) if track in below for one in track.strips if not one.mute]


def strip_actions(strips: Iterable[NlaStrip]) -> list[SlottedAction]:
    return [SlottedAction(strip.action, versions.slot_of(strip)) for strip in strips if strip.action]


def blend_type(owner: Object) -> str:
    strip = tweaked_strip(owner)
    return strip.blend_type if strip else owner.animation_data.action_blend_type


def is_layered(owner: Object, slotted: SlottedAction) -> bool:
    """Whether ``slotted`` is the assigned action, and strips below it have a say in the pose."""
    if slotted != assigned_action(owner) or not (below := strips_below(owner)):
        return False
    if slotted.action is None or blend_type(owner) != "REPLACE":
        return True
    own = {(curve.data_path, curve.array_index) for curve in slotted.playing_curves()}
    others = (curve for one in strip_actions(below) for curve in one.playing_curves())
    return _is_shown(owner) and any((curve.data_path, curve.array_index) not in own for curve in others)


def layer_range(owner: Object) -> tuple[float, float]:
    """The scene frames on which a layered action can be worked on. Refuses a layer that has no such frames."""
    strip, name = tweaked_strip(owner), assigned_action(owner).action.name
    if not _is_shown(owner):
        raise MotionMindError(
            f"'{name}' adds to the NLA strips below it, but is muted or hidden by a solo track. Let it play."
        )
    if strip is None:
        return -math.inf, math.inf
    if strip.use_animated_time or (strip.use_reverse and strip.repeat != 1):
        raise MotionMindError(
            f"'{name}' is layered over other NLA strips, and its own strip is retimed. "
            "Turn off its Animated Strip Time and Repeat while you work on it."
        )
    once = strip.scale * (strip.action_frame_end - strip.action_frame_start)
    return strip.frame_start, min(strip.frame_end, strip.frame_start + once)


def show_layer_fully(double: Object) -> None:
    """On a copy of a layered object: the assigned action plays once, at full influence, with nothing above it."""
    data, strip = double.animation_data, tweaked_strip(double)
    if strip is None:
        data.action_influence = 1
        return
    tracks = list(data.nla_tracks)
    for track in tracks[tracks.index(_track_of(double, strip)) + 1 :]:
        track.mute = True
    strip.repeat, strip.use_auto_blend, strip.blend_in, strip.blend_out = min(strip.repeat, 1), False, 0, 0
    strip.use_animated_influence = False


def play_in_scene_time(
    double: Object, original: Object, slotted: SlottedAction, first: float, last: float
) -> AnimData | NlaStrip:
    """On a copy of ``original``: play ``slotted`` alone from scene frame ``first`` to ``last``, timed as its strip is.

    Returns what plays it: the animation data, or a new strip.
    """
    data, (scale, shift) = double.animation_data, action_time(original)
    if (scale, shift) == (1, 0):
        return data
    data.use_nla = True
    for track in data.nla_tracks:
        track.is_solo, track.mute = False, True
    versions.set_action(data, None, None)
    start, end = sorted((frame - shift) / scale for frame in (first, last))
    start, end = math.floor(start), math.ceil(end) + 1
    strip = data.nla_tracks.new().strips.new("Alone", 0, slotted.action)
    versions.set_action(strip, slotted.action, slotted.slot)
    strip.use_sync_length, strip.use_reverse = False, scale < 0
    strip.action_frame_end = max(end, strip.action_frame_end)  # each end is clamped by the other
    strip.action_frame_start, strip.action_frame_end, strip.scale = start, end, abs(scale)
    strip.frame_start_ui = (end if scale < 0 else start) * scale + shift
    return strip


def _is_shown(owner: Object) -> bool:
    strip = tweaked_strip(owner)
    if strip is None:
        return not any(track.is_solo for track in owner.animation_data.nla_tracks)
    return strip in playing_strips(owner)


def _track_of(owner: Object, strip: NlaStrip) -> NlaTrack:
    return next(track for track in owner.animation_data.nla_tracks if strip in track.strips[:])
