"""Rigify's rigs: the skeleton that each shows, and the controls of its human, which need no probing."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.motion import rotations as rot
from ...core.motion.body.membership import parents_first
from .armature_arrays import OBJECT, Rig
from .character import EVERY_ROUND, FIRST_ROUND, LATER_ROUNDS, Control, Joint
from .find_joints import heads_and_tails
from .keyed_channels import KeyedChannels
from .switches import SwitchState

# Rigify's spine bends about its middle, where the lower control turns the bone below it. The bones there stand on
# their joints but do not turn with them, so the controls give their rotation.
_TRUNK = (  # joint, the bone that stands on it, its control
    ("hips", "ORG-spine", "spine_fk"),
    ("spine", "ORG-spine.001", "spine_fk.001"),
    ("chest", "ORG-spine.002", "spine_fk.002"),
    ("upper_chest", "ORG-spine.003", "spine_fk.003"),
    ("neck", "ORG-spine.004", "neck"),
    ("head", "ORG-spine.006", "head"),
)
_ARM, _LEG = ("upper_arm", "forearm", "hand"), ("thigh", "shin", "foot")
_SIDES = (".L", ".R")


def is_rigify(rig: Rig) -> bool:
    """Whether Rigify generated this rig."""
    return "rig_id" in rig.armature.data and any(rig.names[node].startswith("ORG-") for node in rig.constraints)


def rigify_joints(rig: Rig) -> list[Joint]:
    """The meta-rig's bones under their own names, below the root. The face is left out."""
    face, (heads, tails) = rig.node.get("ORG-face"), heads_and_tails(rig)
    names, above, stands_for = dict[int, str](), dict[int, list[int]](), dict[int, int]()
    for original, name in ((node, name[4:]) for node, name in enumerate(rig.names) if name.startswith("ORG-")):
        deform = rig.node.get(f"DEF-{name}")
        if deform is None or face in rig.ancestors(original) + rig.ancestors(deform):
            continue
        node, control = original, rig.node.get(name, original)
        if rot.length(heads[control] - tails[original]) + rot.length(tails[control] - heads[original]) < 1e-4:
            node = control  # generating turns a tail's bones end for end
        elif rig.names[rig.parents[original]].startswith("tweak"):
            node = deform  # only this one points at the next bone
        names[node], above[node] = name, rig.ancestors(control if node == control else deform)
        stands_for |= dict.fromkeys((original, deform, node), node)
    shown, parents = np.array(list(names), int), dict.fromkeys(names, OBJECT)

    def top_of(node: int) -> int:
        return node if parents[node] == OBJECT else top_of(parents[node])

    # Generating scatters the hierarchy over the controls, so bones that meet come first.
    for node in names:
        meeting = shown[rot.length(tails[shown] - heads[node]) < 0.01 * rig.lengths[shown]].tolist()
        ancestors = [stands_for[one] for one in above[node] if one in stands_for]
        found = [one for one in ancestors if one in meeting] + meeting + ancestors
        parents[node] = next((one for one in found if top_of(one) != node), OBJECT)
    tops = [top_of(node) for node in names]
    body = shown[np.array(tops) == max(tops, key=tops.count, default=0)]
    for node in set(tops) - set(body.tolist()):
        nearest = body[rot.length(heads[body] - heads[node]).argmin()]
        if rot.length(heads[nearest] - heads[node]) < 2 * max(rig.lengths[[nearest, node]]):
            parents[node] = int(nearest)
    root = [Joint("root", rig.node["root"], None)] if "root" in rig.node and "root" not in names.values() else []
    top = root[0].name if root else None
    return root + [Joint(names[node], node, names.get(parent, top)) for node, parent in parents_first(parents).items()]


