"""Makes a tween, previews it and updates it. All three solve the gaps that need it on a draft."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.motion.clip import Clip
from ...core.style.style import Style
from ...core.threads import one_thread
from ..clips.rig_tracks import assigned_actions, tracks_of
from ..clips.write_clip import new_actions
from ..curves.actions import SlottedAction, assigned_action
from ..curves.gap_selection import KeyPair
from ..curves.key_tables import NO_KEYS
from ..curves.naming import mark_result, result_name
from ..curves.tracks import Span, index_in, inside
from ..properties import stamp
from ..rig.armature_arrays import OBJECT, Rig
from ..rig.evaluator import Evaluator, PoseCache
from ..rig.playback import Playback
from .blocking import packed, unpacked
from .draft import Draft, drafting
from .gaps import GapResult, GapSettings, TweenGap, load_gaps, store_gaps
from .guides import Guides
from .partial_keys import PosingControls
from .reading import Reading, checked_range, context_frames, read_gaps
from .solve import GapSolver
from .state import MotionMindTweenRecord, editable_record, ensure_record
from .survey import KeyList, survey, without
from .unkeyed_pose import unkeyed_pose

Warn = Callable[[str], None]


@one_thread()
def tween_armature(
    armature: Object,
    style: Style,
    spans: list[KeyPair],
    settings: GapSettings,
    partial: Collection[float] = (),
    ground: Object | None = None,
    suggest_length: bool = False,
    warn: Warn = lambda message: None,
) -> list[TweenGap]:
    """Fill gaps in a copy of the assigned action, which then plays, and return them.

    The keys on the frames ``partial`` guide their gap; all others inside it are replaced. If the action is a tween
    already, the copy keeps its guides and its other gaps.
    """
    rig, original = Rig(armature), assigned_action(armature)
    checked_range(armature, spans)
    with new_actions(Playback(rig, original), result_name(original.action, "Tween")) as actions:
        mark_result(actions[OBJECT].action, original.action)
        record = ensure_record(actions[OBJECT])
        record.ground = ground or record.ground
        tween = Tween(rig, actions, record)
        tween.start_gaps([TweenGap(*span, settings) for span in spans], partial)
        filled = tween.update(style, warn, suggest_length)
    report_in_scene(armature, filled)
    return filled


@one_thread()
def update_tween(
    armature: Object, style: Style, everything: bool = False, warn: Warn = lambda message: None
) -> list[TweenGap]:
    """Solve again, in the assigned action, the gaps whose keys, settings or guides have changed, and return them."""
    tween = playing_tween(armature)
    if everything:
        tween.stale = tween.gaps
    if tween.is_current:
        return []
    report_in_scene(armature, filled := tween.update(style, warn))
    return filled


def playing_tween(armature: Object, posed: bool = False) -> "Tween":
    """The tween that the armature plays. Raises MotionMindError if there is none, or it cannot be changed."""
    rig = Rig(armature)
    return Tween(rig, assigned_actions(rig), editable_record(armature), posed)


def report_in_scene(armature: Object, gaps: Sequence[TweenGap]) -> None:
    stamp(scene := bpy.context.scene)
    scene.motionmind_tween.action = assigned_action(armature).action.name
    store_gaps(scene.motionmind_tween.gaps, [replace(gap, settings=replace(gap.settings, path=None)) for gap in gaps])


@dataclass
class DragCache:
    """What the previews of one armature share while little can change, as during a drag."""

    keys: object = None  # stands for the keys and gaps that ``readings`` are of
    readings: list[Reading] = field(default_factory=list)
    poses: PoseCache = field(default_factory=dict)


class Tween:
    """A tween as the animator has left it. It points into Blender: do not keep it."""

    def __init__(
        self, rig: Rig, actions: Mapping[int, SlottedAction], record: MotionMindTweenRecord, posed: bool = False
    ) -> None:
        """With ``posed``, what is posed on the current frame counts as keyed, for a preview."""
        self.rig, self.actions, self.record = rig, actions, record
        self.controls, self.guides = PosingControls(rig), Guides(bpy.context.scene, record)
        self.tracks = tracks_of(rig, actions)
        self.originals = unpacked(record.get("originals"), self.tracks)
        self.posed = unkeyed_pose(rig, self.tracks) if posed else NO_KEYS
        self.digest = ""  # of the keys, settings and guides
        self.gaps: list[TweenGap] = []
        self.stale: list[TweenGap] = []  # the gaps to solve
        self.left: list[Span] = []  # where gaps were that have moved or gone
        self._new: list[Span] = []
        self.claims = NO_KEYS  # generated keys that have become the animator's
        self._partial, self._keys = NO_KEYS, ""
        if record.gaps:
            found = survey(self.controls, self.tracks, load_gaps(record.gaps), self.guides, self.originals, self.posed)
            self.gaps, self.stale, self.left, self.originals = found.gaps, found.stale, found.left, found.originals
            rows, self.digest, self._keys = found.keys.rows, found.digest, found.keys.own_digest()
            self.claims = found.keys.as_keys(rows["claimed"])
            own = np.flatnonzero(rows["own"] & ~rows["passed"])
            self._partial = found.keys.as_keys(own[inside(rows["frame"][own], [gap.span for gap in self.gaps])])

    @property
    def is_current(self) -> bool:
        return not self.stale and not self.left

    def start_gaps(self, new: Sequence[TweenGap], partial: Collection[float]) -> None:
        """Make these the gaps to solve, in place of any that they overlap. One that stays the same keeps its guides."""
        old = {gap.span: gap.settings for gap in self.gaps}
        self.stale = [
            replace(gap, settings=replace(own, use=own.use or was.use, path=own.path or was.path))
            for gap in new
            for own, was in [(gap.settings, old.get(gap.span, gap.settings))]
        ]
        self._new = [gap.span for gap in new]
        kept = [gap for gap in self.gaps if without([gap.span], self._new) == [gap.span]]
        self.left += sorted(old.keys() - {gap.span for gap in kept})
        self.gaps, self._partial = sorted(kept + self.stale, key=lambda gap: gap.first), NO_KEYS
        if partial:
            keys = KeyList.read(self.controls, self.tracks, (min(partial), max(partial)))
            chosen = keys.rows["own"] & (index_in(keys.rows["frame"], np.array(sorted(partial))) >= 0)
            self._partial = keys.as_keys(chosen & inside(keys.rows["frame"], self._new))

    def preview(self, style: Style, cache: DragCache | None = None) -> list[Clip]:
        """The coming motion of each stale gap, from key to key, in the world."""
        groups, cache = self._groups(), cache or DragCache()
        if cache.keys != (keys := (self._keys, [[gap.span for gap in gaps] for gaps in groups])):
            with self._drafting() as draft:
                cache.readings = [self._read(draft, draft.evaluator(cache.poses), gaps) for gaps in groups]
            cache.keys = keys
        solvers = (self._solver(reading, style, gaps) for reading, gaps in zip(cache.readings, groups, strict=True))
        return [clip for solver in solvers for clip in solver.preview()]

    def natural_length(self, style: Style, gap: TweenGap) -> int:
        self.stale = [gap]
        with self._drafting() as draft:
            return self._solver(self._read(draft, draft.evaluator(), [gap]), style, [gap]).natural_lengths()[0]

    def update(self, style: Style, warn: Warn, suggest_length: bool = False) -> list[TweenGap]:
        """Solve the stale gaps into the actions, and return them. If this raises, nothing has changed."""
        if self.is_current:
            return []
        for whole in (False, True):
            with self._drafting(whole) as draft:
                warnings: list[str] = []
                results: dict[Span, GapResult] = {}
                for gaps in self._groups():  # each reads what the last has written
                    solver = self._solver(self._read(draft, evaluator := draft.evaluator(), gaps), style, gaps)
                    results |= solver.write(draft, evaluator, self._partial, warnings.append, suggest_length)
                if not draft.is_whole and draft.has_respelled():  # which must go on to the end of each curve
                    continue
                written, self.originals = draft.commit(sorted(results), self._new, self._partial, self.originals)
            break
        for warning in warnings:
            warn(warning)
        self.tracks = draft.target_tracks
        self.gaps = [replace(gap, result=results.get(gap.span, gap.result)) for gap in self.gaps]
        filled = [gap for gap in self.gaps if gap.span in results or (gap.digest and draft.is_whole)]
        self.take_digests(KeyList(self.controls, self.tracks, written), filled)
        self.store()
        return [gap for gap in self.gaps if gap.span in results]

    def take_digests(self, keys: KeyList, gaps: Sequence[TweenGap]) -> None:
        """Note that these gaps are as they should be for ``keys``."""
        for gap in gaps:
            poses = keys.pose(gap.first), keys.pose(gap.last)
            self.gaps[self.gaps.index(gap)] = replace(gap, digest=keys.digest(gap, self.guides), poses=poses)

    def store(self) -> None:
        """Write the record, and have the changed actions shown."""
        store_gaps(self.record.gaps, self.gaps)
        self.guides.store()
        self.record.pop("originals", None)  # Blender cuts bytes short when it writes them over others
        self.record["originals"] = packed(self.originals, self.tracks)
        for node, slotted in self.actions.items():
            if slotted.action:
                slotted.action.update_tag()
            self.rig.objects[node].update_tag(refresh={"OBJECT", "TIME"})

    def _cleared(self) -> list[Span]:
        stale = [gap.span for gap in self.stale]
        return without([*stale, *self.left], [gap.span for gap in self.gaps if gap.span not in stale])

    @contextmanager
    def _drafting(self, whole: bool = False) -> Iterator[Draft]:
        spans = [*self.left, *(gap.span for gap in self.stale)]
        window = (-np.inf, np.inf) if whole else (min(span[0] for span in spans), max(span[1] for span in spans))
        with drafting(self.rig, self.actions, self.tracks) as draft:
            ends = np.unique([gap.span for gap in self.gaps])
            draft.fill(window, context_frames(), self._cleared(), ends, self.claims, self.originals)
            yield draft

    def _groups(self) -> list[list[TweenGap]]:
        """The stale gaps that can be solved together."""
        groups = defaultdict(list)
        for gap in self.stale:
            groups[gap.settings.shared()].append(gap)
        return list(groups.values())

    def _read(self, draft: Draft, evaluator: Evaluator, gaps: list[TweenGap]) -> Reading:
        return read_gaps(draft, evaluator, self.controls, [gap.span for gap in gaps], self._partial)

    def _solver(self, reading: Reading, style: Style, gaps: list[TweenGap]) -> GapSolver:
        own = {gap.span for gap in gaps}
        others = [gap.span for gap in self.gaps if gap.span not in own]
        return GapSolver(reading, self.controls, style, gaps, self.guides, others)
