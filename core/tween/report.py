"""Tween in a style, and say for each gap what was done, what is still wrong, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil
from pathlib import PurePath

from ..arrays import Bools
from ..motion.clip import Clip
from ..score.faults import POP, SINK, SLIDE, Fault, find_faults
from ..score.rating import rate_gap
from ..style.library_limits import fault_limits
from ..style.style import Style
from ..threads import one_thread
from .fill import Filled, fill_gaps
from .guides import Miss
from .proposal import Method
from .settings import TweenSettings, for_style

_LACKING = {
    "gait": "Nothing in the library steps from one key to the other, so the feet slide.",
    "transition": "Nothing in the library leads from one posture to the other. Add a clip that does, or a key.",
}
_REMEDIES = {
    SLIDE: "A foot slides. Add a key where it should be planted, or a clip that steps this way.",
    SINK: "A foot sinks below the floor. Add a key there.",
    POP: "The motion pops. Allow more frames, or add a key there.",
}


@dataclass(frozen=True)
class GapReport:
    first: int  # the two keys, as frames of the clip
    last: int
    method: Method
    from_style: float  # the share of the motion that is the library's; the rest is the animator's own curves
    clips: list[str]  # the library clips that it was made from
    score: float | None  # how like the style the result is, if the style has a score model
    faults: list[Fault]
    misses: list[Miss]  # guides that could not be met
    frames_needed: int | None  # from key to key, if the gap is too short for its way
    advice: str  # what is wrong and the remedy, or empty


@dataclass(frozen=True, eq=False)
class Tweened:
    clip: Clip
    gaps: list[GapReport]


@one_thread()
def tween_in_style(
    style: Style, clip: Clip, gaps: Iterable[tuple[int, int]], settings: TweenSettings | None = None
) -> Tweened:
    """``fill_gaps`` with a report for each gap. A library clip of the same name is the shot itself, and is not used."""
    filled = fill_gaps(clip, style.tween, gaps, for_style(style, clip, settings or TweenSettings()))
    reports = [_report(style, filled, index) for index in range(len(filled.gaps))]
    return Tweened(filled.clip, reports)


def _report(style: Style, filled: Filled, index: int) -> GapReport:
    proposal, misses = filled.proposals[index], filled.misses[index]
    (a, b), space, start = filled.gaps[index], style.tween.space, filled.start
    limits = fault_limits(style.tween.database)
    found = find_faults(*filled.binding.measurable(filled.part), limits, (a - start, b - start))
    if (
        proposal.plan and not proposal.plan.planted.any() and not proposal.lacking
    ):  # feet that bear nothing cannot slide or sink
        found = [fault for fault in found if fault.kind not in (SLIDE, SINK)]
    faults = [replace(fault, first=fault.first + start, last=fault.last + start) for fault in found]
    needed = ceil(proposal.seconds_needed / filled.clip.frame_time) if proposal.lacking == "time" else None
    if needed:
        advice = f"There is too little time for this way. Allow {needed - (b - a)} more frames."
    else:
        worst = max((fault for fault in faults if fault.kind in _REMEDIES), key=lambda one: one.amount, default=None)
        advice = _LACKING.get(proposal.lacking) or (_REMEDIES[worst.kind] if worst else "")
    if proposal.lacking == "gait":
        advice = f"{advice} {_for_a_gait(style, filled.allowed[index])}"
    if missed := max(misses, key=lambda miss: miss.distance, default=None):
        guide = "The path" if missed.guide == "path" else f"The {missed.called} on {missed.guide}"
        advice = f"{guide} is missed by {missed.distance:.3g}. {advice or 'Move it nearer, or allow more frames.'}"
    advice = " ".join([advice, *filled.notes[index][:1]]).strip()
    share = proposal.share
    return GapReport(
        first=a,
        last=b,
        method=proposal.method if share else "curves",
        from_style=share,
        clips=[style.sources[source].name for source in proposal.sources if share],
        score=rate_gap(style.score_model, filled.on_style, space.body, a - start, b - start),
        faults=faults,
        misses=misses,
        frames_needed=needed,
        advice=advice,
    )


def _for_a_gait(style: Style, allowed: Bools) -> str:
    """How to get a gait: by the clip that is most like one, with the reason why it was not taken, or by adding one."""
    abilities = style.tween.abilities
    if unused := [one for one in abilities if not one.why_no_steps and not allowed[one.source]]:
        return f"Add '{PurePath(style.sources[unused[0].source].name).name}' to Use."
    untaken = [one for one in abilities if one.was_not_taken]
    if not untaken:
        return "Add a walk, and learn again."
    likeliest = max(untaken, key=lambda one: one.promise)
    return (
        f"'{PurePath(style.sources[likeliest.source].name).name}' was not taken for a gait, because "
        f"{likeliest.why_no_steps}. Make it one under Gaits, or add a walk and learn again."
    )
