"""Checked against Blender's own attributes, key by key."""

import bpy
import numpy as np
import pytest

from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.curves.key_io import key_ranges, read_curve_keys, replace_keys
from motionmind.motionmind_addon.curves.key_tables import CODES, COLUMNS, POINTS, SELECTION, blank_keys


def random_keys(rng, times, track):
    keys = blank_keys(np.column_stack([times, rng.normal(size=len(times))]), np.full(len(times), track))
    for name, codes in CODES.items():
        keys[name] = rng.choice(list(codes.values()), len(keys))
    for name in SELECTION:
        keys[name] = rng.random(len(keys)) < 0.5
    keys["back"] = rng.random(len(keys))
    return keys


def attributes(key):
    values = {name: getattr(key, name) for name in COLUMNS}
    return [list(one) if name in POINTS else CODES[name][one] if name in CODES else one for name, one in values.items()]


def rows(table):
    return [[key[name].tolist() for name in COLUMNS] for key in table]


@pytest.mark.parametrize("beyond", [0, 2])
def test_each_curves_keys_in_a_span_are_found_whatever_the_curve_before_it_has(beyond):
    rng, action, owner = np.random.default_rng(0), bpy.data.actions.new("Keys"), bpy.data.objects.new("Owner", None)
    slot, usual = versions.new_slot(action, owner), np.arange(30.0)
    times = [usual, usual, usual + 1, usual - 1, usual[:12], usual[:3], usual[:0], usual + 25, usual / 2, usual]
    curves = [versions.new_curve(action, slot, '["value"]', at, "Group") for at in range(len(times))]
    keys = np.concatenate([random_keys(rng, own, at) for at, own in enumerate(times)])
    replace_keys(curves, [range(0)] * len(curves), keys[:0], keys)
    expected = [range(max((own < 10).sum() - beyond, 0), min((own <= 20).sum() + beyond, len(own))) for own in times]
    assert key_ranges(curves, [(10, 20)] * len(curves), beyond) == expected
    assert key_ranges(curves, [None] * len(curves), beyond) == [range(len(own)) for own in times]


@pytest.mark.parametrize("count", [6, 3, 9])
def test_a_stretch_of_curves_of_any_length_is_replaced_and_the_rest_is_left(count):
    """The lengths are such that each column goes whole on some curves, and key by key on others."""
    rng, action, owner = np.random.default_rng(count), bpy.data.actions.new("Keys"), bpy.data.objects.new("Owner", None)
    slot, lengths, starts = versions.new_slot(action, owner), [6, 20, 60, 200, 400], [0, 7, 54, 100, 0]
    curves = [versions.new_curve(action, slot, '["value"]', at, "Group") for at in range(len(lengths))]
    wholes = [random_keys(rng, 10.0 * np.arange(length), at) for at, length in enumerate(lengths)]
    replace_keys(curves, [range(0)] * len(curves), wholes[0][:0], np.concatenate(wholes))

    ranges = [range(start, start + 6) for start in starts]
    old = read_curve_keys(curves, ranges)
    assert rows(old) == [
        attributes(one.keyframe_points[at]) for one, own in zip(curves, ranges, strict=True) for at in own
    ]
    new = [random_keys(rng, 10 * start + np.linspace(0, 50, count), at) for at, start in enumerate(starts)]
    replace_keys(curves, ranges, old, np.concatenate(new))
    for curve, whole, own, keys in zip(curves, wholes, ranges, new, strict=True):
        expected = rows(whole[: own.start]) + rows(keys) + rows(whole[own.stop :])
        assert list(map(attributes, curve.keyframe_points)) == expected
