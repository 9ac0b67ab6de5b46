"""``motionmind demo``."""

import argparse
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from ....core.errors import MotionMindError
from ...clip_files import PathLike
from ...console import say

_ANIMATED_EVERY = 2  # frames: on twos, since without a GPU each takes most of a second to render


def demo(output: PathLike = "demo", *, watch: Callable[[str, str], None] | None = None) -> dict[str, str]:
    """Run every feature on the built-in samples, and leave the results in a folder.

    With Blender's module installed, the folder also gets demo.blend and pictures. A file that the demo did not
    make, or that was changed since, is never replaced. ``watch`` hears each step's name and line as it ends.

    Returns a line of measured figures for each step, by name.
    """
    from .folder import claim, publish
    from .tour import STEPS, write_samples

    folder, lines = Path(output), {}
    claim(folder, ["demo.blend"])  # the one most likely to be changed, so that the user need not wait to hear it
    with TemporaryDirectory(prefix="motionmind-") as scratch:
        made = Path(scratch)
        write_samples(made)
        for name, line in chain(((name, step(made)) for name, step in STEPS.items()), _blender_steps(made)):
            lines[name] = line
            if watch:
                watch(name, line)
        publish(made, folder)
    return lines


def _blender_steps(made: Path) -> Iterator[tuple[str, str]]:
    from ....motionmind_addon.subprocess.files import ask_blender, has_blender

    if not has_blender():
        yield "blender", "not installed; after 'pip install bpy' the demo also makes demo.blend and pictures"
        return
    jobs = ("scene", "trial", "pictures")
    with TemporaryDirectory(prefix="motionmind-") as shared:
        requests = [{"demo": job, "folder": str(made), "every": _ANIMATED_EVERY} for job in jobs]
        replies = ask_blender(Path(shared), requests)
    errors = {job: reply["error"] for job, reply in zip(jobs, replies, strict=False) if "error" in reply}
    for job in errors.keys() - {"trial"}:
        raise MotionMindError(f"The demo's {job} cannot be made: {errors[job]}")
    yield "blender", "demo.blend has every result, labelled, and the style ready to use"
    if errors:
        yield "pictures", "none, because Blender cannot render here; on Linux it needs a display or Mesa's EGL"
    else:
        yield "pictures", "tween.png, tween-animated.png and features.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", default="demo", metavar="DIR", help="the folder to write into (default: demo)"
    )


def run(arguments: argparse.Namespace) -> None:
    demo(arguments.output, watch=lambda name, line: print(f"{name:9} {line}", flush=True))
    say(f"The results are in {Path(arguments.output).absolute()}")
