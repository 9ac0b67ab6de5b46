"""A style: all that is learned from one library of clips."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import PurePath

from ..errors import MotionMindError
from ..score.model import ScoreModel
from .model import TweenModel
from .originals import Original

_MOST_NAMED = 12  # clips that a message lists
_IN_A_FILE = re.compile(r"\.(?:blend|fbx|glb|gltf|vrma) \((.+)\)$", re.IGNORECASE)  # "hero.blend (Walk)"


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
    originals: tuple[Original, ...] = ()  # one for each source; none if it was learned by an earlier release


def source_name(name: str) -> str:
    """A clip's name in a style: only the end of a full path, since styles get passed on."""
    path = PurePath(name)
    return "/".join(path.parts[-2:]) if path.is_absolute() else name


def sources_called(sources: Sequence[Source], name: str) -> set[int]:
    """The clips with this name, or in the group of this name. Refuses a name that none has, and lists the nearest."""
    wanted = _folded(source_name(name))
    if found := {at for at, source in enumerate(sources) if wanted in _names_of(source)}:
        return found
    groups = sorted({PurePath(source.group).name for source in sources} - {""})
    known = [*groups, *map(_short_name, sources)]
    spelled = {_folded(each): each for each in known}
    names = list(dict.fromkeys([*(spelled[near] for near in get_close_matches(wanted, spelled, _MOST_NAMED)), *known]))
    listed = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
    raise MotionMindError(f"The style has no group or clip called {name!r}. Use one of: {listed}.")


def _short_name(source: Source) -> str:
    """The action's name without its file, or the file's without its folders."""
    return match[1] if (match := _IN_A_FILE.search(source.name)) else PurePath(source.name).name


def _names_of(source: Source) -> set[str]:
    """The names that Use knows a clip by: its own and its group's, also without folders, suffix or FBX's "Rig|"."""
    name, group, short = PurePath(source.name), PurePath(source.group), _short_name(source)
    names = (source.name, "/".join(name.parts[-2:]), name.name, name.stem, short, short.rpartition("|")[2])
    return {_folded(each) for each in (*names, source.group, group.name)} - {""}


def _folded(name: str) -> str:
    """Without case and outer spaces. macOS spells an accent in a file's name apart from its letter."""
    return unicodedata.normalize("NFC", name).casefold().strip()
