"""The one place where a text file's bytes become text."""

import codecs
import os
from pathlib import Path

from ..errors import MotionMindError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], most_megabytes: int) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            most = most_megabytes << 20
            # A pipe has no size, so the reading is bounded too.
            if os.fstat(file.fileno()).st_size > most or len(data := file.read(most + 1)) > most:
                raise MotionMindError(f"{path}: is larger than the limit of {most_megabytes} MB. Split it into parts.")
        return data
    except OSError as error:
        raise MotionMindError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def read_text(path: str | os.PathLike[str], most_megabytes: int) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every kind of line end as a line feed."""
    data = read_bytes(path, most_megabytes)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise MotionMindError(f"{path}: is not valid {encoding.upper()} text. Save it again as UTF-8.") from error
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
