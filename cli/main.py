"""The ``motionmind`` command."""

import os
import sys
from collections.abc import Sequence

from ..core.errors import SYSTEM_ERRORS, MotionMindError, system_fault
from .commands import build_parser
from .console import interruptible, print_any_name, say


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0 on success, 2 on bad input or a system error."""
    print_any_name()
    try:
        with interruptible():
            arguments = build_parser().parse_args(argv)
            status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as with `| head`
        _flush_or_drop_stdout()
        return 141
    except MotionMindError as error:
        say("motionmind: " + " ".join(str(error).splitlines()))
        return 2
    except SYSTEM_ERRORS as error:
        _flush_or_drop_stdout()
        say(f"motionmind: {system_fault(error)}")
        return 2
    except KeyboardInterrupt:
        say("motionmind: stopped.")
        return 130


def _flush_or_drop_stdout() -> None:
    """If stdout is what failed, Python would try it again on leaving, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
