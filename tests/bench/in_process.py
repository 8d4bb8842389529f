"""Measures dynspan.nx.spanner beside networkx.spanner, from a NetworkX graph to another."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import networkx

import dynspan
from report import table
from suite import Suite, print_tables, read_networkx, title


def rows(suite: Suite, path: Path) -> Iterator[list[object]]:
    graph = read_networkx(path)
    weight = "length" if any(one != 1 for _, _, one in graph.edges.data("length")) else None
    for stretch in (3, 5):
        runs: list[list[tuple[float, int]]] = [[], []]
        for _ in range(suite.args.rounds):  # The two take turns, so a busy machine slows both.
            for call, results in zip((dynspan.nx.spanner, networkx.spanner), runs):
                start = time.perf_counter()
                spanner = call(graph, stretch, weight)
                results.append((time.perf_counter() - start, len(spanner.edges)))
                del spanner
        (ours, our_size), (theirs, their_size) = (map(median, zip(*one)) for one in runs)
        yield [title(path), len(graph.edges), stretch, ours * 1e3, theirs * 1e3, theirs / ours,
               round(our_size), round(their_size)]


def tables(suite: Suite, graphs: list[Path], _: Path) -> Iterator[str]:
    yield table("From a NetworkX graph to its spanner",
                ["graph", "edges", "t", "dynspan, ms", "NetworkX, ms", "NetworkX over dynspan",
                 "dynspan's H", "NetworkX's H"],
                (row for path in graphs for row in rows(suite, path)))


if __name__ == "__main__":
    sys.exit(print_tables("bench-python", __doc__, tables))
