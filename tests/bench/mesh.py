"""Measures meshes whose latencies change in every round, beside a greedy recompute, and prints
tables. --scale multiplies the number of hosts."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from report import table
from suite import Figures, Suite, print_tables

STRETCH = 2
LEAST_HOSTS = 10


class Mesh(NamedTuple):
    kind: str
    hosts: int
    rounds: int
    flags: str = ""


MESHES = (
    Mesh("plane", 1000, 4),
    Mesh("plane", 3000, 4),
    Mesh("cities", 150, 20),
    Mesh("cities", 500, 20),
    Mesh("cities", 150, 20, "--vertex-faults 1"),
    Mesh("cities", 500, 20, "--max-repairs 128"),
    Mesh("cities", 500, 4, "--no-routers"),  # It has no shortcuts, which makes it slow.
    Mesh("noisy", 200, 20),
    Mesh("random", 200, 20),
)


def measure(suite: Suite, mesh: Mesh) -> tuple[str, Figures]:
    """The title of the mesh's rows, and its figures."""
    hosts = max(LEAST_HOSTS, round(mesh.hosts * suite.args.scale))
    name = f"{mesh.kind}, {hosts:,} hosts" + (f", `{mesh.flags}`" if mesh.flags else "")
    return name, suite.run("mesh", "--mesh", mesh.kind, "--hosts", hosts, "--mesh-rounds",
                           mesh.rounds, "--stretch", STRETCH, *mesh.flags.split())


def of_greedy(f: Figures, key: str, unit: float = 1) -> object:
    """Under faults there is no recompute, so the cell is empty."""
    return f["greedy"][key] * unit if "greedy" in f else ""


def over_greedy(f: Figures, key: str) -> str:
    return f"{f['engine'][key] / f['greedy'][key]:.2f}" if "greedy" in f else ""


def size_cells(f: Figures) -> list[object]:
    ours = f["engine"]
    return [f["edges"], ours["settled_links"], over_greedy(f, "settled_links"),
            round(ours["running_links"]), over_greedy(f, "running_links"),
            f["flips_per_round"], ours["net_flips_per_round"], of_greedy(f, "net_flips_per_round"),
            f"{f['added_by_restoring'] / f['final_spanner_edges']:.1%}"]


def cost_cells(f: Figures) -> list[object]:
    return [f["steps_per_update"], f["engine"]["round_seconds"] * 1e3,
            of_greedy(f, "round_seconds", 1e3), over_greedy(f, "round_seconds"),
            round(f["shortcuts"]), f["repairs_max"], f["load_seconds"],
            round(f["memory_bytes"] / f["edges"])]


def report_cells(suite: Suite, kind: str, hosts: int) -> list[object]:
    hosts = max(LEAST_HOSTS, round(hosts * suite.args.scale))
    f = suite.run("reports", "--mesh", kind, "--hosts", hosts, "--mesh-rounds", 8,
                  "--stretch", STRETCH)
    return [f"{kind}, {hosts:,} hosts", f["reports_seconds"] * 1e3, f["stream_seconds"] * 1e3,
            f"{f['ratio']:.2f}", f["measure_seconds"] * 1e3, f["set_seconds"] * 1e3]


def tables(suite: Suite, _graphs: list[Path], _folder: Path) -> Iterator[str]:
    runs = [measure(suite, mesh) for mesh in MESHES]
    yield table(f"Meshes at stretch {STRETCH}: size and flips",
                ["mesh", "edges", "settled H", "over greedy", "running H", "over greedy",
                 "flips a round", "net of those that cancel", "the recompute's",
                 "added by a restart"],
                ([name, *size_cells(f)] for name, f in runs))
    yield table(f"Meshes at stretch {STRETCH}: cost",
                ["mesh", "steps an update", "ms a round", "the recompute's", "over the recompute",
                 "shortcuts", "worst repairs", "load, s", "bytes per edge"],
                ([name, *cost_cells(f)] for name, f in runs))
    yield table("A round of reports, in ms",
                ["mesh", "reports", "through a writer", "ratio", "`measure`", "`set`"],
                (report_cells(suite, *mesh)
                 for mesh in (("cities", 500), ("cities", 50), ("noisy", 200))))


if __name__ == "__main__":
    sys.exit(print_tables("bench-mesh", __doc__, tables, on_graphs=False))
