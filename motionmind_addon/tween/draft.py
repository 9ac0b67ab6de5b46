"""A scratch copy of the stretch of a tween that is being worked on.

Gaps are solved on it and written into it, and only then does it go into the action. So a preview changes nothing, a
failure loses nothing, and little of the work grows with the action's length.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...core.arrays import Floats
from .. import versions
from ..clips.rig_tracks import tracks_of
from ..curves.actions import SlottedAction, assigned_action, copy_of, is_muted
from ..curves.curve_editing import make_editable
from ..curves.key_io import key_ranges, read_keys, replace_keys
from ..curves.key_tables import CODES, KeyTable, is_generated, joined, matches, new_keys
from ..curves.keyframes import SAME_FRAME, evaluate_curve
from ..curves.tracks import Span, Track, inside
from ..rig.armature_arrays import OBJECT, Rig
from ..rig.evaluator import Evaluator, PoseCache
from ..rig.playback import Playback
from .blocking import blocking_within, marked, updated_originals, with_claims

_LONG_CURVE = 300  # keys; a shorter curve is quicker to take whole than to cut
_NEIGHBOURS = 2  # keys on each side of the window, whose handles writing may touch


class Draft:
    """Scratch actions with a window of the real ones' keys. Its ``tracks`` are in their order, new ones last."""

    def __init__(
        self, rig: Rig, targets: Mapping[int, SlottedAction], tracks: Sequence[Track], cleanup: ExitStack
    ) -> None:
        """``targets`` are the actions, by the node of the object that each is for, and ``tracks`` their curves."""
        self.rig, self._targets, self.target_tracks, self._cleanup = rig, targets, list(tracks), cleanup
        self.actions: dict[int, SlottedAction] = {}
        for node, slotted in targets.items():
            self.actions[node] = _scratch_action(rig.objects[node], slotted)
            self.actions[node].action.motionmind_result = True
            cleanup.callback(bpy.data.batch_remove, [self.actions[node].action])
        copies = {track.name: track for track in tracks_of(rig, self.actions)}
        self._tracks = [copies[track.name] for track in tracks]

    def fill(
        self, window: Span, margin: int, cleared: Sequence[Span], ends: Floats, claims: KeyTable, originals: KeyTable
    ) -> None:
        """Take the keys of the scene frames ``window``, with the spans ``cleared`` back at their blocking.

        Where a long curve is cut there, samples of it stand in for ``margin`` more frames.
        """
        tracks = self.target_tracks
        self._ranges = key_ranges([one.curve for one in tracks], [_taken(one, window) for one in tracks], _NEIGHBOURS)
        self._is_cut = np.array(
            [len(own) < len(one.curve.keyframe_points) for one, own in zip(tracks, self._ranges, strict=True)]
        )
        self._shown = read_keys(tracks, self._ranges)
        claims = claims[~self._is_cut[claims["track"]] | inside(claims["frame"], [window], first=True, last=True)]
        backwards = np.array([track.scale < 0 for track in tracks])
        self.blocking = blocking_within(with_claims(self._shown, claims), originals, cleared, ends, backwards)
        self._samples = self._sampled(np.r_[window[0] - np.arange(1, margin + 1), window[1] + np.arange(1, margin + 1)])
        self._began = joined(self.blocking, self._samples)
        curves = [track.curve for track in self._tracks]
        for at in np.flatnonzero(self._is_cut).tolist():
            curves[at].keyframe_points.clear()
        held = [range(len(curve.keyframe_points)) for curve in curves]
        copied = self._shown.compress(np.array(list(map(bool, held)), bool)[self._shown["track"]])
        replace_keys(curves, held, copied, self._began)

    @property
    def tracks(self) -> list[Track]:
        if len(self._tracks) < sum(len(slotted.curves) for slotted in self.actions.values()):
            known = {track.name for track in self._tracks}
            self._tracks += [track for track in tracks_of(self.rig, self.actions) if track.name not in known]
        return self._tracks

    def evaluator(self, cache: PoseCache | None = None) -> Evaluator:
        """The rig as it would be if the draft were assigned."""
        playback = Playback(self.rig, assigned_action(self.rig.armature), drafts=self.actions)
        for slotted in self.actions.values():
            slotted.action.update_tag()
        evaluator = Evaluator(playback, (), self._cleanup, cache)
        if playback.layered:
            evaluator.stand_in.play(self.actions)
        return evaluator

    @property
    def is_whole(self) -> bool:
        return not self._is_cut.any()

    def has_respelled(self) -> bool:
        """Whether writing gave a rotation's later keys the other sign, or a turn more."""
        lasts = self._began[np.diff(self._began["track"], append=-1) != 0]
        values = [self._tracks[at].curve.keyframe_points[-1].co[1] for at in lasts["track"].tolist()]
        return bool((lasts["co"][:, 1] != values).any())

    def commit(
        self, gaps: Sequence[Span], new: Sequence[Span], partial: KeyTable, originals: KeyTable
    ) -> tuple[KeyTable, KeyTable]:
        """Put the draft into the actions, and return its keys and the originals as they now are.

        ``gaps`` were written, in order, ``new`` are those among them that were never filled before, and ``partial`` are
        their partial keys.
        """
        written, blocking, targets = read_keys(self.tracks), self.blocking, self.target_tracks
        for at, (track, target) in enumerate(zip(self.tracks, targets, strict=False)):
            _copy_cycle_modes(track.curve, target.curve)
            if target.curve.sampled_points and track.curve.keyframe_points:  # writing has made keys of its samples
                make_editable(target.curve)
                keys = read_keys([target])
                keys["track"] = at
                blocking = joined(blocking, keys)
                target.curve.keyframe_points.clear()
        written = marked(written.compress(matches(written, self._samples) < 0), blocking, gaps, partial)
        added = self.tracks[len(targets) :]
        self.target_tracks = targets + [
            replace(one, curve=_like(one.curve, self._targets[one.holder])) for one in added
        ]
        ranges = self._ranges + [range(0)] * len(added)
        replace_keys([target.curve for target in self.target_tracks], ranges, self._shown, written)
        passed = inside(blocking["frame"], new) & (matches(blocking, partial) < 0) & ~is_generated(blocking)
        return written, updated_originals(originals, blocking, written, passed)

    def _sampled(self, frames: Floats) -> KeyTable:
        """Linear keys on those frames that lie beyond the keys of each curve that is cut."""
        tracks, cut = self.target_tracks, np.flatnonzero(self._is_cut)
        ends = np.searchsorted(self._shown["track"], [cut, cut + 1]) - [[0], [1]]
        first, last = self._shown["co"][ends, :1].astype(float)
        times = np.reshape([tracks[at].times(frames) for at in cut.tolist()], (len(cut), len(frames)))
        beyond = (times < first - 2 * SAME_FRAME) | (times > last + 2 * SAME_FRAME)
        values = [evaluate_curve(tracks[at].curve, own[kept]) for at, own, kept in zip(cut, times, beyond, strict=True)]
        points = np.column_stack([times[beyond], np.concatenate([[], *values])])
        samples = new_keys(points, cut.repeat(beyond.sum(axis=1)), tracks)
        samples["interpolation"] = CODES["interpolation"]["LINEAR"]
        return samples


