"""What the queries return. dynspan.proto describes each field in full."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from dynspan._columns import Pair, Vertex, pairs_in, vertices_in
from dynspan._routing import NextHop
import dynspan.v1.dynspan_pb2 as pb


@dataclass(frozen=True)
class Path:
    vertices: list[Vertex]  # Empty if the ends are not connected.
    length: float  # Then infinite.
    revision: int
    tolerated: bool  # Whether the graph's settings allow for the failures.


@dataclass(frozen=True)
class Routes:
    revision: int
    paths: list[Path]  # One for each demand.
    tolerated: bool
    congestion: float  # The greatest load on an edge of the spanner.
    busiest_edge: Pair | None
    graph_congestion: float  # The same, if the demands took their paths in the graph.
    congestion_factor_bound: int
    searched_edges: int
    unknown_ends: list[Vertex]


@dataclass(frozen=True)
class RoutingTable:
    revision: int
    rows: dict[Vertex, NextHop]  # By destination.


@dataclass(frozen=True)
class Explanation:
    revision: int
    state: str  # "kept", "left_out" or "absent".
    # For a kept edge: "pinned", "needed", "router", "forced", "needless" or "undecided".
    reason: str | None
    needed_by: Pair | None  # If it is needed: by this edge, after these failures.
    failed_edges: list[Pair]
    failed_vertices: list[Vertex]
    limit: str | None  # If it is forced: the setting that is in the way.
    path: list[Vertex]  # A shortest one in H without the edge itself, or empty if there is none.
    length: float  # It is then infinite.
    stretch: float | None  # The length over the weight, unless the edge is absent.


@dataclass(frozen=True)
class Measurement:
    revision: int
    edges: int
    sampled: bool
    measured_edges: int
    stretch_median: float
    stretch_p99: float
    stretch_max: float
    stretch_max_edge: Pair | None
    spanner_edges: int
    spanner_weight: float
    graph_weight: float
    degree_median: int
    degree_mean: float
    degree_max: int


def read_path(path: Any, answer: Any) -> Path:
    return Path(vertices_in(path.vertices), path.length if path.connected else math.inf,
                answer.revision, answer.tolerated)


def read_routes(answer: Any) -> Routes:
    return Routes(answer.revision, [read_path(path, answer) for path in answer.paths],
                  answer.tolerated, answer.congestion,
                  next(iter(pairs_in(answer.busiest_edge)), None), answer.graph_congestion,
                  answer.congestion_factor_bound, answer.searched_edges,
                  vertices_in(answer.unknown_ends))


def read_table(answer: Any) -> RoutingTable:
    hops = map(NextHop, vertices_in(answer.next_hops), answer.distances)
    return RoutingTable(answer.revision, dict(zip(vertices_in(answer.destinations), hops)))


def read_explanation(answer: Any) -> Explanation:
    state = pb.EdgeState.Name(answer.state).removeprefix("EDGE_STATE_").lower()
    reason = pb.Reason.Name(answer.reason).removeprefix("REASON_").lower()
    path, failures = answer.path, answer.failures
    stretch = answer.stretch if path.connected else math.inf
    return Explanation(
        answer.revision, state, reason if state == "kept" else None,
        next(iter(pairs_in(answer.needed_by)), None), pairs_in(failures.edges),
        vertices_in(failures.vertices), answer.limit or None, vertices_in(path.vertices),
        path.length if path.connected else math.inf, None if state == "absent" else stretch)


def read_measurement(answer: Any) -> Measurement:
    values = {one.name: getattr(answer, one.name) for one in dataclasses.fields(Measurement)}
    values["stretch_max_edge"] = next(iter(pairs_in(answer.stretch_max_edge)), None)
    return Measurement(**values)
