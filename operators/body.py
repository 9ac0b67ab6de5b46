"""Correcting what is taken for the parts of a character's body."""

from dataclasses import replace
from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, Operator

from ..core.errors import MotionMindError
from ..core.motion.body_correction import BodyCorrection
from ..motionmind_addon import versions
from ..motionmind_addon.scene.lookup import active_armature, find_armature
from ..motionmind_addon.style.scene_style import has_style
from .base import Browsing, Reporting, argument, armature_argument, without_armature

_PARTS = [(part, part.title(), "") for part in ("ROOT", "HIPS", "HEAD", "LEG", "ARM")]
_LIMBS = {"LEG": "legs", "ARM": "arms"}


def _bone(name: str, description: str) -> Any:
    def choices(operator: Operator, context: Context, typed: str) -> list[str]:
        from ..motionmind_addon.rig.rig_body import part_choices

        armature = active_armature(context)
        return part_choices(armature) if armature else []

    return StringProperty(name=name, description=description, search=choices, options={"SKIP_SAVE"})


class _Correcting(Reporting):
    armature: armature_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_armature(context)

    def correction(self, armature: Object, old: BodyCorrection) -> BodyCorrection:
        raise NotImplementedError

    def run(self, context: Context) -> None:
        from ..motionmind_addon.rig.rig_body import correct_body
        from ..motionmind_addon.rig.stored_body import stored_correction

        armature = find_armature(context, self.armature)
        correct_body(armature, self.correction(armature, stored_correction(armature) or BodyCorrection()))
        if has_style(context.scene):
            self.report({"INFO"}, "Corrected. If the style was learned on this rig, learn it again")
        if context.area:
            context.area.tag_redraw()


class MOTIONMIND_OT_set_body_part(_Correcting, Operator):
    """Choose the bones of this part of the body"""

    bl_idname = "motionmind.set_body_part"
    bl_label = "Set Body Part"
    bl_options = {"UNDO"}

    part: EnumProperty(items=_PARTS, name="Part", options={"HIDDEN"})
    index: IntProperty(description="Which leg or arm; -1 adds one", default=-1, min=-1, options={"HIDDEN", "SKIP_SAVE"})
    bone: _bone("Bone", "The root, the hips or the head; or a limb's foot or hand. Empty for the automatic choice")
    upper: _bone("Upper", "The thigh or the upper arm")
    lower: _bone("Lower", "The shin or the forearm")

    def invoke(self, context: Context, event: Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in ("upper", "lower") if self.part in _LIMBS else ():
            self.layout.prop(self, name, icon="BONE_DATA")
        label = {"LEG": "Foot", "ARM": "Hand"}.get(self.part, self.part.title())
        self.layout.prop(self, "bone", text=label, icon="BONE_DATA")

    def correction(self, armature: Object, old: BodyCorrection) -> BodyCorrection:
        if self.part not in _LIMBS:
            return replace(old, **{self.part.lower(): self.bone})
        if not (self.upper and self.lower and self.bone):
            raise MotionMindError("A limb needs three bones. Choose its upper bone, its lower bone, and its end.")
        limbs, new = _limbs(armature, self.part, self.index), (self.upper, self.lower, self.bone)
        at = self.index if self.index >= 0 else len(limbs)
        changes: dict[str, Any] = {_LIMBS[self.part]: (*limbs[:at], new, *limbs[at + 1 :])}
        other = "arms" if self.part == "LEG" else "legs"
        if getattr(old, other):  # a limb that was read as the other kind changes over
            changes[other] = tuple(limb for limb in getattr(old, other) if set(limb).isdisjoint(new))
        return replace(old, **changes)


class MOTIONMIND_OT_remove_limb(_Correcting, Operator):
    """These bones are no leg or arm"""

    bl_idname = "motionmind.remove_limb"
    bl_label = "Remove Limb"
    bl_options = {"UNDO"}

    part: EnumProperty(items=_PARTS[3:], name="Part", options={"HIDDEN"})
    index: IntProperty(description="Which leg or arm", min=0, options={"HIDDEN"})

    def correction(self, armature: Object, old: BodyCorrection) -> BodyCorrection:
        limbs = _limbs(armature, self.part, self.index)
        changes: dict[str, Any] = {_LIMBS[self.part]: limbs[: self.index] + limbs[self.index + 1 :]}
        return replace(old, **changes)


class MOTIONMIND_OT_mark_body_bones(_Correcting, Operator):
    """Say whether the selected bones belong to the body. Bones that do not are never learned or tweened"""

    bl_idname = "motionmind.mark_body_bones"
    bl_label = "Mark Selected Bones"
    bl_options = {"UNDO"}

    body: BoolProperty(name="Body", description="They belong to the body", options={"HIDDEN"})

    def correction(self, armature: Object, old: BodyCorrection) -> BodyCorrection:
        chosen = tuple(bone.name for bone in armature.pose.bones if versions.is_selected(bone))
        if not chosen:
            raise MotionMindError("No bone is selected. Select some in Pose Mode.")
        body, not_body = (tuple(name for name in names if name not in chosen) for names in (old.body, old.not_body))
        return replace(old, body=body + chosen * self.body, not_body=not_body + chosen * (not self.body))


class MOTIONMIND_OT_reset_body(_Correcting, Operator):
    """Discard the corrections, and find all parts automatically"""

    bl_idname = "motionmind.reset_body"
    bl_label = "Reset Body"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ..motionmind_addon.rig.rig_body import correct_body

        correct_body(find_armature(context, self.armature), None)


class MOTIONMIND_OT_open_body(Browsing, _Correcting, Operator):
    """Use a saved body on this character"""

    bl_idname = "motionmind.open_body"
    bl_label = "Open Body"
    bl_options = {"UNDO"}

    filepath: argument("File", "The body's file")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def correction(self, armature: Object, old: BodyCorrection) -> BodyCorrection:
        from ..core.formats.body_file import read_correction

        return read_correction(self.chosen(self.filepath))


class MOTIONMIND_OT_save_body(Browsing, _Correcting, Operator):
    """Save the parts of the body, for other files with this rig and for the command line"""

    bl_idname = "motionmind.save_body"
    bl_label = "Save Body"
    saves_as = ".json"

    filepath: argument("File", "The body's file")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        from ..core.formats.body_file import write_correction
        from ..motionmind_addon.rig.rig_body import found_body

        path = self.chosen(self.filepath)
        write_correction(path, found_body(find_armature(context, self.armature)))
        self.report({"INFO"}, f"Saved {path.name}")


def _limbs(armature: Object, part: str, index: int) -> tuple[tuple[str, str, str], ...]:
    from ..motionmind_addon.rig.rig_body import found_body

    limbs = getattr(found_body(armature), _LIMBS[part])
    if index >= len(limbs):
        raise MotionMindError(f"'{armature.name}' has {len(limbs)} {_LIMBS[part]}. Count them from 0.")
    return limbs


CLASSES = (
    MOTIONMIND_OT_set_body_part,
    MOTIONMIND_OT_remove_limb,
    MOTIONMIND_OT_mark_body_bones,
    MOTIONMIND_OT_reset_body,
    MOTIONMIND_OT_open_body,
    MOTIONMIND_OT_save_body,
)
