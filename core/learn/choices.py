"""From the animator's word on clips by name, to a choice for each clip."""

from collections.abc import Mapping, Sequence

from ..errors import MotionMindError
from ..gait.gaits import GaitChoice
from ..style.style import Source, sources_called

Choices = Mapping[str, GaitChoice]


def choices_by_clip(sources: Sequence[Source], choices: Choices, earlier: Choices) -> list[GaitChoice]:
    """One for each source.

    ``choices`` go by any name that Use knows, and a clip's own name counts before its group's. The other clips keep
    their ``earlier`` choice, which goes by the exact name and may name clips that are gone.
    """
    named = [(_called(sources, name), choice) for name, choice in choices.items()]
    chosen: dict[int, tuple[int, GaitChoice]] = {}
    for found, choice in sorted(named, key=lambda one: -len(one[0])):
        for at in found:
            among, before = chosen.get(at, (0, choice))
            if before.role == choice.role:
                joined = GaitChoice(choice.role, choice.speed or before.speed, choice.way or before.way)
            elif among == len(found):
                raise two_roles(sources[at].name)
            else:
                joined = choice
            chosen[at] = len(found), joined
    return [chosen[at][1] if at in chosen else earlier.get(one.name, GaitChoice()) for at, one in enumerate(sources)]


def two_roles(name: str) -> MotionMindError:
    """The error for a clip that is told to be two things."""
    return MotionMindError(f"'{name}' is given two roles. Make it a gait, an idle or neither; only a gait has a speed.")


def _called(sources: Sequence[Source], name: str) -> set[int]:
    """An exact name means that clip alone, though "Walk" is also "Walk.001" without its suffix."""
    return {at for at, source in enumerate(sources) if source.name == name} or sources_called(sources, name)
