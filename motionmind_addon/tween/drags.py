"""Whether the animator is in the middle of an edit.

Moving, posing and the gizmos are modal operators, which Blender lists. Dragging a slider or a number field is not, and
shows only in the mouse button. Blender tells an operator alone about that, so a small one waits for its release.
"""

import bpy
from bpy.types import Context, Event, Operator

# Beside these, any event means that the button is up, even if its release went to another window.
_DURING_A_DRAG = ("MOUSEMOVE", "INBETWEEN_MOUSEMOVE", "TIMER", "NONE")
_MODIFIERS = ("_SHIFT", "_CTRL", "_ALT", "OSKEY")


class WM_OT_motionmind_await_release(Operator):
    """Runs for as long as the mouse button is held, and lets every event pass"""

    bl_idname = "wm.motionmind_await_release"
    bl_label = "Await Release"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> set[str]:
        if (event.type, event.value) != ("LEFTMOUSE", "PRESS"):  # from a script, the window's last button or key
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        goes_on = event.type.startswith(_DURING_A_DRAG) or event.type.endswith(_MODIFIERS)
        return {"PASS_THROUGH"} if goes_on else {"CANCELLED", "PASS_THROUGH"}


_DRAGS = ("TRANSFORM_OT_", "GIZMOGROUP_OT_", "POSE_OT_", "GRAPH_OT_", "ACTION_OT_", "WM_OT_motionmind_await_release")


def is_dragging() -> bool:
    windows = () if bpy.app.background else bpy.context.window_manager.windows
    if any(one.bl_idname.startswith(_DRAGS) for window in windows for one in getattr(window, "modal_operators", ())):
        return True
    for window in windows:
        with bpy.context.temp_override(window=window):
            if "RUNNING_MODAL" in bpy.ops.wm.motionmind_await_release("INVOKE_DEFAULT"):
                return True
    return False
