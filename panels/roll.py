"""The Roll panel."""

from bpy.types import Context, Panel

from ..operators.roll import ROLES, SETTINGS, MOTIONMIND_OT_roll
from .fields import object_fields
from .sidebar import SidebarPanel, main_button


class MOTIONMIND_PT_roll(SidebarPanel, Panel):
    bl_label = "Roll"
    bl_order = 70
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, context.scene.motionmind_roll
        object_fields(layout, stored, *ROLES)
        column = layout.column(align=True)
        for name in SETTINGS:
            column.prop(stored, name)
        arguments = main_button(layout, context, MOTIONMIND_OT_roll, "SPHERE")
        for name in SETTINGS:
            setattr(arguments, name, getattr(stored, name))


CLASSES = (MOTIONMIND_PT_roll,)
