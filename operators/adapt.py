"""Adapt to Ground, with its footholds and balance marks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Action, Context, Object, Operator, OperatorProperties, PropertyGroup, Scene

from ..core.errors import MotionMindError
from ..core.progress import Progress, finish
from ..motionmind_addon.features.adapt_state import BALANCE, balance_markers, foothold_empties, unadapted_action
from ..motionmind_addon.properties import check_version, stamp
from ..motionmind_addon.scene.lookup import Remembered, active_armature, find_action, find_armature
from ..motionmind_addon.scene.pickers import has_surface, picked
from ..motionmind_addon.style.scene_style import current_style, has_style
from .base import Reporting, Solving, argument, armature_argument, style_argument, without_action

if TYPE_CHECKING:
    from ..core.adapt.solve import Adapted


def _floor(options: set[str]) -> Any:
    description = "The height of the level floor that the action was animated on"
    return FloatProperty(name="Old Floor", description=description, unit="LENGTH", options=options)


class MotionMindFoothold(PropertyGroup):
    """The contact that a foothold empty stands for."""

    armature: PointerProperty(type=Object)
    action: PointerProperty(type=Action)
    foot: StringProperty()
    first: IntProperty()
    last: IntProperty()
    heading: FloatProperty()  # the way that the foot points in the action


class MotionMindAdapted(PropertyGroup):
    action: PointerProperty(type=Action)
    source: PointerProperty(type=Action)
    notes: StringProperty()  # one a line
    score: FloatProperty()  # below 0 if there is none


class MotionMindAdapt(PropertyGroup):
    ground: PointerProperty(
        type=Object, name="Ground", description="The stairs, ramp or terrain to walk on", poll=has_surface
    )
    floor: _floor(set())
    results: CollectionProperty(type=MotionMindAdapted)


class _OnAction:
    armature: armature_argument()
    action: argument("Action", "The action on level ground; if empty, the assigned one or what that was adapted from")

    def subject(self, context: Context) -> tuple[Object, Action]:
        """The armature and the action to adapt, from the arguments or the selection."""
        check_version(context.scene)
        armature = find_armature(context, self.armature)
        return armature, find_action(self.action) if self.action else unadapted_action(context.scene, armature)


class _OnGround(_OnAction):
    ground: argument("Ground", "The ground object's name; the panel's if empty")
    floor: _floor({"HIDDEN", "SKIP_SAVE"})
    properties: OperatorProperties

    def site(self, scene: Scene) -> tuple[Object | None, float]:
        """The ground, and the old floor's height."""
        stored = scene.motionmind_adapt
        floor = self.floor if self.properties.is_property_set("floor") else stored.floor
        return picked(scene, stored.ground, self.ground), floor


class MOTIONMIND_OT_adapt(_OnGround, Solving, Operator):
    """Put this walk, run or jump on the ground object or on the footholds, keeping its style. Makes a new action"""

    bl_idname = "motionmind.adapt"
    bl_label = "Adapt to Ground"
    bl_options = {"UNDO"}

    balance: argument("Balance", "Scene frames to balance on, such as 12, 40; those of the Balance markers if empty")
    use_footholds: BoolProperty(
        name="Footholds", description="Step on the action's foothold empties", default=True, options={"SKIP_SAVE"}
    )
    style: style_argument()

    @classmethod
    def obstacle(cls, context: Context) -> str:
        ready = picked(context.scene, context.scene.motionmind_adapt.ground) or shown_footholds(context)
        return without_action(context) or ("" if ready else "Pick a ground, or add footholds")

    def solve(self, context: Context) -> Iterator[Progress["Adapted | None"]]:
        from ..core.adapt.solve import AdaptSettings, adapt_clip
        from ..motionmind_addon.clips.source_action import read_motion
        from ..motionmind_addon.features.adapt import balance_frames, ground_under
        from ..motionmind_addon.features.adapt_footholds import read_footholds

        scene = context.scene
        (armature, action), (ground, floor) = self.subject(context), self.site(scene)
        clip, first = read_motion(scene, armature, action)
        footholds = read_footholds(scene, armature, action, first) if self.use_footholds else []
        if ground is None and not footholds:
            raise MotionMindError("There is nothing to adapt to. Pick a ground, or add footholds.")
        style = current_style(scene, self.style) if self.style or has_style(scene) else None
        if style is not None and style.score_model is None:
            self.warn(f"The style has no score model, so only the ground and physics count. {style.why_no_score}")
        settings = AdaptSettings(floor, balance_frames(scene, self.balance, first, len(clip)), first_frame=first)
        self._subject = Remembered.of(armature), Remembered.of(action), first
        score_model = style.score_model if style else None
        steps = adapt_clip(clip, score_model, ground and ground_under(clip, ground), footholds, settings)
        # Until the feet are placed there is nothing to keep.
        return (Progress(step.fraction, step.message, step.best if step.best.footholds else None) for step in steps)

    def apply(self, context: Context, best: "Adapted") -> None:
        from ..motionmind_addon.features.adapt import write_adapted

        armature, source, first = self._subject
        action = write_adapted(context.scene, armature.find(), source.find(), best, first, self.warn)
        self.report({"INFO"}, f"Made '{action.name}'" + ("" if best.score is None else f", score {best.score:.2f}"))
        for note in best.notes:
            self.warn(note)


