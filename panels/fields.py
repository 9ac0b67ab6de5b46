"""Fields that several panels draw alike."""

from typing import Any

from bpy.types import UILayout


def object_fields(layout: UILayout, settings: Any, *names: str) -> None:
    """Blender's own split leaves no room for a label as long as "Ground"."""
    column = layout.column()
    for name in names:
        split = column.split(factor=0.3)
        split.label(text=settings.bl_rna.properties[name].name)
        split.prop(settings, name, text="")
