"""The demo's folder. A record of digests tells the demo's own files from all others, which it never replaces."""

import hashlib
import shutil
from collections.abc import Iterable
from pathlib import Path

from ....core.errors import MotionMindError
from ....core.formats.atomic import atomic_path
from ....core.formats.json_file import read_versioned_json, write_json

_RECORD, _FORMAT, _VERSION = ".motionmind-demo.json", "motionmind-demo", 1


def claim(folder: Path, names: Iterable[str]) -> dict[str, list[str]]:
    """Refuse if one of these files is the user's. Returns the digests that each of the demo's files may have."""
    record = folder / _RECORD
    own = read_versioned_json(record, _FORMAT, _VERSION).get("files") if record.exists() else {}
    if not isinstance(own, dict) or not all(isinstance(digests, list) for digests in own.values()):
        raise MotionMindError(f"{record}: is damaged. Give another folder with -o.")
    for name in sorted(names):
        file = folder / name
        if file.is_symlink() or (file.exists() and _digest(file) not in own.get(name, ())):
            raise MotionMindError(
                f"{file}: is not the demo's own, or has been changed. Move it away, or give another folder with -o."
            )
    return own


def publish(made: Path, folder: Path) -> None:
    """Copy the files in ``made``, or none of them if one would replace the user's."""
    digests = {file.relative_to(made).as_posix(): _digest(file) for file in made.rglob("[!.]*") if file.is_file()}
    own = claim(folder, digests)
    # Old and new both count while copying, so that a run which is stopped does not block the next.
    _record(folder, own | {name: [*own.get(name, ()), digest] for name, digest in digests.items()})
    for name in digests:
        with atomic_path(folder / name) as partial:
            shutil.copyfile(made / name, partial)
    _record(folder, own | {name: [digest] for name, digest in digests.items()})


def _record(folder: Path, files: dict[str, list[str]]) -> None:
    write_json(folder / _RECORD, {"format": _FORMAT, "version": _VERSION, "files": files})


def _digest(file: Path) -> str:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:  # a folder, or not ours to read
        return ""
