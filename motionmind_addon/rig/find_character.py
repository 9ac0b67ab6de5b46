"""Finds the character in a rig."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...core.errors import MotionMindError
from ...core.motion.body.detection import find_body
from ...core.motion.body.loose_limbs import with_limbs_hung
from ...core.motion.body.membership import body_tree, is_named_as_prop, parents_first
from ...core.motion.body_correction import BodyCorrection
from ...core.motion.clip import Clip
from ...core.motion.skeleton import Skeleton
from .armature_arrays import OBJECT, Rig
from .character import Character, Joint, Kind
from .clip_space import TO_Y_UP
from .find_joints import heads_and_tails, joint_tree
from .prune_constraints import dependencies
from .rigify import is_rigify, rigify_human_joints, rigify_joints
from .stored_body import stored_correction


def find_character(rig: Rig, including: Collection[str] = ()) -> Character:
    """Find a rig's joints, the same for every action and frame. Bones in ``including`` are joints in any case."""
    told = stored_correction(rig.armature)
    if rigify := is_rigify(rig):
        human = rigify_human_joints(rig)
        joints = human or rigify_joints(rig)
    else:
        wanted = [rig.node[name] for name in (*including, *(told.parts if told else ())) if rig.node.get(name)]
        tree = joint_tree(rig, wanted)
        joints = [Joint(rig.names[node], node, rig.names[parent] or None) for node, parent in tree.items()]
    names, nodes = tuple(joint.name for joint in joints), [joint.node for joint in joints]
    if told:
        try:
            told.check({*names, *rig.names})
        except MotionMindError as error:
            raise MotionMindError(f"{error} The Body panel can change or reset it.") from None
    parents = tuple(names.index(joint.parent) if joint.parent else -1 for joint in joints)
    bones = np.stack(heads_and_tails(rig))[:, nodes] @ TO_Y_UP.T
    kept, trunk, limbs = _body(names, parents, bones.tobytes(), told)
    if rigify and len(trunk) > 2 and not (told and told.hips):
        # An animal's legs start a bone or two along its spine, but Rigify moves the spine as one.
        told = replace(told or BodyCorrection(), hips=trunk[1])
        kept, trunk, limbs = _body(names, parents, bones.tobytes(), told)
    named = {name: at for at, name in enumerate(names) if name in including and at not in kept}
    kept = kept | {at: parents[at] if parents[at] in (*kept, *named.values()) else -1 for at in named.values()}
    joints = [replace(joints[at], parent=names[above] if above >= 0 else None) for at, above in kept.items()]
    data = rig.armature.animation_data
    plain = not rig.constraints.keys() - {OBJECT} and not any(map(rig.channel_of, data.drivers if data else ()))
    needed = frozenset(node for joint in joints for node in (joint.node, joint.turned_by) if node)
    needed = needed if plain else dependencies(rig, needed)
    extras = frozenset(rig.bones) - needed - (_on_rigify_body(rig, joints, told) if rigify else set())
    kind: Kind = "plain" if plain else "rigify human" if rigify and human else "constrained"
    return Character(joints, trunk, limbs, kind, needed, extras, told)


def _on_rigify_body(rig: Rig, joints: list[Joint], told: BodyCorrection | None) -> set[int]:
    """The joints' nodes and all that hang from them, such as Rigify's fingers, face and tweaks, but for props."""
    found = {joint.node for joint in joints if joint.name != "root"}
    for node in (node for node in rig.bones if rig.parents[node] in found):
        if not is_named_as_prop(rig.names[node]) and rig.names[node] not in (told.not_body if told else ()):
            found.add(node)
    return found


@lru_cache(maxsize=16)
def _body(
    names: tuple[str, ...], parents: tuple[int, ...], bones: bytes, told: BodyCorrection | None
) -> tuple[dict[int, int], tuple[str, ...], frozenset[str]]:
    """The body's tree, its trunk and its limbs. ``bones`` holds the heads and the tails, (2, joints, 3)."""
    heads, tails = np.frombuffer(bones).reshape(2, -1, 3)

    def at_rest(above: dict[int, int]) -> Clip:
        joints, tops = list(above), list(above.values())
        offsets = heads[joints] - np.where(np.array(tops)[:, None] < 0, 0, heads[tops])
        tree = tuple(joints.index(top) if top >= 0 else -1 for top in tops)
        own = tuple(names[joint] for joint in joints)
        return Clip.at_rest(Skeleton(own, tree, offsets, (tails - heads)[joints], correction=told), 1, 1.0)

    hung = dict(enumerate(with_limbs_hung(at_rest(dict(enumerate(parents))).skeleton)))
    hung = hung if tuple(hung.values()) == parents else parents_first(hung)
    rest, order = at_rest(hung), [*hung, -1]
    body, tree, names = find_body(rest), body_tree(rest), rest.skeleton.names
    trunk = tuple(names[joint] for joint in rest.skeleton.path_to(body.hips) if joint in tree)
    limbs = frozenset(names[joint] for limb in body.legs + body.arms for joint in (limb.upper, limb.middle))
    return {order[joint]: order[parent] for joint, parent in tree.items()}, trunk, limbs
