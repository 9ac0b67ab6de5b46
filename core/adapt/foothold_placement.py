"""Choosing footholds on a mesh, so that each sole lies wholly on one tread and the stride changes gently.

Every contact tries places along and beside its own. Dynamic programming picks the cheapest sequence of them.
Lengths in the constants are in legs.
"""

from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import TypeVar

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.filters import runs
from ..motion.ground import Ground
from ..progress import Progress
from ..score.stick_figure import leftwards
from .footholds import Foothold, Miss, foothold_of, rise_limits
from .levels import HEADROOM, Level, find_levels
from .source_contacts import HEEL, TIP, Contact, SourceContacts

Pause = TypeVar("Pause")

_ALONG = np.arange(-84, 17) * 0.03  # steep stairs call for shorter steps
_SHIFTS = np.array(list(product(_ALONG, (-0.15, 0.0, 0.15))))
_NEARBY = 0.5  # between two fixed contacts the steps cannot fall further behind, since they would have to catch up
_MARGIN = 0.07  # room to leave before the toes and behind the heel
_SOLE_SAMPLES = 7
_STEEPEST, _EASY_RISE = 0.7, 0.45  # the steepest slope that a sole takes, and the rise between steps that costs nothing
_AIR_COST = 12.0  # of a step with no ground; it buys a stride that is longer by about as much as a walk can stretch
_START_COST, _STRIDE_COST = 100, 30  # per squared shift of the first step, and squared change of shift between steps
_RISE_COST = 400  # per squared rise beyond the easy one: enough that steep stairs shorten the stride
_MISFIT = 0.04  # ground this far from the sole's plane gives no support
_SOLE_COST, _MARGIN_COST = 60, 3  # of an unsupported sole and of unsupported margins, against 1 for a leg's shift
_SLOPE_COST, _ASIDE_COST = 20, 60  # per slope beyond the steepest, and per squared shift to the side


@dataclass(frozen=True)
class _Places:
    shifts: Floats  # (places, 2): level, in legs
    heights: Floats
    normals: Floats
    costs: Floats
    on_mesh: Bools


@dataclass(frozen=True)
class Placement:
    footholds: list[Foothold]  # one for each contact
    in_the_air: list[int]  # the contacts that found no ground in reach, and stay level with the step before


def place_on(ground: Ground, original: SourceContacts, fixed: Collection[int] = ()) -> Iterator[Progress[Placement]]:
    """Choose a foothold for each contact; the ``fixed`` ones only rise or fall. Only the last step has any."""
    size, levels = original.body.size, find_levels(ground, original)
    pause, options = Progress(0.0, "Placing the feet", Placement([], [])), []
    for at, (contact, level) in enumerate(zip(original.contacts, levels, strict=True)):
        steps = _SHIFTS[_SHIFTS[:, 0] >= -_NEARBY] if fixed else _SHIFTS
        options.append(_places(ground, original, contact, level, np.zeros((1, 2)) if at in fixed else steps))
        yield pause
    air_costs = np.full(len(options), _AIR_COST)
    chosen = yield from _cheapest(options, air_costs, size, pause)
    # If a gap cannot be crossed even so, straining to save some of its steps only spoils those around it.
    for start, stop in runs(np.array([not level.reached for level in levels])):
        if not all(options[at].on_mesh[chosen[at]] for at in range(start, stop)):
            air_costs[start:stop] = 0
    if not air_costs.all():
        chosen = yield from _cheapest(options, air_costs, size, pause)

    footholds, in_the_air = [], []
    for contact, places, at in zip(original.contacts, options, chosen, strict=True):
        x, z = contact.anchor[::2] + size * places.shifts[at]
        footholds.append(foothold_of(original, contact, np.array([x, places.heights[at], z]), places.normals[at]))
        if not places.on_mesh[at]:
            in_the_air.append(len(footholds) - 1)
    yield Progress(1.0, "Placed the feet", Placement(footholds, in_the_air))


def _cheapest(
    options: list[_Places], air_costs: Floats, size: float, pause: Pause
) -> Generator[Pause, None, list[int]]:
    """The index of each contact's place. ``air_costs`` is what each pays for a place with no ground."""
    costs = [places.costs + air * ~places.on_mesh for places, air in zip(options, air_costs, strict=True)]
    total, choices = costs[0] + _START_COST * rot.dot(options[0].shifts, options[0].shifts), []
    for (before, places), own in zip(pairwise(options), costs[1:], strict=True):
        change = places.shifts[:, None] - before.shifts
        rise = np.abs(places.heights[:, None] - before.heights) / size
        paths = total + _STRIDE_COST * rot.dot(change, change) + _RISE_COST * np.clip(rise - _EASY_RISE, 0, 0.5) ** 2
        choices.append(paths.argmin(axis=1))
        total = paths.min(axis=1) + own
        yield pause
    chosen = [int(total.argmin())]
    for best_before in reversed(choices):
        chosen.append(int(best_before[chosen[-1]]))
    return chosen[::-1]


