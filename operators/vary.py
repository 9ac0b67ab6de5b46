"""Make Variation."""

from bpy.props import FloatProperty, IntProperty
from bpy.types import Context, Operator

from ..motionmind_addon.properties import check_version
from ..motionmind_addon.scene.lookup import find_action, find_armature
from ..motionmind_addon.style.bone_maps import corrected_map
from ..motionmind_addon.style.scene_style import current_style
from .base import Reporting, argument, armature_argument, style_argument, without_action, without_style


class MOTIONMIND_OT_vary(Reporting, Operator):
    """Play the action's phrases in a new order, joined in your style. Makes a new action"""

    bl_idname = "motionmind.vary"
    bl_label = "Make Variation"
    bl_options = {"REGISTER", "UNDO"}

    seed: IntProperty(name="Seed", description="Each number gives another order", min=0)
    amount: FloatProperty(
        name="Amount",
        description="At 0 the original, at 1 the shortest phrases and the most reordering",
        default=0.5,
        min=0.0,
        max=1.0,
        subtype="FACTOR",
    )
    armature: armature_argument()
    action: argument("Action", "The action to vary; the assigned one if empty")
    style: style_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_action(context) or without_style(context)

    def run(self, context: Context) -> None:
        from ..motionmind_addon.clips.source_action import starting_from
        from ..motionmind_addon.features.vary import vary_armature

        check_version(context.scene)
        armature, style = find_armature(context, self.armature), current_style(context.scene, self.style)
        with starting_from(armature, find_action(self.action) if self.action else None):
            bone_map = corrected_map(armature, style)
            phrases = vary_armature(context.scene, armature, style, self.seed, self.amount, bone_map, self.warn)
        if any(phrase.source != phrase.start for phrase in phrases):
            self.report({"INFO"}, f"{len(phrases)} phrases in a new order")
        elif len(phrases) == 1:
            self.report({"INFO"}, "A copy of the original")


CLASSES = (MOTIONMIND_OT_vary,)
