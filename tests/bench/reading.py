"""Measures the edge-list reader beside NetworkX, and how every reader grows with its file."""

import gzip
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import networkx

from report import table
from suite import Suite, print_tables, title

# What comes before the edges, a line for each, and what follows.
FORMATS = {
    "edge list": ("", "{} {}\n", ""),
    "CSV with names and weights": ("Source,Target,Weight\n", "node {},node {},2.5\n", ""),
    "Matrix Market": ("%%MatrixMarket matrix coordinate pattern general\n{n} {n} {m}\n", "{} {}\n",
                      ""),
    "DIMACS": ("p sp {n} {m}\n", "a {} {} 25\n", ""),
    "METIS": ("{n} {m}\n", "", ""),
    "Pajek": ("*Vertices {n}\n*Edges\n", "{} {}\n", ""),
    "GraphML": ("<graphml><graph>\n", '<edge source="{}" target="{}"/>\n', "</graph></graphml>\n"),
    "GML": ("graph [\n", "edge [ source {} target {} ]\n", "]\n"),
    "DOT": ("graph {{\n", "{} -- {};\n", "}\n"),
    "JSON Lines": ("", '{{"source": {}, "target": {}}}\n', ""),
    "JSON": ('{{"links": [\n', '{{"source": {}, "target": {}}},\n', "[1, 1]]}\n"),
    "GEXF": ("<gexf><graph><edges>\n", '<edge source="{}" target="{}"/>\n',
             "</edges></graph></gexf>\n"),
}


def write(path: Path, name: str, n: int) -> None:
    """Each of n vertices is joined to those at ten random distances round a ring."""
    steps = random.Random(1).sample(range(1, n // 2), 10)
    start, line, end = FORMATS[name]
    with path.open("w") as file:
        file.write(start.format(n=n, m=10 * n))
        for u in range(n):
            if line:
                file.write("".join([line.format(u + 1, (u + step) % n + 1) for step in steps]))
            else:
                print(*((u + way * step) % n + 1 for step in steps for way in (1, -1)), file=file)
        file.write(end)


def peer_row(suite: Suite, path: Path) -> list[object]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        weighted = len(next(line for line in file if line[0].isdigit()).split()) > 2
    ours, theirs = [], []
    for _ in range(suite.args.rounds):
        figures = suite.run("reading", path)
        ours.append(figures["seconds"])
        start = time.perf_counter()
        graph = networkx.read_edgelist(path, data=[("weight", float)] if weighted else False)
        theirs.append(time.perf_counter() - start)
        if graph.number_of_edges() - networkx.number_of_selfloops(graph) != figures["edges"]:
            raise OSError(f"NetworkX finds other edges in {path}")
        del graph
    return [title(path), figures["edges"], median(ours) * 1e3, median(theirs) * 1e3,
            median(theirs) / median(ours)]


def growth_row(suite: Suite, name: str, path: Path) -> list[object]:
    costs = []
    for vertices in (round(size * suite.args.scale) for size in (100_000, 1_000_000)):
        write(path, name, vertices)
        runs = [suite.run("reading", path) for _ in range(suite.args.rounds)]
        costs.append([median(run[key] for run in runs) / runs[0]["edges"]
                      for key in ("seconds", "resident_bytes")])
    (small_time, small_bytes), (large_time, large_bytes) = costs
    return [name, small_time * 1e9, large_time * 1e9, round(small_bytes), round(large_bytes)]


def tables(suite: Suite, graphs: list[Path], folder: Path) -> Iterator[str]:
    yield table("Reading an edge list, in milliseconds",
                ["graph", "edges", "dynspan", "NetworkX", "NetworkX over dynspan"],
                (peer_row(suite, path) for path in graphs))
    small = round(1e6 * suite.args.scale)
    yield table(f"Each edge of a file with {small:,}, and of one with ten times as many",
                ["format", "ns", "ns at 10×", "bytes", "bytes at 10×"],
                (growth_row(suite, name, folder / "generated") for name in FORMATS))


if __name__ == "__main__":
    sys.exit(print_tables("bench-reading", __doc__, tables))
