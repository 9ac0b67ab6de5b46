"""What a library lets the planner do: its gaits, and the clips that it cannot get into or out of."""

from dataclasses import dataclass

import numpy as np

from ..motion import rotations as rot
from .motion_graph import MotionGraph, jump_price
from .pose_space import root_steps

_SMOOTH_JUMP = 2.0  # in the graph's unit: the furthest that a crossfade goes without being seen as a blend
_WAYS = ("forward", "left", "backward", "right")


@dataclass(frozen=True)
class GaitSummary:
    clip: str
    speed: float  # leg lengths a second
    way: str  # one of ``_WAYS``


def list_gaits(graph: MotionGraph, names: list[str]) -> list[GaitSummary]:
    """The gaits that the planner can start, stop and turn in, slowest first. ``names`` are the library clips'."""
    database, gaits = graph.nodes.database, {}
    for span in (span for span in graph.nodes.spans if span.stride == 0):
        velocity = root_steps(database.rows[span.start : span.stop]).mean(axis=0)[:3:2] / database.frame_time
        name, way = names[database.source_of_frame[span.start]], _WAYS[round(np.arctan2(*velocity) / (np.pi / 2)) % 4]
        gaits[name, way] = GaitSummary(name, float(rot.length(velocity)), way)
    return sorted(gaits.values(), key=lambda gait: gait.speed)


def unconnected_clips(graph: MotionGraph, names: list[str]) -> list[str]:
    """The clips that no chain of smooth jumps links, either way, with the largest group of clips that are linked."""
    import networkx

    sources = graph.nodes.sources
    nodes, edges = np.nonzero(graph.jump_costs < jump_price(np.array(_SMOOTH_JUMP)))
    links = networkx.Graph()
    links.add_nodes_from(sources.tolist())
    links.add_edges_from(set(zip(sources[nodes].tolist(), sources[graph.jumps[nodes, edges]].tolist(), strict=True)))
    walking = set(sources[graph.nodes.stepping].tolist())
    main = max(networkx.connected_components(links), key=lambda group: (len(group & walking), len(group)))
    return [names[source] for source in sorted(set(links) - main)]
