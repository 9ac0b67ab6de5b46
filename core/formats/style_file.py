"""The ``.mmstyle`` file. Its layout is in docs/formats/style.md."""

import os
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Arrays, Floats, Ints
from ..errors import DamagedArchiveError, MotionMindError
from ..gait.gaits import GaitChoice
from ..motion.body.detection import Body
from ..motion.body.limbs import Limb
from ..motion.skeleton import Skeleton
from ..score.model import ScoreModel
from ..style.calibration import MISMATCHES, Calibration
from ..style.database import MotionDatabase
from ..style.graph_building import learn_motion_graph
from ..style.joint_graphs import MOST_CODES, TransitionGraphs
from ..style.joint_ranges import Ranges
from ..style.library_limits import fault_limits
from ..style.model import TweenModel
from ..style.motion_graph import MotionGraph, Span, lay_out_nodes
from ..style.originals import Original
from ..style.pose_space import PoseSpace
from ..style.style import Source, Style
from ..threads import one_thread
from .archive import read_archive, write_archive
from .bvh_text import MOST_JOINTS

FORMAT, VERSION = "motionmind-style", 3
_LONGEST_SPAN, _MOST_GRAPH_FRAMES = 4_000, 200_000  # frames: a damaged file must not take all memory
_SAME = 1e-5  # of a quaternion: rounding
_SCORE_MODEL = "likeness/"


def write_style(path: str | os.PathLike[str], style: Style) -> None:
    tween = style.tween
    space, database, graphs = tween.space, tween.database, tween.graphs
    spans = tween.motion_graph.nodes.spans
    header = {
        "format": FORMAT,
        "version": VERSION,
        "frame_time": database.frame_time,
        "joints": space.skeleton.names,
        "parents": space.skeleton.parents,
        "body": asdict(space.body),
        "markers": space.markers,
        "sliders": space.sliders,
        "curves": space.curves,
        "sources": [asdict(source) for source in style.sources],
        "choices": [asdict(choice) for choice in database.choices],
        "without_likeness": style.why_no_score,
    }
    arrays = {
        "offsets": space.skeleton.offsets,
        "tips": space.skeleton.tips,
        "upright": space.upright,
        "poses": database.rows,
        "take_lengths": database.lengths,
        "take_sources": database.sources,
        "periods": database.periods,
        "usual": database.usual,
        "embedding": database.axes,
        "codebooks": graphs.centres,
        "codes": graphs.codes,
        "transitions": graphs.moves,
        "influence": graphs.pairs,
        "spans": np.array([[span.start, span.stop, span.steps] for span in spans]),
        "span_strides": np.array([span.stride for span in spans]),
        "jumps": tween.motion_graph.jumps,
        "jump_costs": tween.motion_graph.jump_costs,
        "range_low": tween.ranges.low,
        "range_high": tween.ranges.high,
        "trust": tween.calibration.confidence,
    }
    if originals := style.originals:
        arrays |= {
            "original_offsets": np.array([one.offsets for one in originals]),
            "original_frame_times": np.array([one.frame_time for one in originals]),
            "original_lengths": np.array([len(one.rows) for one in originals]),
        }
    if any(len(one.rows) for one in originals):
        arrays["original_poses"] = np.concatenate([one.rows for one in originals])
    if style.score_model is not None:
        arrays |= {_SCORE_MODEL + name: array for name, array in style.score_model.to_arrays().items()}
    write_archive(path, header, arrays)


def read_style(path: str | os.PathLike[str]) -> Style:
    try:
        header, arrays = read_archive(path)
        _require(header.get("format") == FORMAT and isinstance(header.get("version"), int), "of another kind")
        if header["version"] > VERSION:
            raise MotionMindError(
                f"{path}: is a style file of version {header['version']}, and this MotionMind reads up to {VERSION}. "
                "Update MotionMind, or learn the style again."
            )
        with one_thread():
            style = _style(header, arrays)
            # Now, so that the first tween is as quick as the rest.
            style.tween.prepare()
            fault_limits(style.tween.database)
        return style
    except (DamagedArchiveError, KeyError, TypeError, ValueError) as error:
        fault = error if isinstance(error, DamagedArchiveError) else "its header is incomplete"
        raise MotionMindError(f"{path}: is not a sound style file ({fault}). Learn the style again.") from error