def _places(ground: Ground, original: SourceContacts, contact: Contact, level: Level, steps: Floats) -> _Places:
    """The places at ``steps`` along and beside a contact, each with the height, normal and cost of standing there."""
    size = original.body.size
    onwards = _direction_of_travel(original, contact)
    shifts = steps @ np.array([onwards, [-onwards[1], onwards[0]]])
    samples = _footprint(original, contact)
    heights, normals = ground.surface(
        contact.anchor[::2] + size * (shifts[:, None] + samples), level.height + HEADROOM * size
    )
    heights = (heights - level.height) / size
    if not level.reached:  # the floor of a pit, or the top of a wall, is no place to stand
        lowest, highest = rise_limits(leaps=False)
        heights[(heights < lowest) | (heights > highest)] = np.nan

    # The sole takes the slope of most of the ground under it, which on stairs is none, and rests on the highest point.
    under = slice(2 * _SOLE_SAMPLES)
    slopes = np.median(-normals[:, under, ::2] / normals[:, under, 1:2], axis=1)
    steepness = rot.length(slopes)
    slopes *= (_STEEPEST / np.maximum(steepness, _STEEPEST))[:, None]
    bumps = heights - slopes @ samples.T
    rest = np.fmax.reduce(bumps[:, under], axis=1)
    on_mesh = ~np.isnan(rest)
    misfit = np.fmin(np.abs(rest[:, None] - bumps) / _MISFIT, 1) ** 2  # no ground at all is a full misfit
    costs = _SOLE_COST * misfit[:, under].mean(axis=1) + _MARGIN_COST * misfit[:, under.stop :].mean(axis=1)
    costs = np.where(on_mesh, costs + _SLOPE_COST * np.clip(steepness - _STEEPEST, 0, 1), 0)
    costs += np.abs(steps[:, 0]) + _ASIDE_COST * steps[:, 1] ** 2
    sole_normals = rot.unit(np.insert(-slopes, 1, 1, axis=1))
    return _Places(shifts, level.height + size * np.nan_to_num(rest), sole_normals, costs, on_mesh)


def _direction_of_travel(original: SourceContacts, contact: Contact) -> Floats:
    """The unit direction (x, z) in which the hips travel around a touchdown, or face if they hardly move."""
    reach = round(0.4 / original.clip.frame_time)
    hips = original.positions[max(contact.start - reach, 0) : contact.start + reach + 1, original.body.hips, ::2]
    travel = (hips[-1] - hips[0]) / original.body.size
    if rot.length(travel) < 0.2:
        travel = rot.cross(leftwards(original.marks[contact.start], len(original.body.legs)), rot.UP)[::2]
    return rot.unit(travel)


def _footprint(original: SourceContacts, contact: Contact) -> Floats:
    """Points about the anchor, in legs: two rows under all that the sole covers, then those in the margins."""
    axes = np.array([contact.forward[::2], [-contact.forward[2], contact.forward[0]]])
    sole = original.soles[contact.start : contact.stop, contact.leg][:, [HEEL, TIP]]
    covered = ((sole - contact.anchor)[..., ::2] / original.body.size).reshape(-1, 2) @ axes.T
    (back, right), (front, left) = np.clip([covered.min(axis=0), covered.max(axis=0)], -0.3, 0.3)
    margins = np.array([0.33, 0.67, 1]) * _MARGIN
    lengths = np.concatenate([np.linspace(back, front, _SOLE_SAMPLES), back - margins, front + margins])
    return np.array(list(product(lengths, (right - 0.03, left + 0.03)))) @ axes


def stranded(
    ground: Ground, original: SourceContacts, footholds: list[Foothold], steps: int, first_frame: int
) -> tuple[list[Miss], list[str]]:
    """The misses and the notes for steps that are left in the air, out of so many ``steps``."""
    misses, off_mesh, notes = [], [], []
    for foothold in footholds:
        x, y, z = foothold.position
        under = float(ground.heights(np.array([x, z]), y))
        surface = float(ground.heights(np.array([x, z]))) if np.isnan(under) else under
        if np.isnan(surface):
            off_mesh.append(foothold)
        else:
            misses.append(Miss(foothold, abs(surface - y)))
    if misses:
        (foothold, distance), others = misses[0], len(misses) - 1
        notes.append(
            f"The step of {foothold.label(first_frame)} cannot be taken: the ground there is {distance:.3g} away, too "
            f"far to step or to come back from. It stays level with the step before"
            + (f", as {others} more {'does' if others == 1 else 'do'}" if others else "")
            + ". Narrow the gap, add a step to it, or give that step a foothold."
        )
    if off_mesh:
        notes.append(
            f"{len(off_mesh)} of {steps} steps are off the mesh, and stay level with the step before. The first is "
            f"that of {off_mesh[0].label(first_frame)}."
        )
    return misses, notes
