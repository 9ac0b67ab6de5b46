"""Pins as goals, and what is left of them afterwards. The blend and the planner have already come near."""

from collections.abc import Iterator

from ...goals.goal import Goal
from ...goals.place import Pinned
from ...goals.pose import Figure
from ...goals.turn import Turn
from ...motion import rotations as rot
from ...motion.clip import Clip
from ..guides import Miss, Pin

_MET = 0.02  # leg lengths: a miss that is not worth a message


def pinning(figure: Figure, pins: list[Pin]) -> Iterator[Goal]:
    """The goals for pins on a figure's joints, with frames counted from its first."""
    for pin in pins:
        joint = figure.clip.skeleton.names.index(pin.joint)
        if pin.positions is not None:
            yield Pinned(joint, pin.first, pin.positions / figure.size, pin.on_ground)
        if pin.rotations is not None:
            yield Turn(joint, pin.first, pin.rotations, local=pin.local, heading_only=pin.on_ground)


def pin_misses(clip: Clip, pins: list[Pin], size: float) -> list[Miss]:
    """Each pin that a clip misses. ``size`` is the length of a leg."""
    if not pins:
        return []
    positions, misses = clip.world()[0], []
    for pin in (pin for pin in pins if pin.positions is not None):
        apart = pin.positions - positions[pin.frames, clip.skeleton.names.index(pin.joint)]
        distances = rot.length(apart[:, ::2] if pin.on_ground else apart)
        if distances.max() > _MET * size:
            misses.append(Miss(pin.joint, pin.first + int(distances.argmax()), float(distances.max()), pin.called))
    return misses
