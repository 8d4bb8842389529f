"""Turns the benchmark's figures into Markdown tables and plots."""

from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import plots

Figures = dict[str, Any]
TAIL = ("50", "99", "99.99", "100")
STRETCHES = ("3", "5", "9", "inf")
KINDS = ("least", "one_run")
LOADS = {"one_subscriber": "1 subscriber", "hundred_subscribers": "100 subscribers",
         "busy_neighbour": "1 subscriber, beside a graph written flat out",
         "near_capacity": "1 subscriber, at 70% of capacity",
         "seldom": "No subscriber, and a batch only every 1.05 s"}


def number(value: float) -> str:
    if value >= 100 or isinstance(value, int):
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def table(title: str, header: list[str], rows: Iterable[list[Any]]) -> str:
    def line(cells: list[Any]) -> str:
        words = (cell.replace("|", "\\|") if isinstance(cell, str) else number(cell)
                 for cell in cells)
        return "| " + " | ".join(words) + " |\n"

    rule = ["---"] + ["---:"] * (len(header) - 1)
    return f"### {title}\n\n" + "".join(map(line, [header, rule, *rows]))


def microseconds(times: dict[str, float], percents: Iterable[str] = TAIL) -> list[float]:
    return [times[percent] * 1e6 for percent in percents]


def latencies(load: Figures, kind: str) -> list[Any]:
    return microseconds(load[kind], ("50", "99", "100")) if kind in load else [""] * 3


def bytes_per_edge(figures: Figures, tail: Figures, kind: str = "resident_bytes") -> float:
    """Over the edges that were loaded: memory is reused, not returned, when edges go."""
    return float(figures[kind] / tail["edges"])


def over_igraph(graph: Figures) -> list[float]:
    """igraph's time over our mean update's; and over the slowest, the adversary's or churn's."""
    slowest = (max(graph[run][kind]["100"] for run in ("adversary", "tail")) for kind in KINDS)
    return [graph["igraph"]["over_mean_update"], *(graph["igraph"]["seconds"] / s for s in slowest)]


def summary(figures: Figures) -> list[list[Any]]:
    graphs = figures["graphs"].values()
    small, large = figures["scale"]
    name, largest = max(figures["graphs"].items(), key=lambda item: item[1]["rates"]["edges"])
    cores, sparsify, pairs = figures["cores"], figures["sparsify"], figures["sparsify_random"]

    def over_set(streams: Iterable[Figures]) -> str:
        return f"1/{1 / geometric_mean(f['rates']['engine_over_set'] for f in streams):.1f}"

    return [
        ["Engine's rate over the bare set's, geometric mean", over_set(graphs)],
        ["The same with the histories", over_set([*graphs, *figures["histories"].values()])],
        ["Rate at stretch 5 over that at stretch 3, geometric mean",
         f"{geometric_mean(g['rates']['at_5_over_engine'] for g in graphs):.2f}"],
        ["Service with one subscriber over engine alone, geometric mean",
         f"{geometric_mean(g['service']['service_over_engine'] for g in graphs):.2f}"],
        [f"igraph's recompute over our mean update, {name}", over_igraph(largest)[0]],
        [f"igraph's recompute over our slowest update, {name}",
         " least; ".join(map(number, over_igraph(largest)[1:])) + " in one run"],
        [f"p99.99 of update time at {large['edges']:,} edges over that at {small['edges']:,}",
         " least; ".join(f"{large[kind]['99.99'] / small[kind]['99.99']:.2f}"
                         for kind in KINDS) + " in one run"],
        [f"Engine memory per edge at {large['edges']:,} edges",
         f"{bytes_per_edge(large, large, 'memory_bytes'):.0f} bytes; "
         f"{bytes_per_edge(large, large):.0f} by peak RSS"],
        ["Two graphs on two cores over one",
         f"{cores['two_over_one']:.2f}; plain arithmetic {cores['arithmetic_two_over_one']:.2f}"],
        [f"`sparsify` of {sparsify['edges']:,} edges on two cores over one, with the same H",
         f"{sparsify['two_over_one']:.2f}; {sparsify['seconds']:.1f} s on one"],
        [f"The same for {pairs['edges']:,} random pairs",
         f"{pairs['two_over_one']:.2f}; {pairs['seconds']:.1f} s on one"],
    ]


def stretch_cells(runs: Figures) -> list[Any]:
    return [runs["3"]["rate"] / 1e6, *(f"{runs[t]['over_3']:.2f}" for t in STRETCHES[1:]),
            *(round(runs[t]["steps_per_update"]) for t in STRETCHES),
            f"{runs['inf']['final_spanner_edges'] / runs['inf']['final_vertices']:.2f}"]


def tenant_rows(f: Figures) -> Iterable[list[Any]]:
    flood = f"Another's {f['flooded_graphs']} graphs, at {f['flood_rate']:,.0f} updates a second"
    for suffix in ("", "_unstalled"):
        for kind, words in (("calm", "Nothing"), ("beside_flood", flood)):
            if (times := f.get(kind + suffix)) and (calm := f.get("calm" + suffix)):
                calls = f"All but {f[kind + '_stalled_share']:.1%}" if suffix else "All"
                yield [words, calls, *microseconds(times, ("50", "90", "99")),
                       times["99"] / calm["99"]]


