"""All that can be chosen for a tween."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..errors import MotionMindError
from ..motion.clip import Clip
from ..motion.ground import Ground
from ..motion.mapping.bone_map import BoneMap
from ..style.style import Style, source_name, sources_called
from .guides import GapGuides, Pin
from .plan.problem import BEAM_WIDTH


@dataclass(frozen=True)
class TweenSettings:
    strength: float = 1.0  # 0 is the animator's own curves, 1 is as much of the style as fits
    seed: int = 0  # 0 is the likeliest take; any other number is another plausible one
    foot_lock: bool = True
    joints: frozenset[str] | None = None  # if given, the other joints keep their motion
    bone_map: BoneMap | None = None  # from the style's bones to the clip's; automatic if None
    pins: tuple[Pin, ...] = ()
    gaps: Mapping[tuple[int, int], GapGuides] = field(default_factory=dict)  # by the frames of their keys
    ground: Ground | None = None  # for the steps to land on
    left_out: frozenset[int] = frozenset()  # library clips not to use
    beam_width: int = BEAM_WIDTH  # for measuring what the search adds
    # Other gaps, whose frames an earlier tween made. They may reach beyond the clip.
    filled: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.strength <= 1:
            raise MotionMindError(f"A style strength of {self.strength} is out of range. Choose one from 0 to 1.")
        for seed in (self.seed, *(guides.seed or 0 for guides in self.gaps.values())):
            if not 0 <= seed < 1 << 31:
                raise MotionMindError(f"The seed {seed} is out of range. Choose one from 0 to {(1 << 31) - 1}.")

    def from_frame(self, start: int) -> "TweenSettings":
        """The same for the part of the clip that begins at ``start``."""
        gaps = {(a - start, b - start): guides for (a, b), guides in self.gaps.items()}
        filled = tuple((a - start, b - start) for a, b in self.filled)
        return replace(self, pins=tuple(pin.shifted(-start) for pin in self.pins), gaps=gaps, filled=filled)


def for_style(style: Style, clip: Clip, settings: TweenSettings) -> TweenSettings:
    """``settings`` with names turned into the library clips to leave out. One named as ``clip`` is the shot itself."""
    name = source_name(clip.name)
    itself = {at for at, source in enumerate(style.sources) if name and source.name == name}
    gaps = {
        gap: replace(each, left_out=each.left_out | _unused(style, each.use)) for gap, each in settings.gaps.items()
    }
    return replace(settings, left_out=settings.left_out | itself, gaps=gaps)


def _unused(style: Style, use: frozenset[str]) -> set[int]:
    used = {at for name in sorted(use) for at in sources_called(style.sources, name)}
    return set(range(len(style.sources))) - used if use else set()
