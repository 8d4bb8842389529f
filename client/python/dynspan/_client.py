"""The calls on a server."""

import dataclasses
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from dynspan._columns import Edges, Pair, Vertex, are_names, check_vertex, column, read_changes
from dynspan._connection import Connection, Tls, tls_from_environment, token_from_environment
from dynspan._follower import Follower
from dynspan._writer import Writer
import dynspan.v1.dynspan_pb2 as pb

_CHOICES = {"upkeep": pb.Upkeep, "routers": pb.Routers}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """As in dynspan.proto. None stands for the server's default."""

    stretch: float
    weighted: bool = False
    named: bool = False
    max_repairs: int | None = None
    max_search_steps: int | None = None
    max_detour_hops: int | None = None
    upkeep: Literal["auto", "off"] = "auto"
    routers: Literal["auto", "always", "off"] = "auto"
    faults: int = 0
    vertex_faults: int = 0
    fault_degree: int = 0
    max_degree: int = 0


@dataclass(frozen=True)
class GraphInfo:
    name: str
    epoch: str
    settings: Settings
    statistics: dict[str, float]  # By the names of the fields of Statistics.
    server: str = ""  # In a cluster, the address of the one that has it.
    # Only `graphs` shows a graph that has failed or is being recovered, with no statistics.
    failure: str = ""
    recovering: bool = False


@dataclass(frozen=True)
class Path:
    vertices: list[Vertex]  # Empty if the ends are not connected.
    length: float  # Then infinite.
    revision: int
    tolerated: bool  # Whether the graph's settings allow for the failures.


def _describe(graph: Any) -> GraphInfo:
    values = {one.name: getattr(graph.settings, one.name) for one in dataclasses.fields(Settings)}
    for name, kind in _CHOICES.items():
        values[name] = kind.Name(values[name]).partition("_")[2].lower()
    figures = {one.name: getattr(graph.statistics, one.name)
               for one in pb.Statistics.DESCRIPTOR.fields}
    return GraphInfo(graph.name, graph.epoch, Settings(**values), figures, graph.server,
                     graph.failure, graph.recovering)


def _column_of(vertices: list[Vertex]) -> dict[str, list[Vertex]]:
    named = are_names(vertices)
    return column([check_vertex(vertex, named) for vertex in vertices], named)


class Client:
    """A connection to a server. Any thread may use it. Refusals and failures raise DynspanError.

    What is not given comes from the same variables as for the command line. Writers and
    followers try for `retry_seconds` to get a lost server back. For a cluster, give several
    addresses, with commas between.
    """

    def __init__(self, address: str | None = None, *, token: str | None = None,
                 tls: Tls | None = None, retry_seconds: float = 60) -> None:
        self._connection = Connection(
            address or os.environ.get("DYNSPAN_SERVER") or "127.0.0.1:7411",
            (token_from_environment() if token is None else token).strip(),
            tls or tls_from_environment(), retry_seconds)

    def create(self, name: str, settings: Settings) -> GraphInfo:
        values = dataclasses.asdict(settings)
        for key, kind in _CHOICES.items():
            values[key] = kind.Value(f"{key}_{values[key]}".upper())
        answer = self._connection.call("CreateGraph", repeat="never", graph=name, settings=values)
        return _describe(answer.graph)

    def get(self, name: str) -> GraphInfo:
        return _describe(self._connection.call("GetGraph", graph=name).graph)

    def graphs(self) -> Iterator[GraphInfo]:
        token = None
        while token != "":
            page = self._connection.call("ListGraphs", page_token=token)
            yield from map(_describe, page.graphs)
            token = page.next_page_token

    def delete(self, name: str) -> None:
        self._connection.call("DeleteGraph", repeat="never", graph=name)

    def writer(self, name: str, batch_updates: int = 4096) -> Writer:
        return Writer(self._connection, name, batch_updates)

    def follow(self, name: str, vertices: Iterable[Vertex] = ()) -> Follower:
        """With `vertices`, only the edges at those."""
        return Follower(self._connection, {"graph": name, **_column_of(list(vertices))})

    def export(self, name: str, edges: Literal["spanner", "graph", "pinned"] = "spanner") -> Edges:
        parts = self._connection.read("Export", graph=name, edge_set=f"EDGE_SET_{edges.upper()}")
        return {pair: weight for part in parts for _, pair, weight in read_changes(part.edges)}

    def settle(self, name: str) -> None:
        """Waits until upkeep has made the spanner as small as it can."""
        for _ in self._connection.read("Settle", graph=name):
            pass

    def find_path(self, name: str, start: Vertex, end: Vertex, *,
                  without_edges: Iterable[Pair] = (), without_vertices: Iterable[Vertex] = (),
                  timeout: float | None = None) -> Path:
        """A shortest path in the spanner."""
        without = {"edges": _column_of([one for u, v in without_edges for one in (u, v)]),
                   "vertices": _column_of(list(without_vertices))}
        answer = self._connection.call("FindPath", timeout, graph=name,
                                       ends=_column_of([start, end]), without=without)
        path = answer.path
        return Path(list(path.vertices.names or path.vertices.ids),
                    path.length if path.connected else float("inf"),
                    answer.revision, answer.tolerated)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
