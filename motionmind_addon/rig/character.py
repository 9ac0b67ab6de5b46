"""The character that a rig shows, as the joints of a ``Clip``, and the controls that move each joint."""

from dataclasses import dataclass
from typing import Literal

from ...core.motion.body_correction import BodyCorrection

OBJECT_JOINT = "(object)"  # the extra root of a clip whose armature moves as a whole
WORLD = -1  # the carrier of an empty that stands free
FIRST_ROUND, LATER_ROUNDS, EVERY_ROUND = range(1), range(1, 100), range(100)

Kind = Literal["plain", "rigify human", "constrained"]


@dataclass(frozen=True)
class Joint:
    """A joint of the clip, and the node of the rig that shows it."""

    name: str
    node: int
    parent: str | None
    turned_by: int | None = None  # the node that has the joint's rotation, if ``node`` has only its position


@dataclass(frozen=True)
class Character:
    """The body that a rig shows: its joints, and which bones matter to them."""

    joints: list[Joint]  # parents first
    trunk: tuple[str, ...]  # the joints that carry the body, from the root down to the hips
    limbs: frozenset[str]  # the upper and lower bone of each arm and leg
    kind: Kind
    needed: frozenset[int]  # the bones that show or pose a joint
    extras: frozenset[int]  # the bones that are no part of the body: props, cameras, leftover IK bones, second roots
    correction: BodyCorrection | None


@dataclass(frozen=True)
class IkChain:
    """The nodes that show what an IK constraint does."""

    target: int  # for the goal "pole", the pole
    tip: int  # the bone whose tail is drawn to the target


@dataclass(frozen=True)
class Control:
    """A node that may be keyed, and what it has to bring about. One node may have a goal to turn and another to move.

    fk              it is its joint
    copy_transform  its joint goes wherever it goes
    offset          it slides its joint against the joint's parent
    ik_target       it draws the end of an IK chain, which lies on ``joints[0]``
    ik_seed         it is a bone of an IK chain, from whose own pose Blender's solver starts
    pole            it turns the plane of the limb whose upper bone, lower bone and end are ``joints``
    numeric         it has some other effect on ``joints``, which Gauss-Newton finds
    """

    node: int
    goal: Literal["fk", "copy_transform", "offset", "ik_target", "ik_seed", "pole", "numeric"]
    joints: tuple[str, ...]
    turns: bool = True
    moves: bool = False
    rounds: range = EVERY_ROUND  # the rounds of the solve in which it acts
    bends: tuple[str, ...] = ()  # further joints that it moves on the way
    chain: IkChain | None = None
    tip: float = 0.0  # how far along the bone of its last joint an IK limb ends, in the armature's units
    # What its space goes with: another control or an object, by node; a joint, by name; or None for its parent.
    carrier: int | str | None = None
