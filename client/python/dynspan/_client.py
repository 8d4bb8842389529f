"""The calls on a server."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dynspan._answers import (Explanation, Measurement, Path, Routes, RoutingTable,
                              read_explanation, read_measurement, read_path, read_routes,
                              read_table)
from dynspan._backup import read_backup, write_backup
from dynspan._columns import Edges, Pair, Vertex, are_names, check_vertex, column, read_changes
from dynspan._connection import (Connection, DynspanError, File, Tls, tls_from_environment,
                                 token_from_environment)
from dynspan._follower import Follower
from dynspan._history import History, read_history
from dynspan._settings import Settings
from dynspan._writer import Writer
import dynspan.v1.dynspan_pb2 as pb

_CHOICES = {"upkeep": pb.Upkeep, "routers": pb.Routers}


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


def _describe(graph: Any) -> GraphInfo:
    values = {one.name: getattr(graph.settings, one.name) for one in dataclasses.fields(Settings)}
    for name, kind in _CHOICES.items():
        values[name] = kind.Name(values[name]).partition("_")[2].lower()
    figures = {one.name: getattr(graph.statistics, one.name)
               for one in pb.Statistics.DESCRIPTOR.fields}
    return GraphInfo(graph.name, graph.epoch, Settings(**values), figures, graph.server,
                     graph.failure, graph.recovering)


def _settings_message(values: dict[str, Any]) -> dict[str, Any]:
    return {key: _CHOICES[key].Value(f"{key}_{value}".upper()) if key in _CHOICES else value
            for key, value in values.items()}


def _column_of(vertices: list[Vertex]) -> dict[str, list[Vertex]]:
    named = are_names(vertices)
    return column([check_vertex(vertex, named) for vertex in vertices], named)


def _failures(edges: Iterable[Pair], vertices: Iterable[Vertex]) -> dict[str, Any]:
    return {"edges": _column_of([one for u, v in edges for one in (u, v)]),
            "vertices": _column_of(list(vertices))}


def _demand(place: int, words: Sequence[Any], is_path: bool) -> dict[str, Any]:
    size = len(words) if hasattr(words, "__len__") and not isinstance(words, str) else 0
    if size < 2 or (size > 3 and not is_path):
        form = "two or more vertices" if is_path else "(u, v) or (u, v, amount), unless paths=True"
        raise ValueError(f"demand {place} is {words!r}, but must be {form}")
    ends = list(words if is_path else words[:2])
    return {"vertices": _column_of(ends), "is_path": is_path,
            "amount": words[2] if len(words) > len(ends) else None}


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
        values = _settings_message(dataclasses.asdict(settings))
        answer = self._connection.call("CreateGraph", repeat="never", graph=name, settings=values)
        made = answer.graph.settings
        if (made.reported, made.max_degree) != (settings.reported, settings.max_degree):
            raise DynspanError("UNIMPLEMENTED", "the server is too old for reports and max_degree, "
                               "and has made the graph without them")
        return _describe(answer.graph)

    def update_settings(self, name: str, **changes: object) -> GraphInfo:
        """Changes these fields of Settings on a live graph, as in update_settings("g", stretch=2).

        It returns once the spanner keeps the new promises.
        """
        answer = self._connection.call("UpdateSettings", None, graph=name, fields=list(changes),
                                       settings=_settings_message(changes))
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

    def report(self, name: str, vertex: Vertex,
               neighbours: Mapping[Any, float] | Iterable[Vertex], lifetime: float = 0) -> int:
        """Replaces a vertex's report in a reported graph, and returns the revision.

        In a weighted graph, `neighbours` maps each to its weight. The report lapses after
        `lifetime` seconds, where 0 stands for the graph's default.
        """
        weights = list(neighbours.values()) if isinstance(neighbours, Mapping) else []
        answer = self._connection.call(
            "Report", graph=name, vertex=_column_of([vertex]),
            neighbours=_column_of(list(neighbours)), weights=weights, lifetime_seconds=lifetime)
        return int(answer.revision)

    def history(self, name: str, vertices: Iterable[Vertex] = (),
                since: float = math.inf) -> History:
        """The retained changes to the spanner in the last `since` seconds, at `vertices` if any."""
        if not since > 0:
            raise ValueError(f"since must be above 0, but is {since!r}")
        last = int(self.get(name).statistics["revision"])
        return read_history(self._connection, last, graph=name, since_seconds=since,
                            **_column_of(list(vertices)))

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
        answer = self._connection.call("FindPath", timeout, graph=name,
                                       ends=_column_of([start, end]),
                                       without=_failures(without_edges, without_vertices))
        return read_path(answer.path, answer)

    def route(self, name: str, demands: Iterable[Sequence[Any]], *, paths: bool = False,
              without_edges: Iterable[Pair] = (), without_vertices: Iterable[Vertex] = (),
              timeout: float | None = None) -> Routes:
        """A path in the spanner for each demand, and the congestion that they cause together.

        A demand is (u, v) or (u, v, amount). With `paths`, each is a whole path in the graph.
        """
        return read_routes(self._connection.call(
            "Route", timeout, graph=name, without=_failures(without_edges, without_vertices),
            demands=[_demand(place, words, paths) for place, words in enumerate(demands)]))

    def next_hops(self, name: str, vertex: Vertex, *, timeout: float | None = None) -> RoutingTable:
        return read_table(
            self._connection.call("NextHops", timeout, graph=name, vertex=_column_of([vertex])))

    def explain(self, name: str, u: Vertex, v: Vertex, *,
                timeout: float | None = None) -> Explanation:
        """Why an edge is in the spanner, or which path stands in for it."""
        return read_explanation(
            self._connection.call("Explain", timeout, graph=name, edge=_column_of([u, v])))

    def measure(self, name: str, *, timeout: float | None = None) -> Measurement:
        """The real stretch, and the spanner's weight and degrees."""
        return read_measurement(self._connection.call("Measure", timeout, graph=name))

    def backup(self, name: str, path: File) -> int:
        """Saves a graph and its spanner while updates go on, and returns their revision.

        The file is as `dynspan backup` writes it. Only a whole backup replaces an older file.
        """
        responses = self._connection.read("Backup", graph=name)
        return write_backup((response.part for response in responses), path)

    def restore(self, name: str, path: File) -> GraphInfo:
        """Makes a new graph from a backup, which may be compressed with gzip, bzip2 or xz.

        A damaged file raises ValueError, and makes no graph.
        """
        requests = (pb.RestoreRequest(graph=name, part=part) for part in read_backup(path))
        return _describe(self._connection.send("Restore", name, requests).graph)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
