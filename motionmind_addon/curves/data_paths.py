"""Reads and sets an object's animatable properties by their data paths."""

import re
from typing import Any

from bpy.types import Object
from bpy.utils import unescape_identifier

_CUSTOM = re.compile(r'(.*?)\["((?:[^"\\]|\\.)*)"\]')


def is_custom(path: str) -> bool:
    return path.endswith('"]')


def get_value(owner: Object, path: str, index: int = 0) -> Any:
    """The value at a data path: a number, a boolean or an enum's item; None if the path leads nowhere."""
    try:
        value = owner.path_resolve(path)
    except ValueError:
        return None
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return value
    return value[index] if index < len(value) and not hasattr(value, "keys") else None


def set_value(owner: Object, path: str, index: int, value: float) -> None:
    """Set a property as a curve with this value would. A path that leads to no number is ignored."""
    old = get_value(owner, path, index)
    if not isinstance(old, float | int) and not (is_custom(path) and isinstance(old, str)):
        return
    new = value if isinstance(old, float) else bool(round(value)) if isinstance(old, bool) else round(value)
    whole = owner.path_resolve(path)
    if hasattr(whole, "__len__") and not isinstance(whole, str):
        whole[index] = new
    elif is_custom(path) and (match := _CUSTOM.fullmatch(path)):
        (owner.path_resolve(match[1]) if match[1] else owner)[unescape_identifier(match[2])] = new
    else:
        holder, _, name = path.rpartition(".")
        setattr(owner.path_resolve(holder) if holder else owner, name, new)
