"""Runs dynspan beside igraph, NetworkX and a bare hash set, and writes tables and plots."""

import argparse
import json
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median
from typing import Any

import networkx

import inputs
import report

Figures = dict[str, Any]


def read_networkx(path: Path) -> networkx.Graph:
    """As dynspan does, it drops self-loops and keeps the lightest of parallel edges."""
    graph = networkx.Graph()
    for (u, v), rest in inputs.numbered_rows(path, float):
        length = rest[0] if rest else 1
        if not graph.has_edge(u, v) or length < graph[u][v]["length"]:
            graph.add_edge(u, v, length=length)
    return graph


def peak_bytes() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def measure_networkx(path: Path) -> Figures:
    """A recompute; then one edge is deleted; then one with the same seed, and one with another."""
    before = peak_bytes()
    graph = read_networkx(path)
    weighted = any(length != 1 for _, _, length in graph.edges.data("length"))
    spanners: list[set[frozenset[int]]] = []
    seconds = []
    for seed in (1, 1, 2):
        start = time.perf_counter()
        spanner = networkx.spanner(graph, 3, weight="length" if weighted else None, seed=seed)
        seconds.append(time.perf_counter() - start)
        if not spanners:
            memory = peak_bytes() - before
            graph.remove_edge(*list(graph.edges)[-1])
        spanners.append({frozenset(edge) for edge in spanner.edges})
    return {"seconds": median(seconds), "spanner_edges": len(spanners[0]), "resident_bytes": memory,
            "changes_with_one_seed": len(spanners[0] ^ spanners[1]),
            "changes_per_update": len(spanners[0] ^ spanners[2])}


