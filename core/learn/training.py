"""From a library of clips to a tween model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..gait.gaits import GaitChoice
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.clip import Clip
from ..motion.mirror import mirror_frames, mirrored
from ..progress import Progress
from ..style.calibration import Trial, calibrate
from ..style.database import MotionDatabase, build_database
from ..style.graph_building import learn_motion_graph
from ..style.joint_graphs import learn_transition_graphs
from ..style.joint_ranges import observed_ranges
from ..style.model import TweenModel
from ..style.pose_space import HEADING, PoseSpace, pose_space_of, travel_steps, turned
from ..style.style import source_name
from ..tween.blend.confidence import mismatch
from ..tween.blend.propose import find_examples
from ..tween.gap import MARGIN, gap_times, make_gap
from .preprocessing import Conformed, some_poses

_TRIALS = 36  # gaps cut from the library for the calibration; each takes as long as a tween
_TRIAL_SECONDS = (0.25, 0.5, 1.0)  # the usual spacings of blocking keys


def training_steps(library: list[Conformed], body: Body, mirror: bool) -> Iterator[Progress[TweenModel | None]]:
    """Learn from ``conformed`` clips, yielding progress. Only the last step has the model."""
    clips = [one.clip for one in library]
    some = some_poses(clips)
    space = pose_space_of(clips, some, body)
    frames = mirror_frames(some, body) if mirror else None
    encoded, sources = [], []
    for source, clip in enumerate(clips):
        yield Progress(0.3 * source / len(clips), "Building the motion database", None)
        clip = _paced(space, clip, library[source].period, library[source].choice)
        for image in [clip] if frames is None else [clip, mirrored(clip, body, frames)]:
            encoded.append(space.encode(image).astype(np.float32))
            sources.append(source)
    periods, choices = [one.period for one in library], [one.choice for one in library]
    names = [source_name(clip.name) for clip in clips]
    database = build_database(space, clips[0].frame_time, encoded, sources, periods, choices, names)
    del encoded
    yield Progress(0.3, "Learning each joint's moves", None)
    graphs = learn_transition_graphs(database)
    yield Progress(0.5, "Linking the clips", None)
    motion_graph = learn_motion_graph(database, graphs)
    yield Progress(0.8, "Trying gaps cut from the library", None)
    calibration = calibrate(list(_held_out_trials(database)), len(space.skeleton))
    yield Progress(1.0, "Learned", TweenModel(database, graphs, motion_graph, observed_ranges(database), calibration))


def _paced(space: PoseSpace, clip: Clip, period: int, choice: GaitChoice) -> Clip:
    """The clip, travelling at the speed and in the direction that the animator has set, if they have."""
    if not choice.may_travel or not (choice.speed or choice.way):
        return clip
    rows = space.encode(clip)
    found = travel_steps(rows, period).mean(axis=0) / clip.frame_time
    left, ahead = (choice.velocity(found) - found) * clip.frame_time
    translations = clip.translations.copy()
    translations[1:, 0] += np.cumsum(turned(np.tile([left, 0, ahead], (len(rows) - 1, 1)), rows[:-1, HEADING]), axis=0)
    return replace(clip, translations=translations)


def _held_out_trials(database: MotionDatabase) -> Iterator[Trial]:
    """Cut gaps from the library and fill each from the other clips."""
    space = database.space
    if len(set(database.sources.tolist())) < 3:
        return
    for trial, start in enumerate(np.random.default_rng(0).integers(len(database), size=_TRIALS)):
        steps = max(2, round(_TRIAL_SECONDS[trial % len(_TRIAL_SECONDS)] / database.frame_time))
        start = min(start, database.last_frame[start] - steps - 2 * MARGIN)
        if start < 0 or database.last_frame[start] - start < steps + 2 * MARGIN:
            continue
        knots = np.concatenate([np.arange(-MARGIN, 1), np.arange(steps, steps + MARGIN + 1)]).astype(float)
        truth = database.rows[start + MARGIN + gap_times(steps, knots).astype(int)].astype(float)
        others = np.arange(database.sources.max() + 1) != database.source_of_frame[start]
        examples = find_examples(database, make_gap(space, steps, database.frame_time, knots, truth, True), others)
        if examples is None:
            continue
        gap, kriging = examples.kriging.gap, examples.kriging
        wanted, offered = (gap.residual(each) * space.weights for each in (gap.own, kriging.motion(kriging.weights())))
        owners = np.eye(len(space.skeleton))[space.joint_of_column]
        by_joint = (rot.dot(offered.T, other.T) @ owners for other in (wanted, offered))
        yield Trial(mismatch(gap, examples.typical), *by_joint)
