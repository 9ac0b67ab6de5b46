"""What a batch has finished, so that a rerun does only the rest.

It is an SQLite file, which a kill cannot leave half written, and whose lock keeps a second run of the batch out.
"""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from .... import __version__
from ....core.errors import MotionMindError
from ....core.formats.motion_files import find_clip_files
from .patterns import located
from .plan import Task

VERSION = 1
_PARTIAL = ".partial-" + "[0-9a-f]" * 12 + "*"  # as atomic_path names them
_SETTLING_SECONDS = 1.0

Stamps = dict[str, list[int] | None]


class Ledger:
    """The record of a batch's finished tasks, with the size and time of each file that they read and wrote."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self._folder = database, folder

    def sources(self, task: Task) -> str:
        """The state of all that a task's result depends on, besides its arguments. Take it before the task runs."""
        files: list[Path] = []
        for path in (self._folder / path for path in task.reads):
            files += find_clip_files([path]) if _stamp(path) and path.is_dir() else [path]
        return json.dumps([__version__, self._stamps(files)])

    def recall(self, task: Task, sources: str) -> dict[str, Any] | None:
        """What the task reported, if it has run on these sources and its files are as it left them."""
        query = "SELECT written, outcome FROM done WHERE arguments = ? AND sources = ?"
        row = self._database.execute(query, (json.dumps(task.arguments), sources)).fetchone()
        if row is None or any(_stamp(self._folder / path) != stamp for path, stamp in json.loads(row[0]).items()):
            return None
        return dict(json.loads(row[1]))

    def record(self, task: Task, sources: str, outcome: dict[str, Any]) -> None:
        """Store a finished task's outcome, unless one of its outputs is missing."""
        files: list[Path] = []
        for path in (self._folder / path for path in task.writes):
            files += [file for file in path.rglob("[!.]*") if file.is_file()] if path.is_dir() else [path]
        written = self._stamps(files)
        if None not in written.values():
            row = json.dumps(task.arguments), sources, json.dumps(written), json.dumps(outcome)
            self._database.execute("REPLACE INTO done VALUES (?, ?, ?, ?)", row)

    def expect(self, tasks: Iterable[Task]) -> None:
        """Note where partial files may be left, in case the next run is of a changed job file."""
        outputs = (located(self._folder, path) for task in tasks for path in task.writes)
        places = {str(place) for output in outputs for place in (output.parent, output)[: 1 if output.suffix else 2]}
        self._database.executemany("REPLACE INTO unswept VALUES (?)", [(json.dumps(place),) for place in places])

    def sweep(self) -> None:
        """Remove the partial files of killed workers. One that changes meanwhile is some other program's."""
        places = [Path(json.loads(place)) for (place,) in self._database.execute("SELECT place FROM unswept")]
        partials = {file: _stamp(file) for place in places if _stamp(place) for file in place.glob(_PARTIAL)}
        if partials:
            time.sleep(_SETTLING_SECONDS)
        for file, stamp in partials.items():
            if _stamp(file) == stamp:
                with suppress(OSError):
                    file.unlink()
        self._database.execute("DELETE FROM unswept")

    def _stamps(self, files: Iterable[Path]) -> Stamps:
        """Each file's size and time, by its name relative to the job file, so that a project can move."""
        folder = self._folder
        return {str(file.relative_to(folder) if file.is_relative_to(folder) else file): _stamp(file) for file in files}


@contextmanager
def open_ledger(jobs: Path) -> Iterator[Ledger]:
    """The ledger beside a job file, locked for as long as the batch runs."""
    path = jobs.with_name(f".{jobs.name}.done")
    try:
        with closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            if database.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise MotionMindError(f"{path}: is from a newer MotionMind. Update MotionMind, or delete the file.")
            database.executescript(f"""
                CREATE TABLE IF NOT EXISTS done (arguments TEXT PRIMARY KEY, sources TEXT, written TEXT, outcome TEXT);
                CREATE TABLE IF NOT EXISTS unswept (place TEXT PRIMARY KEY);
                PRAGMA user_version = {VERSION}
            """)
            yield Ledger(database, jobs.parent)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise MotionMindError(f"{jobs}: is being run already. Wait for that run, or stop it.") from error
        raise MotionMindError(
            f"{path}: cannot keep the record of finished jobs ({error}). "
            "Check that its folder can be written to, or delete the file to run every job again."
        ) from error


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]
