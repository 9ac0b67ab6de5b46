"""The names of results and of clips."""

import re

from bpy.types import Action, Object

from .. import versions
from .actions import SlottedAction, animated_bones

_ORIGIN = "motionmind_origin"
_TWEEN = re.compile(r" Tween(\.\d{3})?$")


def result_name(original: Action, word: str) -> str:
    """The original's name with ``word`` after it, once, however often the result is worked on again."""
    return re.sub(rf"( {word})?(\.\d{{3}})?$", "", original.name, count=1) + f" {word}"


def mark_result(tween: Action, original: Action) -> None:
    """Note that a solver made this tween, and of which action."""
    tween.motionmind_result = True
    tween[_ORIGIN] = _origin(original)


def clip_name(armature: Object, slotted: SlottedAction) -> str:
    """The action's name, with the slot's if it holds several clips.

    A tween goes by the name of the action that it was made of, so that a style never takes a shot for its own example.
    """
    if slotted.action is None:
        return armature.name
    name = _origin(slotted.action)
    return f"{name}: {versions.slot_name(slotted.slot)}" if len(clip_slots(armature, slotted.action)) > 1 else name


def clip_slots(armature: Object, action: Action) -> list[SlottedAction]:
    """The slots of an action that move this armature's bones, without those that another object plays."""
    found = [SlottedAction(action, slot) for slot in versions.object_slots(action)]
    if len(found) < 2:
        return found
    found = [one for one in found if animated_bones(armature, one)]
    return [one for one in found if not (users := one.slot.users()) or armature in users] or found


def _origin(action: Action) -> str:
    """A tween that the animator has renamed is an action of its own."""
    return str(action.get(_ORIGIN, action.name)) if _TWEEN.search(action.name) else action.name
