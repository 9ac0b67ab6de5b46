"""Files appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import MotionMindError


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden path beside ``path``, with its suffix, to write to. On success it replaces ``path``."""
    path = Path(path)
    target = Path(os.path.realpath(path))  # a link stays a link
    partial = target.parent / f".partial-{secrets.token_hex(6)}{path.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            if target.is_file():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise MotionMindError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")
