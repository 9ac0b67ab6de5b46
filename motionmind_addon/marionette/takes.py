"""A take is the animation of one performance: one action with a slot for each object or, before 4.4, an action each."""

from collections.abc import Mapping

import bpy
from bpy.types import Action, Object

from ...core.motion.key_reduction import Keys
from .. import versions
from ..curves.actions import assigned_action
from ..curves.curve_editing import set_keys

Curves = Mapping[tuple[str, int], Keys]  # by data path and index, over scene frames


class Take:
    """The actions of one performance, starting with the one that the puppet's armature has just been given."""

    def __init__(self, armature: Object, action: Action) -> None:
        self.stored, self.actions = armature.motionmind_puppet, [action]

    def key(self, part: Object, curves: Curves) -> None:
        """Have another object play these curves. The action that it played is kept."""
        action = self.actions[0]
        if not versions.HAS_SLOTS:
            action = bpy.data.actions.new(f"{action.name} {part.name}")
            action.motionmind_result = True
            self.actions.append(action)
        slot = versions.new_slot(action, part)
        for (path, index), keys in curves.items():
            group = "Custom Properties" if path.startswith("[") else "Object Transforms"
            set_keys(versions.new_curve(action, slot, path, index, group), keys)
        put_action_aside(part)
        versions.set_action(part.animation_data or part.animation_data_create(), action, slot)
        part.update_tag(refresh={"OBJECT", "TIME"})

    def close(self, name: str, replace: bool) -> None:
        """Record this as the last take. With `replace`, the one before is deleted, and this one is called `name`.

        An action that was renamed, or that something still uses, is one that the animator wants, and stays.
        """
        last = [bpy.data.actions.get((entry.name, None)) for entry in self.stored.last_take]
        if replace and last and last[0] not in (None, self.actions[0]):  # the new take may have its old name
            for action in filter(None, last):
                if action.motionmind_result and action.users == action.use_fake_user:
                    bpy.data.actions.remove(action)
            given = self.actions[0].name
            for action in self.actions if name not in bpy.data.actions else ():
                action.name = name + action.name.removeprefix(given)
        self.stored.last_take.clear()
        for action in self.actions:
            self.stored.last_take.add().name = action.name


def put_action_aside(owner: Object) -> None:
    """Stop an object's action playing, and keep it in the file."""
    action = assigned_action(owner).action
    if action is not None:
        if not action.library:
            action.use_fake_user = True
        owner.animation_data.use_tweak_mode = False
        versions.set_action(owner.animation_data, None, None)
