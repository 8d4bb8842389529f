"""The spanner of a NetworkX graph, and conversions between NetworkX and a server's graphs."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Hashable
from itertools import chain, compress
from operator import itemgetter
from typing import Any

import networkx

from dynspan._client import Client, GraphInfo
from dynspan._columns import Edges, Pair, Vertex, are_names, check_vertex, check_weight
from dynspan._connection import DynspanError
from dynspan._engine import require_engine
from dynspan._settings import Settings, differences
from dynspan._static import choose


def _attributes_of(graph: networkx.Graph) -> str:
    names = {repr(name) for _, _, data in graph.edges(data=True) for name in data}
    return f"the edges have {', '.join(sorted(names)[:10]) or 'no attributes'}"


def _number_edges(graph: networkx.Graph) -> tuple[list[Hashable], Any, list[dict[Any, Any]]]:
    """The nodes; an array with the places of each edge's ends among them; and its attributes.

    It makes no Python object for an edge, which would take longer than the engine does.
    """
    import numpy
    adjacency = dict(graph.adjacency())
    places = {node: place for place, node in enumerate(adjacency)}
    tails = numpy.repeat(numpy.arange(len(places)), list(map(len, adjacency.values())))
    heads = numpy.fromiter(map(places.__getitem__, chain.from_iterable(adjacency.values())), int)
    rising = tails < heads
    attributes = chain.from_iterable(one.values() for one in adjacency.values())
    return (list(places), numpy.column_stack((tails[rising], heads[rising])),
            list(compress(attributes, rising.tolist())))


def spanner(G: networkx.Graph, stretch: float | None = None, weight: Hashable = None,
            seed: object = None, *, max_edges: int | None = None,
            **settings: Any) -> networkx.Graph:
    """Stands in for networkx.spanner, with no server. It needs the package dynspan-engine.

    Returns a graph with all nodes of G and some of its edges, in which no distance is more than
    `stretch` times that in G. The attributes of the graph, its nodes and those edges are copied.
    `weight` is the attribute that holds an edge's length. `seed` is checked as NetworkX checks it,
    but changes nothing, since the engine is deterministic. Further keywords are fields of
    dynspan.Settings, such as faults=1 or max_degree=8.

    With `max_edges`, it searches for a small stretch that gives at most so many edges, starting
    from `stretch` if that is given. The result's graph["spanner_stretch"] is the one it found.

    It raises NetworkXNotImplemented for a directed graph or a multigraph; KeyError if an edge
    lacks the weight; and ValueError for a stretch below 1, for a weight that is no length, and if
    no stretch meets `max_edges`.
    """
    if not isinstance(G, networkx.Graph):
        raise TypeError(f"expected a networkx.Graph, but got a {type(G).__name__}; see "
                        "dynspan.igraph.spanner and dynspan.pandas.spanner")
    for kind, found in (("directed", G.is_directed()), ("a multigraph", G.is_multigraph())):
        if found:
            raise networkx.NetworkXNotImplemented(
                f"a spanner is of an undirected simple graph, and this is {kind}")
    networkx.utils.create_py_random_state(seed)
    require_engine()
    nodes, ends, attributes = _number_edges(G)

    def describe(row: int) -> str:
        return f"the edge {tuple(nodes[end] for end in ends[row])!r}"

    try:
        weights = list(map(itemgetter(weight), attributes)) if weight else None
    except KeyError:
        bare = next(row for row, data in enumerate(attributes) if weight not in data)
        raise KeyError(f"{describe(bare)} has no attribute {weight!r}; "
                       f"{_attributes_of(G)}") from None
    choice = choose(ends, weights, describe, stretch, max_edges, settings)
    H = networkx.Graph()
    H.graph.update(G.graph, **choice.label(G.graph, max_edges is not None))
    H.add_nodes_from(G.nodes(data=True))
    H.add_edges_from((nodes[u], nodes[v], attributes[row])
                     for row, u, v in zip(choice.rows, *ends[choice.rows].T.tolist()))
    return H


def to_networkx(edges: Edges, weight: str = "weight") -> networkx.Graph:
    """From an export, or a follower's edges. Weights go into the attribute `weight`."""
    graph = networkx.Graph()
    graph.add_edges_from((u, v, {} if length is None else {weight: length})
                         for (u, v), length in edges.items())
    return graph


def from_networkx(graph: networkx.Graph, weight: str | None = "weight") -> Edges:
    """Drops direction, self-loops and lone nodes, and keeps the lightest of parallel edges.

    The nodes must be all ints or all strs. The attribute `weight` must be on all edges. Only
    under its default name may it also be on none, which gives an unweighted graph.
    """
    rows = [(u, v, data.get(weight) if weight else None)
            for u, v, data in graph.edges(data=True) if u != v]
    try:
        named = are_names([end for u, v, _ in rows for end in (u, v)])
    except TypeError as error:
        raise ValueError(f"{error}; see networkx.convert_node_labels_to_integers") from None
    weighted = any(length is not None for _, _, length in rows)
    if rows and not weighted and weight not in (None, "", "weight"):
        raise ValueError(f"no edge has the attribute {weight!r}; {_attributes_of(graph)}. Pass "
                         "weight=None for an unweighted graph")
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


def _create_unless_there(client: Client, name: str, settings: Settings, knows_kind: bool) -> bool:
    """Returns whether it made the graph."""
    try:
        present = client.get(name).settings
    except DynspanError as error:
        if error.code != "NOT_FOUND":
            raise
        client.create(name, settings)
        return True
    if not knows_kind:
        settings = dataclasses.replace(settings, named=present.named, weighted=present.weighted)
    if clashes := differences(settings, present):
        raise DynspanError("ALREADY_EXISTS", f"graph {name} exists with other settings "
                           f"({'; '.join(clashes)}); delete it, or see update_settings")
    return False


def load(client: Client, name: str, graph: networkx.Graph, settings: Settings,
         weight: str | None = "weight") -> GraphInfo:
    """Makes a graph on the server, with weights and names if `graph` has them, and fills it.

    If the server has that graph already, with the same settings, the edges are added to it, as
    `dynspan load` adds them. All of `graph` is checked before any of it is sent. If the server
    refuses a part, a graph that this call made is deleted again.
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

    is_new = _create_unless_there(client, name, settings, knows_kind=bool(edges))
    try:
        with client.writer(name) as writer:
            for pair in sorted(edges, key=rank):
                writer.insert(*pair, edges[pair])
    except DynspanError:
        if is_new:
            with contextlib.suppress(DynspanError):
                client.delete(name)
        raise
    return client.get(name)