def tables(figures: Figures) -> str:
    graphs, scale = figures["graphs"], {f"{t['edges']:,} edges": t for t in figures["scale"]}
    streams = graphs | figures["histories"]
    tails = {name: f["tail"] for name, f in streams.items()} | scale
    peers = ("rates", "igraph", "networkx")
    return "\n".join([
        table("Summary", ["measure", "figure"], summary(figures)),
        table("Size and changes, beside the peers",
              ["graph", "settled H", "igraph", "NetworkX", "changes per update", "igraph",
               "NetworkX", "igraph, seed fixed", "NetworkX, seed fixed"],
              ([name, *(g[peer]["spanner_edges"] for peer in peers),
                *(g[peer]["changes_per_update"] for peer in peers),
                *(round(g[peer]["changes_with_one_seed"]) for peer in peers[1:])]
               for name, g in graphs.items())),
        table("Time and memory, beside the peers",
              ["graph", "igraph, ms", "NetworkX, ms", "igraph over our mean", "over our slowest",
               "in one run", "bytes per edge", "igraph", "NetworkX"],
              ([name, *(g[peer]["seconds"] * 1e3 for peer in peers[1:]), *over_igraph(g),
                *(bytes_per_edge(g[run], g["tail"]) for run in ("tail", *peers[1:]))]
               for name, g in graphs.items())),
        table("At the end of the stream, not settled",
              ["stream", "updates", "G", "H", "changes per update", "repairs per update"],
              ([name, *(f["rates"][key] for key in (
                  "updates", "final_edges", "final_spanner_edges", "changes_per_update",
                  "repairs_per_update"))] for name, f in streams.items())),
        table("Throughput, in millions of updates a second",
              ["stream", "bare set", "engine", "over the set", "at stretch 5", "service",
               "over the engine", "steps per update", "sweeps"],
              ([name, f["rates"]["set_rate"] / 1e6, f["rates"]["engine_rate"] / 1e6,
                f"1/{1 / f['rates']['engine_over_set']:.0f}",
                *([f["rates"]["rate_at_5"] / 1e6, f["service"]["service_rate"] / 1e6,
                   f["service"]["service_over_engine"]] if name in graphs else [""] * 3),
                f["rates"]["steps_per_update"], f["rates"]["sweeps"]]
               for name, f in streams.items())),
        table("Larger stretches",
              ["graph", "millions a second at 3", *(f"at {t} over 3" for t in STRETCHES[1:]),
               *(f"steps at {t}" for t in STRETCHES), "edges a vertex at inf"],
              ([name, *stretch_cells(g["stretches"])] for name, g in graphs.items())),
        table("Time of one update, in microseconds",
              ["stream", "median", "p99", "p99.99", "worst", "p99.99 in one run",
               "worst in one run", "adversary's worst", "in one run"],
              ([name, *microseconds(t["least"]), *microseconds(t["one_run"], TAIL[2:]),
                *(graphs[name]["adversary"][kind]["100"] * 1e6 if name in graphs else ""
                  for kind in KINDS)] for name, t in tails.items())),
        table("Service latency, in microseconds",
              ["load", "updates a second", "acknowledged: median", "p99", "worst",
               "delivered: median", "p99", "worst"],
              ([words, round(figures["latency"][load]["offered_rate"]),
                *latencies(figures["latency"][load], "acknowledged"),
                *latencies(figures["latency"][load], "delivered")]
               for load, words in LOADS.items())),
        table("A quiet tenant's lone updates, in microseconds",
              ["beside", "calls", "median", "p90", "p99", "over the calm p99"],
              tenant_rows(figures["tenants"])),
    ])


def plot_percentiles(axes: Axes, times: dict[str, float], label: str) -> None:
    axes.semilogy(["max" if p == "100" else p for p in times], microseconds(times, times), "o-",
                  label=label)
    axes.set(xlabel="percentile")
    axes.grid(True, alpha=0.3)


def plot(figures: Figures, folder: Path) -> None:
    graphs = figures["graphs"]
    labels = [name.replace("$", r"\$") for name in graphs]
    figure = Figure(figsize=(12, 4), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, kind, title in zip(panels, KINDS,
                                 ("Each update's least time", "One run, with the machine's noise")):
        for label, graph in zip(labels, graphs.values()):
            plot_percentiles(axes, graph["tail"][kind], label)
        axes.set(title=title)
    for load, words in LOADS.items():
        if times := figures["latency"][load].get("delivered"):
            plot_percentiles(panels[2], times, words)
    panels[2].set(title="The service: until a subscriber has a batch")
    panels[2].legend(loc="lower right")
    panels[0].set(ylabel="microseconds")
    panels[0].legend()
    plots.save(figure, folder / "tail.svg")

    figure = Figure(figsize=(9, 4), layout="constrained")
    for axes, key, title in zip(figure.subplots(1, 2, sharey=True),
                                ("spanner_edges", "changes_per_update"),
                                ("Edges in H at stretch 3", "Changes to H for each update")):
        for peer, name, mark in (("rates", "dynspan", "o"), ("igraph", "igraph", "s"),
                                 ("networkx", "NetworkX", "x")):
            axes.semilogx([graph[peer][key] for graph in graphs.values()], labels, mark, label=name)
        axes.set(title=title)
        axes.grid(alpha=0.3)
    axes.legend()
    plots.save(figure, folder / "peers.svg")
