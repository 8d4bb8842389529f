"""The spanner of an igraph graph, with no server. It needs the package dynspan-engine."""

from collections.abc import Sequence
from typing import Any

import igraph

from dynspan._static import choose


def spanner(graph: igraph.Graph, stretch: float | None = None,
            weight: str | Sequence[float] | None = None, seed: object = None, *,
            max_edges: int | None = None, **settings: Any) -> igraph.Graph:
    """Returns a copy of the graph with only a spanner's edges, and all vertices and attributes.

    `weight` is the name of an attribute, or a weight for each edge. Of parallel edges it keeps at
    most the lightest. With `max_edges`, the result's ["spanner_stretch"] is the one that was found.
    The rest is as in dynspan.nx.spanner.
    """
    if not isinstance(graph, igraph.Graph):
        raise TypeError(f"expected an igraph.Graph, but got a {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("a spanner is of an undirected graph; see Graph.as_undirected")
    weight = settings.pop("weights", weight)  # As igraph's own functions spell it.
    if isinstance(weight, str) and graph.ecount() and weight not in graph.edge_attributes():
        raise KeyError(f"the edges have no attribute {weight!r}, but {graph.edge_attributes()}")
    if isinstance(weight, str):
        weight = graph.es[weight] if graph.ecount() else []
    if weight is not None and len(weight) != graph.ecount():
        raise ValueError(f"there are {graph.ecount()} edges, but {len(weight)} weights")
    choice = choose(graph.get_edgelist(), None if weight is None else list(weight),
                    "edge {}".format, stretch, max_edges, settings)
    result = graph.subgraph_edges(choice.rows, delete_vertices=False)
    for name, value in choice.label(graph.attributes(), max_edges is not None).items():
        result[name] = value
    return result
