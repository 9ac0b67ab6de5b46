"""The Style panel: learning, what was learned, and the bone map."""

from pathlib import PurePath
from typing import Any

from bpy.types import Context, Menu, Panel, UILayout, UIList

from ..motionmind_addon.scene.lookup import active_armature
from ..motionmind_addon.style.bone_maps import stored_map
from ..motionmind_addon.style.scene_style import has_style, style_summary
from ..operators.learn import MOTIONMIND_OT_learn_style
from .sidebar import SidebarPanel, draw_job, paragraph

_MOST_NAMED = 6


class MOTIONMIND_MT_style_files(Menu):
    bl_label = "Style Files"

    def draw(self, context: Context) -> None:
        self.layout.operator("motionmind.open_style", text="Open Style...", icon="FILEBROWSER")
        self.layout.operator("motionmind.save_style", text="Save Style...", icon="FILE_TICK")
        self.layout.operator("motionmind.export_graphs", text="Export Graphs...", icon="EXPORT")


class MOTIONMIND_PT_style(SidebarPanel, Panel):
    bl_label = "Style"
    bl_order = 10

    def draw(self, context: Context) -> None:
        layout, learn = self.layout, MOTIONMIND_OT_learn_style
        column = layout.column(align=True)
        row = column.row(align=True)
        row.scale_y, row.enabled = 1.4, active_armature(context) is not None
        row.operator(learn.bl_idname, text="Learn from Actions", icon="ACTION")
        row = column.row(align=True)
        row.operator(learn.bl_idname, text="Learn from Files...", icon="FILE_FOLDER").browse = True
        row.menu(MOTIONMIND_MT_style_files.__name__, text="", icon="DOWNARROW_HLT")
        draw_job(layout, learn.bl_label)
        if summary := style_summary(context.scene):
            _draw_summary(layout.box(), context, summary)


def _draw_summary(box: UILayout, context: Context, summary: dict[str, Any]) -> None:
    column = box.column(align=True)
    column.label(text=context.scene.motionmind.style.name, icon="CHECKMARK", translate=False)
    groups = f" in {summary['groups']} groups" if summary["groups"] > 1 else ""
    column.label(text=f"{summary['clips']} clip{'s' * (summary['clips'] > 1)}{groups}, {summary['seconds']:.0f} s")
    column.label(text=f"{len(summary['joints'])} bones" + ", mirrored" * summary["mirrored"])
    if gaits := summary.get("gaits"):  # a style that an earlier release packed has not listed them
        count = len({gait["clip"] for gait in gaits})
        column.label(text=f"{count} gait{'s' * (count > 1)}")
    elif untaken := [one["clip"] for one in summary.get("roles", ()) if one["why_not_taken"]]:
        paragraph(box, context, f"No gait. Not taken for one: {_listed(untaken)}. See why under Gaits.", "INFO")
    elif gaits is not None and summary["legs"]:
        paragraph(box, context, "No gait. Add a walk, to go from place to place.", "INFO")
    if unconnected := summary.get("unconnected"):
        paragraph(box, context, f"Nothing connects to: {_listed(unconnected)}", "UNLINKED")
    if thin := summary["thin_joints"]:
        paragraph(box, context, f"Needs more motion: {_listed(thin)}", "INFO")
    if advice := summary.get("score_advice"):
        paragraph(box, context, advice, "INFO")
    for message in summary["skipped"][:_MOST_NAMED]:
        path, colon, cause = message.partition(": ")
        paragraph(box, context, f"Skipped {PurePath(path).name if colon else path}{colon}{cause}", "ERROR")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


class MOTIONMIND_UL_library(UIList):
    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: int, active: Any, index: str
    ) -> None:
        layout.prop(item, "use", text="")
        split = layout.split(factor=0.52)
        split.active = item.use
        split.label(text=item.action.name if item.action else "(removed)", translate=False)
        split.prop(item, "group", text="")

    def filter_items(self, context: Context, data: Any, property: str) -> tuple[list[int], list[int]]:
        words = (f"{entry.action and entry.action.name} {entry.group}".lower() for entry in getattr(data, property))
        return [self.bitflag_filter_item * (self.filter_name.lower() in one) for one in words], []


class MOTIONMIND_PT_library(SidebarPanel, Panel):
    bl_label = "Library"
    bl_order = 1
    bl_parent_id = "MOTIONMIND_PT_style"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, context.scene.motionmind
        if stored.library:
            split = layout.split(factor=0.56)
            split.label(text="Action")
            split.label(text="Group")
            layout.template_list("MOTIONMIND_UL_library", "", stored, "library", stored, "library_index")
        layout.operator("motionmind.list_actions", text="Refresh" if stored.library else None, icon="FILE_REFRESH")
        layout.prop(stored, "mirror")


class MOTIONMIND_UL_bone_map(UIList):
    def draw_item(
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: int, active: Any, index: str
    ) -> None:
        split = layout.split()
        split.active = bool(item.bone)
        split.label(text=item.name, translate=False)
        split.label(text=item.bone or "-", translate=False)


class MOTIONMIND_PT_bone_map(SidebarPanel, Panel):
    bl_label = "Bone Map"
    bl_order = 2
    bl_parent_id = "MOTIONMIND_PT_style"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_style(context.scene) and active_armature(context) is not None

    def draw(self, context: Context) -> None:
        layout, armature = self.layout, active_armature(context)
        stored = stored_map(armature, style_summary(context.scene)["joints"])
        if stored:
            split = layout.split()
            split.label(text="Style")
            split.label(text="Character")
            layout.template_list("MOTIONMIND_UL_bone_map", "", stored, "pairs", stored, "index")
            if 0 <= stored.index < len(stored.pairs):
                layout.prop_search(stored.pairs[stored.index], "bone", stored, "choices", text="", icon="BONE_DATA")
        else:
            paragraph(layout, context, "Bones are matched automatically.")
        row = layout.row(align=True)
        text = "Show Pairs" if not stored else "Reset" if stored.corrected else "Match Again"
        row.operator("motionmind.map_bones", text=text, icon="BONE_DATA")
        row.operator("motionmind.open_bone_map", text="", icon="FILEBROWSER")
        row.operator("motionmind.save_bone_map", text="", icon="FILE_TICK")


CLASSES = (
    MOTIONMIND_MT_style_files,
    MOTIONMIND_UL_library,
    MOTIONMIND_UL_bone_map,
    MOTIONMIND_PT_style,
    MOTIONMIND_PT_library,
    MOTIONMIND_PT_bone_map,
)
