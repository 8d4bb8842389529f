"""Measures what tolerating faults costs, and how fast queries are, and prints tables."""

import sys
from collections.abc import Iterator
from pathlib import Path

from report import table
from suite import Suite, print_tables, title

# Each flag, with a stretch that suits it.
KINDS = (("--faults", 3), ("--vertex-faults", 3), ("--fault-degree", 8), ("--faults", "inf"))
COUNTS = (0, 1, 2, 4, 8)


def fault_rows(suite: Suite, path: Path) -> Iterator[list[object]]:
    for flag, stretch in KINDS:
        for count in COUNTS:
            f = suite.run("faults", path, "--stretch", stretch, flag, count)
            if count == 0:
                plain = f["update_seconds"]
            yield ["" if count else f"`{flag}`, t = {stretch}", count, f["spanner_edges"],
                   f["final_spanner_edges"], f["changes_per_update"], f["update_seconds"] * 1e6,
                   f["update_seconds"] / plain, f["steps_max"], f["steps_bound"],
                   f"{f['congestion_factor']:,} of {f['congestion_factor_bound']:,}",
                   f"{f['added_by_restoring'] / f['final_spanner_edges']:.1%}"]


def query_row(suite: Suite, path: Path) -> list[object]:
    f = suite.run("queries", path, "--seconds", max(0.4, 8 * min(suite.args.scale, 1)))
    kinds = ("path", "route")
    return [title(path), f["edges"],
            *(f[kind][percent] * 1e3 for kind in kinds for percent in ("50", "99")),
            *(f"{f[kind + '_updates']['99'] / f['calm_updates']['99']:.2f}" for kind in kinds)]


def tables(suite: Suite, graphs: list[Path], _folder: Path) -> Iterator[str]:
    for path in graphs:
        yield table(title(path),
                    ["setting", "F", "settled H", "H after churn", "changes per update",
                     "µs per update", "over F = 0", "worst steps", "bound", "congestion factor",
                     "added by a restart"],
                    fault_rows(suite, path))
    yield table("Queries, in milliseconds",
                ["graph", "edges", "path: median", "p99", "route: median", "p99",
                 "updates' p99 beside paths, over calm", "beside routes"],
                (query_row(suite, path) for path in graphs))


if __name__ == "__main__":
    sys.exit(print_tables("bench-faults", __doc__, tables))
