"""``motionmind learn``."""

import argparse
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ...core.errors import MotionMindError
from ...core.formats.motion_files import find_clip_files
from ...core.progress import finish
from ..clip_files import PathLike, add_body_argument, add_scene_arguments
from ..console import print_json, say, show_progress
from ..gait_choices import Names, add_gait_arguments, gait_choices
from ..outputs import check_outputs
from .inspect import describe, summary_of


def learn(
    paths: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    mirror: bool = True,
    armature: str | None = None,
    action: str | None = None,
    body: PathLike | None = None,
    gaits: Names = (),
    idles: Names = (),
    neither: Names = (),
    speeds: Mapping[str, float] | None = None,
    directions: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Learn a style from motion files and folders.

    Folders are read recursively, and the clips of one sub-folder count as one style. With ``mirror``, each clip is
    also learned left for right. Returns what ``inspect`` does, and under "skipped" a message for each unusable file.
    A .blend, FBX or glTF file gives all its actions; ``armature`` and ``action`` choose among them by name.
    ``body`` is a file that says which bones are the hips, legs, arms and head.

    ``gaits``, ``idles`` and ``neither`` name clips or groups whose role is not to be found from their motion.
    ``speeds`` gives gaits their leg lengths a second, and ``directions`` "forward", "left", "backward" or "right".
    """
    from ...core.formats.body_file import read_correction
    from ...core.formats.style_file import write_style
    from ...core.learn.learn import learning_steps
    from ...motionmind_addon.subprocess.library_files import reading_steps

    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    choices = gait_choices(gaits, idles, neither, speeds or {}, directions or {})
    skipped: list[str] = []
    files = find_clip_files(paths, skipped.append)
    check_outputs([*files, body], style=output)
    correction = None if body is None else read_correction(body)
    clips = finish(reading_steps(files, skipped.append, armature, action, correction), show_progress)
    if not clips:
        named = ", ".join(map(str, paths))
        raise MotionMindError(skipped[0] if skipped else f"{named}: holds no motion files. Give a folder that does.")
    style = finish(learning_steps(clips, mirror, skipped.append, choices), show_progress)
    assert style is not None
    write_style(output, style)
    return summary_of(style) | {"skipped": skipped}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="motion files, or folders of them")
    parser.add_argument("-o", "--output", required=True, metavar="S.mmstyle", help="the style file to write")
    parser.add_argument(
        "--mirror", action=argparse.BooleanOptionalAction, default=True, help="also learn each clip left for right"
    )
    parser.add_argument("--json", action="store_true", help="print what was learned as JSON")
    add_body_argument(parser)
    add_gait_arguments(parser)
    add_scene_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    summary = learn(
        arguments.paths,
        arguments.output,
        mirror=arguments.mirror,
        armature=arguments.armature,
        action=arguments.action,
        body=arguments.body,
        gaits=arguments.gait,
        idles=arguments.idle,
        neither=arguments.neither,
        speeds=dict(arguments.speed),
        directions=dict(arguments.direction),
    )
    for message in summary["skipped"]:
        say(f"Skipped {message}")
    if arguments.json:
        print_json(summary)
    else:
        say(describe(summary))
