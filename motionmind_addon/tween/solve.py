"""Solves some gaps: from their reading and the guides to a ``Clip``, and from that to the keys of a draft."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.ground import Ground
from ...core.style.style import Style
from ...core.tween.fill import fill_gaps
from ...core.tween.guides import GapGuides, Pin
from ...core.tween.natural_length import natural_length
from ...core.tween.report import GapReport, tween_in_style
from ...core.tween.settings import TweenSettings, for_style
from ..clips.write_clip import key_clip
from ..curves.gap_selection import keying_frames
from ..curves.key_tables import KeyTable
from ..curves.tracks import Span
from ..rig import transforms as tf
from ..rig.character import OBJECT_JOINT
from ..rig.clip_space import TO_Y_UP
from ..rig.evaluator import Evaluator
from ..rig.find_controls import joints_moved_by
from ..style.bone_maps import corrected_map
from .draft import Draft
from .gaps import GapResult, TweenGap
from .guides import Guides, stretch_between
from .output import shape_keys
from .partial_keys import PosingControls, through_root_keys
from .reading import Reading


class GapSolver:
    """Solves gaps whose ``shared`` settings are the same."""

    def __init__(
        self,
        reading: Reading,
        controls: PosingControls,
        style: Style,
        gaps: Sequence[TweenGap],
        guides: Guides,
        others: Sequence[Span],
    ) -> None:
        """``others`` are the tween's other gaps."""
        armature, shared = controls.rig.armature, gaps[0].settings
        self._reading, self._controls, self._style, self._gaps, self._guides = reading, controls, style, gaps, guides
        joints = None if shared.bones is None else frozenset(joints_moved_by(armature, shared.bones))
        if joints is not None and not joints:
            raise MotionMindError("No selected bone poses the body. Select some, or turn off Selected Bones Only.")

        self._frames, self._spans, self._floor = reading.frames, reading.spans, reading.floor
        self._level = self._floor.level(reading.blocking)
        self._settings = TweenSettings(
            shared.strength,
            shared.seed,
            foot_lock=shared.foot_lock,
            joints=joints,
            bone_map=corrected_map(armature, style),
            pins=tuple(map(self._levelled_pin, [*reading.key_pins, *self._empty_pins()])),
            filled=tuple(map(reading.indices, others)),
            gaps={span: self._gap_guides(gap, span) for gap, span in zip(gaps, self._spans, strict=True)},
        )

    def preview(self) -> list[Clip]:
        """Each gap's coming motion, from key to key. It leaves out the ground and the report, to be quick."""
        settings = for_style(self._style, self._level, self._settings)
        clip = self._floor.restore(fill_gaps(self._level, self._style.tween, self._spans, settings).clip)
        return [clip.take(slice(a, b + 1)) for a, b in self._spans]

    def natural_lengths(self) -> list[int]:
        settings = for_style(self._style, self._level, self._settings)
        return [natural_length(self._level, self._style.tween, span, settings) for span in self._spans]

    def write(
        self, draft: Draft, evaluator: Evaluator, partial: KeyTable, warn: Callable[[str], None], suggest_length: bool
    ) -> dict[Span, GapResult]:
        """Solve, and key the result into the draft that was read. ``partial`` are its partial keys."""
        tweened = tween_in_style(self._style, self._level, self._spans, replace(self._settings, ground=self._ground()))
        lengths = self.natural_lengths() if suggest_length else [0] * len(self._spans)
        solved, shared, spans = self._floor.restore(tweened.clip), self._gaps[0].settings, [g.span for g in self._gaps]
        if keys := self._reading.root_keys:
            carriers = OBJECT_JOINT, *self._controls.character.trunk[:-1]
            solved = through_root_keys(solved, self._reading.blocking, carriers, np.ravel(self._spans).tolist(), keys)
        keyed = keying_frames(spans)
        solved = solved.at(np.interp(keyed, self._frames, np.arange(len(self._frames))))
        tolerance = shared.tolerance if shared.output == "EVERY_FRAME" else 0.0
        key_clip(evaluator, draft.actions, solved, keyed, spans, shared.bones, tolerance, warn)
        pinned = {float(self._frames[end]) for pin in self._settings.pins for end in (pin.first, pin.last)}
        parts = (np.flatnonzero((keyed >= first) & (keyed <= last)) for first, last in spans)
        shape_keys(draft, self._controls, shared, [(solved.take(own), keyed[own]) for own in parts], pinned, partial)
        return dict(zip(spans, map(self._result, tweened.gaps, lengths), strict=True))

    def _result(self, report: GapReport, length: int) -> GapResult:
        frames = (self._frames - self._frames[report.first]).tolist()
        return GapResult(
            from_style=report.from_style,
            score=-1.0 if report.score is None else report.score,
            natural_length=length,
            method=report.method,
            clips=", ".join(PurePath(clip).name for clip in report.clips),
            advice=report.advice,
            faults=[(one.kind, one.part, frames[one.first], frames[one.last]) for one in report.faults],
        )

    def _gap_guides(self, gap: TweenGap, span: tuple[int, int]) -> GapGuides:
        use, way = gap.settings.use.strip(), None
        is_one_name = any(use in (source.name, source.group) for source in self._style.sources)
        names = {use} if is_one_name else {name.strip() for name in use.split(",")}
        if (path := self._guides.path(gap)) is not None:
            hips = self._level.skeleton.names.index(self._controls.character.trunk[-1])
            start, end = self._level.take(list(span)).world()[0][:, hips, ::2]
            way = stretch_between(self._floor.level_places(path, span[0])[:, ::2], start, end)
        seed = None if len({one.settings.seed for one in self._gaps}) == 1 else gap.settings.seed
        return GapGuides(way, frozenset(names - {""}), seed)

    def _empty_pins(self) -> Iterator[Pin]:
        names, first = self._reading.blocking.skeleton.names, self._reading.blocking.take([0])
        for pin in self._guides.pins:
            held, matrices = pin.at(self._frames)
            if not any(a < at < b for a, b in self._spans for at in held):
                continue
            if pin.joint not in names:
                raise MotionMindError(f"A pin holds '{pin.joint}', which is no longer a bone of the body. Remove it.")
            rotations = None
            if pin.use_rotation:
                # The empty has the bone's axes, and a clip's rotations count from the rest pose.
                bone = self._reading.binding.to_world(first)[pin.joint][0, :3, :3]
                turns = rot.from_matrix(TO_Y_UP @ tf.orientation(matrices[:, :3, :3]) @ bone.T @ TO_Y_UP.T)
                rotations = rot.multiply(turns, first.world()[1][0, names.index(pin.joint)])
            yield Pin(pin.joint, int(held[0]), int(held[-1]), matrices[:, :3, 3] @ TO_Y_UP.T, rotations)

    def _levelled_pin(self, pin: Pin) -> Pin:
        if self._floor.turns is None or pin.local:
            return pin
        back = rot.inverse(self._floor.turns[pin.frames])
        positions = None if pin.positions is None else self._floor.level_places(pin.positions, pin.frames)
        return replace(
            pin, positions=positions, rotations=None if pin.rotations is None else rot.multiply(back, pin.rotations)
        )

    def _ground(self) -> Ground | None:
        if self._guides.ground is None or self._guides.ground_object is None:
            return None
        (vertices, triangles), name = self._guides.ground, f"'{self._guides.ground_object.name}'"
        try:
            return Ground(self._floor.level_places(vertices, self._spans[0][0]), triangles, name)
        except MotionMindError as error:
            raise MotionMindError(f"{name} has no faces that are seen from above. Choose another ground.") from error
