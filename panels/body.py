"""The Body panel: what was taken for each part of the active character."""

from bpy.types import Context, Panel, UILayout

from ..core.errors import MotionMindError
from ..core.motion.body_correction import BodyCorrection
from ..motionmind_addon.scene.lookup import active_armature
from .sidebar import SidebarPanel, paragraph

_MOST_LISTED = 8


class MOTIONMIND_PT_body(SidebarPanel, Panel):
    bl_label = "Body"
    bl_order = 5
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_armature(context) is not None

    def draw(self, context: Context) -> None:
        from ..motionmind_addon.rig.rig_body import found_body
        from ..motionmind_addon.rig.stored_body import stored_correction

        layout, armature, is_corrected = self.layout, active_armature(context), True
        try:
            is_corrected = stored_correction(armature) is not None
            _draw_parts(layout, context, found_body(armature))
        except MotionMindError as error:
            paragraph(layout, context, str(error), "ERROR")
        row = layout.row(align=True)
        reset = row.row(align=True)
        reset.enabled = is_corrected
        reset.operator("motionmind.reset_body", text="Reset", icon="LOOP_BACK")
        row.operator("motionmind.open_body", text="", icon="FILEBROWSER")
        row.operator("motionmind.save_body", text="", icon="FILE_TICK")


def _draw_parts(layout: UILayout, context: Context, body: BodyCorrection) -> None:
    column = layout.column(align=True)
    for part in ("ROOT", "HIPS", "HEAD"):
        split, bone = column.split(factor=0.25), getattr(body, part.lower())
        split.label(text=part.title())
        button = split.operator("motionmind.set_body_part", text=bone or "None", translate=False)
        button.part, button.bone = part, bone
    for part, title, limbs in (("LEG", "Legs and feet", body.legs), ("ARM", "Arms and hands", body.arms)):
        column = layout.column(align=True)
        row = column.row()
        row.label(text=title)
        row.operator("motionmind.set_body_part", text="", icon="ADD", emboss=False).part = part
        for index, limb in enumerate(limbs or ()):
            row = column.row(align=True)
            button = row.operator("motionmind.set_body_part", text=f"{limb[0]} to {limb[2]}", translate=False)
            button.part, button.index, (button.upper, button.lower, button.bone) = part, index, limb
            button = row.operator("motionmind.remove_limb", text="", icon="X")
            button.part, button.index = part, index
    if not body.legs:
        paragraph(layout, context, "Without legs, no foot is planted.", "INFO")
    if body.not_body:
        more = len(body.not_body) - _MOST_LISTED
        listed = ", ".join(body.not_body[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
        paragraph(layout, context, f"Not the body: {listed}")
    column = layout.column(align=True)
    column.label(text="Selected bones are")
    row = column.row(align=True)
    row.operator("motionmind.mark_body_bones", text="Body").body = True
    row.operator("motionmind.mark_body_bones", text="Not Body").body = False


CLASSES = (MOTIONMIND_PT_body,)
