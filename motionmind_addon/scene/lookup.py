"""Finds the armatures and actions that an operator names. Cheap enough for ``poll`` and ``draw``."""

from collections import Counter
from dataclasses import dataclass

import bpy
from bpy.types import Action, Context, Object

from ...core.errors import MotionMindError
from ..curves.actions import assigned_action, playing_strips


def active_armature(context: Context) -> Object | None:
    """The active armature, or the one that deforms the active mesh, or else the scene's only one."""
    active = context.view_layer.objects.active
    if active is not None and (found := active if active.type == "ARMATURE" else active.find_armature()):
        return _control_rig(found)
    armatures = [one for one in context.scene.objects if one.type == "ARMATURE"]
    if len(armatures) > 1 and active is not None and active.type == "EMPTY":
        armatures = [one for one in armatures if active in _targets(one)]
    return armatures[0] if len(armatures) == 1 else None


def _control_rig(armature: Object) -> Object:
    """A deform skeleton with no action of its own stands for the armature that most of its bones copy."""
    if playing_action(armature) or not armature.pose:
        return armature
    copied = Counter(one for one in _targets(armature) if one and one != armature and one.type == "ARMATURE")
    return next((one for one, count in copied.most_common(1) if 2 * count > len(armature.pose.bones)), armature)


def _targets(armature: Object) -> list[Object | None]:
    bones = armature.pose.bones if armature.pose else ()
    return [getattr(constraint, "target", None) for bone in bones for constraint in bone.constraints]


def find_armature(context: Context, name: str = "") -> Object:
    found = bpy.data.objects.get((name, None)) or bpy.data.objects.get(name) if name else active_armature(context)
    if found is None or found.type != "ARMATURE":
        cause = f"There is no armature '{name}'" if name else "No armature is active"
        raise MotionMindError(f"{cause}. Select the character's armature.")
    return found


def find_action(name: str) -> Action:
    found = bpy.data.actions.get((name, None)) or bpy.data.actions.get(name)
    if found is None:
        raise MotionMindError(f"There is no action '{name}'. Choose one that is in this file.")
    return found


def playing_action(owner: Object | None) -> Action | None:
    return owner.animation_data.action if owner and owner.animation_data else None


def without_keys(armature: Object) -> str:
    """Why there is no action to work on, or ""."""
    if assigned_action(armature).curves:
        return ""
    if playing_strips(armature):
        return f"'{armature.name}' plays only NLA strips. Select one in the NLA editor and press Tab to edit it."
    return f"'{armature.name}' has no keys. Key at least two poses."


@dataclass(frozen=True)
class Remembered:
    """An object or action, held across the steps of a solve. Undo frees the data behind a Python reference."""

    collection: str
    name: str
    uid: int | None  # outlasts renaming and undo

    @classmethod
    def of(cls, data: Object | Action) -> "Remembered":
        return cls("objects" if isinstance(data, Object) else "actions", data.name, getattr(data, "session_uid", None))

    def find(self) -> Object | Action:
        for data in getattr(bpy.data, self.collection):
            if data.name == self.name if self.uid is None else data.session_uid == self.uid:
                return data
        raise MotionMindError(f"'{self.name}' was removed while MotionMind worked on it. Bring it back and run again.")
