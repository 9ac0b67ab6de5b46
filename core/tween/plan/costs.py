"""What the planner pays for. The unit is one second of walking.

Effort grows with the square of speed, so the cheapest way to cover a distance uses the time evenly. Short strides cost
a little, so with far too much time the character waits and then walks.

A route need not end exactly on the second key. Each step has some give, a variance in place and one in heading, and
what is left over is shared out among the steps at a price of miss² / give.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...style.motion_graph import Nodes
from .keys import Key

# For each second.
_MOVING = 0.1  # of anything but waiting on the first key
_LATE_WAIT = 0.15  # on the second key: the character should stop on it, not before it
_SHORT_STRIDE = 0.9  # of stepping on the spot
_SIDEWAYS = 2.0  # times the effort when going sideways, and twice this backwards: the character faces where it goes
OFF_COURSE = 6.0  # of walking square to the way to the goal; at 10° it is 0.09, which keeps a long walk straight
_ALOFT = 12.0  # for each leg length under the lowest foot
_UNASKED = 3.0  # times one plus the effort, of an action that takes no steps and has no key's pose, such as a kick
_HAS_POSE = 0.5  # how much further from a key than the nearest node, in the graph's unit, an action may pass
_UNLIKE_KEYS = 0.2  # for each unit by which the posture is further from both keys than the nearest is
_UNLIKE_ARMS = 1.0  # of a gait's effort, for hands that are an arm's length from the keys': they hold something
_COST_NOISE = 0.5  # the mean of a seed's random price on each span

TURN_PRICE = 0.35  # for each radian, so that a route does not wander
_STRETCH = 50.0  # strides a tenth too long cost this many hundredths of their effort
_SHUFFLE_GIVE = 0.03  # squared leg lengths a second: steps on the spot can drift by a sixth of a leg in a second
_CREEP = 0.12  # or by this share of a walk's speed, where the only gait is a fast one and its strides are far apart
_PLANTED_GIVE = 0.002  # the same where the feet take no steps, and the miss can only be slid

_TURN_RATE = 1.7  # radians a second, on the spot, for two legs: a quarter turn in two steps
_SWEEP_RATE = 0.9  # leg lengths a second at which turning may carry a foot round; it limits a long animal
_FAST_TURN = 0.25  # each multiple of a walk's speed takes this much longer over a turn


@dataclass(frozen=True, eq=False)
class Costs:
    """For playing one layer from each node."""

    prices: Floats
    give: Floats  # squared leg lengths
    steering: Floats  # the most that may be added to its turn, in radians
    turn_give: Floats  # squared radians
    full_turn_give: float  # that of stepping on the spot
    late_wait: float  # the price of a layer spent on the second key


def price_nodes(nodes: Nodes, keys: tuple[Key, Key], allowed: Bools, stops: Bools, seed: int = 0) -> Costs:
    """Nodes that are not ``allowed`` cost infinitely much. ``stops`` are those that the body may wait in on the way.

    A ``seed`` other than 0 makes another route the cheapest.
    """
    speeds, stepping, seconds = nodes.speeds, nodes.stepping, nodes.layer_seconds
    unlike = np.minimum(*(_above_least(nodes.posture_distances(key.row)) for key in keys))
    # Half of a gait's effort is counted by its speed alone, or the dullest walk would always win.
    effort = np.where(stepping, (nodes.effort + nodes.paces**2) / 2, nodes.effort)
    effort *= 1 + _UNLIKE_ARMS * stepping * np.minimum(*(nodes.hand_distances(key.row) for key in keys))
    rates = _MOVING + effort + _UNLIKE_KEYS * unlike + _SHORT_STRIDE * (1 - nodes.strides) ** 2
    # Against the gait that goes most nearly ahead: a crab has no other way, and nor has a rig with its sides swapped.
    aside = 1 - np.minimum(np.cos(nodes.courses), np.cos(nodes.courses - stepping * nodes.twists))
    aside -= aside[allowed & (nodes.strides == 0)].min(initial=aside.max())
    rates += _SIDEWAYS * np.maximum(aside, 0) * (effort + _MOVING)
    rates += _ALOFT * nodes.aloft + ~stepping * np.where(_asked(nodes, keys) | stops, 0, _UNASKED * (1 + effort))
    if seed:
        rates += _COST_NOISE * np.random.default_rng(seed).exponential(size=len(nodes.spans))[nodes.span_of]
    prices = np.where(allowed & (nodes.successors >= 0), seconds * rates, np.inf)

    stretch = max(_SHUFFLE_GIVE, (_CREEP * nodes.walking_speed) ** 2) * np.maximum(1 - nodes.paces, 0) + speeds**2 / (
        _STRETCH * np.maximum(effort, 1)
    )
    give = seconds * np.where(stepping, stretch, _PLANTED_GIVE)
    on_the_spot = min(_TURN_RATE, _SWEEP_RATE / (nodes.foot_radius + 1e-9))
    turn_rates = np.where(stepping, on_the_spot / (1 + _FAST_TURN * nodes.paces), 0)
    turn_give = seconds * (turn_rates**2 + _PLANTED_GIVE)  # steering as hard as it may costs as much as walking
    prices, give, steering, turn_give = np.array([prices, give, seconds * turn_rates, turn_give], np.float32)
    return Costs(prices, give, steering, turn_give, seconds * on_the_spot**2, seconds * _LATE_WAIT)


def _asked(nodes: Nodes, keys: tuple[Key, Key]) -> Bools:
    """The nodes of each span that takes steps, or that passes through a key which is not just standing."""
    near = [nodes.span_of[_above_least(key.pose_distances) < _HAS_POSE] for key in keys if not key.standing]
    return nodes.in_steps | np.isin(nodes.span_of, np.concatenate([[], *near]))


def _above_least(values: Floats) -> Floats:
    return values - values.min()
