"""Plots the size of H against its greatest degree, as --max-degree falls. H survives one fault."""

import argparse
import itertools
import json
import math
import random
import subprocess
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import plots

SPINES = 16
STRETCHES = {"mesh": ("2", "3", "5"), "fabric": ("3", "5", "inf")}
CAPS = {"mesh": (0, 32, 24, 16, 12, 8, 6, 4), "fabric": (0, 96, 64, 48, 36, 24, 16)}
COLOURS = ("#b2182b", "#2166ac", "#1b7837")

Results = dict[tuple[str, str, int], dict[str, float]]


def mesh(hosts: int) -> list[str]:
    """Latencies in one region. Most of each is the two hosts' access links, so hubs do best."""
    dice = random.Random(1)
    access = [dice.lognormvariate(1.5, 0.7) for _ in range(hosts)]
    places = [(dice.uniform(0, 2), dice.uniform(0, 2)) for _ in range(hosts)]
    return [f"{u} {v} {access[u] + access[v] + math.dist(places[u], places[v]):.3f}"
            for u, v in itertools.combinations(range(hosts), 2)]


def fabric(leaves: int) -> list[str]:
    return [f"{spine} {SPINES + leaf}" for spine in range(SPINES) for leaf in range(leaves)]


def measure(args: argparse.Namespace, folder: Path) -> Results:
    results, stats = {}, folder / "stats.json"
    for name, lines in (("mesh", mesh(args.hosts)), ("fabric", fabric(args.hosts))):
        for stretch, cap in itertools.product(STRETCHES[name], CAPS[name]):
            subprocess.run(
                [args.programs / "dynspan", "sparsify", "-", "--stats", stats, "--stretch", stretch,
                 "--vertex-faults", "1", "--max-degree", str(cap)],
                input="\n".join(lines), text=True, stdout=subprocess.DEVNULL, check=True)
            results[name, stretch, cap] = json.loads(stats.read_text())
    return results


def print_tables(results: Results) -> None:
    for name, caps in CAPS.items():
        print(f"{name}: links / greatest degree, under each cap")
        print("stretch" + "".join(f"{cap or 'none':>11}" for cap in caps))
        for stretch in STRETCHES[name]:
            cells = ("{spanner_edges} / {degree_max}".format(**results[name, stretch, cap])
                     for cap in caps)
            print(f"{stretch:7}" + "".join(f"{cell:>11}" for cell in cells))


def plot(results: Results, args: argparse.Namespace) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    titles = f"A mesh of {args.hosts} hosts", f"A fabric of {SPINES} spines and {args.hosts} leaves"
    for axes, (name, caps), title in zip(figure.subplots(1, 2), CAPS.items(), titles):
        for stretch, colour in zip(STRETCHES[name], COLOURS):
            runs = [results[name, stretch, cap] for cap in caps]
            axes.semilogx([run["degree_max"] for run in runs],
                          [run["spanner_edges"] for run in runs], "o-", color=colour, base=2,
                          label=f"stretch {stretch}")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="greatest degree reached", ylabel="links of H", title=title)
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    plots.save(figure, args.plot)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench-degree", description=__doc__)
    parser.add_argument("--hosts", type=int, default=200)
    parser.add_argument("--plot", type=Path, default=Path("degree.svg"),
                        help="an SVG, PNG or PDF file (default: %(default)s)")
    parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.hosts < 10:
        parser.error("--hosts must be at least 10")
    with tempfile.TemporaryDirectory() as folder:
        results = measure(args, Path(folder))
    print_tables(results)
    plot(results, args)
    print(f"Wrote {args.plot}")


if __name__ == "__main__":
    main()
