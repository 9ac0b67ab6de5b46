"""Finds the character in a rig."""

from .character import Character, Control, Joint
from .rig import Rig


def find_character(rig: Rig) -> Character:
    nodes = range(1, len(rig))
    joints = [Joint(rig.names[node], node, rig.names[rig.parents[node]] or None) for node in nodes]
    return Character(joints, [Control(node, "be", (rig.names[node],), moves=True) for node in nodes])
