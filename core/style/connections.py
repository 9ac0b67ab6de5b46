"""The clips of a library that the planner cannot get into or out of."""

import numpy as np

from .motion_graph import MotionGraph, jump_price

_SMOOTH_JUMP = 2.0  # in the graph's unit: the furthest that a crossfade goes without being seen as a blend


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
