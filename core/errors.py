"""The one error that bad input raises."""

import errno

SYSTEM_ERRORS = (OSError, MemoryError, ImportError)  # a library fails to load when memory is short


class MotionMindError(Exception):
    """Input that cannot be used. The message is one line that gives the cause and the remedy."""


def system_fault(error: Exception) -> str:
    """One line, with the cause and the remedy, for one of ``SYSTEM_ERRORS``: the machine's fault, not the input's."""
    if isinstance(error, ImportError):
        cause = (str(error).strip().splitlines() or ["no reason given"])[-1]
        return f"A library cannot be loaded ({cause}). Free some memory, or install MotionMind again."
    if not isinstance(error, OSError) or error.errno == errno.ENOMEM:
        return "There is not enough memory. Close other programs, or use fewer or shorter clips."
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}. Check the path, its permissions and the free space."


class DamagedArchiveError(ValueError):
    """The file is not what its format promises. The format's reader words the remedy."""
