"""The gaits of the scene's style, as its summary has them, and their speeds in the scene's units."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bpy.types import Object, Scene

from ...core.errors import MotionMindError
from .scene_style import style_summary

if TYPE_CHECKING:
    from ...core.gait.gaits import GaitChoice


def selected_role(scene: Scene) -> dict[str, Any] | None:
    """The fields of the ``ClipRole`` that is selected in the Gaits list."""
    roles, index = style_summary(scene).get("roles", ()), scene.motionmind.style.clip_index
    return roles[index] if 0 <= index < len(roles) else None


def leg_length(armature: Object, leg_bones: Mapping[str, float]) -> float:
    """One of a style's leg lengths on this rig, in scene units. ``leg_bones`` are the summary's. A panel may ask."""
    from ..rig.rig_body import rest_lengths

    own, size = rest_lengths(armature)
    if leg_bones and leg_bones.keys() <= own.keys():
        return sum(own[name] for name in leg_bones) / sum(leg_bones.values())
    return size


def choice_in_scene(name: str, role: str, speed: float, direction: str, leg: float) -> "GaitChoice":
    """From an operator's arguments, whose ``speed`` is in scene units a second for a ``leg`` of this length."""
    from ...core.gait.gaits import FASTEST_GAIT, GaitChoice
    from ...core.gait.in_place import SLOWEST_GAIT
    from ...core.learn.choices import two_roles

    way = "" if direction == "AUTO" else direction.lower()
    if not (speed or way):
        return GaitChoice("action" if role == "NEITHER" else role.lower())
    if role not in ("AUTO", "GAIT"):
        raise two_roles(name)
    if speed and not SLOWEST_GAIT <= speed / leg <= FASTEST_GAIT:
        raise MotionMindError(
            f"'{name}': a speed of {speed:.3g} is out of range for this character. Choose between "
            f"{SLOWEST_GAIT * leg:.3g} and {FASTEST_GAIT * leg:.3g} scene units a second, or 0 to have it found."
        )
    return GaitChoice("gait", speed / leg, way)
