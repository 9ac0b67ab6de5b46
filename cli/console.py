"""Results go to stdout, and everything else to stderr."""

import json
import sys
from typing import Any

from ..core.progress import Progress


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def show_progress(step: Progress[Any]) -> None:
    """One line that rewrites itself on a terminal. A log or a pipe gets nothing."""
    if sys.stderr.isatty():
        line = "" if step.fraction >= 1 else f"{step.fraction:4.0%} {step.message}"
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
