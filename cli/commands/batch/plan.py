"""From jobs to tasks: one run of a command each, with the files that it reads and writes."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ....core.errors import MotionMindError
from ....core.formats.job_file import Job
from ....core.formats.motion_files import SUFFIXES
from ...outputs import file_identity
from .. import build_parser
from .options import WRITTEN, as_arguments, flags_of, is_read
from .patterns import filled, find, is_pattern, located

Matcher = Callable[[str], dict[Path, dict[str, str]]]


@dataclass(eq=False)
class Task:
    """One run of a job's command."""

    job: Job
    inputs: list[str] = field(default_factory=list)  # paths here are as seen from the job file's folder
    reads: list[str] = field(default_factory=list)  # the inputs, and the files that options name
    writes: list[str] = field(default_factory=list)
    arguments: list[str] = field(default_factory=list)
    after: set["Task"] = field(default_factory=set, repr=False)  # the tasks that write what it reads
    fault: str = ""  # why it cannot run


def plan(jobs: Sequence[Job], folder: Path) -> list[Task]:
    """Expand jobs into tasks, in the file's order. A fault in the job file is raised here, before any work."""
    # On a rerun a pattern would match its own job's results, or a later one's. The first pass finds out which they are.
    results = {located(folder, path) for task in _expand(jobs, folder, set()) for path in task.writes}
    tasks, parser = _expand(jobs, folder, results), build_parser()
    for task in tasks:
        if not task.fault:
            with _blamed(task.job):
                parser.parse_args(task.arguments)
    _link(tasks, folder)
    return tasks


def _expand(jobs: Sequence[Job], folder: Path, results: set[Path]) -> list[Task]:
    tasks: list[Task] = []
    earlier: set[Path] = set()
    for job in jobs:
        match = partial(_matches, folder, earlier, results - earlier)
        with _blamed(job):
            flags_of(job.command)
            found = {path: fields for pattern in job.each for path, fields in match(pattern).items()}
            own = [_task(job, fields, match) for fields in (found.values() if job.each else [{}])]
            for task in own:
                if both := {located(folder, p) for p in task.reads} & {located(folder, p) for p in task.writes}:
                    raise MotionMindError(f"would write over its input {min(both).name}. Give the output another name.")
        tasks += own or [Task(job, list(job.each), fault=_nothing_matches(job.each))]
        earlier.update(located(folder, path) for task in own for path in task.writes)
    return tasks


def _matches(folder: Path, earlier: set[Path], hidden: set[Path], pattern: str) -> dict[Path, dict[str, str]]:
    found = find(pattern, folder, earlier).items()
    return {path: fields for path, fields in found if not (is_pattern(pattern) and located(folder, path) in hidden)}


def _task(job: Job, fields: dict[str, str], match: Matcher) -> Task:
    task = Task(job, arguments=[job.command])
    for template in job.inputs or (["{path}"] if fields else []):
        text = filled(template, fields)
        paths = list(map(str, match(text))) if is_pattern(template) else [_path(text)]
        task.inputs += paths
        task.fault = task.fault or ("" if paths else _nothing_matches([text]))
    task.reads += task.inputs
    for flag, values in job.options.items():
        values = [filled(value, fields) if isinstance(value, str) else value for value in values]
        arguments = as_arguments(job.command, flag, values)
        if flag in WRITTEN or is_read(job.command, flag):
            paths = [_path(str(value)) for value in values]
            (task.writes if flag in WRITTEN else task.reads).extend(paths)
            arguments = as_arguments(job.command, flag, [*paths])
        task.arguments += arguments
    if "json" in flags_of(job.command) and "json" not in job.options:
        task.arguments.append("--json")
    task.arguments += ["--", *task.inputs] if task.inputs else []
    return task


def _link(tasks: list[Task], folder: Path) -> None:
    """Set each task's ``after`` to the tasks whose output it reads, directly or through a folder.

    Raises MotionMindError if a file is written twice, or read before it is written.
    """
    writers: dict[Path, Task] = {}
    inside: dict[Path, list[Task]] = defaultdict(list)
    written = set()
    for task, path in ((one, path) for one in tasks for path in one.writes):
        file = located(folder, path)
        if (identity := file_identity(file)) in written:
            raise MotionMindError(
                f"job {task.job.name}: {path} would be written twice. Give each output a name of its own, "
                "for example with {folder}/{stem}."
            )
        written.add(identity)
        writers[file] = task
        for parent in file.parents if file.suffix.lower() in SUFFIXES else ():
            inside[parent].append(task)
    order = {task: at for at, task in enumerate(tasks)}
    for task, path in ((one, path) for one in tasks for path in one.reads):
        file = located(folder, path)
        sources = {*inside.get(file, ()), *(writers[one] for one in (file, *file.parents) if one in writers)}
        if late := [source for source in sources if order[source] >= order[task]]:
            raise MotionMindError(
                f"job {task.job.name}: reads {path}, where job {late[0].job.name} writes. "
                "Put the job that writes first, or send its output elsewhere."
            )
        task.after |= sources


def _path(text: str) -> str:
    return str(Path(os.path.expanduser(text)))  # noqa: PTH111


def _nothing_matches(patterns: Sequence[str]) -> str:
    return f"{', '.join(patterns)}: matches no file. Check the pattern, which starts from the job file's folder."


@contextmanager
def _blamed(job: Job) -> Iterator[None]:
    """Put the job's name in front of any MotionMindError."""
    try:
        yield
    except MotionMindError as error:
        raise MotionMindError(f"job {job.name}: {error}") from error
