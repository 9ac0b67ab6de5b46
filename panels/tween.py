"""The Tween panel."""

from bpy.types import Context, Panel

from ..operators.tween import MOTIONMIND_OT_tween, describe_length, playing_report
from .sidebar import SidebarPanel, main_button, paragraph

_MOST_GAPS = 8
_LITTLE = 0.35  # a share of the motion


class MOTIONMIND_PT_tween(SidebarPanel, Panel):
    bl_label = "Tween"
    bl_order = 20

    def draw(self, context: Context) -> None:
        main_button(self.layout, context, MOTIONMIND_OT_tween, "IPO_BEZIER")
        gaps = playing_report(context)
        if not gaps:
            if not MOTIONMIND_OT_tween.obstacle(context):
                paragraph(self.layout, context, "Fills between the selected keys, or the gap at the playhead.")
            return
        box = self.layout.box()
        table = box.column(align=True)
        rows = [
            (f"{gap.first:g} to {gap.last:g}", f"{gap.from_style:.0%}", f"{gap.score:.2f}" if gap.score >= 0 else "-")
            for gap in gaps[:_MOST_GAPS]
        ]
        for frames, *figures in [("Frames", "Style", "Score"), *rows]:
            split = table.split(factor=0.46)
            split.label(text=frames)
            row = split.row()
            for figure in figures:
                row.label(text=figure)
        if len(gaps) > _MOST_GAPS:
            table.label(text=f"and {len(gaps) - _MOST_GAPS} more")
        for gap in (gap for gap in gaps[:_MOST_GAPS] if gap.natural_length):
            paragraph(box, context, describe_length(gap), "TIME")
        if any(gap.from_style < _LITTLE for gap in gaps):
            paragraph(box, context, "Where the style has little to offer, a smooth curve fills in.", "INFO")


CLASSES = (MOTIONMIND_PT_tween,)
