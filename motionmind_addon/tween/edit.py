"""Changes to a tween as a whole: back to its blocking, another take, another length."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Ints
from ...core.errors import MotionMindError
from ...core.style.style import Style
from ...core.threads import one_thread
from ...core.tween.context import LONGEST_GAP_SECONDS
from .. import versions
from ..curves.actions import action_time
from ..curves.data_paths import set_value
from ..curves.gap_selection import check_gaps
from ..curves.key_io import read_keys, write_keys
from ..curves.key_tables import KeyTable, is_edited, is_generated, moved_to, new_keys
from ..curves.keyframes import frame_time
from ..curves.tracks import Track, index_in, inside
from .blocking import whole_blocking, with_claims
from .gaps import GapResult, TweenGap
from .state import gap_index
from .survey import KeyList
from .update import DragCache, Tween, Warn, playing_tween, report_in_scene

_SAME_VALUE = 1e-4
_SAME_TAKE = 0.01  # of the character's size: no joint that differs by less would be noticed
_MOST_TAKES_TRIED = 5  # each costs a solve
_MOST_SEED = (1 << 31) - 1


def back_to_blocking(armature: Object) -> None:
    """Take the generated keys out of the assigned action. It keeps its gaps and guides, for the next update."""
    tween = playing_tween(armature)
    tracks, shown = tween.tracks, read_keys(tween.tracks)
    edited = shown[is_edited(shown)]
    shown = with_claims(with_claims(shown, new_keys(edited["co"], edited["track"], tracks)), tween.claims)
    blocking = whole_blocking(shown, tween.originals)
    _write(tracks, blocking, np.intersect1d(shown["track"], blocking["track"]))
    # Where the animator has changed a curve's other keys since, a key that holds a pose must stay.
    ends = np.unique([gap.span for gap in tween.gaps])
    held = shown[
        is_generated(shown) & (index_in(shown["frame"], ends) >= 0) & np.isin(shown["track"], blocking["track"])
    ]
    curves = [tracks[at].curve for at in held["track"].tolist()]
    now = [
        value if one.modifiers else one.evaluate(time) for one, (time, value) in zip(curves, held["co"], strict=True)
    ]
    held = held[np.abs(now - held["co"][:, 1]) > _SAME_VALUE]
    blocking = with_claims(blocking, new_keys(held["co"], held["track"], tracks))
    _write(tracks, blocking, np.unique(held["track"]))

    tween.take_digests(KeyList(tween.controls, tracks, blocking), list(tween.gaps))
    tween.gaps = [replace(gap, result=GapResult(), digest="") for gap in tween.gaps]
    tween.originals = tween.originals[tween.originals["passed"]]
    tween.originals["hidden"] = False
    tween.store()
    for at in np.setdiff1d(shown["track"], blocking["track"]).tolist():  # the curves that the tween made
        curve, holder, value = tracks[at].curve, tracks[at].holder, shown["co"][shown["track"] == at][0, 1]
        set_value(tween.rig.objects[holder], curve.data_path, curve.array_index, float(value))
        versions.remove_curve(tween.actions[holder].action, tween.actions[holder].slot, curve)
    bpy.context.scene.motionmind_tween.live = False  # or it would fill the gaps again at once
    report_in_scene(armature, [])


@one_thread()
def step_take(armature: Object, style: Style, frame: float, step: int, warn: Warn) -> TweenGap:
    """Solve the gap at ``frame`` with a seed that is ``step`` higher, and whatever else is stale.

    Takes that look like the present one are passed over, if one of the next few does not.
    """
    tween, cache = playing_tween(armature), DragCache()
    old, stale = _gap_at(tween, frame), tween.stale
    if not 0 <= old.settings.seed + step <= _MOST_SEED:
        raise MotionMindError("There is no take before take 0. Step to the next one.")
    seeds = old.settings.seed + step + int(np.sign(step)) * np.arange(_MOST_TAKES_TRIED)
    takes = [
        replace(old, settings=replace(old.settings, seed=seed)) for seed in seeds.tolist() if 0 <= seed <= _MOST_SEED
    ]

    def positions(gap: TweenGap) -> Floats:
        tween.stale = [gap]
        return tween.preview(style, cache)[0].world()[0]

    shown = positions(old)
    same = _SAME_TAKE * np.ptp(shown[0], axis=0).max()
    new = next((take for take in takes if np.abs(positions(take) - shown).max() > same), None)
    if new is None and step > 0:
        warn("The next takes look the same, since the library has only one way through this gap.")
    new = new or takes[0]
    tween.gaps = [new if gap is old else gap for gap in tween.gaps]
    tween.stale = [gap for gap in tween.gaps if gap is new or gap in stale]
    report_in_scene(armature, filled := tween.update(style, warn))
    return next(gap for gap in filled if gap.span == new.span)


@one_thread()
def retime_gap(armature: Object, style: Style, frame: float, length: int, warn: Warn) -> tuple[TweenGap, float]:
    """Give the gap at ``frame`` so many frames, or with 0 its natural length. Later keys and pins move with its end.

    Returns the gap, and by how many frames it has grown.
    """
    tween = playing_tween(armature)
    if tween.left:
        tween.update(style, warn)
        tween = playing_tween(armature)
    old = _gap_at(tween, frame)
    growth = (length or tween.natural_length(style, old)) - round(old.last - old.first)
    if not growth:
        return old, 0

    def moved(frames: Floats) -> Floats:
        return frames + np.interp(frames, old.span, [0, growth])

    check_gaps([(old.first, old.last + growth)], -np.inf, np.inf, LONGEST_GAP_SECONDS / frame_time(bpy.context.scene))
    keys = with_claims(read_keys(tween.tracks), tween.claims)
    keys = keys[~(is_generated(keys) & inside(keys["frame"], [old.span]))]
    _write(tween.tracks, _retimed(keys, moved(keys["frame"]), old, tween.tracks), np.unique(keys["track"]))
    tween.originals = _retimed(tween.originals, moved(tween.originals["frame"]), old, tween.tracks)
    for pin in tween.record.pins:
        pin.first, pin.last = moved(np.array([pin.first, pin.last])).round().astype(int).tolist()
    spans = moved(np.array([gap.span for gap in tween.gaps])).tolist()
    tween.gaps = [replace(gap, first=a, last=b) for gap, (a, b) in zip(tween.gaps, spans, strict=True)]
    tween.store()
    scene, action = bpy.context.scene, tween.record.id_data
    if growth > 0 and old.first < scene.frame_end < spans[-1][1]:
        scene.frame_end = round(max(scene.frame_end, old.last) + growth)
    if action.use_frame_range and action_time(armature) == (1, 0):
        action.frame_end = float(moved(np.array(action.frame_end)))

    tween = playing_tween(armature)
    report_in_scene(armature, tween.update(style, warn))
    return tween.gaps[gap_index(tween.gaps, old.first)], growth


def _gap_at(tween: Tween, frame: float) -> TweenGap:
    if not tween.gaps:
        raise MotionMindError("The keys of this tween are gone. Select two keys, and click Tween in Style.")
    return tween.gaps[gap_index(tween.gaps, frame)]


def _retimed(keys: KeyTable, frames: Floats, gap: TweenGap, tracks: Sequence[Track]) -> KeyTable:
    """The keys on ``frames``. Those inside the gap go to whole ones, unless two of a curve would then meet."""
    whole = np.where(inside(keys["frame"], [gap.span]), frames.round(), frames)
    crowded = keys["track"][1:][(np.diff(whole) == 0) & (np.diff(keys["track"]) == 0)]
    return moved_to(keys, np.where(np.isin(keys["track"], crowded), frames, whole), tracks)


def _write(tracks: Sequence[Track], keys: KeyTable, which: Ints) -> None:
    """Write ``keys`` into the tracks with the indices ``which``, and have Blender place their automatic handles."""
    chosen = set(which.tolist())
    write_keys([track.curve if at in chosen else None for at, track in enumerate(tracks)], keys)
    for at in chosen:
        tracks[at].curve.update()
