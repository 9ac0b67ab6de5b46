"""Runs each task as soon as those that it waits for have ended."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from .executors import Submit
from .ledger import Ledger
from .plan import Task

_WAKING_SECONDS = 0.2  # on Windows, Ctrl+C is noticed only once a wait has ended


def run_tasks(tasks: Sequence[Task], ledger: Ledger, submit: Submit) -> Iterator[tuple[Task, dict[str, Any]]]:
    """Run the tasks that are not current, and yield every task with its result as it ends."""
    waiting = {task: len(task.after) for task in tasks}
    followers: dict[Task, list[Task]] = defaultdict(list)
    for task in tasks:
        for earlier in task.after:
            followers[earlier].append(task)
    ready = deque(task for task in tasks if not task.after)
    running: dict[Future[dict[str, Any]], tuple[Task, str]] = {}
    ended: SimpleQueue[Future[dict[str, Any]]] = SimpleQueue()
    unmade: set[Task] = set()

    while ready or running:
        if running and not (ready and ended.empty()):
            future = _next_ended(ended)
            task, sources = running.pop(future)
            outcome = _outcome(future)
            status = "failed" if "error" in outcome else "done"
            if status == "done":
                ledger.record(task, sources, outcome)
        elif (task := ready.popleft()).fault:
            status, outcome = "failed", {"error": task.fault}
        elif missing := sorted(path for earlier in task.after & unmade for path in earlier.writes):
            status, outcome = "blocked", {"error": f"{missing[0]}: was not made. Mend the job that writes it."}
        elif recalled := ledger.recall(task, sources := ledger.sources(task)):
            status, outcome = "current", recalled
        else:
            future = submit(task.arguments)
            running[future] = task, sources
            future.add_done_callback(ended.put)
            continue
        if "error" in outcome:
            unmade.add(task)
        for follower in followers[task]:
            waiting[follower] -= 1
            if not waiting[follower]:
                ready.append(follower)
        about = {"job": task.job.name, "command": task.job.command, "inputs": task.inputs, "outputs": task.writes}
        blank: dict[str, Any] = {"seconds": None, "result": None, "messages": [], "error": None}
        yield task, about | {"status": status} | blank | outcome


def _next_ended(ended: SimpleQueue[Future[dict[str, Any]]]) -> Future[dict[str, Any]]:
    while True:
        with suppress(Empty):
            return ended.get(timeout=_WAKING_SECONDS)


def _outcome(future: Future[dict[str, Any]]) -> dict[str, Any]:
    try:
        return future.result()
    except Exception as error:
        return {"error": f"No worker could run it ({error!r}). Check the workers, and run the batch again."}
