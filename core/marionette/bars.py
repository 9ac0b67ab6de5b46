"""Tie a puppet's strings to a hand-held control: a cross for the trunk and the head, a leg bar and a hand bar."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.clip import Clip
from .joining import joined
from .puppet import Bar, ControlKind, Puppet, as_vector

CROSS, LEG_BAR, HAND_BAR = "cross", "leg_bar", "hand_bar"
_HEADROOM = 0.4  # of the puppet's size: strings that are shorter than a machine's answer the hand sooner
# In the puppet's size: each bar's half width, how far ahead of its knots it is held, and how far below the cross.
# A bar's width is the most by which it can lift one limb above the other, and lets strings pass wide of the trunk.
_SHAPES = {LEG_BAR: (0.2, 0.15, 0.08), HAND_BAR: (0.33, 0.15, 0.16)}
_FAN = 0.12  # strings that fan out to the cross steady the body: to twice their knots' spread, or by this at most
_OVERHEAD = 0.15  # the least room between a skin and a bar


def tied_to_bars(puppet: Puppet, body: Body | None = None) -> Puppet:
    """The puppet with its own strings on up to three bars. `body` describes its skeleton, if that is known."""
    skeleton, size = puppet.skeleton, puppet.size
    body = body or find_body(Clip.at_rest(skeleton, 1, puppet.frame_time))
    rest = skeleton.rest_positions()
    knots = np.array([rest[skeleton.names.index(string.bone)] + string.point for string in puppet.strings])
    left, names = leftward(rest, body), np.array(_bar_names(puppet, body))
    level, bars, anchors = knots[:, 1].max() + _HEADROOM * size, [], np.zeros_like(knots)
    for name in (name for name in (CROSS, LEG_BAR, HAND_BAR) if name in names):
        grip = knots[names == name].mean(axis=0)
        offsets = (knots[names == name] - grip) * (1 - rot.UP)
        grip[1], across = level, offsets @ left
        if name == CROSS:
            offsets += rot.shortened(offsets, _FAN * size)
        elif (spread := np.abs(across).max()) > 0.01 * size:
            width, ahead, below = size * np.array(_SHAPES[name])
            offsets += np.outer(across * (width / spread - 1), left)
            grip += ahead * rot.cross(left, rot.UP) - below * rot.UP
        anchors[names == name] = offsets
        bars.append(Bar(name, as_vector(grip)))
    tied = zip(puppet.strings, names.tolist(), anchors, strict=True)
    strings = tuple(replace(string, bar=name, anchor=as_vector(anchor)) for string, name, anchor in tied)
    return replace(puppet, strings=strings, bars=tuple(bars))


def with_control(puppet: Puppet, control: ControlKind) -> Puppet:
    """The puppet with its own strings on this kind of control. Bars that it has already are kept."""
    if control == "bar":
        return puppet if puppet.bars else tied_to_bars(puppet)
    strings = tuple(replace(string, bar="", anchor=(0.0, 0.0, 0.0)) for string in puppet.strings)
    return replace(puppet, strings=strings, bars=())


def held_above(puppet: Puppet, top: float) -> Puppet:
    """The puppet with its bars raised, if need be, to clear a skin that is `top` metres high."""
    lowest = min((bar.grip[1] for bar in puppet.bars), default=np.inf)
    rise = max(top + _OVERHEAD * puppet.size - lowest, 0.0) * rot.UP
    return replace(puppet, bars=tuple(replace(bar, grip=as_vector(rise + bar.grip)) for bar in puppet.bars))


def leftward(rest: Floats, body: Body) -> Floats:
    """The level direction of a body's left side, given its joints (joints, 3) at rest."""
    signs = {"left": 1.0, "right": -1.0, "": 0.0}
    left = sum((signs[limb.side] * (rest[limb.upper] - rest[body.hips]) for limb in body.legs + body.arms), np.zeros(3))
    left[1] = 0
    return rot.unit(left) if rot.length(left) > 1e-3 * np.ptp(rest, axis=0).max() else np.array([1.0, 0.0, 0.0])


def _bar_names(puppet: Puppet, body: Body) -> list[str]:
    """Each string's bar. An animal's forelegs take the hand bar, and a chain without limbs is shared out in thirds."""
    names, skeleton, count = puppet.skeleton.names, joined(puppet).skeleton, len(puppet.strings)
    if not body.legs and not body.arms:
        return [(CROSS, LEG_BAR, HAND_BAR)[3 * at // count] for at in range(count)]
    fore = body.arms or body.legs[2:]
    bars = {names[limb.upper]: HAND_BAR if limb in fore else LEG_BAR for limb in body.legs + body.arms}
    paths = (skeleton.path_to(skeleton.names.index(string.bone)) for string in puppet.strings)
    return [next((bars[name] for joint in path if (name := skeleton.names[joint]) in bars), CROSS) for path in paths]
