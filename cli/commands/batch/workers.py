"""Processes that run one command after another, and speak JSON lines. A crash costs only the command that it hit.

``multiprocessing`` would not do: a crash breaks its whole pool, and it cannot start inside Blender.
"""

import io
import json
import os
import subprocess
import threading
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ....core.errors import SYSTEM_ERRORS, MotionMindError, system_fault
from .. import build_parser

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_REPLY = "motionmind reply: "  # Blender prints other lines while it starts

_processes: dict[tuple[str, int], subprocess.Popen[str]] = {}  # by batch and thread


def perform(batch: str, folder: str, arguments: list[str]) -> dict[str, Any]:
    """Run a command in the calling thread's own process, on this machine or on a cluster's.

    Returns "seconds", "messages", and either "result" or "error".
    """
    key, start = (batch, threading.get_ident()), time.perf_counter()
    if key not in _processes or _processes[key].poll() is not None:
        _processes[key] = _start()
    process = _processes[key]
    assert process.stdin and process.stdout
    with suppress(OSError):  # it has just died, which the next lines find
        print(json.dumps([folder, arguments]), file=process.stdin, flush=True)
    last_words = ""
    for line in process.stdout:
        if _REPLY in line:
            return {"seconds": round(time.perf_counter() - start, 3), **json.loads(line.partition(_REPLY)[2])}
        last_words = f": {line.strip()}" if line.strip() else last_words
    return {"error": f"Its process died (status {process.wait()}{last_words}). Run it again, or with fewer workers."}


def dismiss(batch: str) -> None:
    """End a batch's processes, busy or not."""
    for process in [_processes.pop(key) for key in list(_processes) if key[0] == batch]:
        process.kill()
        process.wait()


def _start() -> subprocess.Popen[str]:
    from ....motionmind_addon.subprocess.process import start_process

    return start_process(
        "cli.commands.batch.workers",
        variables=dict.fromkeys(_THREAD_LIMITS, "1"),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def serve() -> None:
    """The worker process's loop: read a command from each line of stdin, run it, and print its outcome as JSON."""
    requests: SimpleQueue[str] = SimpleQueue()
    # On Windows, a thread that waits on the standard input itself blocks the loading of libraries.
    incoming = os.fdopen(os.dup(0), encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        os._exit(0)  # the batch is gone, perhaps killed, and a rerun must not find this one still writing

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(_REPLY + json.dumps(_run(*json.loads(requests.get()))), flush=True)


def _run(folder: str, arguments: list[str]) -> dict[str, Any]:
    """Run one command in ``folder``, and return its "messages" with either its "result" or its "error"."""
    printed, said = io.StringIO(), io.StringIO()
    try:
        if not Path(folder).is_dir():
            raise MotionMindError(f"{folder}: is not on this worker's machine. Share it under the same path.")
        os.chdir(folder)
        with redirect_stdout(printed), redirect_stderr(said):
            parsed = build_parser().parse_args(arguments)
            if status := parsed.run(parsed):
                raise MotionMindError(f"It ended with status {status}. See its messages.")
        text = printed.getvalue()
        outcome = {"result": json.loads(text) if text and getattr(parsed, "json", False) else text or None}
    except MotionMindError as error:
        outcome = {"error": str(error)}
    except SYSTEM_ERRORS as error:
        outcome = {"error": system_fault(error)}
    except Exception as error:
        outcome = {"error": f"MotionMind itself failed ({type(error).__name__}: {error}). Please report this."}
    return outcome | {"messages": said.getvalue().splitlines()}
