"""Globs that also see files which earlier jobs have yet to write, and the names made from what they match."""

import glob
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path
from unicodedata import normalize

from ....core.errors import MotionMindError

_FIELD = re.compile(r"\{\{|\}\}|\{(\w+)\}(/?)")


def is_pattern(text: str) -> bool:
    return any(sign in text for sign in "*?[")


def located(folder: Path, path: str | Path) -> Path:
    """The real absolute path of ``path`` as seen from ``folder``, with links resolved."""
    return Path(os.path.realpath(folder / path))


def find(pattern: str, folder: Path, planned: Iterable[Path]) -> dict[Path, dict[str, str]]:
    """Each match, as seen from ``folder``, with its fields. ``planned`` are the located files that will exist."""
    path = Path(os.path.expanduser(pattern))  # noqa: PTH111 (Path's raises for a name such as "~take.bvh")
    # A name such as "take [2].bvh" is itself before it is a pattern.
    fixed = list(takewhile(lambda part: not is_pattern(part), path.parts))
    while len(fixed) < len(path.parts) and os.path.exists(folder.joinpath(*path.parts[: len(fixed) + 1])):  # noqa: PTH110
        fixed.append(path.parts[len(fixed)])
    base, rest = Path(*fixed), path.parts[len(fixed) :]
    if not rest:
        return {path: _fields(path.parent, Path(path.name))}
    root = located(folder, base)
    # macOS may store an accent apart from its letter. Unlike Path.glob, glob.glob skips hidden files.
    spellings = {normalize(form, str(Path(*rest))) for form in ("NFC", "NFD")}
    found = {Path(file) for one in spellings for file in glob.glob(one, root_dir=root, recursive=True)}  # noqa: PTH207
    coming = (file.relative_to(root) for file in planned if file.is_relative_to(root))
    found.update(file for file in coming if _fits(file.parts, rest))
    return {base / file: _fields(base, file) for file in sorted(found)}


def filled(template: str, fields: Mapping[str, str]) -> str:
    """The template with each ``{field}`` replaced. What is filled in is never read as a template again."""

    def fill(match: re.Match[str]) -> str:
        name, slash = match.groups()
        if name is None:
            return match[0][0]
        if name not in fields:
            remedy = "Use " + ", ".join(f"{{{field}}}" for field in fields) if fields else "Give the job an 'each'"
            raise MotionMindError(f"{{{name}}} stands for nothing. {remedy}, or double the braces to keep them.")
        return fields[name] and fields[name] + slash

    return _FIELD.sub(fill, template)


def _fields(base: Path, file: Path) -> dict[str, str]:
    return {"path": str(base / file), "folder": "/".join(file.parts[:-1]), "name": file.name, "stem": file.stem}


def _fits(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    """Whether a path's parts match a glob's, in which ``**`` stands for any number of folders."""
    if not pattern:
        return not parts
    if pattern[0] == "**":
        return any(_fits(parts[skip:], pattern[1:]) for skip in range(len(parts) + 1))
    fits = bool(parts) and fnmatch(normalize("NFC", parts[0]), normalize("NFC", pattern[0]))
    return fits and _fits(parts[1:], pattern[1:])
