"""What a tween keeps in the .blend file: see docs/formats/blend.md. Cheap enough for ``poll`` and ``draw``."""

import math
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup, Scene

from ...core.errors import MotionMindError
from ..curves.actions import SlottedAction, assigned_action
from ..scene.lookup import active_armature
from ..scene.pickers import has_surface
from ..style.scene_style import current_style

VERSION = 1

on_change: list[Callable[[], None]] = []  # told when the animator changes a setting, which no depsgraph handler hears


def _changed(settings: PropertyGroup, context: Context) -> None:
    for listener in on_change:
        listener()


def strength_property(**more: Any) -> Any:
    description = "At 0 your own curves, at 1 as much of the style as fits the keys"
    return FloatProperty(
        name="Style Strength", description=description, default=1.0, min=0.0, max=1.0, subtype="FACTOR", **more
    )


def seed_property(**more: Any) -> Any:
    description = "0 is the likeliest take, and each other number another take"
    return IntProperty(name="Seed", description=description, min=0, **more)


def foot_lock_property(**more: Any) -> Any:
    return BoolProperty(name="Foot Lock", description="Keep planted feet from sliding", default=True, **more)


def output_property(**more: Any) -> Any:
    items = [
        ("EVERY_FRAME", "Every Frame", "A key on every frame", 0),
        ("TWOS", "On Twos", "A pose on every second frame, held until the next", 1),
        ("BREAKDOWNS", "Breakdowns", "The fewest whole poses that keep the motion, with Bezier curves between", 2),
    ]
    return EnumProperty(name="Keys", description="Which frames get keys", items=items, **more)


def tolerance_property(**more: Any) -> Any:
    return FloatProperty(
        name="Key Reduction",
        description="Thin each curve by itself, and let each bone stray by up to this. 0 keys every frame",
        min=0.0,
        max=math.radians(45),
        soft_max=math.radians(5),
        step=10,
        precision=1,
        subtype="ANGLE",
        **more,
    )


def library_names(scene: Scene) -> list[str]:
    """The groups of the scene's style, and then its clips."""
    try:
        sources = current_style(scene).sources if scene.motionmind.style.holder else ()
    except MotionMindError:
        return []
    groups = sorted({PurePath(source.group).name for source in sources} - {""})
    return list(dict.fromkeys([*groups, *(source.name for source in sources)]))


def use_property(**more: Any) -> Any:
    return StringProperty(
        name="Use",
        description="Draw only on this group or action of the library, or on several with commas. Empty for all",
        search=lambda self, context, text: library_names(context.scene),
        **more,
    )


class MotionMindGapFault(PropertyGroup):
    kind: StringProperty()
    part: StringProperty()
    first: FloatProperty()
    last: FloatProperty()


class MotionMindGap(PropertyGroup):
    first: FloatProperty()  # scene frames
    last: FloatProperty()

    strength: strength_property(update=_changed)
    seed: seed_property(update=_changed)
    foot_lock: foot_lock_property(update=_changed)
    output: output_property(update=_changed)
    tolerance: tolerance_property(update=_changed)
    use: use_property(update=_changed)
    path: PointerProperty(
        type=Object,
        name="Path",
        description="A curve for the hips to follow over the ground. The keys set its ends",
        poll=lambda self, candidate: candidate.type == "CURVE",
        update=_changed,
    )
    bones: StringProperty()  # a JSON list if only these were tweened

    digest: StringProperty()  # of the keys, settings and guides that it was solved with; empty if it is not filled
    first_pose: StringProperty()  # digests of its two keys, to know them by when they have been moved
    last_pose: StringProperty()

    from_style: FloatProperty()
    score: FloatProperty(default=-1)  # below 0 if the style cannot score
    natural_length: IntProperty()  # 0 if it was not asked for
    method: StringProperty()  # "plan", "blend" or "curves"
    clips: StringProperty()  # the library clips used, as they are shown
    faults: CollectionProperty(type=MotionMindGapFault)
    advice: StringProperty()


class MotionMindPin(PropertyGroup):
    """A pin, which is named after the joint that it holds."""

    target: PointerProperty(type=Object, name="Empty")
    first: IntProperty(name="From", description="The first frame on which the pin holds", update=_changed)
    last: IntProperty(name="To", description="The last frame on which the pin holds", update=_changed)
    use_rotation: BoolProperty(name="Rotation", description="Also turn as the empty does", update=_changed)


class MotionMindTweenRecord(PropertyGroup):
    """What the tween of one slot of an action remembers. Its custom property "originals" is ``blocking.packed``."""

    version: IntProperty()
    slot: IntProperty()  # the slot's handle, or 0 if it was made before Blender had slots
    gaps: CollectionProperty(type=MotionMindGap)
    pins: CollectionProperty(type=MotionMindPin)
    ground: PointerProperty(
        type=Object, name="Ground", description="What the steps land on", poll=has_surface, update=_changed
    )


class MotionMindTween(PropertyGroup):
    """The scene's report of the last tween or update."""

    action: StringProperty()
    gaps: CollectionProperty(type=MotionMindGap)
    live: BoolProperty(
        name="Live",
        description="Update the tween when a key, pin or path is let go, and preview it while that is dragged",
        update=_changed,
    )


def record_of(slotted: SlottedAction) -> MotionMindTweenRecord | None:
    handles = (0, slotted.slot.handle if slotted.slot else 0)
    return (
        next((one for one in slotted.action.motionmind_tweens if one.slot in handles), None) if slotted.action else None
    )


def playing_record(armature: Object | None) -> MotionMindTweenRecord | None:
    record = record_of(assigned_action(armature)) if armature else None
    return record if record and record.gaps else None


def tweened_armature(context: Context) -> Object | None:
    """The armature whose tween the active object guides, or else the active armature."""
    active = context.view_layer.objects.active
    for armature in context.scene.objects if active and active.type != "ARMATURE" else ():
        record = playing_record(armature) if armature.type == "ARMATURE" else None
        if record and active in (record.ground, *(pin.target for pin in record.pins), *(g.path for g in record.gaps)):
            return armature
    return active_armature(context)


def editable_record(armature: Object) -> MotionMindTweenRecord:
    if (record := playing_record(armature)) is None:
        raise MotionMindError(f"'{armature.name}' plays no tween. Click Tween in Style first.")
    if record.id_data.library:
        raise MotionMindError(f"'{record.id_data.name}' is linked from another file. Make it local to change it.")
    check_record(record)
    return record


def check_record(record: MotionMindTweenRecord) -> None:
    if record.version > VERSION:
        raise MotionMindError(f"'{record.id_data.name}' was tweened by a newer MotionMind. Update the add-on.")


def ensure_record(slotted: SlottedAction) -> MotionMindTweenRecord:
    record = record_of(slotted) or slotted.action.motionmind_tweens.add()
    check_record(record)
    record.version, record.slot = VERSION, slotted.slot.handle if slotted.slot else 0
    return record


def gap_index(gaps: Sequence[Any], frame: float) -> int:
    """The index of the gap at a frame, or else of the nearest. A key belongs to the gap that it begins."""
    distances = [(max(gap.first - frame, frame - gap.last, 0), -at) for at, gap in enumerate(gaps)]
    return -min(distances)[1]


CLASSES = (MotionMindGapFault, MotionMindGap, MotionMindPin, MotionMindTweenRecord, MotionMindTween)
