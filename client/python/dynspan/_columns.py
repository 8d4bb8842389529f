"""Vertices and edges, and their packed form in messages."""

import numbers
import operator
from collections.abc import Collection, Iterator
from typing import Any

import dynspan.v1.dynspan_pb2 as pb

Vertex = int | str
Pair = tuple[Vertex, Vertex]  # From the server, the lesser vertex comes first.
Edges = dict[Pair, float | None]  # Each with its weight, if the graph has weights.


def are_names(vertices: Collection[object]) -> bool:
    """Whether they are names, and not numbers. They must be all one or the other."""
    named = isinstance(next(iter(vertices), 0), str)
    for vertex in vertices:
        if not isinstance(vertex, str if named else numbers.Integral):
            raise TypeError(f"vertices must be all ints or all strs, but one is {vertex!r}")
    return named


def check_vertex(vertex: object, named: bool) -> Vertex:
    if named:
        if not isinstance(vertex, str):
            raise TypeError(f"this graph's vertices are names, but {vertex!r} is not a str")
        if not 0 < len(vertex.encode()) <= 1024 or any(c < " " or c == "\x7f" for c in vertex):
            raise ValueError(f"{vertex[:40]!r} is not 1 to 1,024 bytes with no control character")
        return vertex
    if not isinstance(vertex, numbers.Integral):
        raise TypeError(f"this graph's vertices are numbers, but {vertex!r} is not an int")
    if not 0 <= (number := operator.index(vertex)) < 2 ** 64:
        raise ValueError(f"the vertex {number} is not from 0 to 2**64 - 1")
    return number


def check_weight(weight: float | None, weighted: bool) -> list[float]:
    """What an insertion adds to the column of weights."""
    if weight is None:
        if weighted:
            raise ValueError("this graph is weighted, so an edge needs a weight")
        return []
    if not weighted:
        raise ValueError("this graph is unweighted, so an edge takes no weight")
    if isinstance(weight, (str, bytes)):
        raise TypeError(f"the weight {weight!r} is text, and not a number")
    if not 0 <= weight <= 1e100:
        raise ValueError(f"the weight {weight!r} is not from 0 to 1e100")
    return [float(weight)]


def column(vertices: list[Vertex], named: bool) -> dict[str, list[Vertex]]:
    return {"names" if named else "ids": vertices}


def vertices_in(message: Any) -> list[Vertex]:
    return list(message.names or message.ids)


def pairs_in(message: Any) -> list[Pair]:
    ends = vertices_in(message)
    return list(zip(ends[::2], ends[1::2]))


def read_changes(updates: Any) -> Iterator[tuple[bool, Pair, float | None]]:
    """For each edge of an export or an event: whether it is added, its ends, and its weight."""
    ends, weights = iter(updates.names or updates.ids), iter(updates.weights)
    for operation in updates.operations:
        adds = operation != pb.OPERATION_DELETE
        yield adds, (next(ends), next(ends)), next(weights, None) if adds else None
