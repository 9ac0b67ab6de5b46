"""Mend: repair the stretches that the score lists as faults, and leave every other frame as it is.

Each stretch is tweened. For a pop that is the repair. For the other faults the clip still holds the animator's motion,
so the tween only guides: it is the smooth guess under jitter, and it picks among the ways to plant a foot.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..gait.cycles import analyse
from ..motion import rotations as rot
from ..motion.body.detection import Body, find_body
from ..motion.bridge import bridged
from ..motion.clip import Clip
from ..motion.filters import runs, smoothstep
from ..motion.mapping.bone_map import BoneMap
from ..progress import Progress
from ..score.body_parts import body_parts
from ..score.fault_limits import FaultLimits
from ..score.fault_measures import Measure, measure_faults
from ..score.faults import FROZEN, JITTER, POP, SINK, SLIDE, Fault, find_faults
from ..score.stick_figure import BODY, TORSO
from ..style.library_limits import fault_limits
from ..style.model import TweenModel
from ..tween.fill import TweenSettings, fill_gaps
from .borrow_limb import with_borrowed_limbs
from .denoise import denoised, shaking_frames
from .mend_feet import without_sinking, without_slide

_ORDER = (POP, JITTER, FROZEN, SINK, SLIDE)  # a foot can be planted only once it moves as it should
_LONGEST_TWEEN = 2.5  # seconds; over more, a tween is another motion and no guide to this one
_CONTEXT = 1.5  # seconds on either side of a stretch, for the tween and to see the floor
_LONGEST_GLIDE = 20.0  # seconds; the tween plans steps for a glide up to this long
_LEAST_LIFTING = 0.05  # leg lengths that an ankle rises in a second; a walk lifts it several times as much
_FADE = 0.2  # seconds in which a frozen limb takes up the library's motion


@dataclass(frozen=True, eq=False)
class Mended:
    """The result of ``mend_clip``."""

    clip: Clip
    faults: list[Fault]  # those of the clip as it came
    left: list[Fault]  # those that the result still has
    gaps: list[tuple[int, int]]  # in order; only the frames strictly between each pair have changed

    def is_mended(self, fault: Fault) -> bool:
        """Whether no fault of the same kind is left on those frames and that part."""
        return not any(fault.overlaps(other) and other.kind == fault.kind for other in self.left)


@dataclass(frozen=True)
class _Stretch:
    """Faults of one kind that share frames. Only the frames strictly between ``first`` and ``last`` may change."""

    kind: str
    parts: frozenset[str]
    first: int
    last: int


def mend_clip(clip: Clip, model: TweenModel, bone_map: BoneMap | None = None) -> Iterator[Progress[Mended | None]]:
    """Repair one stretch after another. A repair that would not lessen the faults there is not made.

    Only the last step has a result.
    """
    body, limits = find_body(clip), fault_limits(model.database)
    faults = find_faults(clip, body, limits)
    stretches, margin = _stretches(faults), round(_CONTEXT / clip.frame_time)
    mended = clip.take(np.arange(len(clip)))  # a copy
    for done, stretch in enumerate(stretches):
        yield Progress(done / len(stretches), f"Mending {done + 1} of {len(stretches)}", None)
        around = slice(max(stretch.first - margin, 0), stretch.last + margin + 1)
        own = replace(stretch, first=stretch.first - around.start, last=stretch.last - around.start)
        repaired = _Repair(mended.take(around), own, body, limits, model, bone_map).narrowed().best()
        mended.translations[around], mended.rotations[around] = repaired.translations, repaired.rotations
        for name, values in repaired.curves.items():
            mended.curves[name][around] = values
    changed = (mended.translations != clip.translations).any(axis=(1, 2))
    changed |= (mended.rotations != clip.rotations).any(axis=(1, 2))
    gaps = [(start - 1, stop) for start, stop in runs(changed)]
    yield Progress(1.0, "Mended", Mended(mended, faults, find_faults(mended, body, limits) if gaps else faults, gaps))


def _stretches(faults: list[Fault]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for fault in sorted(faults, key=lambda fault: (_ORDER.index(fault.kind), fault.first)):
        if stretches and (before := stretches[-1]).kind == fault.kind and fault.first < before.last:
            stretches[-1] = replace(before, parts=before.parts | {fault.part}, last=max(before.last, fault.last))
        else:
            stretches.append(_Stretch(fault.kind, frozenset({fault.part}), fault.first, fault.last))
    return [stretch for stretch in stretches if stretch.last - stretch.first > 1]


@dataclass(frozen=True, eq=False)
class _Repair:
    """The candidate repairs of one stretch, made and judged on an excerpt that holds it and its context."""

    excerpt: Clip
    stretch: _Stretch
    body: Body
    limits: FaultLimits
    model: TweenModel
    bone_map: BoneMap | None

    def narrowed(self) -> "_Repair":
        """The same repair with a jitter's stretch cut down to the frames that shake, as a filter harms sound ones."""
        if self.stretch.kind != JITTER:
            return self
        first, last = shaking_frames(self.excerpt, self._joints(), self.stretch.first, self.stretch.last)
        return replace(self, stretch=replace(self.stretch, first=first, last=last)) if last - first > 1 else self

    def best(self) -> Clip:
        """The excerpt with the first repair that halves its faults, or else the one that lessens them most."""
        best, before = self.excerpt, self._severity(self.excerpt)
        least = before
        for repair in self._repairs() if before else ():
            repaired = self._spliced(repair)
            if (severity := self._severity(repaired)) < least:
                best, least = repaired, severity
            if least <= before / 2:
                break
        return best

    @property
    def _frames(self) -> slice:
        return slice(self.stretch.first, self.stretch.last + 1)

    def _repairs(self) -> list[Clip]:
        """Candidate versions of the stretch, the likeliest first."""
        own, kind, gap = self.excerpt.take(self._frames), self.stretch.kind, (self.stretch.first, self.stretch.last)
        if kind == FROZEN:
            return [self._faded(with_borrowed_limbs(own, set(self._joints()), self.model, self.bone_map))]
        curve = bridged(self.excerpt, [gap])
        tweens = [self._tweened(curve)] if own.duration <= _LONGEST_TWEEN else []
        if kind == POP:
            return [*tweens, curve.take(self._frames)] if tweens else [denoised(own, self._joints(), [])]
        if kind == JITTER:
            return [denoised(own, self._joints(), tweens)]
        if kind == SINK:
            depths = measure_faults(self.excerpt, self.body, self.limits.soles_of(self.body))[Measure.SINK]
            repairs = without_sinking(own, self.body, depths[self._frames, : len(self.body.legs)])
        elif self._is_in_place():
            return tweens
        else:
            names = body_parts(own.skeleton.parents, self.body).names
            legs = [leg for leg, name in zip(self.body.legs, names, strict=False) if name in self.stretch.parts]
            repairs = without_slide(own, self.body, legs, tweens[0] if tweens else None)
        guide = (tweens[0] if tweens else own).world()[0]
        repairs.sort(key=lambda repair: (rot.length(repair.world()[0] - guide) ** 2).sum())
        if kind == SLIDE and self._is_glide(own) and own.duration <= _LONGEST_GLIDE:
            repairs += tweens or [self._tweened(curve)]
        return repairs

    def _tweened(self, curve: Clip) -> Clip:
        gap, settings = (self.stretch.first, self.stretch.last), TweenSettings(bone_map=self.bone_map)
        return fill_gaps(curve, self.model, [gap], settings).clip.take(self._frames)

    def _is_glide(self, own: Clip) -> bool:
        """Whether the feet stay too low to make up a slide in the air, so that only the tween can give them steps."""
        heights = own.world()[0][:, [leg.end for leg in self.body.legs], 1] / self.body.size
        rises = np.abs(np.diff(heights, axis=0)).sum(axis=0) / 2 / own.duration
        return bool(rises.max() < _LEAST_LIFTING)

    def _is_in_place(self) -> bool:
        return bool(analyse(self.excerpt, self.body).velocity.any())

    def _joints(self) -> list[int]:
        """The joints that the repair may change. A fault of the torso or of a foot's place may be any joint's."""
        kind = self.stretch.kind
        if kind == SINK or (kind == SLIDE and not self._is_in_place()) or self.stretch.parts & {BODY, TORSO}:
            return list(range(len(self.excerpt.skeleton)))
        parts = body_parts(self.excerpt.skeleton.parents, self.body)
        chosen = (joints for name, joints in zip(parts.names, parts.joints, strict=False) if name in self.stretch.parts)
        return [joint for joints in chosen for joint in joints]

    def _faded(self, repair: Clip) -> Clip:
        """The repair eased in from the stretch's first frame, and out to its last."""
        own, frames = self.excerpt.take(self._frames), np.arange(len(repair))
        shares = smoothstep(np.minimum(frames, frames[::-1]) * repair.frame_time / _FADE)[:, None]
        return replace(own, rotations=rot.slerp(own.rotations, repair.rotations, shares))

    def _spliced(self, repair: Clip) -> Clip:
        translations, rotations = self.excerpt.translations.copy(), self.excerpt.rotations.copy()
        inside, joints = slice(self.stretch.first + 1, self.stretch.last), self._joints()
        translations[inside, joints], rotations[inside, joints] = (
            repair.translations[1:-1, joints],
            repair.rotations[1:-1, joints],
        )
        spliced = replace(self.excerpt, translations=translations, rotations=rotations)
        if self.stretch.kind != POP or BODY not in self.stretch.parts:
            return spliced
        # A wrong key on the whole rig is on its props and scales as well.
        return replace(spliced, curves=bridged(self.excerpt, [(self.stretch.first, self.stretch.last)]).curves)

    def _severity(self, excerpt: Clip) -> float:
        """The summed amounts of all faults on the stretch, of every kind, so a repair cannot trade one for another."""
        here = Fault(self.stretch.kind, BODY, self.stretch.first, self.stretch.last, 0)
        return sum(fault.amount for fault in find_faults(excerpt, self.body, self.limits) if fault.overlaps(here))
