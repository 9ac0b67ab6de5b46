"""How much of each fault a library has itself, and so how much is too much."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..motion.body.detection import Body
from ..motion.clip import Clip
from .body_parts import body_parts
from .fault_measures import Measure, measure_faults, tick_frames
from .stick_figure import limb_twins, twins

# For each measure: the least that a viewer would see, in its own unit (a leg is about 0.85 m), and the share of the
# library's excerpts that are taken to be sound. The rest may hold its own faults, which must not excuse others. A snap
# or a kink is how a keyed blow lands, so a few of them are enough to make it the library's way.
_VISIBLE_AND_SOUND = {
    Measure.SNAP: (0.04, 0.97),
    Measure.STRAY: (0.012, 0.9),
    Measure.KINK: (0.06, 0.97),
    Measure.JITTER: (0.006, 0.95),
    Measure.SLIP: (0.1, 0.9),
    Measure.GLIDE: (0.1, 0.85),
    Measure.DRAG: (0.15, 0.9),
    Measure.SINK: (0.04, 0.9),
    Measure.FREEZE: (0.5, 0.9),
}
_MARGIN = 2.0  # over the worst that a sound excerpt does


@dataclass(frozen=True, eq=False)
class FaultLimits:
    """The largest value of each `Measure` that is no fault, for each part of the body."""

    parts: dict[str, Floats]  # (measures,) for each of the library's parts
    sole_heights: Floats  # (legs,): see ``measure_faults``
    tick_seconds: float  # the length of a tick in the library

    def table(self, parts: tuple[str, ...], frame_time: float) -> Floats:
        """The limits for a clip, (measures, parts). A part that the library lacks gets the highest of any part."""
        most = np.max(list(self.parts.values()), axis=0)
        table = np.array([self.parts.get(part, most) for part in parts]).T
        # Accelerations over a longer tick are larger by its square.
        table[: Measure.JITTER + 1] *= max(tick_frames(frame_time) * frame_time / self.tick_seconds, 1) ** 2
        return table

    def soles_of(self, body: Body) -> Floats:
        """``sole_heights`` if ``body`` has the library's number of legs, and otherwise zeros."""
        return self.sole_heights if len(self.sole_heights) == len(body.legs) else np.zeros(len(body.legs))


def learn_fault_limits(clips: list[Clip], body: Body) -> FaultLimits:
    """Set the limits from clips of a few seconds each, which share one skeleton and one frame rate."""
    names, frame_time = body_parts(clips[0].skeleton.parents, body).names, clips[0].frame_time
    sole_heights = _sole_heights(clips, body)
    worst = np.array([measure_faults(clip, body, sole_heights).max(axis=1) for clip in clips])
    legs, arms = len(body.legs), len(body.arms)
    mirrored = [*limb_twins(legs, arms), *range(legs + arms, len(names))]
    ranked = np.sort(np.maximum(worst, worst[..., mirrored]), axis=0)
    visible, sound = np.array([_VISIBLE_AND_SOUND[measure] for measure in Measure]).T
    usual = ranked[np.ceil(sound * (len(clips) - 1)).astype(int), np.arange(len(Measure))]
    limits = np.maximum(_MARGIN * usual.T, visible)
    return FaultLimits(dict(zip(names, limits, strict=True)), sole_heights, tick_frames(frame_time) * frame_time)


def _sole_heights(clips: list[Clip], body: Body) -> Floats:
    """(legs,): how far each foot's lowest joint stands above the lowest of all, in leg lengths.

    A hind leg's last joint may be further from the ground than a front leg's. Left and right are alike.
    """
    if len(body.legs) <= 2:
        return np.zeros(len(body.legs))
    soles = [[leg.end, leg.toe_or_end] for leg in body.legs]
    lowest = np.array([clip.sample(20).world()[0][:, soles, 1].min(axis=(0, 2)) for clip in clips]) / body.size
    heights = np.median(lowest - lowest.min(axis=1, keepdims=True), axis=0)
    heights = (heights + heights[twins(len(heights))]) / 2
    return np.asarray(heights - heights.min())
