"""The user's corrections of bodies, kept in the .blend file. The layout is in docs/formats/blend.md.

They are a plain custom property of the scene: a library override of the armature would lose them, and the command
line reads them without the add-on.
"""

import bpy
from bpy.types import Object

from ...core.formats.body_file import correction_from_text, correction_text
from ...core.motion.body_correction import BodyCorrection

_KEY = "motionmind_bodies"


def stored_correction(armature: Object) -> BodyCorrection | None:
    """This scene's correction for the armature, or else another scene's."""
    for scene in (bpy.context.scene, *bpy.data.scenes):
        for entry in scene.get(_KEY, ()):
            if entry.get("armature") == armature.data:
                return correction_from_text(entry["correction"], f"The body correction of '{armature.name}'")
    return None


def store_correction(armature: Object, correction: BodyCorrection | None) -> None:
    """Store an armature's correction in this scene. None goes back to the automatic reading."""
    for scene in (scene for scene in bpy.data.scenes if not scene.library):
        entries = [
            entry.to_dict() for entry in scene.get(_KEY, ()) if entry.get("armature") not in (armature.data, None)
        ]
        if scene == bpy.context.scene and correction not in (None, BodyCorrection()):
            entries.append({"armature": armature.data, "correction": correction_text(correction)})
        if entries:
            scene[_KEY] = entries
        elif _KEY in scene:
            del scene[_KEY]
