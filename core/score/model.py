"""The learned score model, and its conversion to and from the arrays of a style file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Arrays, Floats, Ints
from ..errors import DamagedArchiveError, MotionMindError
from .features import Description, feature_count, manner_count
from .library_distance import FrameExamples, NoveltyModel, WindowModel, state_count
from .pair_model import Boundary, PairModel, Subspace
from .stick_figure import part_names
from .version_1_rating import SegmentExamples
from .window_statistics import statistic_count

_UNSURE = 0.5  # of wrong clips passing: a yes then says little
_MOST_LEGS = 30  # a segment's state holds one bit for each


@dataclass(frozen=True, eq=False)
class ScoreModel:
    """All that comparing and rating need: a pair model for each part, the manner's metric and the novelty model."""

    legs: int
    arms: int
    parts: dict[str, PairModel]
    manner_metric: Floats  # over all the parts' manners, one after another
    pair_limit: float  # two clips further apart than this are of different styles
    novelty: NoveltyModel | SegmentExamples  # what one clip is rated by; the second in a style of version 1

    @property
    def advice(self) -> str:
        """What the user should know before trusting a rating, with the remedy; empty if nothing."""
        if isinstance(self.novelty, SegmentExamples):
            return "This style was learned by an earlier version, whose score seldom says no. Learn it again."
        if self.novelty.wrong_accepted < _UNSURE:
            return ""
        return (
            f"The score cannot tell this style from other motion: {self.novelty.wrong_accepted:.0%} of the wrong "
            "clips that it was tried on pass. Add more clips of each kind, or learn a style for each kind."
        )

    def parts_of(self, description: Description, name: str) -> list[str]:
        """The parts that both the model and a clip have."""
        if description.legs != self.legs:
            raise MotionMindError(
                f"{name or 'The clip'}: has {description.legs} legs, but the style was learned on a body with "
                f"{self.legs}. Learn a style from clips of this kind of body."
            )
        return [part for part in self.parts if part in description.parts]

    def manner_distance(self, first: Description, second: Description) -> float:
        """The distance between two clips' manners in the learned metric, over the parts that both have."""
        apart = [
            first.manner[part] - second.manner[part]
            if part in first.manner and part in second.manner
            else np.zeros(manner_count(part, self.legs))
            for part in self.parts
        ]
        return float(np.linalg.norm(np.concatenate(apart) @ self.manner_metric))

    def to_arrays(self) -> Arrays:
        """The model as arrays, named as in docs/formats/style.md."""
        arrays = {"limbs": np.array([self.legs, self.arms]), "manner_metric": self.manner_metric}
        for index, model in enumerate(self.parts.values()):
            own = _boundary_arrays(model.boundary) | {
                "components": model.components,
                "centres": model.subspace.centres,
                "axes": model.subspace.axes,
                "numbers": np.array([model.subspace.gamma, model.subspace.usual, model.weight]),
            }
            arrays |= {f"part{index}_{name}": array for name, array in own.items()}
        if isinstance(self.novelty, SegmentExamples):
            for index, (points, states) in enumerate(self.novelty.examples.values()):
                arrays |= {f"part{index}_examples": points, f"part{index}_example_states": states}
            return arrays | {"limits": np.array([self.pair_limit, self.novelty.limit])}
        frames, windows = self.novelty.frames, self.novelty.windows
        arrays |= {f"part{index}_frames": states for index, states in enumerate(frames.states.values())}
        arrays |= {f"window_{name}": array for name, array in _boundary_arrays(windows.boundary).items()}
        return arrays | {
            "limits": np.array([self.pair_limit, windows.limit, *frames.limits.values()]),
            "window_numbers": np.array([windows.window, windows.gesture_frames, windows.gesture, windows.least_speed]),
            "window_latitudes": windows.latitudes,
            "calibration": np.array([self.novelty.wrong_accepted, self.novelty.one_style]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "ScoreModel":
        """Read and check the arrays of a style of any version. Those of version 1 hold example segments."""
        legs, arms = _checked(arrays, "limbs", (2,), "iu").tolist()
        if not 0 <= legs <= _MOST_LEGS or arms not in (0, 2):
            raise DamagedArchiveError("the score model's number of limbs is impossible")
        parts = {
            part: _read_part(arrays, f"part{index}_", feature_count(part, legs))
            for index, part in enumerate(part_names(legs, arms))
        }
        size = sum(manner_count(part, legs) for part in parts)
        novelty: NoveltyModel | SegmentExamples
        if "part0_examples" in arrays:
            pair_limit, limit = _positive(arrays, "limits", 2)
            novelty = SegmentExamples(_read_segments(arrays, parts), limit)
        else:
            pair_limit, *limits = _positive(arrays, "limits", 2 + len(parts))
            novelty = _read_novelty(arrays, legs, arms, limits)
        return cls(legs, arms, parts, _checked(arrays, "manner_metric", (size, size)), pair_limit, novelty)


def _boundary_arrays(boundary: Boundary) -> Arrays:
    return {"metric": boundary.metric, "support": boundary.support, "log_weights": boundary.log_weights}


def _read_boundary(arrays: Mapping[str, np.ndarray], prefix: str, size: int) -> Boundary:
    support = _checked(arrays, prefix + "support", (None, size))
    metric = _checked(arrays, prefix + "metric", (size, size))
    return Boundary(metric, support, _checked(arrays, prefix + "log_weights", (len(support),)))


def _read_part(arrays: Mapping[str, np.ndarray], prefix: str, features: int) -> PairModel:
    components = _checked(arrays, prefix + "components", (features, None))
    size = components.shape[1]
    centres = _checked(arrays, prefix + "centres", (None, size))
    gamma, usual, weight = _positive(arrays, prefix + "numbers", 3)
    subspace = Subspace(centres, _checked(arrays, prefix + "axes", (len(centres), None)), gamma, usual)
    return PairModel(components, _read_boundary(arrays, prefix, size), subspace, weight)


def _read_novelty(arrays: Mapping[str, np.ndarray], legs: int, arms: int, limits: list[float]) -> NoveltyModel:
    names = part_names(legs, arms)
    count = len(_checked(arrays, "part0_frames", (None, state_count(names[0], legs))))
    states = {
        part: _checked(arrays, f"part{index}_frames", (count, state_count(part, legs))).astype(np.float32)
        for index, part in enumerate(names)
    }
    window, gesture_frames, gesture, least_speed = _checked(arrays, "window_numbers", (4,)).tolist()
    if min(window, gesture_frames) < 2 or min(gesture, least_speed) < 0:
        raise DamagedArchiveError("the score model's window_numbers are out of range")
    boundary = _read_boundary(arrays, "window_", statistic_count(legs, arms))
    latitudes = np.array(_positive(arrays, "window_latitudes", len(boundary.support)))
    wrong_accepted, one_style = _checked(arrays, "calibration", (2,)).tolist()
    return NoveltyModel(
        FrameExamples(states, dict(zip(names, limits[1:], strict=True))),
        WindowModel(boundary, round(window), gesture, gesture_frames, least_speed, limits[0], latitudes),
        wrong_accepted,
        bool(one_style),
    )


def _read_segments(arrays: Mapping[str, np.ndarray], parts: dict[str, PairModel]) -> dict[str, tuple[Floats, Ints]]:
    examples = {}
    for index, (part, model) in enumerate(parts.items()):
        points = _checked(arrays, f"part{index}_examples", (None, model.components.shape[1]))
        examples[part] = points, _checked(arrays, f"part{index}_example_states", (len(points),), "iu")
    return examples


def _checked(
    arrays: Mapping[str, np.ndarray], name: str, shape: tuple[int | None, ...], kinds: str = "f"
) -> np.ndarray:
    """An array of the given shape, in which ``None`` stands for any length up to a limit far above real use."""
    array = arrays.get(name)
    if array is None:
        raise DamagedArchiveError(f"the score model has no {name}")
    fits = array.ndim == len(shape) and all(
        0 < length <= 10_000 if wanted is None else length == wanted
        for length, wanted in zip(array.shape, shape, strict=True)
    )
    if not fits or array.dtype.kind not in kinds or not (np.abs(array) < 1e15).all():
        raise DamagedArchiveError(f"the score model's {name} has the wrong shape or values")
    return array.astype(float if kinds == "f" else int)


def _positive(arrays: Mapping[str, np.ndarray], name: str, count: int) -> list[float]:
    numbers = _checked(arrays, name, (count,))
    if not (numbers > 1e-15).all():
        raise DamagedArchiveError(f"the score model's {name} are not positive")
    return [float(number) for number in numbers]
