"""Finds the puppet that an operator means, and its source. Cheap enough for ``poll`` and ``draw``."""

import bpy
from bpy.types import Action, Context, Object

from ...core.errors import MotionMindError
from ..curves.actions import assigned_action, find_slotted_action, playing_strips
from ..scene.lookup import active_armature, find_armature
from .properties import VERSION, is_puppet


def active_puppet(context: Context) -> Object:
    """The puppet that the active object belongs to or is the source of, or the scene's only one, or None."""
    part = context.view_layer.objects.active
    while part is not None:
        if is_puppet(part):
            return part
        part = part.parent
    puppets = [one for one in context.scene.objects if one.type == "ARMATURE" and is_puppet(one)]
    if len(puppets) > 1 and (source := active_armature(context)):
        puppets = [puppet for puppet in puppets if puppet.motionmind_puppet.source == source]
    return puppets[0] if len(puppets) == 1 else None


def find_puppet(context: Context, name: str = "") -> Object:
    """The usable puppet called ``name``, or else the active one. Raises MotionMindError if there is none."""
    puppet = find_armature(context, name) if name else active_puppet(context)
    if puppet is None:
        raise MotionMindError("No marionette is active. Select one, or use Add Marionette.")
    if not is_puppet(puppet):
        raise MotionMindError(f"'{name}' is not a marionette. Select it and use String Up Selected Rig.")
    refuse(why_unusable(puppet))
    return puppet


def refuse(reason: str) -> None:
    """Raise ``reason`` as a MotionMindError, unless it is empty."""
    if reason:
        raise MotionMindError(reason)


def why_unusable(armature: Object) -> str:
    """Why an armature cannot be worked on as a puppet, or ""."""
    override = armature.override_library
    if is_puppet(armature) and armature.motionmind_puppet.version > VERSION:
        return f"'{armature.name}' was saved by a newer MotionMind. Update the add-on."
    if armature.library or (override and override.is_system_override):
        return f"'{armature.name}' is linked. Use Object > Library Override > Make on it."
    if armature.mode == "EDIT":
        return f"'{armature.name}' is in Edit Mode. Leave it."
    return ""


def why_unstrung(puppet: Object) -> str:
    """Why a puppet's strings cannot be used, or ""."""
    strings = puppet.motionmind_puppet.strings
    for string in strings:
        if not is_present(string.handle) or not is_present(string.knot):
            return f"The string '{string.name}' has lost its knot or its handle. Remove it, and add it again."
    return "" if strings else "The puppet has no strings. Add one under Strings."


def control_parts(puppet: Object) -> list[Object | None]:
    """All that a performance keys besides the armature."""
    stored = puppet.motionmind_puppet
    return [stored.control, *(bar.piece for bar in stored.bars), *(string.handle for string in stored.strings)]


def is_strung(armature: Object) -> bool:
    return is_puppet(armature) and any(is_present(one.handle) for one in armature.motionmind_puppet.strings)


def why_no_motion(source: Object | None, action: Action | None) -> str:
    """Why a source has no motion to retarget, or ""."""
    if source is None:
        return "There is nothing to act out. Choose an animated character as the source."
    if action is not None:
        return (
            "" if find_slotted_action(source, action).curves else f"'{action.name}' has no keys. Choose another action."
        )
    return "" if is_animated(source) else f"'{source.name}' has no keys. Choose an action, or another source."


def is_animated(owner: Object) -> bool:
    return bool(assigned_action(owner).curves or playing_strips(owner))


def is_present(part: Object | None) -> bool:
    """Whether an object is in the scene. A deleted one stays in the file while a property points to it."""
    return part is not None and (part.visible_get() or part.name in bpy.context.scene.objects)  # the quick test first


def likely_source(context: Context, puppet: Object) -> Object | None:
    """The scene's one other animated character, or else the rig itself if it has motion to act out."""
    armatures = (one for one in context.scene.objects if one.type == "ARMATURE" and one != puppet)
    others = [one for one in armatures if not is_puppet(one) and is_animated(one)]
    return others[0] if len(others) == 1 else puppet if is_animated(puppet) else None
