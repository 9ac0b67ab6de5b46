"""The names of ``Clip.curves``: animated numbers beside the joints, such as a bone's scale or a custom property.

A name is the channel's data path and index in Blender, as in ``pose.bones["Tail"].scale[1]``, so that one rig has the
same names in every clip. A curve of whole numbers, which must never be blended, has ``STEPPED`` before that.
"""

from collections.abc import Mapping

from ..arrays import Floats
from .joint_names import sides_and_twins

STEPPED = "step:"
# The channels whose sign Blender changes when it flips a pose.
_ODD = (
    ".location[0]",
    ".rotation_euler[1]",
    ".rotation_euler[2]",
    ".rotation_quaternion[2]",
    ".rotation_quaternion[3]",
)


def is_stepped(name: str) -> bool:
    """Whether a curve holds whole numbers, which must not be blended."""
    return name.startswith(STEPPED)


def mirrored_curves(curves: Mapping[str, Floats]) -> dict[str, Floats]:
    """The curves of the same motion with left and right swapped."""
    names = list(curves)
    pairs = zip(names, sides_and_twins(names)[1], strict=True)
    return {name: -curves[names[twin]] if name.endswith(_ODD) else curves[names[twin]] for name, twin in pairs}
