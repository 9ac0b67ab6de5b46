"""Finds the character in a rig."""

from collections.abc import Collection

from bpy.types import Object

from .character import Character
from .constraint_rigs import constrained_character
from .rig import Rig
from .rigify import is_rigify, rigify_human


def find_character(rig: Rig) -> Character:
    return (is_rigify(rig) and rigify_human(rig)) or constrained_character(rig)


def joints_moved_by(armature: Object, bones: Collection[str]) -> set[str]:
    """The clip's joints that these bones pose. On a plain rig they are the same names."""
    rig = Rig(armature)
    controls = find_character(rig).controls
    return {joint for control in controls if rig.names[control.node] in bones for joint in control.joints}
