"""What a comparison or a rating gives."""

from dataclasses import dataclass

from ..arrays import Floats
from ..motion.filters import runs


@dataclass(frozen=True)
class Difference:
    """A stretch of the scored clip in which one part is out of style."""

    part: str
    first: int
    last: int
    amount: float  # the curve's peak


@dataclass(frozen=True, eq=False)
class Score:
    """How alike in style a clip is to another or to a library: overall, by part and by frame."""

    score: float  # from 0 to 1; higher is more alike, and 0.5 is the limit of one style
    parts: dict[str, float]  # the same for each body part alone
    curves: dict[str, Floats]  # each part's difference at each scored frame: 0 is none, and over 1 is out of style
    first_frame: int = 0  # the clip's frame at which the curves start

    @property
    def similar(self) -> bool:
        return self.score >= 0.5

    @property
    def differences(self) -> list[Difference]:
        """Where the curves are out of style, worst first."""
        found = [
            Difference(part, self.first_frame + start, self.first_frame + stop - 1, float(curve[start:stop].max()))
            for part, curve in self.curves.items()
            for start, stop in runs(curve > 1)
        ]
        return sorted(found, key=lambda difference: -difference.amount)


def score_of(distance: float, distances: dict[str, float], curves: dict[str, Floats], first_frame: int = 0) -> Score:
    """Turn distances d, in units of their limit, into scores 1 / (1 + d³). A copy scores 1 and the limit 0.5."""
    parts = {part: 1 / (1 + own**3) for part, own in distances.items()}
    return Score(1 / (1 + distance**3), parts, curves, first_frame)
