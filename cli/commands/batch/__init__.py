"""``motionmind batch``."""

import argparse
import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....core.errors import MotionMindError
from ....core.progress import Progress
from ...clip_files import PathLike
from ...console import interruptible, say, show_progress

_BAR_WIDTH = 30


def batch(
    jobs: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    watch: Callable[[Progress[Any]], None] | None = None,
) -> list[dict[str, Any]]:
    """Run the jobs of a TOML file that are missing or out of date, on all cores.

    ``workers`` is how many run at once. With ``scheduler``, the address of a Dask scheduler, they run on its cluster.
    ``watch`` hears of the start, and then of each result as its ``best``.

    Returns a result for each run of a command, in the file's order: "job", "command", "inputs", "outputs", "status"
    ("done", "current", "failed" or "blocked"), "seconds", "result" (the command's JSON), "messages" and "error".
    Only a fault in the file itself is raised.
    """
    from ....core.formats.job_file import read_jobs
    from .executors import on_cluster, on_this_machine
    from .ledger import open_ledger
    from .plan import plan
    from .runner import run_tasks

    if workers is not None and (workers < 1 or scheduler is not None):
        raise MotionMindError("--workers is for this machine alone. Give 1 or more, and no --scheduler.")
    listed, file = read_jobs(jobs), Path(jobs).absolute()
    try:
        tasks = plan(listed, file.parent)
    except MotionMindError as error:
        raise MotionMindError(f"{jobs}: {error}") from error
    executor = on_this_machine(file.parent, workers) if scheduler is None else on_cluster(file.parent, scheduler)
    results, watch = {}, watch or (lambda step: None)
    with interruptible(), open_ledger(file) as ledger:
        ledger.expect(tasks)
        try:
            with executor as submit:
                watch(Progress(0.0, f"0 of {len(tasks)}", None))
                for task, result in run_tasks(tasks, ledger, submit):
                    results[task] = result
                    watch(Progress(len(results) / len(tasks), f"{len(results)} of {len(tasks)}", result))
        finally:
            ledger.sweep()
    return [results[task] for task in tasks]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("jobs", metavar="JOBS.toml")
    parser.add_argument("--workers", type=int, metavar="N", help="how many run at once (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")


def run(arguments: argparse.Namespace) -> int:
    results = batch(arguments.jobs, workers=arguments.workers, scheduler=arguments.scheduler, watch=_show)
    counts = Counter(result["status"] for result in results)
    say(
        ", ".join(f"{counts[status]} {status}" for status in ("done", "current", "failed", "blocked") if counts[status])
    )
    return 1 if counts["failed"] else 0


def _show(step: Progress[Any]) -> None:
    if result := step.best:
        show_progress(Progress(1.0, "", None))  # clears the bar's line
        print(json.dumps(result), flush=True)
        if result["status"] == "failed":
            say(f"Job {result['job']} failed: {result['error']}")
    bar = "#" * round(step.fraction * _BAR_WIDTH)
    show_progress(Progress(step.fraction, f"[{bar:{_BAR_WIDTH}}] {step.message}", None))