@contextmanager
def drafting(rig: Rig, targets: Mapping[int, SlottedAction], tracks: Sequence[Track]) -> Iterator[Draft]:
    with ExitStack() as cleanup:
        yield Draft(rig, targets, tracks, cleanup)


def _taken(track: Track, window: Span) -> Span | None:
    """The times of the keys to copy: the window's, or None for all on a short, modified or object curve."""
    if len(track.curve.keyframe_points) <= _LONG_CURVE or track.curve.modifiers or track.node == OBJECT:
        return None
    return track.span(window)


def _scratch_action(owner: Object, slotted: SlottedAction) -> SlottedAction:
    """An action with the same curves: a copy if it is short or has modifiers or samples, and else empty ones."""
    curves = slotted.curves
    is_long = any(len(curve.keyframe_points) > _LONG_CURVE for curve in curves)
    if not is_long or slotted.action.use_frame_range or any(one.modifiers or one.sampled_points for one in curves):
        return copy_of(owner, slotted, "MotionMind draft")
    scratch = copy_of(owner, SlottedAction(None, None), "MotionMind draft")
    for curve in curves:
        new = _like(curve, scratch)
        new.mute, new.lock, new.extrapolation = is_muted(curve), curve.lock, curve.extrapolation
    return scratch


def _like(curve: FCurve, slotted: SlottedAction) -> FCurve:
    group = curve.group.name if curve.group else "Ungrouped"
    return versions.new_curve(slotted.action, slotted.slot, curve.data_path, curve.array_index, group)


def _copy_cycle_modes(source: FCurve, target: FCurve) -> None:
    """A cycle that has been unrolled into keys no longer repeats."""
    for old, new in zip(target.modifiers, source.modifiers, strict=True):
        if old.type == "CYCLES":
            old.mode_before, old.mode_after = new.mode_before, new.mode_after
