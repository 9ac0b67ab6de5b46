"""Tween in Style."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, CollectionProperty, PointerProperty
from bpy.types import Action, Context, Menu, Operator, Scene

from ..core.errors import MotionMindError
from ..motionmind_addon.properties import check_version
from ..motionmind_addon.scene.lookup import active_armature, find_action, find_armature, playing_action
from ..motionmind_addon.scene.pickers import picked
from ..motionmind_addon.style.scene_style import current_style
from ..motionmind_addon.tween import live, state
from .base import Reporting, argument, armature_argument, style_argument, without_action, without_style

if TYPE_CHECKING:
    from ..motionmind_addon.tween.gaps import TweenGap

# The Timeline has no Key menu, so there it is in the right-click menu.
_MENUS = ("DOPESHEET_MT_key", "DOPESHEET_MT_context_menu", "GRAPH_MT_key", "VIEW3D_MT_pose_slide")


class MOTIONMIND_OT_tween(Reporting, Operator):
    """Fill between the selected keys, or the gap at the playhead, with motion in your style. Makes a new action"""

    bl_idname = "motionmind.tween"
    bl_label = "Tween in Style"
    bl_options = {"REGISTER", "UNDO"}

    strength: state.strength_property()
    seed: state.seed_property()
    # Not remembered: with no bone selected the next click would fail, and show no panel to turn it off in.
    selected_bones_only: BoolProperty(
        name="Selected Bones Only", description="Leave the other bones' curves alone", options={"SKIP_SAVE"}
    )
    foot_lock: state.foot_lock_property()
    output: state.output_property()
    tolerance: state.tolerance_property()
    use: state.use_property(options={"SKIP_SAVE"})
    suggest_length: BoolProperty(
        name="Suggest Length", description="Also say how many frames the style would take from one key to the next"
    )
    armature: armature_argument()
    action: argument("Action", "The action to start from; the assigned one if empty")
    gaps: argument("Gaps", "Pairs of scene frames to keep, such as 10:40, 40:70; the selected keys if empty")
    partial: argument("Partial Keys", "Scene frames inside the gaps, such as 20, 30, whose keys guide the tween")
    path: argument("Path", "The name of a curve to follow")
    ground: argument("Ground", "The name of a mesh for the steps to land on")
    style: style_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_action(context) or without_style(context)

    def run(self, context: Context) -> None:
        from ..motionmind_addon.clips.source_action import starting_from
        from ..motionmind_addon.curves.keyframes import selected_bones
        from ..motionmind_addon.tween.gaps import GapSettings
        from ..motionmind_addon.tween.selection import named_gaps, selected_gaps
        from ..motionmind_addon.tween.update import tween_armature

        check_version(scene := context.scene)
        armature = find_armature(context, self.armature)
        bones = tuple(selected_bones(armature)) if self.selected_bones_only else None
        if bones == ():
            raise MotionMindError("No bone is selected. Select some in Pose Mode, or turn off Selected Bones Only.")
        style, path, ground = (
            current_style(scene, self.style),
            *(picked(scene, None, one) for one in (self.path, self.ground)),
        )
        settings = GapSettings(
            self.strength, self.seed, self.foot_lock, self.output, self.tolerance, self.use, path, bones
        )
        with starting_from(armature, find_action(self.action) if self.action else None):
            if self.gaps:
                gaps, partial = named_gaps(self.gaps, self.partial)
            else:
                gaps, partial = selected_gaps(context, armature, self.selected_bones_only)
            # Redo undoes first, which puts the playhead back.
            self.gaps = ", ".join(f"{a:.4f}:{b:.4f}" for a, b in gaps)
            self.partial = ", ".join(f"{frame:.4f}" for frame in partial)
            filled = tween_armature(armature, style, gaps, settings, partial, ground, self.suggest_length, self.warn)
        self.report({"INFO"}, describe_tween(scene.motionmind_tween.gaps))
        advise(self, filled)

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in (
            "strength",
            "seed",
            "use",
            "output",
            "tolerance",
            "selected_bones_only",
            "foot_lock",
            "suggest_length",
        ):
            row = layout.row()
            row.active = name != "tolerance" or self.output == "EVERY_FRAME"
            row.prop(self, name)
        if gaps := playing_report(context):
            column = layout.column(align=True)
            column.label(text=describe_tween(gaps), icon="INFO")
            for gap in (gap for gap in gaps[:8] if gap.natural_length):
                column.label(text=describe_length(gap), icon="TIME")


def advise(operator: Reporting, gaps: Sequence["TweenGap"]) -> None:
    if advised := next((gap for gap in gaps if gap.result.advice), None):
        operator.warn(f"Frames {advised.first:g} to {advised.last:g}: {advised.result.advice}")


def playing_report(context: Context) -> Sequence[state.MotionMindGap]:
    """The last tween's gaps, while its action plays on the active armature."""
    report, action = context.scene.motionmind_tween, playing_action(active_armature(context))
    return report.gaps if action and action.name == report.action else ()


def describe_tween(gaps: Sequence[state.MotionMindGap]) -> str:
    lengths = [gap.last - gap.first for gap in gaps]
    share, score = (
        sum(getattr(gap, name) * length for gap, length in zip(gaps, lengths, strict=True)) / sum(lengths)
        for name in ("from_style", "score")
    )
    return f"{share:.0%} from the style" + (f", score {score:.2f}" if score >= 0 else "")


def describe_length(gap: state.MotionMindGap) -> str:
    return f"{gap.first:g} to {gap.last:g} would take {gap.natural_length} frames"


def _menu_entry(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator(MOTIONMIND_OT_tween.bl_idname, icon="IPO_BEZIER")
    if state.playing_record(active_armature(context)):
        menu.layout.operator("motionmind.update_tween", icon="FILE_REFRESH")


CLASSES = (*state.CLASSES, MOTIONMIND_OT_tween)


def register() -> None:
    Scene.motionmind_tween = PointerProperty(type=state.MotionMindTween)
    Action.motionmind_tweens = CollectionProperty(type=state.MotionMindTweenRecord, options={"HIDDEN"})
    for name in _MENUS:
        getattr(bpy.types, name).append(_menu_entry)
    live.register()


def unregister() -> None:
    live.unregister()
    for name in _MENUS:
        getattr(bpy.types, name).remove(_menu_entry)
    del Scene.motionmind_tween, Action.motionmind_tweens
