"""The Score panel."""

from typing import Any

from bpy.types import Context, Panel, UILayout, UIList

from ..operators.score import MOTIONMIND_OT_score_style, describe_score
from .sidebar import SidebarPanel, main_button, paragraph

_MOST_DIFFERENCES = 6


class MOTIONMIND_UL_ranking(UIList):
    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: int, active: Any, index: str
    ) -> None:
        _draw_rating(layout, item)


class MOTIONMIND_PT_score(SidebarPanel, Panel):
    bl_label = "Score"
    bl_order = 30
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, context.scene.motionmind_score
        column = layout.column(align=True)
        column.label(text="Compare what plays with")
        column.row(align=True).prop(stored, "mode", expand=True)
        if stored.mode == "COMPARE":
            layout.prop_search(stored, "reference", context.blend_data, "actions", text="")
        if stored.mode != "RANK":
            layout.prop(stored, "curves")
        arguments = main_button(layout, context, MOTIONMIND_OT_score_style, "SOLO_ON")
        arguments.mode, arguments.curves = stored.mode, stored.curves
        arguments.reference = stored.reference if stored.mode == "COMPARE" else ""
        if stored.ranking:
            paragraph(layout, context, stored.title)
            layout.template_list("MOTIONMIND_UL_ranking", "", stored, "ranking", stored, "ranking_index")
        elif stored.parts:
            _draw_score(layout.box(), context, stored)


def _draw_score(box: UILayout, context: Context, stored: Any) -> None:
    paragraph(box, context, stored.title)
    box.label(text=describe_score(stored), icon="CHECKMARK" if stored.similar else "ERROR")
    column = box.column(align=True)
    for part in stored.parts:
        _draw_rating(column, part)
    if stored.differences:
        column = box.column(align=True)
        column.label(text="Differs most (click to go):")
        for difference in stored.differences[:_MOST_DIFFERENCES]:
            text = f"{difference.name}, {difference.first} to {difference.last}"
            column.operator("motionmind.go_to_frame", text=text).frame = (difference.first + difference.last) // 2


def _draw_rating(layout: UILayout, rating: Any) -> None:
    split = layout.split(factor=0.75)
    split.label(text=rating.name, icon="CHECKMARK" if rating.score >= 0.5 else "ERROR", translate=False)
    split.label(text=f"{rating.score:.2f}")


CLASSES = (MOTIONMIND_UL_ranking, MOTIONMIND_PT_score)
