"""A style: all that is learned from one library of clips."""

from dataclasses import dataclass
from pathlib import PurePath

from ..score.model import ScoreModel
from .model import TweenModel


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
