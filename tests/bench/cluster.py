"""Measures a cluster's throughput, failover and costs, and prints tables."""

import sys
from collections.abc import Iterator
from pathlib import Path

from report import table
from suite import Suite, print_tables, title


def tables(suite: Suite, graphs: list[Path], _folder: Path) -> Iterator[str]:
    scale = suite.args.scale
    rates = {title(path): suite.run("cluster", path) for path in graphs}
    yield table("Throughput with batches of 1,000",
                ["graph", "millions a second", "over one server on disk"],
                ([name, f["rate"] / 1e6, f"{f['over_embedded']:.2f}"] for name, f in rates.items()))

    sizes = sorted({max(1, round(circles * scale)) for circles in (25, 250)})
    runs = [suite.run("failover", "--circles", circles) for circles in sizes]
    yield table("Failover of one graph, in seconds; and its bytes for each edge",
                ["edges", "lease", "load", "failover: median", "slowest", "lease + 2 loads",
                 "memory", "files"],
                ([f["edges"], f["lease"], *(f"{f[k]:.2f}" for k in ("load", "median", "slowest")),
                  f"{f['lease'] + 2 * f['load']:.2f}", round(f["memory_per_edge"]),
                  round(f["files_per_edge"])] for f in runs))

    count = min(30_000, round(10_000 * scale))
    f = suite.run("graphs", "--graphs", count)
    yield table(f"A cluster of {count:,} small graphs", ["measure", "figure"], [
        ["Graphs made and written to, a second", round(f["creations"])],
        ["Memory for each, in KiB", round(f["memory_per_graph"] / 1024)],
        ["etcd's database, in MiB", round(f["etcd_bytes"] / 2**20)],
        ["Batches a second, from 32 writers that each wait for theirs", round(f["batches"])],
        [f"Seconds from a kill until all {f['orphans']:,} of that server's graphs are served",
         f"{f['failover']:.1f}"]])


if __name__ == "__main__":
    sys.exit(print_tables("bench-cluster", __doc__, tables))
