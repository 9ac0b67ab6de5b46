"""Saying which actions of the style are gaits and idles."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Event, Operator

from ..core.errors import MotionMindError
from ..core.progress import Progress
from ..motionmind_addon.scene.lookup import find_armature
from ..motionmind_addon.style.gaits import choice_in_scene, leg_length, selected_role
from ..motionmind_addon.style.scene_style import current_style, revise_style, style_summary
from .base import Solving, argument, armature_argument, without_style

if TYPE_CHECKING:
    from ..core.style.style import Style

ROLES = (
    ("AUTO", "Automatic", "Find the action's role, speed and direction from its motion"),
    ("GAIT", "Gait", "Travel with this action"),
    ("IDLE", "Idle", "Wait with this action"),
    ("NEITHER", "Neither", "Neither travel nor wait with this action"),
)
_DIRECTIONS = [(way.upper(), way, "") for way in ("Forward", "Left", "Backward", "Right")]


class ChoiceArguments:
    """Mix into an ``Operator`` or a ``PropertyGroup``: what the animator can say of one action."""

    role: EnumProperty(name="Role", items=ROLES, options={"SKIP_SAVE"})
    speed: FloatProperty(
        name="Speed",
        description="How far the gait takes this character in a second. At 0, that is found from its feet",
        unit="VELOCITY",
        soft_min=0,
        options={"SKIP_SAVE"},
    )
    direction: EnumProperty(
        name="Direction",
        description="Where the gait goes, as the character sees it",
        items=[("AUTO", "Automatic", ""), *_DIRECTIONS],
        options={"SKIP_SAVE"},
    )


class MOTIONMIND_OT_set_gait(ChoiceArguments, Solving, Operator):
    """Set how fast this gait travels, and in which direction"""

    bl_idname = "motionmind.set_gait"
    bl_label = "Set Gait"
    bl_options = {"UNDO"}

    action: argument("Action", "An action, file or group of the style; the one selected under Gaits if empty")
    armature: armature_argument()
    ask: BoolProperty(description="Ask for the speed and the direction", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: "MOTIONMIND_OT_set_gait") -> str:
        return "" if properties.ask else next(text for role, _, text in ROLES if role == properties.role)

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_style(context)

    def invoke(self, context: Context, event: Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self) if self.ask else super().invoke(context, event)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "speed")
        self.layout.prop(self, "direction")
        self.layout.label(text="A speed of 0 is found from the feet.", icon="INFO")

    def execute(self, context: Context) -> set[str]:
        if not self.ask:
            return super().execute(context)
        arguments: dict[str, Any] = {name: getattr(self, name) for name in ("action", "role", "speed", "direction")}
        return self.hand_over(bpy.ops.motionmind.set_gait, armature=self.armature, **arguments)

    def solve(self, context: Context) -> Iterator[Progress["Style | None"]]:
        from ..core.learn.learn import choosing_steps

        style, selected = current_style(context.scene), selected_role(context.scene)
        self._name = self.action or (selected["clip"] if selected else "")
        if not self._name and style.originals:
            raise MotionMindError("No action is selected. Select one under Gaits.")
        bones = style_summary(context.scene).get("leg_bones", {})
        leg = leg_length(find_armature(context, self.armature), bones) if self.speed else 1.0
        self._digest = context.scene.motionmind.style.digest
        choice = choice_in_scene(self._name, self.role, self.speed, self.direction, leg)
        return choosing_steps(style, {self._name: choice})

    def apply(self, context: Context, best: "Style") -> None:
        if context.scene.motionmind.style.digest != self._digest:
            raise MotionMindError("The scene's style changed while it was being learned. Choose again.")
        revise_style(context.scene, best)
        self.report({"INFO"}, f"Set '{self._name}'. Earlier tweens follow when you click Update Every Gap")


CLASSES = (MOTIONMIND_OT_set_gait,)
