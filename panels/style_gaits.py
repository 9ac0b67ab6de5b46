"""The Gaits panel: the role of each action of the style, for the animator to correct."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, OperatorProperties, Panel, UILayout, UIList

from ..core.errors import MotionMindError
from ..motionmind_addon.scene.lookup import active_armature
from ..motionmind_addon.style.gaits import leg_length, selected_role
from ..motionmind_addon.style.scene_style import has_style, style_summary
from ..operators.gaits import ROLES, MOTIONMIND_OT_set_gait
from .sidebar import SidebarPanel, draw_job, paragraph

_ICONS = {"forward": "SORT_DESC", "left": "BACK", "backward": "SORT_ASC", "right": "FORWARD"}


class MOTIONMIND_UL_gaits(UIList):
    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: int, active: Any, name: str, index: int
    ) -> None:
        for role in style_summary(context.scene).get("roles", [])[index : index + 1]:
            split = layout.split(factor=0.62)
            split.label(text=role["clip"].rpartition("|")[2], icon=_icon(role), translate=False)
            row = split.row(align=True)
            is_chosen = role["choice"]["role"] != "auto"
            row.label(text=role["role"].title() if role["role"] != "action" else "-")
            row.label(icon="PINNED" if is_chosen else "BLANK1")


def _icon(role: dict[str, Any]) -> str:
    if role["role"] == "gait":
        return _ICONS[role["way"]]
    return "PAUSE" if role["role"] == "idle" else "QUESTION" if role["why_not_taken"] else "BLANK1"


class MOTIONMIND_PT_gaits(SidebarPanel, Panel):
    bl_label = "Gaits"
    bl_parent_id = "MOTIONMIND_PT_style"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_style(context.scene)

    def draw(self, context: Context) -> None:
        layout, stored, summary = self.layout, context.scene.motionmind.style, style_summary(context.scene)
        role, leg = selected_role(context.scene), _leg_length(context, summary)
        if role:
            layout.template_list("MOTIONMIND_UL_gaits", "", stored, "clips", stored, "clip_index")
            if summary["can_choose"]:
                _draw_choice(layout, role, leg)
            paragraph(layout, context, _described(context, role, leg))
        elif "roles" not in summary:  # packed by an earlier release
            for gait in summary.get("gaits", ()):
                paragraph(layout, context, f"{gait['clip']}: {_pace(context, gait, leg)}")
        if not summary.get("can_choose"):
            paragraph(layout, context, "This style is from an earlier release. Learn it again to choose gaits.", "INFO")


def _draw_choice(layout: UILayout, role: dict[str, Any], leg: float | None) -> None:
    choice, column = role["choice"], layout.column(align=True)
    chosen = "NEITHER" if choice["role"] == "action" else choice["role"].upper()

    def button(layout: UILayout, identifier: str, text: str, depress: bool = False) -> OperatorProperties:
        arguments = layout.operator(MOTIONMIND_OT_set_gait.bl_idname, text=text, depress=depress)
        arguments.role = identifier
        if identifier == "GAIT":  # which keeps what was set
            arguments.speed, arguments.direction = choice["speed"] * (leg or 1), choice["way"].upper() or "AUTO"
        return arguments

    for pair in (ROLES[:2], ROLES[2:]):
        row = column.row(align=True)
        for identifier, text, _ in pair:
            button(row, identifier, text, depress=identifier == chosen)
    row = column.row(align=True)
    row.enabled = role["role"] == "gait" and leg is not None
    button(row, "GAIT", "Speed and Direction...").ask = True
    draw_job(layout, MOTIONMIND_OT_set_gait.bl_label)


def _described(context: Context, role: dict[str, Any], leg: float | None) -> str:
    if role["role"] == "gait":
        no_steps = role["why_no_steps"] and f" It plays along the way without steps, because {role['why_no_steps']}."
        return f"Travels {_pace(context, role, leg)}.{no_steps}"
    if role["why_no_steps"]:
        return f"Not taken for a gait, because {role['why_no_steps']}."
    return "The character waits with it." if role["role"] == "idle" else "Neither a gait nor an idle."


def _pace(context: Context, gait: dict[str, Any], leg: float | None) -> str:
    """A gait's direction and speed, in the units that the scene shows lengths in."""
    if not gait["speed"]:
        return f"{gait['way']} at any speed"
    if leg is None:
        return f"{gait['way']} at {gait['speed']:.1f} leg lengths a second"
    units, speed = context.scene.unit_settings, gait["speed"] * leg
    if units.system == "NONE":
        return f"{gait['way']} at {speed:.3g} units a second"
    return f"{gait['way']} at {bpy.utils.units.to_string(units.system, 'VELOCITY', speed * units.scale_length)}"


def _leg_length(context: Context, summary: dict[str, Any]) -> float | None:
    """None without a character that can be measured."""
    if armature := active_armature(context):
        with suppress(MotionMindError):
            return leg_length(armature, summary.get("leg_bones", {}))
    return None


CLASSES = (MOTIONMIND_UL_gaits, MOTIONMIND_PT_gaits)
