"""Routing tables, worked out as the server does."""

import heapq
from collections import defaultdict
from typing import Any, NamedTuple

from dynspan._columns import Edges, Vertex


class NextHop(NamedTuple):
    vertex: Vertex  # A shortest path to the destination starts with this neighbour.
    distance: float


def next_hops(edges: Edges, start: Vertex) -> dict[Vertex, NextHop]:
    """The table of `start` over these edges, by destination. It equals the server's for the same H.

    Of several shortest paths it follows those with the fewest edges, and of those the one with the
    least next hop. It compares lengths as exact sums, so the tables of one H never form a loop.
    """
    ratios = {pair: (1.0 if weight is None else weight).as_integer_ratio()
              for pair, weight in edges.items()}
    scale = max((below for _, below in ratios.values()), default=1)  # All are powers of two.
    arcs: defaultdict[Vertex, list[tuple[Vertex, int]]] = defaultdict(list)
    for (u, v), (above, below) in ratios.items():
        arcs[u].append((v, above * (scale // below)))
        arcs[v].append((u, above * (scale // below)))
    table: dict[Vertex, NextHop] = {}
    heap: list[tuple[int, int, Any, Any]] = [(length, 1, to, to) for to, length in arcs[start]]
    heapq.heapify(heap)
    while heap:
        distance, hops, first, vertex = heapq.heappop(heap)
        if vertex in table or vertex == start:
            continue
        table[vertex] = NextHop(first, distance / scale)
        for to, length in arcs[vertex]:
            if to not in table:
                heapq.heappush(heap, (distance + length, hops + 1, first, to))
    return dict(sorted(table.items()))
