"""The Tween panel. Once there is a tween, its button updates it, and a panel below directs the gap at the playhead."""

from collections.abc import Sequence

from bpy.types import Context, Menu, Panel, UILayout

from ..core.errors import MotionMindError
from ..motionmind_addon.scene.pickers import picked
from ..motionmind_addon.tween.live import live
from ..motionmind_addon.tween.state import MotionMindGap, MotionMindPin, gap_index, playing_record, tweened_armature
from ..operators.tween import MOTIONMIND_OT_tween, describe_length, playing_report
from ..operators.tween_editing import MOTIONMIND_OT_update_tween
from .sidebar import SidebarPanel, main_button, paragraph

_MOST_GAPS, _MOST_FAULTS = 6, 3
_MADE = {
    "plan": "{:.0%} style, planned through {}",
    "blend": "{:.0%} style, blended from {}",
    "curves": "Your own curves: the library has nothing to add.",
}


class MOTIONMIND_PT_tween(SidebarPanel, Panel):
    bl_label = "Tween"
    bl_order = 20

    def draw(self, context: Context) -> None:
        layout, record = self.layout, playing_record(tweened_armature(context))
        if record is None:
            main_button(layout, context, MOTIONMIND_OT_tween, "IPO_BEZIER")
            if not MOTIONMIND_OT_tween.obstacle(context):
                paragraph(layout, context, "Fills between the selected keys, or the gap at the playhead.")
            return
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("motionmind.update_tween", icon="FILE_REFRESH")
        row.menu(MOTIONMIND_MT_tween.__name__, text="", icon="DOWNARROW_HLT")
        if reason := MOTIONMIND_OT_update_tween.obstacle(context):
            paragraph(layout, context, reason, "INFO")
        at = gap_index(record.gaps, context.scene.frame_current_final)
        split = layout.split(factor=0.36)
        split.prop(context.scene.motionmind_tween, "live")
        _draw_take(split.row(align=True), record.gaps[at])


class MOTIONMIND_MT_tween(Menu):
    bl_label = "Tween"

    def draw(self, context: Context) -> None:
        self.layout.operator("motionmind.tween", icon="IPO_BEZIER")
        self.layout.operator("motionmind.update_tween", text="Update Every Gap", icon="FILE_REFRESH").everything = True
        self.layout.separator()
        self.layout.operator("motionmind.back_to_blocking", icon="IPO_CONSTANT")


class MOTIONMIND_MT_add_pin(Menu):
    """Hold a hand, a foot, the head or the hips at an empty on this frame"""

    bl_label = "Add Pin"

    def draw(self, context: Context) -> None:
        from ..motionmind_addon.tween.add_guides import pinnable_joints

        try:
            for name in pinnable_joints(tweened_armature(context)):
                self.layout.operator("motionmind.add_pin", text=name, translate=False).bone = name
        except MotionMindError as error:
            self.layout.label(text=str(error), icon="ERROR")


class MOTIONMIND_PT_tween_gap(SidebarPanel, Panel):
    bl_label = ""
    bl_parent_id = "MOTIONMIND_PT_tween"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return playing_record(tweened_armature(context)) is not None

    def draw_header(self, context: Context) -> None:
        if record := playing_record(tweened_armature(context)):
            gap = record.gaps[gap_index(record.gaps, context.scene.frame_current_final)]
            self.layout.label(text=f"Direct {gap.first:g} to {gap.last:g}")

    def draw(self, context: Context) -> None:
        layout, record = self.layout, playing_record(tweened_armature(context))
        assert record is not None
        gap = record.gaps[gap_index(record.gaps, context.scene.frame_current_final)]
        column = layout.column()
        _field(column, "Use").prop(gap, "use", text="")
        row = _field(column, "Path")
        row.prop(gap, "path", text="")
        if picked(context.scene, gap.path) is None:
            row.operator("motionmind.add_path", text="", icon="ADD")
        _field(column, "Ground").prop(record, "ground", text="")
        _field(column, "Keys").prop(gap, "output", text="")
        column.prop(gap, "strength", slider=True)
        column.prop(gap, "foot_lock")
        row = layout.row()
        row.menu(MOTIONMIND_MT_add_pin.__name__)
        row.operator("motionmind.retime_gap")
        for index, pin in enumerate(record.pins):
            # A pin that has strayed out of every gap shows with the nearest, or it could not be mended.
            ends = sorted(gap_index(record.gaps, frame) for frame in (pin.first, pin.last))
            if record.gaps[ends[0]].first <= gap.first <= record.gaps[ends[1]].first:
                _draw_pin(layout.column(align=True), context, pin, index)


