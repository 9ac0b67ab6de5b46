"""Learning the motion graph: which spans of the library it holds, and where each node may jump."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..gait.gaits import Gait
from ..linalg import squared_distances
from .database import MotionDatabase
from .footfalls import find_footfalls, gait_in
from .joint_graphs import TransitionGraphs
from .motion_graph import NODES_IN_LAYER, MotionGraph, Nodes, Span, jump_price, lay_out_nodes, node_spacing
from .strides import steps_somewhere

MOST_NODES = 4000  # besides the scaled gaits. It bounds the time of a plan, however large the library.
STRIDES = (0.0, 0.4, 0.7)  # near enough to each other for a jump between two to be a small one
_MOST_GAITS = 10  # that are scaled to shorter strides: a walk and a run in each of a few manners
_LONGEST_SPAN_SECONDS = 8.0  # a long recording is taken or left in pieces

_OVERLAP_SECONDS = 0.27  # two layers
_KINDS, _EDGES = 32, 16  # each node jumps to its nearest node in each of its nearest kinds of motion
_AHEAD_SECONDS = 1.5  # a kind is told by where the motion leads: sitting down begins as standing still does
_KIND_SPEED_WEIGHT, _KIND_STRIDE_WEIGHT = 2.0, 6.0  # against pose, so that every speed and stride can be reached
_RUNWAY_LAYERS = 3  # a node with less of its span ahead than this would soon have to jump again

# Prices, in seconds of walking.
_JUMP_PRICE = 0.15  # of any jump, so that a clip is played on where it serves
_JOINT_GRAPH_PRICE = 0.5  # of one nat, on average over the joints. With the next, it is about half of a usual jump.
_INFLUENCE_PRICE = 0.5
_NEVER = 1e6  # the price of a jump that does not exist; finite, so that it can be stored and summed


def learn_motion_graph(
    database: MotionDatabase,
    graphs: TransitionGraphs,
    allowed: Bools | None = None,
    joint_graphs: bool = True,
    influence: bool = True,
) -> MotionGraph:
    """Of the library clips that are ``allowed``, or of all.

    The two flags are for measuring what the joints' graphs and the influence tree add to the prices.
    """
    nodes = lay_out_nodes(database, _chosen_spans(database, allowed))
    jumps, distances = _nearest_of_each_kind(nodes)
    costs = _JUMP_PRICE + jump_price(distances)
    moves, coordination = _surprise(nodes, graphs, jumps)
    costs += joint_graphs * _JOINT_GRAPH_PRICE * moves + influence * _INFLUENCE_PRICE * coordination
    return MotionGraph(nodes, jumps.astype(np.int32), np.minimum(costs, _NEVER).astype(np.float32))


def _chosen_spans(database: MotionDatabase, allowed: Bools | None) -> list[Span]:
    """A few gaits that stand for all, at each stride, and as much else as fits, the most different first."""
    spans: list[Span] = []
    gaits = {}
    longest, overlap = round(_LONGEST_SPAN_SECONDS / database.frame_time), round(_OVERLAP_SECONDS / database.frame_time)
    for start, length in zip(np.cumsum(database.lengths) - database.lengths, database.lengths, strict=True):
        source = database.source_of_frame[start]
        if allowed is not None and not allowed[source]:
            continue
        # A cycle is repeated in the database. The graph loops by jumping, so once round and a little will do.
        period = int(database.periods[source])
        length = min(length, max(period + 2 * overlap, longest // 2)) if period else length
        edges = np.linspace(start, start + length, 2 + (not period) * length // (longest + 1)).astype(int).tolist()
        for first, stop in pairwise(edges):
            footfalls = find_footfalls(database, first, stop)
            if steps := isinstance(gait := gait_in(database, first, stop, footfalls), Gait):
                gaits[len(spans)] = replace(gait, start=first + gait.start, stop=first + gait.stop)
            elif database.choices[source].may_travel:
                steps = steps_somewhere(database.rows[first:stop], footfalls)
            spans.append(
                Span(first, min(first + period + overlap, stop) if period and not steps else stop, steps=steps)
            )
    typical = _typical_gaits(database, gaits)
    scaled = [Span(gaits[at].start, gaits[at].stop, stride, True) for at in typical for stride in STRIDES]
    return [spans[at] for at in _most_different(database, spans, typical)] + scaled


def _typical_gaits(database: MotionDatabase, gaits: dict[int, Gait]) -> list[int]:
    """The most central of each cluster of gaits, and those that the animator named. A longer one loops better."""
    if not gaits:
        return []
    poses = np.array([database.places[gait.start : gait.stop].mean(axis=0) for gait in gaits.values()])
    points = np.hstack([poses, [gait.velocity for gait in gaits.values()]])
    labels, apart = _clusters(points, _MOST_GAITS)
    lengths = np.array([gait.stop - gait.start for gait in gaits.values()])
    scores, keys = (apart + np.median(apart) + 1e-6) / lengths**2, list(gaits)
    central = [keys[int(np.argmin(np.where(labels == label, scores, np.inf)))] for label in np.unique(labels)]
    told = [key for key in keys if database.choices[database.source_of_frame[gaits[key].start]].role == "gait"]
    return list(dict.fromkeys(central + told[: 2 * _MOST_GAITS]))


def _most_different(database: MotionDatabase, spans: list[Span], required: list[int]) -> list[int]:
    """Up to ``MOST_NODES`` nodes' worth of spans, each in turn the one furthest from those already chosen."""
    spacing = node_spacing(database.frame_time)
    sizes = np.array([(span.stop - span.start) // spacing + 1 for span in spans])
    if sizes.sum() <= MOST_NODES:
        return list(range(len(spans)))
    every = spacing * (1 + sizes.sum() // (2 * MOST_NODES))
    probes = [np.arange(span.start, span.stop, every) for span in spans]
    owners = np.repeat(np.arange(len(spans)), [len(own) for own in probes])
    states, nearest = database.motion_states(np.concatenate(probes)), np.full(len(owners), np.inf)
    chosen: list[int] = []
    while sizes[chosen].sum() < MOST_NODES:
        novelty = np.bincount(owners, np.sqrt(nearest)) / np.bincount(owners)
        novelty[chosen] = -1
        chosen.append(required[len(chosen)] if len(chosen) < len(required) else int(novelty.argmax()))
        own = database.motion_states(np.arange(spans[chosen[-1]].start, spans[chosen[-1]].stop, spacing))
        nearest = np.minimum(nearest, squared_distances(own, states).min(axis=0))
    return sorted(chosen)


def _nearest_of_each_kind(nodes: Nodes) -> tuple[Ints, Floats]:
    """(nodes, edges) each: where every node may jump, and how far that is.

    The nearest nodes of all would be a node's own neighbours and their likes, and never lead to anything else.
    """
    everyone = np.arange(len(nodes))
    kinds = np.where(nodes.successors >= 0, _kinds(nodes), -1)
    if kinds.max() < 0:
        return everyone[:, None], np.full((len(nodes), 1), np.inf)
    runway = (nodes.last_frames - nodes.frames) / nodes.layer_frames
    handicap = (_JUMP_PRICE / 2 * np.maximum(_RUNWAY_LAYERS - runway, 0)).astype(np.float32)
    features = nodes.features / np.float32(np.sqrt(nodes.unit))
    jumps, distances = [], []
    for kind in np.unique(kinds[kinds >= 0]):
        members = np.flatnonzero(kinds == kind)
        apart = squared_distances(features, features[members])
        beside = np.clip(members + np.arange(-2 * NODES_IN_LAYER, 2 * NODES_IN_LAYER + 1)[:, None], 0, len(nodes) - 1)
        beside = np.where(nodes.span_of[beside] == nodes.span_of[members], beside, members)
        apart[beside, np.arange(len(members))] = np.inf  # a jump this short would only stutter
        best = (apart + handicap[members]).argmin(axis=1)
        jumps.append(members[best])
        distances.append(apart[everyone, best])
    order = np.argsort(distances, axis=0, kind="stable")[:_EDGES]
    return np.take_along_axis(np.array(jumps), order, 0).T, np.take_along_axis(np.array(distances), order, 0).T


def _kinds(nodes: Nodes) -> Ints:
    """Clusters of nodes that travel alike and lead to a like posture."""
    ends = np.searchsorted(nodes.span_of, nodes.span_of, side="right") - 1
    ahead = np.minimum(np.arange(len(nodes)) + round(_AHEAD_SECONDS / nodes.layer_seconds * NODES_IN_LAYER), ends)
    postures = nodes.postures[ahead] / np.sqrt(nodes.unit)
    speeds = nodes.speeds[:, None]
    pace = nodes.velocities / (speeds + 1e-9) * np.log1p(speeds)  # a sprint must not take up all the kinds
    strides = np.where(nodes.stepping, nodes.strides, -STRIDES[1])
    return _clusters(np.column_stack([postures, _KIND_SPEED_WEIGHT * pace, _KIND_STRIDE_WEIGHT * strides]), _KINDS)[0]


def _clusters(points: Floats, most: int) -> tuple[Ints, Floats]:
    """K-means from the points furthest apart: each point's cluster, and its squared distance from the centre."""
    from scipy.cluster.vq import vq

    points = points.astype(float)
    seeds, nearest = [0], np.full(len(points), np.inf)
    while True:
        nearest = np.minimum(nearest, ((points - points[seeds[-1]]) ** 2).sum(axis=1))
        if len(seeds) == most or nearest.max() < 1e-3:
            break
        seeds.append(int(nearest.argmax()))
    labels, apart = vq(points, points[seeds])
    for _ in range(5):
        labels, apart = vq(points, np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)]))
    return labels, apart**2


def _surprise(nodes: Nodes, graphs: TransitionGraphs, jumps: Ints) -> tuple[Floats, Floats]:
    """(nodes, edges) each, in nats: how much less likely a jump is than the real motion that it jumps into.

    First by each joint's own graph, for its move from the old pose to the one a layer into the new motion. Then by the
    influence tree, for each joint's new rotation beside its parent's old one, as the crossfade mixes them.
    """
    space = nodes.database.space
    codes = graphs.quantised(space.rotations(nodes.rows[nodes.frames]))
    joints, parents = np.arange(len(space.skeleton)), np.maximum(graphs.parents, 0)
    shares, onward = (space.leverage / space.leverage.sum()).astype(np.float32), codes[nodes.successors]
    real_move = graphs.transition_costs[joints, codes, onward]
    real_pair = graphs.influence_costs[joints, codes[:, parents], codes]
    moves = [graphs.transition_costs[joints, codes, onward[to]] - real_move[to] for to in jumps.T]
    pairs = [graphs.influence_costs[joints, codes[:, parents], codes[to]] - real_pair[to] for to in jumps.T]
    return (np.maximum(moves, 0) @ shares).T, (np.maximum(pairs, 0) @ shares).T