class Suite:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser, on_graphs: bool = True) -> None:
        if on_graphs:
            parser.add_argument("files", nargs="*", type=Path, metavar="FILE",
                                help='"u v [weight]" lines of numbers, plain or gzipped; '
                                     "with none, generated graphs")
            parser.add_argument("--rounds", type=int, default=3,
                                help="of each measurement (default: 3)")
        else:
            parser.set_defaults(rounds=1)
        parser.add_argument("--scale", type=float, default=1,
                            help="of the generated graphs, from 0.01 to 10 (default: 1)")
        parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)

    @staticmethod
    def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
        args = parser.parse_args()
        if not 0.01 <= args.scale <= 10 or not 1 <= args.rounds <= 50:
            parser.error("--scale must be from 0.01 to 10, and --rounds from 1 to 50")
        return args

    def run(self, *words: object) -> Figures:
        command = [str(word) for word in (*words, "--rounds", self.args.rounds)]
        print("measuring", *command, file=sys.stderr)
        done = subprocess.run([self.args.programs / "dynspan-bench", *command],
                              stdout=subprocess.PIPE, check=True)
        return dict(json.loads(done.stdout))

    def graph(self, path: Path) -> Figures:
        figures = {name: self.run(name, path)
                   for name in ("rates", "stretches", "tail", "adversary", "igraph", "service")}
        print("measuring NetworkX", path, file=sys.stderr)
        with multiprocessing.get_context("spawn").Pool(1) as fresh:  # For its peak of memory.
            return figures | {"networkx": fresh.apply(measure_networkx, [path])}

    def sparsify(self, path: Path) -> Figures:
        """The whole command on one core and on two, in turn."""
        print("measuring sparsify", file=sys.stderr)
        cores = sorted(os.sched_getaffinity(0))
        seconds: dict[int, list[float]] = {1: [], 2: []}
        spanners = set()
        for _ in range(self.args.rounds):
            for count, times in seconds.items():
                start = time.perf_counter()
                done = subprocess.run(
                    ["taskset", "--cpu-list", ",".join(map(str, cores[:count])),
                     self.args.programs / "dynspan", "sparsify", path, "--stretch", "3"],
                    capture_output=True, check=True)
                times.append(time.perf_counter() - start)
                spanners.add(done.stdout)
        if len(spanners) > 1:
            raise ValueError("sparsify gave different spanners of one graph")
        return {"edges": sum(1 for _ in inputs.rows(path)), "seconds": median(seconds[1]),
                "two_over_one": median(one / two for one, two in zip(*seconds.values()))}

    def history(self, path: Path) -> Figures:
        return {name: self.run(name, path, "--history") for name in ("rates", "tail")}

    def everything(self, folder: Path) -> Figures:
        args = self.args
        graphs = args.files or inputs.generate(folder, args.scale)
        streams = [(f"{title(Path(log))}, window {seconds} s",
                    inputs.sliding_window(Path(log), int(seconds)))
                   for log, seconds in args.timed_log]
        streams += [(files[0].resolve().parent.name, inputs.differences(files))
                    for files in args.snapshots]
        names = [*map(title, graphs), *(name for name, _ in streams)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two inputs have the name {repeated[0]}")
        histories = [inputs.write(folder / name, lines) for name, lines in streams]
        for path in graphs:  # So that a bad file fails now, and not after the others' runs.
            read_networkx(path)
        circles = max(1, round(125 * args.scale))  # A million edges.
        return {
            "graphs": {title(path): self.graph(path) for path in graphs},
            "histories": {path.name: self.history(path) for path in histories},
            "scale": [self.run("tail", "--circles", count)
                      for count in (circles, 10 * circles)],
            "cores": self.run("cores", "--circles", circles),
            "sparsify": self.sparsify(inputs.write(
                folder / "large", inputs.communities(10 * circles, random.Random(1)))),
            "sparsify_random": self.sparsify(inputs.write(
                folder / "pairs", inputs.random_pairs(800 * circles, random.Random(1)))),
            "tenants": self.run("tenants", "--circles", max(1, round(10 * min(args.scale, 1))),
                                "--seconds", max(0.2, 8 * min(args.scale, 1))),
            "latency": self.run("latency", "--seconds", max(0.2, 8 * min(args.scale, 1))),
        }


def title(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".txt")


def print_tables(name: str, description: str | None,
                 tables: Callable[[Suite, list[Path], Path], Iterable[str]],
                 on_graphs: bool = True) -> int:
    """All of a benchmark that only prints. `tables` gets the graphs, and a scratch folder.

    A benchmark that is not `on_graphs` makes its own inputs. It takes no files, gets no graphs, and
    makes each measurement once.
    """
    parser = argparse.ArgumentParser(prog=f"scripts/{name}", description=description)
    Suite.add_arguments(parser, on_graphs)
    args = Suite.parse(parser)
    try:
        with tempfile.TemporaryDirectory() as folder:
            graphs = (args.files or inputs.generate(Path(folder), args.scale)) if on_graphs else []
            for table in tables(Suite(args), graphs, Path(folder)):
                print(table, flush=True)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    Suite.add_arguments(parser)
    parser.add_argument("--timed-log", nargs=2, action="append", default=[],
                        metavar=("FILE", "SECONDS"),
                        help='replay "u v time" lines as a sliding window')
    parser.add_argument("--snapshots", nargs="+", action="append", default=[], type=Path,
                        metavar="FILE", help="replay the differences between edge lists")
    parser.add_argument("--out", type=Path, default=Path("bench-results"),
                        help="the folder for figures.json and the plots (default: %(default)s)")
    args = Suite.parse(parser)
    if not all(seconds.isdecimal() and int(seconds) > 0 for _, seconds in args.timed_log):
        parser.error("the SECONDS of --timed-log must be a whole number above 0")
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            figures = Suite(args).everything(Path(folder))
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1
    (args.out / "figures.json").write_text(json.dumps(figures, indent=1))
    print(report.tables(figures))
    report.plot(figures, args.out)
    return 0


if __name__ == "__main__":
    sys.exit(main())
