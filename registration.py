"""Hands the operators and panels to Blender. Each module lists ``CLASSES`` and may add ``register``/``unregister``."""

import gc
import importlib
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import bpy

from . import operators, panels
from .motionmind_addon import properties


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Importing makes no garbage, but so many objects that Python would search all of Blender's for some."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def _modules() -> list[ModuleType]:
    names = (
        f"{package.__name__}.{found.name}"
        for package in (operators, panels)
        for found in pkgutil.iter_modules(package.__path__)
    )
    # Sorted by name, with the sidebar first because other panels may nest in it.
    return [properties, *map(importlib.import_module, sorted(names, key=lambda name: not name.endswith(".sidebar")))]


def register() -> None:
    for module in _modules():
        for blender_class in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(blender_class)
        if hasattr(module, "register"):
            module.register()


def unregister() -> None:
    for module in reversed(_modules()):
        if hasattr(module, "unregister"):
            module.unregister()
        for blender_class in reversed(getattr(module, "CLASSES", ())):
            bpy.utils.unregister_class(blender_class)