def _style(header: dict[str, Any], arrays: Arrays) -> Style:
    sources = tuple(
        Source(str(source["name"]), str(source["group"]), int(source["frames"]), float(source["seconds"]))
        for source in header["sources"]
    )
    scoring = {
        name.removeprefix(_SCORE_MODEL): array for name, array in arrays.items() if name.startswith(_SCORE_MODEL)
    }
    score_model = ScoreModel.from_arrays(scoring) if scoring else None
    tween = _tween(header, arrays, tuple(source.name for source in sources))
    originals = _originals(arrays, tween.space, len(sources)) if "original_lengths" in arrays else ()
    return Style(tween, score_model, sources, str(header["without_likeness"]), originals)


def _originals(arrays: Arrays, space: PoseSpace, sources: int) -> tuple[Original, ...]:
    offsets = _array(arrays, "original_offsets", (sources, len(space.skeleton), 3))
    frame_times = _array(arrays, "original_frame_times", (sources,))
    lengths = _array(arrays, "original_lengths", (sources,), below=len(arrays.get("original_poses", ())) + 1)
    frames, rows = int(lengths.sum()), np.zeros((0, space.width), np.float32)
    if frames:
        rows = _array(arrays, "original_poses", (frames, space.width))
    _require(1 not in lengths and 1e-5 <= frame_times.min() <= frame_times.max() <= 10, "its clips do not add up")
    return tuple(map(Original, offsets, frame_times.tolist(), np.split(rows, np.cumsum(lengths)[:-1].astype(int))))


def _tween(header: dict[str, Any], arrays: Arrays, names: tuple[str, ...]) -> TweenModel:
    space = _space(header, arrays)
    joints, frame_time = len(space.skeleton), float(header["frame_time"])
    rows = _array(arrays, "poses", (None, space.width))
    lengths = _array(arrays, "take_lengths", (None,), below=len(rows) + 1)
    _require(lengths.sum() == len(rows) and lengths.min() >= 2 and 1e-5 <= frame_time <= 10, "its takes do not add up")
    usual = _array(arrays, "usual", (joints, 4))
    origins = _array(arrays, "take_sources", lengths.shape, below=len(names))
    _require(len(set(origins.tolist())) == len(names), "a clip has no poses")
    if header["version"] < 3:
        periods, choices = _periods(space, rows, lengths, origins), (GaitChoice(),) * len(names)
    else:
        periods, choices = _array(arrays, "periods", (len(names),), below=len(rows)), _choices(header, len(names))
    _require((periods[origins] < lengths).all(), "a cycle is longer than its clip")
    database = MotionDatabase(
        space,
        frame_time,
        rows,
        lengths,
        origins,
        usual,
        _array(arrays, "embedding", (space.width, None)),
        periods,
        choices,
        names,
    )
    counts = (joints, MOST_CODES, MOST_CODES)
    graphs = TransitionGraphs(
        space.skeleton.parents,
        _array(arrays, "codebooks", (joints, MOST_CODES, 4)),
        _array(arrays, "codes", (len(rows), joints), below=MOST_CODES),
        *(_array(arrays, name, counts, below=len(rows) + 1) for name in ("transitions", "influence")),
    )
    _require(graphs.in_use.any(axis=1).all(), "a joint has no codes")
    ranges = Ranges(usual, *(_array(arrays, name, (joints, 3)) for name in ("range_low", "range_high")))
    calibration = Calibration(_array(arrays, "trust", (joints, len(MISMATCHES))))
    # Version 1 has no motion graph, but it has all that one is learned from.
    motion_graph = learn_motion_graph(database, graphs) if header["version"] < 2 else _motion_graph(database, arrays)
    return TweenModel(database, graphs, motion_graph, ranges, calibration)


