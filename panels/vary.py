"""The Variation panel."""

from bpy.types import Context, Panel

from ..operators.vary import MOTIONMIND_OT_vary
from .sidebar import SidebarPanel, main_button, paragraph


class MOTIONMIND_PT_vary(SidebarPanel, Panel):
    bl_label = "Variation"
    bl_order = 25
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        main_button(self.layout, context, MOTIONMIND_OT_vary, "FORCE_TURBULENCE")
        if not MOTIONMIND_OT_vary.obstacle(context):
            paragraph(self.layout, context, "Reorders the action's phrases. Try other seeds in the redo panel.")


CLASSES = (MOTIONMIND_PT_vary,)