def rigify_human_joints(rig: Rig) -> list[Joint] | None:
    """The joints of a Rigify human; None unless the rig has that meta-rig's trunk and limbs by name."""
    if "ORG-spine.007" in rig.node:  # a quadruped, or a longer spine, whose bones these names do not describe
        return None
    node = rig.node
    try:
        joints = [Joint("root", node["root"], None)]
        for name, bone, control in _TRUNK:
            turned_by = node[control] if name in ("spine", "chest", "neck") else None
            joints.append(Joint(name, node[bone], joints[-1].name, turned_by))
        for side in _SIDES:
            for parent, parts in (("upper_chest", ("shoulder", *_ARM)), ("hips", (*_LEG, "toe"))):
                for part in parts:
                    joints.append(Joint(part + side, node[f"ORG-{part}{side}"], parent))
                    parent = part + side
        rigify_human_controls(rig, (), KeyedChannels(frozenset(), frozenset(), frozenset(), False))
    except KeyError:
        return None
    is_paw = any(f"{part}_heel_ik.L" in node and "ORG-heel.02.L" not in node for part in ("hand", "foot"))
    return None if is_paw else joints


def rigify_human_controls(rig: Rig, state: SwitchState, keyed: KeyedChannels) -> list[Control]:
    """The controls that act in one setting of the switches.

    With a library, those that no action keys are left out, but for the root, the torso and what poses the limbs.
    """
    node = rig.node

    def used(*controls: Control) -> list[Control]:
        return [
            one for one in controls if not keyed.has_library or one.node in (keyed.turned if one.turns else keyed.moved)
        ]

    def turning(control: str, joint: str, rounds: range, **more: Any) -> Control:
        return Control(node[control], "copy_transform", (joint,), rounds=rounds, **more)

    fine = used(*(turning(control, name, LATER_ROUNDS) for name, _, control in _TRUNK[:4]))
    # The big controls take all that they can, and the spine's own get what is left.
    coarse = FIRST_ROUND if len(fine) == 4 else EVERY_ROUND
    hips = used(turning("hips", "hips", coarse, bends=("spine",)))
    chest = used(turning("chest", "upper_chest", coarse, bends=("chest",)))
    if coarse == EVERY_ROUND:
        fine = [one for one in fine if not any(one.joints == big.joints for big in hips + chest)]
    between = ("hips", "upper_chest") if hips else ("hips",)
    controls = [
        Control(node["root"], "fk", ("root",), moves=True),
        Control(node["torso"], "copy_transform", between, moves=True, rounds=FIRST_ROUND),
        Control(node["torso"], "copy_transform", ("chest" if len(fine) == 4 else "hips",), False, True, LATER_ROUNDS),
        *(hips + chest + fine),
        *used(turning("neck", "neck", LATER_ROUNDS)),
        *used(turning("head", "head", EVERY_ROUND, carrier=node["torso"])),  # it follows the neck only if told to
    ]
    for side in _SIDES:
        name = f"shoulder{side}"
        controls += used(turning(name, name, FIRST_ROUND, carrier="upper_chest"), turning(name, name, LATER_ROUNDS))
        for control in _limb(rig, _ARM, side, dict(state)) + _limb(rig, _LEG, side, dict(state)):
            controls += used(control) if control.goal == "pole" or control.joints == (f"toe{side}",) else [control]
    return controls


def _limb(rig: Rig, parts: tuple[str, str, str], side: str, switches: dict[str, float]) -> list[Control]:
    def node(part: str, kind: str) -> int:
        return rig.node[f"{part}{kind}{side}"]

    def switch(name: str) -> float:
        settings = node(parts[0], "_parent")
        return switches.get(f'{rig.prefixes[settings][:-1]}["{name}"]', rig.owners[settings][name])

    upper, lower, end = (part + side for part in parts)
    fk = [Control(node(part, "_fk"), "copy_transform", (part + side,)) for part in parts]
    ik = [Control(node(parts[2], "_ik"), "copy_transform", (end,), moves=True, bends=(upper, lower))]
    swivel = Control(node(parts[0], "_ik"), "pole", (upper, lower, end), rounds=LATER_ROUNDS)
    pole = replace(swivel, node=node(parts[0], "_ik_target"), turns=False, moves=True, rounds=EVERY_ROUND)
    ik.append(pole if switch("pole_vector") else swivel)
    if parts is _LEG:
        split = f"toe_ik{side}" in rig.node
        for group, kind in ((fk, "_fk"), (ik, "_ik")):
            group.append(Control(node("toe", kind if split else ""), "copy_transform", (f"toe{side}",)))
    return list(dict.fromkeys(fk * (switch("IK_FK") > 1e-3) + ik * (switch("IK_FK") < 1 - 1e-3)))
