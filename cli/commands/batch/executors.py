"""Where tasks run: on this machine's cores, or on a Dask cluster."""

import os
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ....core.errors import MotionMindError
from ...console import say
from .workers import dismiss, perform

Submit = Callable[[list[str]], Future[dict[str, Any]]]


@contextmanager
def on_this_machine(folder: Path, workers: int | None) -> Iterator[Submit]:
    """Yield a function that runs a command in one of ``workers`` processes, by default one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    batch, threads = secrets.token_hex(8), ThreadPoolExecutor(workers or cores or 1)
    try:
        yield lambda arguments: threads.submit(perform, batch, str(folder), arguments)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        dismiss(batch)
        threads.shutdown()
        dismiss(batch)  # one that was only starting


@contextmanager
def on_cluster(folder: Path, address: str) -> Iterator[Submit]:
    """Yield a function that runs a command on the Dask cluster at ``address``, which reruns a lost worker's tasks."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MotionMindError("--scheduler needs Dask. Run: pip install 'dask[distributed]'") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise MotionMindError(
            f"{address}: no Dask scheduler answers there ({error}). Give the address that 'dask scheduler' prints."
        ) from error
    batch = secrets.token_hex(8)
    with client:
        if not client.nthreads():
            say(f"{address} has no workers yet. Waiting for one.")
        executor = client.get_executor(pure=False)
        try:
            yield lambda arguments: executor.submit(perform, batch, str(folder), arguments)
        finally:
            with suppress(Exception):  # the cluster may be gone, and its processes with it
                executor.shutdown(wait=False)
                client.run(dismiss, batch, on_error="ignore")