def _periods(space: PoseSpace, rows: Floats, lengths: Ints, sources: Ints) -> Ints:
    """Each clip's period, for a style that did not store it: there, a cycle's poses are repeated exactly."""
    periods = np.zeros(sources.max() + 1, int)
    for source, own in zip(sources, np.split(rows, np.cumsum(lengths)[:-1]), strict=True):
        poses = np.abs(space.rotations(own))
        again = np.flatnonzero(np.abs(poses[2 : len(poses) // 2 + 1] - poses[0]).max(axis=(1, 2)) < _SAME) + 2
        periods[source] = next((at for at in again if np.abs(poses[at:] - poses[:-at]).max() < _SAME), 0)
    return periods


def _choices(header: dict[str, Any], sources: int) -> tuple[GaitChoice, ...]:
    _require(len(header["choices"]) == sources, "its gaits do not match its clips")
    try:
        return tuple(GaitChoice(str(one["role"]), float(one["speed"]), str(one["way"])) for one in header["choices"])
    except MotionMindError as error:
        raise DamagedArchiveError("a gait's settings are out of range") from error


def _motion_graph(database: MotionDatabase, arrays: Arrays) -> MotionGraph:
    table = _array(arrays, "spans", (None, 3), below=len(database) + 1)
    strides, lengths = _array(arrays, "span_strides", (len(table),)), table[:, 1].astype(int) - table[:, 0].astype(int)
    fit = lengths.min() >= 2 and lengths.max() <= _LONGEST_SPAN and lengths.sum() <= _MOST_GRAPH_FRAMES
    _require(fit and 0 <= strides.min() <= strides.max() <= 1, "its spans do not add up")
    spans = zip(table.tolist(), strides.tolist(), strict=True)
    nodes = lay_out_nodes(database, [Span(start, stop, stride, bool(steps)) for (start, stop, steps), stride in spans])
    jumps = _array(arrays, "jumps", (len(nodes), None), below=len(nodes))
    costs = _array(arrays, "jump_costs", jumps.shape)
    _require(costs.min() >= 0, "a jump has a negative cost")
    return MotionGraph(nodes, jumps.astype(np.int32), costs.astype(np.float32))


def _space(header: dict[str, Any], arrays: Arrays) -> PoseSpace:
    names, parents = tuple(map(str, header["joints"])), tuple(map(int, header["parents"]))
    ordered = parents[:1] == (-1,) and all(0 <= parent < joint for joint, parent in enumerate(parents) if joint)
    _require(ordered and len(names) == len(parents) <= MOST_JOINTS, "its skeleton is not a tree")

    def joint(index: int) -> int:
        return range(len(names)).index(index)

    def joints(indices: list[int]) -> tuple[int, ...]:
        return tuple(map(joint, indices))

    def limb(saved: dict[str, Any]) -> Limb:
        upper, middle, end = joints([saved["upper"], saved["middle"], saved["end"]])
        toe = None if saved["toe"] is None else joint(saved["toe"])
        return Limb(str(saved["side"]), joints(saved["joints"]), upper, middle, end, toe, bool(saved["attached"]))

    saved = header["body"]
    head = None if saved["head"] is None else joint(saved["head"])
    legs, arms = tuple(map(limb, saved["legs"])), tuple(map(limb, saved["arms"]))
    marked = {joint for limb in legs + arms for joint in (limb.upper, limb.middle, limb.end)} | ({head} - {None, 0})
    marked |= {leg.toe for leg in legs if leg.toe is not None}
    _require(marked <= set(header["markers"]), "a limb has no marker")
    body = Body(0, legs, arms, joints(saved["spine"]), head, joints(saved["twins"]), 1.0)
    skeleton = Skeleton(names, parents, *(_array(arrays, name, (len(names), 3)) for name in ("offsets", "tips")))
    markers, sliders = joints(header["markers"]), joints(header["sliders"])
    curves = header["curves"] if header["version"] > 1 else ()
    return PoseSpace(skeleton, body, _array(arrays, "upright", (4,)), markers, sliders, tuple(map(str, curves)))


def _array(arrays: Arrays, name: str, shape: tuple[int | None, ...], below: int | None = None) -> np.ndarray:
    """An array of real numbers, or with ``below`` of whole numbers under it. None in ``shape`` is any length."""
    _require(name in arrays, f"it has no {name}")
    array = arrays[name]
    fits = array.ndim == len(shape) and all(
        wanted in (None, got) for got, wanted in zip(array.shape, shape, strict=True)
    )
    _require(
        fits and array.size > 0 and array.dtype.kind in ("f" if below is None else "iu"), f"{name} has the wrong shape"
    )
    low, high = (-1e9, 1e9) if below is None else (0, below)
    _require(low <= array.min() and array.max() < high, f"{name} is out of range")
    return array


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise DamagedArchiveError(fault)
