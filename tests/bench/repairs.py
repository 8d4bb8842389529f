"""Plots the size of H against the slowest update, as max_repairs goes from 64 to 4,096. With no
files it takes a generated social graph, radio graph and mesh."""

import argparse
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import inputs
import plots
from report import table
from suite import Suite, title

MAX_REPAIRS = (64, 128, 256, 512, 1024, 2048, 4096)


class Point(NamedTuple):
    settled: int
    churned: int
    steps: int  # This and the next are of the worst update, under churn or the adversary.
    microseconds: float


def measure(suite: Suite, path: Path, stretch: str, max_repairs: int) -> Point:
    churn, attack = (suite.run(name, path, "--stretch", stretch, "--max-repairs", max_repairs)
                     for name in ("tail", "adversary"))
    return Point(churn["spanner_edges"], churn["final_spanner_edges"],
                 max(run["steps_max"] for run in (churn, attack)),
                 max(run["least"]["100"] for run in (churn, attack)) * 1e6)


def plot(curves: dict[str, list[Point]], path: Path) -> None:
    figure = Figure(figsize=(4 * len(curves), 3.8), layout="constrained")
    panels = figure.subplots(1, len(curves), squeeze=False)[0]
    for axes, (name, points) in zip(panels, curves.items()):
        times = [p.microseconds for p in points]
        axes.semilogx(times, [p.churned for p in points], "x", label="after churn")
        axes.semilogx(times, [p.settled for p in points], "o", label="settled")
        # Neighbouring labels lie at different depths, so that they do not overlap.
        by_time = sorted(zip(MAX_REPAIRS, points), key=lambda pair: pair[1].microseconds)
        for rank, (repairs, point) in enumerate(by_time):
            axes.annotate(str(repairs), (point.microseconds, point.settled),
                          xytext=(0, -6 - 26 * (rank % 2)), textcoords="offset points",
                          rotation=90, ha="center", va="top", fontsize="small")
        axes.set(title=name.replace("$", r"\$"), xlabel="slowest update, microseconds",
                 ylim=(0, 1.1 * max(p.churned for p in points)))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
        axes.grid(alpha=0.3, which="both")
    panels[0].set(ylabel="edges of H")
    panels[0].legend(loc="lower left")
    figure.suptitle("Each point is labelled with its max_repairs")
    plots.save(figure, path)


def generate(folder: Path, scale: float) -> list[tuple[Path, str]]:
    dice = random.Random(1)
    return [(inputs.write(folder / "social", inputs.social(int(10_000 * scale), dice)), "3"),
            (inputs.write(folder / "radio", inputs.radio(int(2000 * scale), dice)), "3"),
            (inputs.write(folder / "mesh", inputs.mesh(max(10, int(400 * scale)), dice)), "2")]


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench-repairs", description=__doc__)
    Suite.add_arguments(parser, on_graphs=False)
    parser.add_argument("--graph", nargs=2, action="append", default=[],
                        metavar=("FILE", "STRETCH"), help='"u v [weight]" lines of numbers')
    parser.add_argument("--rounds", type=int, default=3, help="of each measurement (default: 3)")
    parser.add_argument("--plot", type=Path, default=Path("repairs.svg"),
                        help="an SVG, PNG or PDF file (default: %(default)s)")
    args = Suite.parse(parser)
    try:
        with tempfile.TemporaryDirectory() as folder:
            graphs = [(Path(file), stretch) for file, stretch in args.graph]
            curves = {f"{title(path)}, stretch {stretch}":
                      [measure(Suite(args), path, stretch, repairs) for repairs in MAX_REPAIRS]
                      for path, stretch in graphs or generate(Path(folder), args.scale)}
        print(table("Size against the slowest update",
                    ["graph", "`max_repairs`", "settled H", "H after churn", "worst steps",
                     "slowest update, µs"],
                    ([name, repairs, *point] for name, points in curves.items()
                     for repairs, point in zip(MAX_REPAIRS, points))))
        plot(curves, args.plot)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        print(f"bench-repairs: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
