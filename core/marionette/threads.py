"""The solver's matrices are too small to share among threads: on a busy machine, the waiting outweighs the work."""

from collections.abc import Iterator
from typing import TypeVar

Item = TypeVar("Item")


def on_one_thread(solve: Iterator[Item]) -> Iterator[Item]:
    """Run a solve with one BLAS thread. Between its steps, everyone else has their own setting."""
    from threadpoolctl import ThreadpoolController

    controller = ThreadpoolController()
    while True:
        with controller.limit(limits=1, user_api="blas"):
            item = next(solve, None)
        if item is None:
            return
        yield item
