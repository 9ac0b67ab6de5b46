"""A job's options as a command's arguments. The command's own parser says which there are."""

import argparse
import importlib
import pkgutil
from decimal import Decimal
from functools import cache

from ....core.errors import MotionMindError
from ....core.formats.job_file import Value
from ... import commands

# The flags that name what a command writes. Any other whose placeholder has a suffix, as in S.mmstyle, is read.
WRITTEN = frozenset({"output", "save-puppet", "strings", "mjcf", "save-footholds", "graphml"})


@cache
def flags_of(command: str) -> dict[str, argparse.Action]:
    """A command's long flags, without their dashes."""
    known = [found.name for found in pkgutil.iter_modules(commands.__path__) if found.name != "batch"]
    if command not in known:
        raise MotionMindError(f"{command!r} is not a command that a batch runs. Use one of: {', '.join(known)}.")
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"{commands.__name__}.{command}").add_arguments(parser)
    return {flag[2:]: action for action in parser._actions for flag in action.option_strings if flag[:2] == "--"}


def is_read(command: str, flag: str) -> bool:
    """Whether a flag names a file that the command reads."""
    return flag not in WRITTEN and "." in str(_action(command, flag).metavar)


def as_arguments(command: str, flag: str, values: list[Value]) -> list[str]:
    """One option of a job, as the words of a command line."""
    action = _action(command, flag)
    if action.nargs == 0:
        if len(values) != 1 or not isinstance(values[0], bool):
            raise MotionMindError(f"{flag!r} is a switch. Write true or false, without quotes.")
        opposite = flag.removeprefix("no-") if flag.startswith("no-") else f"no-{flag}"
        return [f"--{flag}"] if values[0] else [f"--{opposite}"] if opposite in flags_of(command) else []
    if any(isinstance(value, bool) or value == "" for value in values):
        raise MotionMindError(f"{flag!r} is not a switch, and cannot be empty. Give it a value.")
    # Without an exponent, which would make a negative number look like a flag.
    words = [f"{Decimal(str(value)):f}" if isinstance(value, float) else str(value) for value in values]
    if isinstance(action.nargs, int):
        if len(words) != action.nargs:
            raise MotionMindError(f"{flag!r} takes a list of {action.nargs}, not {len(words)}. Correct it.")
        return [f"--{flag}", *words]
    if len(words) != 1 and not isinstance(action, argparse._AppendAction):
        raise MotionMindError(f"{flag!r} takes one value, not {len(words)}. Write a job for each.")
    return [f"--{flag}={word}" for word in words]


def _action(command: str, flag: str) -> argparse.Action:
    flags = flags_of(command)
    if flag not in flags:
        choices = ", ".join(name for name in ["each", "input", *flags] if not name.startswith("no-"))
        raise MotionMindError(f"{command} has no option {flag!r}. Use one of: {choices}.")
    return flags[flag]
