"""Plots the size of H against max_repairs, with routers and without, as G grows denser."""

import argparse
import json
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from matplotlib.figure import Figure

import inputs
import plots

DENSITIES = (0.05, 0.16, 0.5)
MAX_REPAIRS = (128, 256, 512, 1024, 2048)
MODES = ("off", "auto")
COLOURS = ("#1b7837", "#2166ac", "#b2182b")

Run = tuple[float, int, str]
Results = dict[Run, dict[str, float]]


def measure(args: argparse.Namespace, folder: Path) -> Results:
    def settle(run: Run) -> dict[str, float]:
        density, max_repairs, mode = run
        stats = folder / f"{density}-{max_repairs}-{mode}.json"
        subprocess.run(
            [args.programs / "dynspan", "sparsify", folder / f"{density}.txt", "--stats", stats,
             "--stretch", args.stretch, "--max-repairs", str(max_repairs), "--routers", mode],
            stdout=subprocess.DEVNULL, check=True)
        return dict(json.loads(stats.read_text()))

    for density in DENSITIES:
        inputs.write(folder / f"{density}.txt",
                     inputs.dense(args.vertices, density, random.Random(1)))
    runs = [(p, repairs, mode) for p in DENSITIES for repairs in MAX_REPAIRS for mode in MODES]
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(runs, pool.map(settle, runs)))


def print_table(results: Results) -> None:
    print("density      edges  max_repairs  H, routers off  H, routers auto  ratio  routed")
    for density in DENSITIES:
        for repairs in MAX_REPAIRS:
            off, auto = (results[density, repairs, mode] for mode in MODES)
            print(f"{density:7} {auto['edges']:10} {repairs:12} {off['spanner_edges']:15}"
                  f" {auto['spanner_edges']:16} {auto['spanner_edges'] / off['spanner_edges']:6.2f}"
                  f" {auto['routed_edges'] / auto['edges']:7.0%}")


def plot(results: Results, args: argparse.Namespace) -> None:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for density, colour in zip(DENSITIES, COLOURS):
        for mode, style in zip(MODES, ("x--", "o-")):
            sizes = [results[density, repairs, mode]["spanner_edges"] / args.vertices
                     for repairs in MAX_REPAIRS]
            axes.loglog(MAX_REPAIRS, sizes, style, color=colour, base=2,
                        label=f"density {density}, routers {mode}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.set(xlabel="max_repairs", ylabel="edges of H for each vertex",
             title=f"Random graphs on {args.vertices:,} vertices, at stretch {args.stretch}")
    axes.grid(alpha=0.3)
    axes.legend()
    plots.save(figure, args.plot)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench-density", description=__doc__)
    parser.add_argument("--vertices", type=int, default=2048)
    parser.add_argument("--stretch", default="12")
    parser.add_argument("--plot", type=Path, default=Path("density.svg"),
                        help="an SVG, PNG or PDF file (default: %(default)s)")
    parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.vertices < 50:
        parser.error("--vertices must be at least 50")
    with tempfile.TemporaryDirectory() as folder:
        results = measure(args, Path(folder))
    print_table(results)
    plot(results, args)
    print(f"Wrote {args.plot}")


if __name__ == "__main__":
    main()
