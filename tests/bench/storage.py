"""Measures what the store on disk costs, and prints tables. The store lies under $TMPDIR."""

import random
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import inputs
from report import Figures, microseconds, table
from suite import Suite, print_tables, title

JOBS = {"calm": "Nothing", "checkpoint": "A checkpoint", "export": "Exports of G, end to end",
        "subscriber": "New subscribers, end to end"}
PERCENTS = ("50", "90", "99")


def throughput(suite: Suite, graphs: list[Path]) -> str:
    rows = []
    for path in graphs:
        f = suite.run("disk", path)
        update, trip, sync = (f[key]["99"] * 1e6 for key in ("lone_update", "round_trip", "sync"))
        rows.append([title(path), f["disk_rate"] / 1e6, f"{f['disk_over_memory']:.2f}",
                     update, trip, sync, f"{update / (trip + sync):.2f}"])
    mean = geometric_mean(float(row[2]) for row in rows)
    return table("Throughput, and the p99 of a lone update in microseconds",
                 ["graph", "millions a second", "over in memory", "lone update", "bare round trip",
                  "bare sync", "over their sum"],
                 [*rows, ["Geometric mean", "", f"{mean:.2f}", "", "", "", ""]])


def restarts(suite: Suite, graphs: list[Path], grid: Path) -> str:
    def row(name: str, stretch: int, f: Figures) -> list[object]:
        return [name, stretch, f"{f['seconds']:.2f}", f"{f['over_load']:.2f}",
                f"{f['added_share']:.1%}"]

    rows = [row(title(path), stretch, suite.run("restart", path, "--stretch", stretch))
            for path in graphs for stretch in (3, 5)]
    rows.append(row("Random and dense, held by a grid", 12,
                    suite.run("restart", grid, "--stretch", 12, "--max-repairs", 512)))
    return table("Restart after a kill", ["graph", "t", "seconds", "over a fresh start and load",
                                          "added to H, at most"], rows)


def interference(suite: Suite, scale: float) -> str:
    f = suite.run("interference", "--circles", max(1, round(600 * scale)),
                  "--seconds", max(0.4, 8 * min(scale, 1)))
    return table(f"Lone updates to a graph of {f['edges']:,} edges, in microseconds",
                 ["beside", "updates", "median", "p90", "p99", "over the calm p99",
                  "p99 from when due", "over the calm one"],
                 ([words, f[job + "_updates"], *microseconds(f[job], PERCENTS),
                   f"{f[job]['99'] / f['calm']['99']:.2f}", f[job + "_since_due"]["99"] * 1e6,
                   f"{f[job + '_since_due']['99'] / f['calm_since_due']['99']:.2f}"]
                  for job, words in JOBS.items() if job in f))


def tables(suite: Suite, graphs: list[Path], folder: Path) -> Iterator[str]:
    grid = inputs.write(folder / "grid", inputs.dense(
        int(2000 * suite.args.scale ** 0.5), 0.5, random.Random(1)))
    yield throughput(suite, graphs)
    yield restarts(suite, graphs, grid)
    yield interference(suite, suite.args.scale)


if __name__ == "__main__":
    sys.exit(print_tables("bench-storage", __doc__, tables))
