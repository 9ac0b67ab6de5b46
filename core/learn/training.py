"""From a library of clips to a tween model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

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
from ..style.pose_space import pose_space_of
from ..tween.blend.confidence import mismatch
from ..tween.blend.propose import find_examples
from ..tween.gap import MARGIN, gap_times, make_gap

_TRIALS = 36  # gaps cut from the library for the calibration; each takes as long as a tween
_TRIAL_SECONDS = (0.25, 0.5, 1.0)  # the usual spacings of blocking keys


def training_steps(clips: list[Clip], body: Body, mirror: bool) -> Iterator[Progress[TweenModel | None]]:
    """Learn from ``conformed`` clips, yielding progress. Only the last step has the model."""
    some = _some_poses(clips)
    space = pose_space_of(clips, some, body)
    frames = mirror_frames(some, body) if mirror else None
    encoded, sources = [], []
    for source, clip in enumerate(clips):
        yield Progress(0.3 * source / len(clips), "Building the motion database", None)
        for image in [clip] if frames is None else [clip, mirrored(clip, body, frames)]:
            encoded.append(space.encode(image).astype(np.float32))
            sources.append(source)
    database = build_database(space, clips[0].frame_time, encoded, sources)
    del encoded
    yield Progress(0.3, "Learning each joint's moves", None)
    graphs = learn_transition_graphs(database)
    yield Progress(0.5, "Linking the clips", None)
    motion_graph = learn_motion_graph(database, graphs)
    yield Progress(0.8, "Trying gaps cut from the library", None)
    calibration = calibrate(list(_held_out_trials(database)), len(space.skeleton))
    yield Progress(1.0, "Learned", TweenModel(database, graphs, motion_graph, observed_ranges(database), calibration))


def _some_poses(clips: list[Clip]) -> Clip:
    samples = [clip.sample(20) for clip in clips[:: max(1, len(clips) // 50)]]
    translations = np.concatenate([sample.translations for sample in samples])
    rotations = np.concatenate([sample.rotations for sample in samples])
    return replace(clips[0], translations=translations, rotations=rotations, curves={})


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
