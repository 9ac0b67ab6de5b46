"""The NLA strips that the animator has selected, as parts to join."""

from bpy.types import NlaStrip, Object

from ...core.errors import MotionMindError
from .actions import playing_strips


def selected_strips(owner: Object | None) -> list[NlaStrip]:
    """Those that play an action, in order of time. Cheap enough for ``draw``."""
    strips = playing_strips(owner) if owner else []
    return sorted((strip for strip in strips if strip.select and strip.action), key=lambda strip: strip.frame_start)


def strips_to_join(owner: Object) -> list[NlaStrip]:
    """``selected_strips``, if there are several and each is a motion of its own."""
    strips = selected_strips(owner)
    if len(strips) < 2:
        raise MotionMindError("There is nothing to join. Choose two actions or more, or select two NLA strips or more.")
    for strip in strips:
        if strip.blend_type != "REPLACE":
            raise MotionMindError(f"The strip '{strip.name}' is a layer over others, not a motion. Deselect it.")
        if strip.use_animated_time:
            raise MotionMindError(f"The strip '{strip.name}' has Animated Strip Time. Turn that off, or bake it.")
    return strips