class MOTIONMIND_OT_add_footholds(_OnGround, Reporting, Operator):
    """Add an empty for each step, on the ground if one is picked. Move and turn them to say where the feet land"""

    bl_idname = "motionmind.add_footholds"
    bl_label = "Add Footholds"
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_action(context)

    def run(self, context: Context) -> None:
        from ..core.adapt.solve import AdaptSettings, adapt_clip
        from ..core.adapt.source_contacts import find_source_contacts
        from ..motionmind_addon.clips.source_action import read_motion
        from ..motionmind_addon.features.adapt import ground_under
        from ..motionmind_addon.features.adapt_footholds import add_footholds

        scene = context.scene
        (armature, action), (ground, floor) = self.subject(context), self.site(scene)
        clip, first = read_motion(scene, armature, action)
        settings = AdaptSettings(floor, optimise=False)
        footholds = finish(adapt_clip(clip, None, ground and ground_under(clip, ground), (), settings)).footholds
        stamp(scene)
        add_footholds(scene, armature, action, find_source_contacts(clip, floor), footholds, first)
        self.report({"INFO"}, f"Added {len(footholds)} footholds. Move them in Object Mode, then adapt")


class MOTIONMIND_OT_remove_footholds(_OnAction, Reporting, Operator):
    """Delete this action's foothold empties"""

    bl_idname = "motionmind.remove_footholds"
    bl_label = "Remove Footholds"
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return "" if shown_footholds(context) else "This action has no footholds"

    def run(self, context: Context) -> None:
        from ..motionmind_addon.features.adapt_footholds import remove_footholds

        remove_footholds(context.scene, *self.subject(context))


class MOTIONMIND_OT_mark_balance(Reporting, Operator):
    """Add or remove a Balance marker on this frame. There, the adapted body keeps its weight over its feet"""

    bl_idname = "motionmind.mark_balance"
    bl_label = "Balance on This Frame"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        scene = context.scene
        here = [marker for marker in balance_markers(scene) if marker.frame == scene.frame_current]
        for marker in here:
            scene.timeline_markers.remove(marker)
        if not here:
            scene.timeline_markers.new(BALANCE, frame=scene.frame_current).select = False
        for area in context.screen.areas if context.screen else ():
            area.tag_redraw()


def shown_footholds(context: Context) -> list[Object]:
    """The foothold empties of the active character's action."""
    armature = active_armature(context)
    return foothold_empties(context.scene, armature, unadapted_action(context.scene, armature)) if armature else []


CLASSES = (
    MotionMindFoothold,
    MotionMindAdapted,
    MotionMindAdapt,
    MOTIONMIND_OT_adapt,
    MOTIONMIND_OT_add_footholds,
    MOTIONMIND_OT_remove_footholds,
    MOTIONMIND_OT_mark_balance,
)


def register() -> None:
    Scene.motionmind_adapt = PointerProperty(type=MotionMindAdapt)
    Object.motionmind_foothold = PointerProperty(type=MotionMindFoothold)


def unregister() -> None:
    del Scene.motionmind_adapt, Object.motionmind_foothold
