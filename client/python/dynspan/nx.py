"""Converts to and from NetworkX."""

import contextlib
import dataclasses
from collections import Counter

import networkx

from dynspan._client import Client, GraphInfo, Settings
from dynspan._columns import Edges, Pair, Vertex, are_names, check_vertex, check_weight
from dynspan._connection import DynspanError


def to_networkx(edges: Edges, weight: str = "weight") -> networkx.Graph:
    """From an export, or a follower's edges. Weights go into the attribute `weight`."""
    graph = networkx.Graph()
    graph.add_edges_from((u, v, {} if length is None else {weight: length})
                         for (u, v), length in edges.items())
    return graph


def from_networkx(graph: networkx.Graph, weight: str | None = "weight") -> Edges:
    """Drops direction, self-loops and lone nodes, and keeps the lightest of parallel edges.

    The nodes must be all ints or all strs. The attribute `weight` must be on all edges or on none.
    """
    rows = [(u, v, data.get(weight) if weight else None)
            for u, v, data in graph.edges(data=True) if u != v]
    try:
        named = are_names([end for u, v, _ in rows for end in (u, v)])
    except TypeError as error:
        raise ValueError(f"{error}; see networkx.convert_node_labels_to_integers") from None
    weighted = any(length is not None for _, _, length in rows)
    edges: Edges = {}
    for u, v, length in rows:
        try:
            ends = check_vertex(u, named), check_vertex(v, named)
            lengths = check_weight(length, weighted)
        except ValueError as error:
            raise ValueError(f"the edge {u!r}, {v!r}: {error}") from None
        pair: Pair = (min(ends), max(ends))
        if (known := edges.get(pair)) is not None:
            lengths.append(known)
        edges[pair] = min(lengths, default=None)
    return edges


def load(client: Client, name: str, graph: networkx.Graph, settings: Settings,
         weight: str | None = "weight") -> GraphInfo:
    """Makes a graph on the server, with weights and names if `graph` has them, and fills it.

    All of `graph` is checked before any of it is sent. If the server refuses a part, the new graph
    is deleted again.
    """
    edges = from_networkx(graph, weight)
    if edges:
        (u, _), length = next(iter(edges.items()))
        if settings.weighted and length is None:
            raise ValueError(f"the settings are weighted, but no edge has the attribute {weight!r}")
        settings = dataclasses.replace(settings, named=isinstance(u, str),
                                       weighted=length is not None)
    degrees: Counter[Vertex] = Counter(end for pair in edges for end in pair)

    def rank(pair: Pair) -> tuple[float, int, Vertex]:
        """The lightest edges first, and then those of hubs: that gives a small spanner."""
        hub = max(pair, key=degrees.__getitem__)
        return edges[pair] or 0, -degrees[hub], hub

    client.create(name, settings)
    try:
        with client.writer(name) as writer:
            for pair in sorted(edges, key=rank):
                writer.insert(*pair, edges[pair])
    except DynspanError:
        with contextlib.suppress(DynspanError):
            client.delete(name)
        raise
    return client.get(name)
