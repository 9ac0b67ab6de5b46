"""``motionmind score``."""

import argparse
import os
from collections.abc import Iterable, Iterator
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import MotionMindError
from ..clip_files import ClipFile, PathLike, add_body_argument, add_scene_arguments, find_clip_files, read_clip_file
from ..console import print_json, say

if TYPE_CHECKING:
    from ...core.score.result import Score
    from ...core.style.style import Style


def score(
    reference: PathLike,
    others: PathLike | Iterable[PathLike] = (),
    *,
    style: PathLike,
    rank: bool = False,
    frames: tuple[int, int] | None = None,
    curves: bool = False,
    armature: str | None = None,
    action: str | None = None,
    other_action: str | None = None,
    body: PathLike | None = None,
) -> list[dict[str, Any]]:
    """Say how like in style clips are to a reference, or with no others, how like the style the reference is.

    ``others`` are files and folders. ``rank`` puts the most alike first. ``frames`` (A, B) rates only that part of
    the reference. In files with a scene, ``action`` picks the reference's action and ``other_action`` the others'.
    ``body`` is a file that says which bones are the hips, legs, arms and head.

    Returns, for each clip, "file", "score" (0 to 1), "similar" (a score of 0.5 or more), "parts" (each body part's
    own score), "differences" (each a "part", its "frames" and an "amount" above 1, worst first), "faults" (the same
    with a "kind", in order of time) and "notes" (what the user should hear of the style). ``curves`` adds "curves",
    each part's amount on every frame from "first_frame". A style with too little motion for a score still finds
    faults; "score" and "similar" are then None.
    """
    from ...core.formats.style_file import read_style
    from ...core.score.compare import compare_each
    from ...core.score.rating import rate

    paths = [others] if isinstance(others, str | os.PathLike) else list(others)
    if paths and frames is not None:
        raise MotionMindError("--frames rates a part of one clip against the style. Leave out the other clips.")
    source = read_clip_file(reference, armature=armature, action=action, body=body)
    learned = read_style(style)
    if not paths:
        first, last = source.first_frame, source.first_frame + len(source.clip) - 1
        if frames and not first <= frames[0] <= frames[1] <= last:
            raise MotionMindError(
                f"{reference}: has no frames {frames[0]}:{frames[1]}. Choose a range within {first}:{last}."
            )
        span = frames and (frames[0] - first, frames[1] - first)
        rating = rate(learned.score_model, source.clip, span) if learned.score_model else None
        return [_report(reference, source, learned, rating, curves, span)]
    if learned.score_model is None:
        raise MotionMindError(f"{style}: has no score model. {learned.why_no_score}")
    named, read = tee(_read_each(paths, armature, other_action, body))
    scores = compare_each(learned.score_model, source.clip, (file.clip for _, file in read))
    reports = [_report(path, file, learned, own, curves) for (path, file), own in zip(named, scores, strict=True)]
    if not reports:
        raise MotionMindError(f"{paths[0]}: holds no clip that can be read. Give motion files, or a folder of them.")
    return sorted(reports, key=lambda report: -report["score"]) if rank else reports


def _read_each(
    paths: list[PathLike], armature: str | None, action: str | None, body: PathLike | None
) -> Iterator[tuple[PathLike, ClipFile]]:
    """A bad file in a folder is skipped. One that was asked for by name is an error."""
    for path in paths:
        if not Path(path).is_dir():
            yield path, read_clip_file(path, armature=armature, action=action, body=body)
            continue
        for file in find_clip_files([path]):
            try:
                yield file, read_clip_file(file, armature=armature, action=action, body=body)
            except MotionMindError as error:
                say(f"Skipped {error}")


def _report(
    path: PathLike,
    file: ClipFile,
    style: "Style",
    found: "Score | None",
    curves: bool,
    span: tuple[int, int] | None = None,
) -> dict[str, Any]:
    from ...core.motion.body.detection import find_body
    from ...core.score.faults import find_faults
    from ...core.style.library_limits import fault_limits

    first_frame = file.first_frame
    faults = find_faults(file.clip, find_body(file.clip), fault_limits(style.tween.database), span)
    note = style.score_model.advice if style.score_model else f"Only faults are listed. {style.why_no_score}"
    report = {
        "file": str(path),
        "score": found and found.score,
        "similar": found and found.similar,
        "parts": found.parts if found else {},
        "differences": [
            {"part": own.part, "frames": [own.first + first_frame, own.last + first_frame], "amount": own.amount}
            for own in (found.differences if found else ())
        ],
        "faults": [fault.report(first_frame) for fault in faults],
        "notes": [note] if note else [],
    }
    if curves and found:
        report["first_frame"] = first_frame + found.first_frame
        report["curves"] = {part: curve.round(4).tolist() for part, curve in found.curves.items()}
    return report


def describe_fault(fault: dict[str, Any]) -> str:
    return "{kind}, {part}, frames {frames[0]}-{frames[1]}: {amount:.1f} times the limit".format(**fault)


def _range(text: str) -> tuple[int, int]:
    first, _, last = text.partition(":")
    if not (first.removeprefix("-").isdecimal() and last.removeprefix("-").isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range of frames, such as 10:40")
    return int(first), int(last)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reference", metavar="REF")
    parser.add_argument("others", nargs="*", metavar="OTHER", help="clips or folders to compare with REF")
    parser.add_argument("--style", required=True, metavar="S.mmstyle")
    parser.add_argument("--rank", action="store_true", help="list the most alike first")
    parser.add_argument("--frames", type=_range, metavar="A:B", help="with no OTHER, rate only these frames")
    parser.add_argument("--json", action="store_true", help="print a report for each clip as JSON")
    parser.add_argument("--curves", action="store_true", help="print JSON with each part's difference on every frame")
    parser.add_argument("--fail-on-faults", action="store_true", help="end with status 1 if a clip has a fault")
    add_body_argument(parser)
    add_scene_arguments(parser)
    parser.add_argument("--other-action", metavar="NAME", help="the action to read in each OTHER that has a scene")


def run(arguments: argparse.Namespace) -> int:
    options = ("style", "rank", "frames", "curves", "body", "armature", "action", "other_action")
    reports = score(arguments.reference, arguments.others, **{name: getattr(arguments, name) for name in options})
    for note in reports[0]["notes"]:
        say(note)
    if arguments.json or arguments.curves:
        print_json(reports)
    else:
        for report in reports:
            _print(report, brief=arguments.rank)
    faults = [(report["file"], fault) for report in reports for fault in report["faults"] if arguments.fail_on_faults]
    if arguments.json or arguments.curves or arguments.rank:  # a batch keeps only the messages of a job that fails
        for file, fault in faults:
            say(f"{file}: {describe_fault(fault)}")
    return 1 if faults else 0


def _print(report: dict[str, Any], brief: bool) -> None:
    if report["score"] is None:
        print(f"{len(report['faults']) or 'no'} fault{'s' * (len(report['faults']) != 1)}  {report['file']}")
    else:
        print(f"{report['score']:.2f}  {'similar  ' if report['similar'] else 'different'}  {report['file']}")
    if not brief:
        for difference in report["differences"][:3]:
            print("      {part} differs at frames {frames[0]}-{frames[1]}".format(**difference))
        for fault in report["faults"]:
            print(f"      {describe_fault(fault)}")
