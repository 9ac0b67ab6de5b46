"""The options of ``learn`` that say which clips are gaits and idles."""

import argparse
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ..core.errors import MotionMindError

if TYPE_CHECKING:
    from ..core.gait.gaits import GaitChoice

Names = str | Iterable[str]


def add_gait_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options whose values ``gait_choices`` takes."""
    group = parser.add_argument_group("gaits", "NAME is an action, a file or a folder. Each option may be repeated.")
    for flag, metavar, kind, purpose in (
        ("--gait", "NAME", str, "travel with this clip"),
        ("--idle", "NAME", str, "wait with this clip"),
        ("--neither", "NAME", str, "neither travel nor wait with this clip"),
        ("--speed", "NAME=SPEED", _named_speed, "a gait, and its leg lengths a second"),
        ("--direction", "NAME=WAY", _named_direction, "a gait that goes forward, left, backward or right"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=metavar, type=kind, help=purpose)


def gait_choices(
    gaits: Names, idles: Names, neither: Names, speeds: Mapping[str, float], directions: Mapping[str, str]
) -> dict[str, "GaitChoice"]:
    """A choice for each name. To give a clip a speed or a direction makes it a gait."""
    from ..core.gait.gaits import GaitChoice
    from ..core.learn.choices import two_roles

    roles = dict.fromkeys([*speeds, *directions], "gait")
    for role, names in (("gait", gaits), ("idle", idles), ("action", neither)):
        for name in [names] if isinstance(names, str) else names:
            if roles.setdefault(name, role) != role:
                raise two_roles(name)
    choices = {}
    for name, role in roles.items():
        speed = speeds.get(name, 0.0)
        try:
            choices[str(name)] = GaitChoice(role, float(speed), directions.get(name, ""))
        except (TypeError, ValueError) as error:
            raise MotionMindError(f"{name}: {speed!r} is no speed. Give a number of leg lengths a second.") from error
        except MotionMindError as error:
            raise MotionMindError(f"{name}: {error}") from error
    return choices


def _named_speed(text: str) -> tuple[str, float]:
    name, speed = _split(text, "Walk=1.5")
    try:
        return name, float(speed)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{speed!r} is no speed. Write a number, such as {name}=1.5") from None


def _named_direction(text: str) -> tuple[str, str]:
    name, direction = _split(text, "Strafe=left")
    return name, direction.lower()


def _split(text: str, example: str) -> tuple[str, str]:
    """At the last equals sign, since a name may hold any character."""
    name, _, value = text.rpartition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not a name and a value. Write both, such as {example}")
    return name, value.strip()