class MOTIONMIND_PT_tween_report(SidebarPanel, Panel):
    """It comes last, so that no button moves from under the mouse when it grows."""

    bl_label = "Report"
    bl_parent_id = "MOTIONMIND_PT_tween"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(playing_record(tweened_armature(context)) or playing_report(context))

    def draw(self, context: Context) -> None:
        if live.message and context.scene.motionmind_tween.live:
            paragraph(self.layout, context, live.message, "ERROR")
        record = playing_record(tweened_armature(context))
        gaps = record.gaps if record else playing_report(context)  # an earlier MotionMind kept no record
        _draw_gaps(self.layout.box(), context, gaps, gap_index(gaps, context.scene.frame_current_final))


def _field(layout: UILayout, label: str) -> UILayout:
    split = layout.split(factor=0.3)
    split.label(text=label)
    return split.row(align=True)


def _draw_pin(column: UILayout, context: Context, pin: MotionMindPin, index: int) -> None:
    row = column.row(align=True)
    icon = "PINNED" if picked(context.scene, pin.target) else "ERROR"
    row.operator("motionmind.select_pin", text=pin.name, icon=icon, translate=False).index = index
    row.prop(pin, "use_rotation", text="", icon="ORIENTATION_GIMBAL")
    row.operator("motionmind.remove_pin", text="", icon="X").index = index
    row = column.row(align=True)
    row.prop(pin, "first")
    row.prop(pin, "last")


def _draw_take(row: UILayout, gap: MotionMindGap) -> None:
    previous = row.row(align=True)
    previous.enabled = gap.seed > 0
    previous.operator("motionmind.step_take", text="", icon="TRIA_LEFT").step = -1
    middle = row.row(align=True)
    middle.label(text=f" Take {gap.seed}")
    row.operator("motionmind.step_take", text="", icon="TRIA_RIGHT").step = 1


def _draw_gaps(box: UILayout, context: Context, gaps: Sequence[MotionMindGap], current: int) -> None:
    """Those around the current one."""
    start = max(min(current - _MOST_GAPS // 2, len(gaps) - _MOST_GAPS), 0)
    for gap in gaps[start : start + _MOST_GAPS]:
        _draw_gap(box.column(align=True), context, gap)
    if len(gaps) > _MOST_GAPS:
        box.label(text=f"and {len(gaps) - _MOST_GAPS} more")


def _draw_gap(column: UILayout, context: Context, gap: MotionMindGap) -> None:
    if not gap.method and not gap.digest and gap.first_pose:
        column.label(text=f"{gap.first:g} to {gap.last:g}: not filled")
        return
    column.label(text=f"{gap.first:g} to {gap.last:g}" + (f", score {gap.score:.2f}" if gap.score >= 0 else ""))
    paragraph(column, context, _MADE.get(gap.method, "{:.0%} style").format(gap.from_style, gap.clips))
    for fault in gap.faults[:_MOST_FAULTS]:
        paragraph(column, context, f"{fault.kind.title()}: {fault.part}, {fault.first:.0f} to {fault.last:.0f}", "DOT")
    if gap.advice:
        paragraph(column, context, gap.advice, "ERROR")
    if gap.natural_length:
        paragraph(column, context, describe_length(gap), "TIME")


CLASSES = (
    MOTIONMIND_PT_tween,
    MOTIONMIND_MT_tween,
    MOTIONMIND_MT_add_pin,
    MOTIONMIND_PT_tween_gap,
    MOTIONMIND_PT_tween_report,
)
