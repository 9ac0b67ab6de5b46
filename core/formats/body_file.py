"""A body correction as JSON, in a file of its own or inside a .blend. The layout is in docs/formats/body.md."""

import json
import os
from dataclasses import asdict
from typing import Any

from ..errors import MotionMindError
from ..motion.body_correction import BodyCorrection
from .json_file import read_versioned_json, write_json

FORMAT = "motionmind-body"
VERSION = 1


def read_correction(path: str | os.PathLike[str]) -> BodyCorrection:
    """Read and check a body file."""
    return _parsed(read_versioned_json(path, FORMAT, VERSION), str(path))


def write_correction(path: str | os.PathLike[str], correction: BodyCorrection) -> None:
    """Write a body file with only the parts that the correction sets."""
    write_json(path, _content(correction))


def correction_text(correction: BodyCorrection) -> str:
    """The correction as one line of JSON, to store in a .blend file."""
    return json.dumps(_content(correction))


def correction_from_text(text: str, where: str) -> BodyCorrection:
    """The inverse of ``correction_text``. ``where`` names the text in messages."""
    try:
        content = json.loads(text)
        newer = content["version"] > VERSION
    except (ValueError, TypeError, KeyError):
        raise MotionMindError(f"{where}: is damaged. Reset it in the Body panel.") from None
    if newer:
        raise MotionMindError(f"{where}: is from a newer MotionMind. Update MotionMind.")
    return _parsed(content, where)


def _content(correction: BodyCorrection) -> dict[str, Any]:
    automatic = asdict(BodyCorrection())
    given = {key: value for key, value in asdict(correction).items() if value != automatic[key]}
    return {"format": FORMAT, "version": VERSION, **given}


def _parsed(content: dict[str, Any], where: str) -> BodyCorrection:
    def names(key: str, value: object, count: int | None = None) -> tuple[str, ...]:
        if (
            isinstance(value, list)
            and all(isinstance(one, str) and one for one in value)
            and count in (None, len(value))
        ):
            return tuple(value)
        example = '[["UPPER", "LOWER", "END"], ...]' if count else '["BONE", ...]'
        raise MotionMindError(f'{where}: "{key}" is not a list of that kind. Write "{key}": {example}.')

    parts: dict[str, Any] = {}
    for key, value in content.items():
        if key in ("format", "version") or value is None:
            continue
        if key in ("root", "hips", "head"):
            if not isinstance(value, str):
                raise MotionMindError(f'{where}: "{key}" is not a bone\'s name. Write one in quotes.')
            parts[key] = value
        elif key in ("legs", "arms"):
            parts[key] = tuple(names(key, limb, 3) for limb in (value if isinstance(value, list) else [value]))
        elif key in ("not_body", "body"):
            parts[key] = names(key, value)
        else:
            raise MotionMindError(f'{where}: has an unknown "{key}". Use: {", ".join(asdict(BodyCorrection()))}.')
    return BodyCorrection(**parts)
