"""Scoring an armature's actions, and showing the result in the scene."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Action, Object, Scene

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.motion.body.detection import find_body
from ...core.motion.clip import Clip
from ...core.progress import Progress
from ...core.score.compare import compare
from ...core.score.faults import Fault, find_faults
from ...core.score.model import ScoreModel
from ...core.score.rating import rate
from ...core.score.result import Score
from ...core.style.library_limits import fault_limits
from ...core.style.style import Style
from .. import versions
from ..clips.object_keys import key_object
from ..clips.read_clip import read_clip, whole_frames
from ..curves.actions import assigned_action, find_slotted_action, playing_strips
from ..scene.lookup import without_keys
from ..style.library import LibraryAction, read_action, read_actions, source_of

CURVES_OBJECT = "Style Difference"


@dataclass(frozen=True)
class Scored:
    """What the Score panel shows: a score with faults, or a ranking."""

    title: str
    score: Score | None = None
    frames: Floats | None = None  # the scene frame of each of the clip's frames
    faults: tuple[Fault, ...] = ()
    ranking: tuple[tuple[str, float], ...] = ()  # actions and their scores, the most alike first


def score_action(armature: Object, action: Action | None, style: Style, reference: Action | None) -> Scored:
    """Score ``action``, or what plays, against ``reference`` or else the style, and find its faults."""
    clip, frames = _subject(armature, action)
    faults = tuple(find_faults(clip, find_body(clip), fault_limits(style.tween.database)))
    if reference is None:
        rating = rate(style.score_model, clip) if style.score_model else None
        return Scored(f"{clip.name} against the style", rating, frames, faults)
    score = compare(_score_model(style), read_action(source_of(reference, armature)), clip)
    return Scored(f"{clip.name} against {reference.name}", score, frames, faults)


def ranking(
    armature: Object, action: Action | None, style: Style, library: Sequence[LibraryAction], skipped: list[str]
) -> Iterator[Progress[Scored]]:
    """Rank the library's other actions by their similarity to ``action``, or to what plays."""
    score_model, (clip, _) = _score_model(style), _subject(armature, action)
    others = [source for source in library if source.action != clip.name]
    if not others:
        raise MotionMindError("There is no other action to rank. Tick some under Style > Library.")
    clips = read_actions(others, skipped.append)

    def steps(scored: Scored) -> Iterator[Progress[Scored]]:
        for done, other in enumerate(clips, 1):
            try:
                entry = other.name, compare(score_model, clip, other).score
                scored = replace(scored, ranking=tuple(sorted((*scored.ranking, entry), key=lambda one: -one[1])))
            except MotionMindError as error:
                skipped.append(str(error))
            yield Progress(done / len(others), other.name, scored)
        if not scored.ranking:
            raise MotionMindError(skipped[0])

    return steps(Scored(f"Most like {clip.name}"))


def key_differences(scene: Scene, title: str, score: Score, frames: Floats) -> Action:
    """Key each part's difference as a curve, in a new action on an empty. Over 1 is out of style."""
    holder = scene.objects.get(CURVES_OBJECT)
    if holder is None or holder.type != "EMPTY" or holder.library:
        holder = bpy.data.objects.new(CURVES_OBJECT, None)
        holder.empty_display_size = 0.1
        scene.collection.objects.link(holder)
    if old := assigned_action(holder).action:
        old.use_fake_user = True
        versions.set_action(holder.animation_data, None, None)
    curves = {part_label(part): np.asarray(curve) for part, curve in score.curves.items()}
    return key_object(holder, frames, f"Difference: {title}", properties=curves)


def part_label(part: str) -> str:
    return part.replace("_", " ").capitalize()


def _score_model(style: Style) -> ScoreModel:
    if style.score_model is None:
        raise MotionMindError(style.why_no_score)
    return style.score_model


def _subject(armature: Object, action: Action | None) -> tuple[Clip, Floats]:
    """The clip of ``action``, or of what plays, and the scene frame of each of its frames."""
    if action is None:
        if not playing_strips(armature) and (reason := without_keys(armature)):
            raise MotionMindError(reason)
        return read_clip(armature), whole_frames(armature, assigned_action(armature))
    source = source_of(action, armature)
    player = bpy.context.scene.objects.get(source.armature, armature)
    return read_action(source), whole_frames(player, find_slotted_action(player, action))
