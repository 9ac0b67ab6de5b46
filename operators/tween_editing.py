"""Update Tween, and the buttons that change a tween or give it guides."""

from bpy.props import BoolProperty, FloatProperty, IntProperty
from bpy.types import Context, Object, Operator, OperatorProperties

from ..core.errors import MotionMindError
from ..motionmind_addon.scene.lookup import find_armature
from ..motionmind_addon.style.scene_style import current_style
from ..motionmind_addon.tween.state import editable_record, playing_record, tweened_armature
from .base import Reporting, argument, armature_argument, style_argument, without_style
from .tween import advise, describe_tween

_SCRIPTED = {"HIDDEN", "SKIP_SAVE"}


class OnTween(Reporting):
    """Mix into an ``Operator`` that works on the tween that an armature plays."""

    bl_options = {"UNDO"}
    armature: armature_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        armature = tweened_armature(context)
        if armature is None or not playing_record(armature):
            return "Click Tween in Style first"
        return "Leave Edit Mode" if armature.mode == "EDIT" else without_style(context)

    def find(self, context: Context) -> Object:
        return (None if self.armature else tweened_armature(context)) or find_armature(context, self.armature)


class OnGap(OnTween):
    properties: OperatorProperties
    frame: FloatProperty(
        name="Frame", description="A frame of the gap; the current one if not given", options=_SCRIPTED
    )

    def at(self, context: Context) -> float:
        return self.frame if self.properties.is_property_set("frame") else context.scene.frame_current_final


class MOTIONMIND_OT_update_tween(OnTween, Operator):
    """Solve again the gaps whose keys, settings or guides have changed, in the same action"""

    bl_idname = "motionmind.update_tween"
    bl_label = "Update Tween"

    everything: BoolProperty(name="Everything", description="Solve every gap, changed or not", options=_SCRIPTED)
    style: style_argument()

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.update import update_tween

        filled = update_tween(self.find(context), current_style(context.scene, self.style), self.everything, self.warn)
        if not filled:
            self.report(
                {"INFO"}, "No gap has changed. For new keys, choose Tween in Style in the menu beside this button"
            )
            return
        count = f"{len(filled)} gaps" if len(filled) > 1 else f"frames {filled[0].first:g} to {filled[0].last:g}"
        self.report({"INFO"}, f"Updated {count}: {describe_tween(context.scene.motionmind_tween.gaps)}")
        advise(self, filled)


class MOTIONMIND_OT_back_to_blocking(OnTween, Operator):
    """Remove the generated keys, and leave your own as they were. Update Tween fills the gaps again"""

    bl_idname = "motionmind.back_to_blocking"
    bl_label = "Back to Blocking"

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.edit import back_to_blocking

        back_to_blocking(self.find(context))


class MOTIONMIND_OT_step_take(OnGap, Operator):
    """Show another take of this gap"""

    bl_idname = "motionmind.step_take"
    bl_label = "Step Take"

    step: IntProperty(name="Step", description="1 for the next take, -1 for the previous", default=1, options=_SCRIPTED)
    style: style_argument()

    @classmethod
    def description(cls, context: Context, properties: Operator) -> str:
        return f"Show the {'next' if properties.step > 0 else 'previous'} take of this gap"

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.edit import step_take

        style = current_style(context.scene, self.style)
        advise(self, [step_take(self.find(context), style, self.at(context), self.step, self.warn)])


class MOTIONMIND_OT_retime_gap(OnGap, Operator):
    """Give this gap the length that the style would take, and move the later keys and pins with its end"""

    bl_idname = "motionmind.retime_gap"
    bl_label = "Retime"

    length: IntProperty(name="Length", description="In frames; 0 for the natural length", min=0, options=_SCRIPTED)
    style: style_argument()

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.edit import retime_gap

        style = current_style(context.scene, self.style)
        gap, growth = retime_gap(self.find(context), style, self.at(context), self.length, self.warn)
        change = f"{abs(growth):g} frames {'longer' if growth > 0 else 'shorter'}" if growth else "the right length"
        self.report({"INFO"}, f"Frames {gap.first:g} to {gap.last:g}: {change}")
        advise(self, [gap])


class MOTIONMIND_OT_add_pin(OnGap, Operator):
    """Hold a hand, a foot, the head or the hips at an empty on this frame. Move the empty, or parent it to a prop"""

    bl_idname = "motionmind.add_pin"
    bl_label = "Add Pin"

    bone: argument("Bone", "The joint to pin, or a control that moves it; the active bone if empty")
    frames: IntProperty(name="Frames", description="For how many frames it holds", default=1, min=1, options=_SCRIPTED)

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.add_guides import add_pin

        armature, first = self.find(context), round(self.at(context))
        bone = self.bone or getattr(armature.data.bones.active, "name", "")
        self.report({"INFO"}, f"Now move '{add_pin(context, armature, bone, first, first + self.frames - 1).name}'")


class MOTIONMIND_OT_remove_pin(OnTween, Operator):
    """Remove this pin and its empty"""

    bl_idname = "motionmind.remove_pin"
    bl_label = "Remove Pin"

    index: IntProperty(name="Index", description="The pin's place in the list, from 0", options=_SCRIPTED)

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.add_guides import remove_pin

        remove_pin(self.find(context), self.index)


class MOTIONMIND_OT_select_pin(OnTween, Operator):
    """Select this pin's empty, and go to its frame"""

    bl_idname = "motionmind.select_pin"
    bl_label = "Select Pin"

    index: IntProperty(name="Index", description="The pin's place in the list, from 0", options=_SCRIPTED)

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.add_guides import select_alone

        pins = editable_record(self.find(context)).pins
        if not 0 <= self.index < len(pins) or pins[self.index].target is None:
            raise MotionMindError("This pin's empty has been deleted. Remove the pin.")
        select_alone(context, pins[self.index].target)
        context.scene.frame_set(pins[self.index].first)


class MOTIONMIND_OT_add_path(OnGap, Operator):
    """Add a curve from key to key for the character to follow. Press Tab to move its points"""

    bl_idname = "motionmind.add_path"
    bl_label = "Add Path"

    def run(self, context: Context) -> None:
        from ..motionmind_addon.tween.add_guides import add_path

        path = add_path(context, self.find(context), self.at(context))
        self.report({"INFO"}, f"Press Tab, and move the points of '{path.name}'")


CLASSES = (
    MOTIONMIND_OT_update_tween,
    MOTIONMIND_OT_back_to_blocking,
    MOTIONMIND_OT_step_take,
    MOTIONMIND_OT_retime_gap,
    MOTIONMIND_OT_add_pin,
    MOTIONMIND_OT_remove_pin,
    MOTIONMIND_OT_select_pin,
    MOTIONMIND_OT_add_path,
)
