"""Learning a style from clips, a step at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from ..errors import MotionMindError
from ..gait.gaits import GaitChoice
from ..motion.body.membership import without_extras
from ..motion.body.stumps import with_feet
from ..motion.clip import Clip
from ..motion.leading_rest_pose import without_leading_rest_pose
from ..progress import Progress, finish
from ..score.training import learn_score_model
from ..style.model import TweenModel
from ..style.originals import Original, original_clip, original_of
from ..style.style import Source, Style, source_name
from ..threads import on_one_thread
from .choices import Choices, choices_by_clip
from .preprocessing import Conformed, as_chosen, common_skeleton, conformed
from .training import training_steps

_NONE: Choices = MappingProxyType({})
_PREPARED, _TRAINED = 0.15, 0.7  # of the progress bar


def learn_style(
    clips: Iterable[Clip],
    mirror: bool = True,
    skipped: Callable[[str], None] = lambda _: None,
    choices: Choices = _NONE,
) -> Style:
    """Learn from clips of any size, rate and rig. ``skipped`` hears of each clip or bone that cannot be used.

    With ``mirror``, a symmetric skeleton also learns each clip left for right. ``choices`` are the animator's word on
    which clips are gaits and idles, by any of the names that Use knows a clip by.
    """
    style = finish(learning_steps(clips, mirror, skipped, choices))
    assert style is not None
    return style


def learning_steps(
    clips: Iterable[Clip],
    mirror: bool,
    skipped: Callable[[str], None],
    choices: Choices = _NONE,
    earlier: Choices = _NONE,
) -> Iterator[Progress[Style | None]]:
    """``learn_style`` a step at a time. Only the last step has the style.

    ``earlier`` are the choices of a style that this one replaces. They hold for the clips that are still there.
    """
    return on_one_thread(_learning(clips, mirror, skipped, choices, earlier))


def choosing_steps(style: Style, choices: Choices) -> Iterator[Progress[Style | None]]:
    """Learn a style again from the motion that it holds, with other choices for some clips. The rest keep theirs."""
    if not style.originals:
        raise MotionMindError("This style is from an earlier MotionMind. Learn it again, and then choose its gaits.")
    database = style.tween.database
    earlier = dict(zip(database.names, database.choices, strict=True))
    return on_one_thread(_choosing(style, choices_by_clip(style.sources, choices, earlier)))


def _learning(
    clips: Iterable[Clip], mirror: bool, skipped: Callable[[str], None], choices: Choices, earlier: Choices
) -> Iterator[Progress[Style | None]]:
    usable, faults = [], []
    for clip in clips:
        if len(clip) < 2:
            faults.append(f"{clip.name or 'A clip'}: has fewer than two frames, so it holds no motion.")
        elif not (np.isfinite(clip.translations).all() and np.isfinite(clip.rotations).all()):
            faults.append(f"{clip.name or 'A clip'}: holds values that are not numbers.")
        else:
            usable.append(without_extras(with_feet(without_leading_rest_pose(clip))))
    if not usable:
        cause = faults[0] if faults else "There are no clips to learn from."
        raise MotionMindError(f"{cause} Give at least one clip of two frames or more.")
    for fault in faults:
        skipped(fault)
    example, body, frame_time = common_skeleton(usable, skipped)
    sources = [Source(source_name(clip.name), source_name(clip.group), len(clip), clip.duration) for clip in usable]
    chosen = choices_by_clip(sources, choices, earlier)
    kept, prepared = {}, []
    for done, clip in enumerate(usable):
        yield Progress(_PREPARED * done / len(usable), f"Preparing clip {done + 1} of {len(usable)}", None)
        try:
            prepared.append(conformed(clip, example, body, frame_time, chosen[done]))
            kept[done] = clip
        except MotionMindError as error:
            skipped(str(error))
    for step in training_steps(prepared, body, mirror):
        yield Progress(_PREPARED + (_TRAINED - _PREPARED) * step.fraction, step.message, None)
    assert step.best is not None
    learned = tuple(sources[at] for at in kept)
    yield Progress(_TRAINED, "Learning to score", None)
    style = Style(step.best, None, learned, originals=_originals(step.best, prepared))
    try:
        style = replace(style, score_model=learn_score_model(list(kept.values())))
    except MotionMindError as error:
        style = replace(style, why_no_score=str(error))
    yield Progress(1.0, "Learned", style)


def _choosing(style: Style, choices: list[GaitChoice]) -> Iterator[Progress[Style | None]]:
    """The score model stays, since it is learned from the clips as they were given."""
    database, body, prepared = style.tween.database, style.tween.space.body, []
    for source, (original, choice) in enumerate(zip(style.originals, choices, strict=True)):
        yield Progress(_PREPARED * source / len(choices), f"Preparing clip {source + 1} of {len(choices)}", None)
        clip = original_clip(database, source, original)
        if len(original.rows) or choice != GaitChoice():
            prepared.append(as_chosen(clip, body, database.frame_time, choice))
        else:
            prepared.append(Conformed(clip, 0, choice, clip, is_changed=False))
    for step in training_steps(prepared, body, mirror=len(database.lengths) > len(choices)):
        yield Progress(_PREPARED + (1 - _PREPARED) * step.fraction, step.message, None)
    assert step.best is not None
    yield Progress(1.0, "Learned", replace(style, tween=step.best, originals=_originals(step.best, prepared)))


def _originals(model: TweenModel, library: list[Conformed]) -> tuple[Original, ...]:
    return tuple(original_of(model.space, one.given, one.is_changed) for one in library)
