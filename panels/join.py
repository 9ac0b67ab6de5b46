"""The Join and Loop panel."""

from bpy.types import Context, Panel

from ..motionmind_addon.curves.strip_selection import selected_strips
from ..motionmind_addon.scene.lookup import active_armature
from ..operators.join import MOTIONMIND_OT_join, MOTIONMIND_OT_join_strips
from ..operators.loop import MOTIONMIND_OT_loop
from .sidebar import SidebarPanel, main_button


class MOTIONMIND_PT_join(SidebarPanel, Panel):
    bl_label = "Join and Loop"
    bl_order = 24
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        main_button(self.layout, context, MOTIONMIND_OT_join, "ACTION")
        if MOTIONMIND_OT_join.obstacle(context):
            return
        if (count := len(selected_strips(active_armature(context)))) > 1:
            main_button(self.layout, context, MOTIONMIND_OT_join_strips, "NLA", f"Join {count} Selected Strips")
        main_button(self.layout, context, MOTIONMIND_OT_loop, "FILE_REFRESH")


CLASSES = (MOTIONMIND_PT_join,)
