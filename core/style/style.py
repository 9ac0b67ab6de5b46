"""A style: all that is learned from one library of clips."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from ..errors import MotionMindError
from ..score.model import ScoreModel
from .model import TweenModel

_MOST_NAMED = 12  # clips that a message lists


@dataclass(frozen=True)
class Source:
    """A clip that was learned from."""

    name: str
    group: str
    frames: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Style:
    tween: TweenModel
    score_model: ScoreModel | None
    sources: tuple[Source, ...]
    why_no_score: str = ""  # why there is no score model, and what it would take


def source_name(name: str) -> str:
    """A clip's name in a style: only the end of a full path, since styles get passed on."""
    path = PurePath(name)
    return "/".join(path.parts[-2:]) if path.is_absolute() else name


def sources_called(sources: Sequence[Source], name: str) -> set[int]:
    """The clips with this name, or in the group of this name. Refuses a name that none has."""
    if found := {at for at, source in enumerate(sources) if name.casefold() in _names_of(source)}:
        return found
    groups = sorted({PurePath(source.group).name for source in sources} - {""})
    known = [*groups, *(PurePath(source.name).name for source in sources)]
    listed = ", ".join(known[:_MOST_NAMED]) + ", ..." * (len(known) > _MOST_NAMED)
    raise MotionMindError(f"The style has no group or clip called {name!r}. Use one of: {listed}.")


def _names_of(source: Source) -> set[str]:
    """The names that Use knows a clip by: its own and its group's, also without folders or suffix."""
    name, group = PurePath(source.name), PurePath(source.group)
    return {each.casefold() for each in (source.name, name.name, name.stem, source.group, group.name)} - {""}
