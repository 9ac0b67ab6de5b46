"""Join Actions and Join Strips."""

from typing import TYPE_CHECKING

from bpy.props import BoolProperty, CollectionProperty
from bpy.types import Context, Event, Object, Operator, PropertyGroup

from ..core.errors import MotionMindError
from ..motionmind_addon.curves.strip_selection import selected_strips, strips_to_join
from ..motionmind_addon.properties import check_version
from ..motionmind_addon.scene.lookup import active_armature, find_action, find_armature, playing_action
from ..motionmind_addon.style.bone_maps import corrected_map
from ..motionmind_addon.style.scene_style import current_style
from .base import Reporting, armature_argument, style_argument, without_armature, without_style

if TYPE_CHECKING:
    from ..motionmind_addon.features.join import Part


class MotionMindJoinedAction(PropertyGroup):
    """An entry that is named after an action to join."""


class _Joining(Reporting):
    travel: BoolProperty(
        name="Travel",
        description="Let cycles that are animated in place go as far as their feet say, on the root bone",
    )
    armature: armature_argument()
    style: style_argument()

    def join(self, context: Context, armature: Object, parts: list["Part"], start: int | None = None) -> None:
        from ..motionmind_addon.features.join import join_armature

        check_version(context.scene)
        style = current_style(context.scene, self.style)
        bone_map = corrected_map(armature, style)
        joins, frames = join_armature(context.scene, armature, parts, style, start, self.travel, bone_map, self.warn)
        self.report({"INFO"}, f"Joined on frames {frames[0]:g} to {frames[-1]:g}")
        for join, before, after in zip(joins, parts, parts[1:], strict=False):
            if join.faults:
                fault = max(join.faults, key=lambda one: one.amount)
                self.warn(
                    f"'{before.action.name}' to '{after.action.name}' has a {fault.kind} of the {fault.part} on frames "
                    f"{frames[fault.first]:g} to {frames[fault.last]:g}. Mend it, or learn a clip of this change"
                )


class MOTIONMIND_OT_join(_Joining, Operator):
    """Play several actions one after another, with transitions in your style. Makes a new action"""

    bl_idname = "motionmind.join"
    bl_label = "Join Actions"
    bl_options = {"REGISTER", "UNDO"}

    actions: CollectionProperty(
        type=MotionMindJoinedAction,
        name="Actions",
        description='In the order of play, as in [{"name": "Idle"}, {"name": "Walk"}]. With none, the selected strips',
        options={"SKIP_SAVE"},
    )

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_armature(context) or without_style(context)

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.actions:
            return self.execute(context)
        playing = playing_action(active_armature(context))
        self.actions.add().name = playing.name if playing else ""
        self.check(context)
        return context.window_manager.invoke_props_dialog(self)

    def check(self, context: Context) -> bool:
        """There is always an empty row for one more action."""
        grows = len(self.actions) < 2 or bool(self.actions[-1].name)
        if grows:
            self.actions.add()
        return grows

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        column = self.layout.column(align=True)
        for number, entry in enumerate(self.actions):
            column.prop_search(entry, "name", context.blend_data, "actions", text="Then" if number else "Start With")
        self.layout.prop(self, "travel")

    def run(self, context: Context) -> None:
        from ..motionmind_addon.features.join import Part

        armature = find_armature(context, self.armature)
        if not self.actions:
            _join_strips(self, context, armature)
            return
        parts = [Part(find_action(entry.name)) for entry in self.actions if entry.name]
        if len(parts) < 2:
            raise MotionMindError("There is nothing to join. Choose two actions or more.")
        self.join(context, armature, parts)


class MOTIONMIND_OT_join_strips(_Joining, Operator):
    """Make one action of the selected NLA strips, with transitions in your style. The strips are muted"""

    bl_idname = "motionmind.join_strips"
    bl_label = "Join Strips"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        few = len(selected_strips(active_armature(context))) < 2
        return MOTIONMIND_OT_join.obstacle(context) or ("Select two NLA strips or more" if few else "")

    def run(self, context: Context) -> None:
        _join_strips(self, context, find_armature(context, self.armature))


def _join_strips(operator: _Joining, context: Context, armature: Object) -> None:
    from ..motionmind_addon.features.join import strip_parts

    strips = strips_to_join(armature)
    parts = [part for strip in strips for part in strip_parts(strip)]
    operator.join(context, armature, parts, round(strips[0].frame_start))
    for strip in strips:  # or they would show through wherever the result has no curve
        strip.mute = True


CLASSES = (MotionMindJoinedAction, MOTIONMIND_OT_join, MOTIONMIND_OT_join_strips)
