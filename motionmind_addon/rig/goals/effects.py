"""A probe's responses, as tables of what each control does to each joint."""

import numpy as np

from ....core.arrays import Bools
from ....core.motion import rotations as rot
from .. import transforms as tf
from ..armature_arrays import Rig
from ..character import Character
from ..keyed_channels import KeyedChannels
from ..probe import TURN, Responses

# As shares of a nudge. Blender's IK solver leaves errors of about a third of the smaller.
SAME, NOTICED = 0.1, 0.03


class Effects:
    """A control is a row of the tables, and a joint, by its place in the character, a column. Row 0 is the object.

    gains         each joint's share of the control's turn
    swings        the joint's bone swings as the control does
    turns_with    it also twists as the control does
    drags         moving the control takes a node along; this table has a column for every node
    bent_by_turn  turning the control changes the joint's rotation against its parent; likewise ``bent_by_move``
    turned        (controls, nudges, joints): the joint turns at all; likewise ``affected``, for turning or moving
    """

    def __init__(self, rig: Rig, character: Character, keyed: KeyedChannels, responses: Responses) -> None:
        self.rig, self.character, self.keyed, self.responses = rig, character, keyed, responses
        self.nodes, self.row = responses.controls, {node: row for row, node in enumerate(responses.controls)}
        self.names = [joint.name for joint in character.joints]
        self.joints = joints = [joint.node for joint in character.joints]
        self.parents = np.array([self.names.index(one.parent) if one.parent else -1 for one in character.joints])
        rows, locks = np.arange(len(self.nodes)), np.array([rig.locks(node) for node in self.nodes])
        self.can_turn, self.can_move = (~locks[:, part].all(axis=1) & (rows > 0) for part in (tf.ROTATION, tf.LOCATION))

        turned, own_turn = responses.turned[:, :, joints] / TURN, responses.turned[rows, :3, self.nodes] / TURN
        lag, along = turned[:, :3] - own_turn[:, :, None], rot.unit(responses.world[joints, :3, 1])
        is_free = self.can_turn & (rot.length(own_turn).min(axis=1) > 0.5)  # no constraint overrules it
        self.gains = rot.dot(turned[:, :3], own_turn[:, :, None]).mean(axis=1)
        self.swings = (rot.length(rot.cross(lag, along)).max(axis=1) < SAME) & is_free[:, None]
        self.turns_with = rot.length(lag).max(axis=1) < SAME

        moved = responses.moved / responses.step
        own_move = moved[rows, 3, self.nodes][:, None]
        is_free = self.can_move[:, None] & (rot.length(own_move) > NOTICED / 3)
        self.drags = (rot.length(moved[:, 3] - own_move) < SAME * rot.length(own_move)) & is_free

        bends = rot.length(turned - np.where((self.parents < 0)[:, None], 0, turned[:, :, self.parents]))
        self.bent_by_turn, self.bent_by_move = (bends[:, :3] > NOTICED).any(axis=1), bends[:, 3] > NOTICED / 3
        self.turned = rot.length(turned) > NOTICED / 3
        self.affected = self.turned | (rot.length(moved[:, :, joints]) > NOTICED)

    def is_used(self, row: int, turn: bool) -> bool:
        """Whether any action keys the control's rotation, or else its location."""
        return self.nodes[row] in (self.keyed.turned if turn else self.keyed.moved)

    def may_use(self, row: int, turn: bool) -> bool:
        """Whether the control may be keyed: it is used, or there is no library to show which controls are."""
        return self.is_used(row, turn) or not self.keyed.has_library

    def depth(self, row: int) -> int:
        return len(self.rig.ancestors(self.nodes[row]))

    def named(self, joints: Bools) -> tuple[str, ...]:
        return tuple(self.names[joint] for joint in np.flatnonzero(joints))

    def path(self, joint: int) -> list[int]:
        """A joint and those above it."""
        return [] if joint < 0 else [joint, *self.path(int(self.parents[joint]))]
