"""Roll to Target."""

from typing import Any

from bpy.props import EnumProperty, FloatProperty, IntProperty, PointerProperty
from bpy.types import Context, Object, Operator, PropertyGroup, Scene

from ..core.errors import MotionMindError
from ..motionmind_addon.properties import stamp
from ..motionmind_addon.scene.pickers import has_surface, picked
from .base import Reporting, argument

ROLES = ("ball", "ground", "target")
SETTINGS = ("speed", "friction", "frame")


def _speed() -> Any:
    description = "How fast the ball is going when it gets there. At 0 it comes to rest on the target"
    return FloatProperty(name="Arrival Speed", description=description, default=0.5, min=0.0, unit="VELOCITY")


def _friction() -> Any:
    description = "How much the ground slows the ball: about 0.01 for a smooth floor, 0.07 for a green, 0.3 for sand"
    return FloatProperty(name="Friction", description=description, default=0.07, min=0.0, soft_max=1, precision=3)


def _frame() -> Any:
    return IntProperty(
        name="Start Frame", description="The ball sets off on this frame, from where it is then", default=1
    )


class MotionMindRoll(PropertyGroup):
    ball: PointerProperty(type=Object, name="Ball", description="The object that rolls", poll=has_surface)
    ground: PointerProperty(type=Object, name="Ground", description="The surface that it rolls on", poll=has_surface)
    target: PointerProperty(type=Object, name="Target", description="The ball arrives above or below this object")
    speed: _speed()
    friction: _friction()
    frame: _frame()


class MOTIONMIND_OT_roll(Reporting, Operator):
    """Find the push that rolls the ball over the ground to the target, and key its path and spin. Makes a new action"""

    bl_idname = "motionmind.roll"
    bl_label = "Roll to Target"
    bl_options = {"REGISTER", "UNDO"}

    speed: _speed()
    friction: _friction()
    frame: _frame()
    method: EnumProperty(
        name="Method",
        description="How the path is cut into steps. Both give the same roll",
        items=[("MIDPOINT", "Midpoint", ""), ("TRAPEZOIDAL", "Trapezoidal", "")],
        options={"HIDDEN", "SKIP_SAVE"},
    )
    ball: argument("Ball", "The ball's name; the panel's if empty")
    ground: argument("Ground", "The ground's name; the panel's if empty")
    target: argument("Target", "The target's name; the panel's if empty")

    @classmethod
    def obstacle(cls, context: Context) -> str:
        scene = context.scene
        missing = [role for role in ROLES if not picked(scene, getattr(scene.motionmind_roll, role))]
        if missing:
            return f"Pick the {missing[0]}"
        return "Leave Edit Mode" if scene.motionmind_roll.ball.mode == "EDIT" else ""

    def run(self, context: Context) -> None:
        from ..motionmind_addon.curves.keyframes import frame_time
        from ..motionmind_addon.features.roll import roll_object

        scene = context.scene
        stamp(scene)
        ball, ground, target = (self._object(scene, role) for role in ROLES)
        roll = roll_object(scene, ball, ground, target, self.frame, self.speed, self.friction, self.method.lower())
        for name in SETTINGS:  # so that the sidebar follows the redo panel
            setattr(scene.motionmind_roll, name, getattr(self, name))
        arrival = self.frame + roll.duration / frame_time(scene)
        self.report({"INFO"}, f"'{ball.name}' arrives at frame {arrival:.0f}, after {roll.duration:.2f} s")
        if any(one.enabled for one in ball.constraints) or (ball.rigid_body and not ball.rigid_body.kinematic):
            self.warn(f"A constraint or a rigid body also moves '{ball.name}'. Turn it off to see the roll")

    def _object(self, scene: Scene, role: str) -> Object:
        found = picked(scene, getattr(scene.motionmind_roll, role), getattr(self, role))
        if found is None:
            raise MotionMindError(f"There is no {role}. Pick one in the Roll panel, or name it with {role}=.")
        return found


CLASSES = (MotionMindRoll, MOTIONMIND_OT_roll)


def register() -> None:
    Scene.motionmind_roll = PointerProperty(type=MotionMindRoll)


def unregister() -> None:
    del Scene.motionmind_roll
