"""Turns the benchmark's figures into Markdown tables and plots."""

from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from matplotlib.figure import Figure

import plots

Figures = dict[str, Any]
TAIL = ("50", "99", "99.99", "100")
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


def bytes_per_edge(tail: Figures, kind: str) -> float:
    """Over the edges that were loaded: memory is reused, not returned, when edges go."""
    return float(tail[kind] / tail["edges"])


def over_igraph(graph: Figures) -> list[float]:
    """igraph's time over our mean update's, and over the adversary's slowest."""
    seconds = graph["igraph"]["seconds"]
    return [seconds * graph["rates"]["engine_rate"], seconds / graph["adversary"]["least"]["100"]]


def summary(figures: Figures) -> list[list[Any]]:
    graphs = figures["graphs"].values()
    small, large = figures["scale"]
    name, largest = max(figures["graphs"].items(), key=lambda item: item[1]["rates"]["edges"])
    cores = figures["cores"]

    def mean(read: Any) -> float:
        return geometric_mean(map(read, graphs))

    return [
        ["Engine's rate over the bare set's, geometric mean",
         f"1/{1 / mean(lambda g: g['rates']['engine_over_set']):.1f}"],
        ["Rate at stretch 5 over that at stretch 3, geometric mean",
         f"{mean(lambda g: g['rates']['at_5_over_engine']):.2f}"],
        ["Service with one subscriber over engine alone, geometric mean",
         f"{mean(lambda g: g['service']['service_over_engine']):.2f}"],
        [f"igraph's recompute over our mean update, {name}", over_igraph(largest)[0]],
        [f"igraph's recompute over the adversary's slowest update, {name}",
         over_igraph(largest)[1]],
        [f"p99.99 of update time at {large['edges']:,} edges over that at {small['edges']:,}",
         " least; ".join(f"{large[kind]['99.99'] / small[kind]['99.99']:.2f}"
                         for kind in ("least", "one_run")) + " in one run"],
        [f"Engine memory per edge at {large['edges']:,} edges",
         f"{bytes_per_edge(large, 'memory_bytes'):.0f} bytes; "
         f"{bytes_per_edge(large, 'resident_bytes'):.0f} by RSS"],
        ["Two graphs on two cores over one",
         f"{cores['two_over_one']:.2f}; plain arithmetic {cores['arithmetic_two_over_one']:.2f}"],
    ]


def tables(figures: Figures) -> str:
    graphs, scale = figures["graphs"], {f"{t['edges']:,} edges": t for t in figures["scale"]}
    streams = graphs | figures["histories"]
    tails = {name: f["tail"] for name, f in streams.items()} | scale
    peers = ("rates", "igraph", "networkx")
    return "\n".join([
        table("Summary", ["measure", "figure"], summary(figures)),
        table("Beside the peers",
              ["graph", "settled H", "igraph", "NetworkX", "changes per update",
               "igraph", "NetworkX",
               "igraph, ms", "NetworkX, ms", "igraph over our mean", "over the adversary's worst"],
              ([name, *(g[peer]["spanner_edges"] for peer in peers),
                *(g[peer]["changes_per_update"] for peer in peers),
                *(g[peer]["seconds"] * 1e3 for peer in peers[1:]), *over_igraph(g)]
               for name, g in graphs.items())),
        table("At the end of the stream, not settled",
              ["stream", "updates", "G", "H", "changes per update", "repairs per update"],
              ([name, *(f["rates"][key] for key in (
                  "updates", "final_edges", "final_spanner_edges", "changes_per_update",
                  "repairs_per_update"))] for name, f in streams.items())),
        table("Throughput, in millions of updates a second",
              ["stream", "bare set", "engine", "over the set", "at stretch 5", "service",
               "over the engine", "steps per update", "bytes per edge"],
              ([name, f["rates"]["set_rate"] / 1e6, f["rates"]["engine_rate"] / 1e6,
                f"1/{1 / f['rates']['engine_over_set']:.0f}",
                *([f["rates"]["rate_at_5"] / 1e6, f["service"]["service_rate"] / 1e6,
                   f["service"]["service_over_engine"]] if name in graphs else [""] * 3),
                f["rates"]["steps_per_update"],
                bytes_per_edge(f["tail"], "memory_bytes") if name in graphs else ""]
               for name, f in streams.items())),
        table("Time of one update, in microseconds",
              ["stream", "median", "p99", "p99.99", "worst", "p99.99 in one run",
               "worst in one run", "adversary's worst", "in one run"],
              ([name, *microseconds(t["least"]), *microseconds(t["one_run"], TAIL[2:]),
                *(graphs[name]["adversary"][kind]["100"] * 1e6 if name in graphs else ""
                  for kind in ("least", "one_run"))] for name, t in tails.items())),
        table("Service latency, in microseconds",
              ["load", "updates a second", "acknowledged: median", "p99", "worst",
               "delivered: median", "p99", "worst"],
              ([words, round(figures["latency"][load]["offered_rate"]),
                *latencies(figures["latency"][load], "acknowledged"),
                *latencies(figures["latency"][load], "delivered")]
               for load, words in LOADS.items())),
    ])


def plot(figures: Figures, folder: Path) -> None:
    graphs = figures["graphs"]
    labels = [name.replace("$", r"\$") for name in graphs]
    figure = Figure(figsize=(9, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, kind, title in zip(panels, ("least", "one_run"),
                                 ("Each update's least time", "One run, with the machine's noise")):
        for label, graph in zip(labels, graphs.values()):
            times = graph["tail"][kind]
            axes.semilogy(["max" if p == "100" else p for p in times], microseconds(times, times),
                          "o-", label=label)
        axes.set(title=title, xlabel="percentile")
        axes.grid(alpha=0.3)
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
