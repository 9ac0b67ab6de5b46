"""Mend Faults."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bpy.types import Context, Operator

from ..core.progress import Progress
from ..motionmind_addon.curves.actions import find_slotted_action
from ..motionmind_addon.properties import check_version
from ..motionmind_addon.scene.lookup import Remembered, find_action, find_armature
from ..motionmind_addon.style.bone_maps import corrected_map
from ..motionmind_addon.style.scene_style import current_style
from .base import Solving, argument, armature_argument, style_argument, without_action, without_style
from .score import describe_faults, start_result

if TYPE_CHECKING:
    from ..core.edit.mend import Mended


class MOTIONMIND_OT_mend(Solving, Operator):
    """Repair the action's slides, pops, jitter, sinking and frozen limbs, and nothing else. Makes a new action"""

    bl_idname = "motionmind.mend"
    bl_label = "Mend Faults"
    bl_options = {"UNDO"}

    armature: armature_argument()
    action: argument("Action", "The action to mend; the assigned one if empty")
    style: style_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_action(context) or without_style(context)

    def solve(self, context: Context) -> Iterator[Progress["Mended | None"]]:
        from ..core.edit.mend import mend_clip
        from ..motionmind_addon.clips.source_action import read_motion

        check_version(context.scene)
        armature, style = find_armature(context, self.armature), current_style(context.scene, self.style)
        action = find_action(self.action) if self.action else None
        clip, first = read_motion(context.scene, armature, action)
        self._subject = Remembered.of(armature), Remembered.of(find_slotted_action(armature, action).action), first
        return mend_clip(clip, style.tween, corrected_map(armature, style))

    def apply(self, context: Context, best: "Mended") -> None:
        from ..motionmind_addon.features.mend import write_mended

        armature, source, first = self._subject
        action = source.find()
        if best.gaps:
            action = write_mended(armature.find(), action, best, first, self.warn)
            done = sum(map(best.is_mended, best.faults))
            self.report({"INFO"}, f"Made '{action.name}', with {done} of {describe_faults(len(best.faults))} mended")
        elif not best.faults:
            self.report({"INFO"}, f"'{action.name}' has no faults, so nothing has changed")
        stored = start_result(context.scene, action.name, best.left, range(first, first + len(best.clip)))
        if best.left:
            stored.note = "Correct what is left by hand, or tween across a wider gap."
            self.warn(f"{describe_faults(len(best.left))} could not be mended. {stored.note}")


CLASSES = (MOTIONMIND_OT_mend,)
