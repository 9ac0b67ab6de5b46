"""Reads a library of motion files, a step at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from ...core.errors import MotionMindError
from ...core.formats.motion_files import is_bvh, read_bvh_motion
from ...core.motion.body.description import corrected
from ...core.motion.body_correction import BodyCorrection
from ...core.motion.clip import Clip
from ...core.progress import Progress
from .files import SceneSource, scene_steps


def reading_steps(
    files: Sequence[Path],
    skipped: Callable[[str], None],
    armature: str | None = None,
    action: str | None = None,
    body: BodyCorrection | None = None,
) -> Iterator[Progress[list[Clip]]]:
    """Each step holds the clips read so far. A bad file is reported to ``skipped`` and left out.

    A file with a scene gives all of its armature's actions, unless ``action`` names one. Those files are read last,
    by one Blender, which ends if the steps are closed.
    """
    clips: list[Clip] = []
    scenes: list[Path] = []

    def step(done: int, file: Path) -> Progress[list[Clip]]:
        return Progress(done / len(files), f"Reading {file.name} ({done + 1} of {len(files)})", clips)

    for at, file in enumerate(files):
        try:
            if is_bvh(file, reading=True):
                yield step(at - len(scenes), file)
                clips.append(corrected(read_bvh_motion(file).clip, body))
            else:
                scenes.append(file)
        except MotionMindError as error:
            skipped(str(error))
    with closing(
        scene_steps([SceneSource(file, armature, action, body) for file in scenes], every_action=True)
    ) as steps:
        for found in steps:
            if found is None:
                yield step(len(files) - len(scenes), scenes[0])
                continue
            del scenes[0]
            if isinstance(found, MotionMindError):
                skipped(str(found))
            else:
                clips += found.clips
    yield Progress(1.0, f"Read {len(clips)} clips", clips)
