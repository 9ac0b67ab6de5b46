"""Which action plays on an object, and how a new one takes its place."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
from bpy.types import Action, FCurve, NlaStrip, NlaTrack, Object

from ...core.errors import MotionMindError
from .. import versions
from ..versions import Slot


@dataclass(frozen=True)
class SlottedAction:
    """The part of an action that is meant for one object."""

    action: Action  # None if nothing is assigned
    slot: Slot

    @property
    def curves(self) -> Sequence[FCurve]:
        return versions.curves_of(self.action, self.slot)

    def playing_curves(self) -> list[FCurve]:
        return [curve for curve in self.curves if not is_muted(curve) and not curve.is_empty]

    def object_curves(self) -> list[FCurve]:
        """The playing curves of the object itself, not of its bones."""
        own = (curve for curve in self.curves if not curve.data_path.startswith("pose."))
        return [curve for curve in own if not is_muted(curve) and not curve.is_empty]


def is_muted(curve: FCurve) -> bool:
    return curve.mute or (curve.group is not None and curve.group.mute)


def assigned_action(owner: Object) -> SlottedAction:
    data = owner.animation_data
    return SlottedAction(data.action, versions.slot_of(data)) if data else SlottedAction(None, None)


def find_slotted_action(owner: Object, action: Action | None = None, slot: str | None = None) -> SlottedAction:
    """The assigned action, or ``action``. Unless a slot is named, it is the one that suits ``owner`` best."""
    assigned = assigned_action(owner)
    if action == assigned.action and slot and slot == versions.slot_name(assigned.slot):
        return assigned
    if action is None or (action == assigned.action and slot is None and assigned.curves):
        action = assigned.action
        if action is None or slot is None:
            return assigned
    slots = versions.object_slots(action)
    if slot is not None and versions.HAS_SLOTS:
        names = [versions.slot_name(one) for one in slots]
        if slot not in names:
            raise MotionMindError(f"Action '{action.name}' has no slot '{slot}'. Use one of: {', '.join(names)}.")
        return SlottedAction(action, slots[names.index(slot)])

    def suits(one: Slot) -> tuple[bool, bool, int]:
        bones = len(animated_bones(owner, SlottedAction(action, one)))
        return bones > 0, versions.slot_name(one) in (owner.name, versions.slot_name(assigned.slot)), bones

    return SlottedAction(action, slots[0] if len(slots) == 1 else max(slots, key=suits, default=None))


def animated_bones(armature: Object, slotted: SlottedAction) -> set[str]:
    """The names of the armature's bones that have a curve in ``slotted``."""
    owners = {bone_path(curve.data_path) for curve in slotted.curves}
    return {bone.name for bone in armature.pose.bones if bone.path_from_id() in owners} if armature.pose else set()


def bone_path(data_path: str) -> str:
    """The ``pose.bones["..."]`` that a data path starts with, or "" if it is not a bone's."""
    start = 'pose.bones["'
    if not data_path.startswith(start):
        return ""
    at = len(start)
    while at < len(data_path) and data_path[at] != '"':
        at += 2 if data_path[at] == "\\" else 1
    return data_path[: at + 2]


def actions_for(armature: Object) -> list[Action]:
    """The actions in the file that are made for this armature's bones."""

    def suits(action: Action) -> bool:
        slotted = find_slotted_action(armature, action)
        wanted = {bone_path(curve.data_path) for curve in slotted.curves} - {""}
        return 2 * len(animated_bones(armature, slotted)) > len(wanted)

    return [action for action in bpy.data.actions if suits(action)]


def tweaked_strip(owner: Object) -> NlaStrip | None:
    data = owner.animation_data
    if not data or not data.use_tweak_mode:
        return None
    strips = [strip for track in data.nla_tracks for strip in track.strips if strip.action == data.action]
    return max(strips, key=lambda strip: strip.active, default=None)


def playing_tracks(owner: Object) -> list[NlaTrack]:
    """The NLA tracks that play, from the bottom up. A solo track silences all others."""
    data = owner.animation_data
    if not data or not data.use_nla:
        return []
    return [track for track in data.nla_tracks if track.is_solo] or [t for t in data.nla_tracks if not t.mute]


def playing_strips(owner: Object) -> list[NlaStrip]:
    return [strip for track in playing_tracks(owner) for strip in track.strips if not strip.mute]


def action_time(owner: Object) -> tuple[float, float]:
    """``scale`` and ``shift`` such that scene frame = scale * frame of the assigned action + shift."""
    strip = tweaked_strip(owner)
    if strip is None or not owner.animation_data.use_nla:
        return 1.0, 0.0
    if strip.use_reverse:
        return -strip.scale, strip.frame_end + strip.scale * strip.action_frame_start
    return strip.scale, strip.frame_start - strip.scale * strip.action_frame_start


def play(owner: Object, slotted: SlottedAction) -> None:
    """Put ``slotted`` where the assigned action is: in tweak mode, that is its NLA strip."""
    data = owner.animation_data or owner.animation_data_create()
    strip = tweaked_strip(owner)
    if strip is None:
        versions.set_action(data, slotted.action, slotted.slot)
        return
    # Leaving tweak mode would fit the strip to its action's length.
    synced, strip.use_sync_length = strip.use_sync_length, False
    data.use_tweak_mode = False
    versions.set_action(strip, slotted.action, slotted.slot)
    data.use_tweak_mode = True
    strip.use_sync_length = synced


def copy_of(owner: Object, slotted: SlottedAction, name: str) -> SlottedAction:
    """A local copy with all its slots, or an empty action if there is nothing to copy."""
    action = slotted.action.copy() if slotted.action else bpy.data.actions.new(name)
    action.name = name
    action.use_fake_user = False
    if action.asset_data:
        action.asset_clear()
    return SlottedAction(action, versions.same_slot(action, slotted.slot) or versions.new_slot(action, owner))


@contextmanager
def new_action(owner: Object, name: str, start_from: SlottedAction) -> Iterator[SlottedAction]:
    """Yield a copy to fill. On success it plays on ``owner`` and the old action is kept; on failure nothing changes."""
    if owner.library or (owner.override_library and owner.override_library.is_system_override):
        raise MotionMindError(
            f"'{owner.name}' is linked from another file, so it cannot be animated here. "
            "Use Object > Library Override > Make on it."
        )
    if owner.animation_data and owner.animation_data.use_tweak_mode and tweaked_strip(owner) is None:
        raise MotionMindError(
            f"The strip that '{owner.name}' is editing lies inside a meta strip. Use Strip > Remove Meta on that first."
        )
    slotted = copy_of(owner, start_from, name)
    try:
        yield slotted
    except BaseException:
        bpy.data.actions.remove(slotted.action)
        raise
    old = assigned_action(owner).action
    if old and not old.library:
        old.use_fake_user = True
    play(owner, slotted)
    owner.update_tag(refresh={"OBJECT", "DATA", "TIME"} if owner.data else {"OBJECT", "TIME"})
