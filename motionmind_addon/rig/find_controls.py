"""Which controls pose a character, and the goal of each. On a rig with constraints, a probe tells."""

from collections.abc import Collection

import numpy as np
from bpy.types import Object

from ..curves.actions import assigned_action
from . import transforms as tf
from .armature_arrays import Rig
from .character import Character, Control
from .find_character import find_character
from .find_joints import MECHANISM
from .goals.carriers import with_carriers
from .goals.direct import moving_goals, numeric_goals, overshoots, turning_goals
from .goals.effects import Effects
from .goals.ik_limbs import IkLimbs
from .playback import Playback
from .probe import probe
from .rigify import is_rigify, rigify_human_controls
from .switches import Switches, SwitchState

_SWITCH_SAMPLES = 200  # over the action: enough to meet a setting that lasts a moment


def find_controls(playback: Playback, character: Character, state: SwitchState) -> list[Control]:
    """The controls that act with the switches in ``state``."""
    rig, keyed = playback.rig, playback.keyed
    if character.kind == "plain":
        return [Control(joint.node, "fk", (joint.name,), moves=True) for joint in character.joints]
    if character.kind == "rigify human":
        return rigify_human_controls(rig, state, keyed)
    effects = Effects(rig, character, keyed, probe(playback, character, _candidates(playback, character), state))
    ik = IkLimbs(effects)
    found = [*ik.controls, *turning_goals(effects, ik), *moving_goals(effects, ik)]
    found += list(numeric_goals(effects, ik, found))
    return with_carriers(effects, ik, [control for control in found if not overshoots(effects, ik, control)])


def controls_in_action(rig: Rig, character: Character) -> list[Control]:
    """The controls of each setting that the switches take in the assigned action."""
    playback = Playback(rig, assigned_action(rig.armature))
    states = Switches(rig, playback.slotted, playback.times(np.linspace(*playback.range, _SWITCH_SAMPLES))).states()
    return [control for state in states for control in find_controls(playback, character, state)]


def _candidates(playback: Playback, character: Character) -> list[int]:
    """The objects, and the bones that can move a joint and that an animator might pose."""
    rig, used, rigify = playback.rig, playback.keyed.turned | playback.keyed.moved, is_rigify(playback.rig)

    def is_offered(name: str) -> bool:
        return not name.startswith(MECHANISM) and not (rigify and (name.startswith("DEF-") or "tweak" in name))

    bones = (node for node in sorted(character.needed) if not rig.locks(node)[: tf.SCALE.start].all())
    return [*rig.objects, *(node for node in bones if node in used or is_offered(rig.names[node]))]


def joints_moved_by(armature: Object, bones: Collection[str]) -> set[str]:
    """The clip's joints that these bones pose, anywhere in the assigned action."""
    rig = Rig(armature)
    controls = controls_in_action(rig, find_character(rig))
    chosen = (control for control in controls if rig.names[control.node] in bones)
    return {joint for one in chosen for joint in (one.joints[:2] if one.goal == "pole" else one.joints) + one.bends}
