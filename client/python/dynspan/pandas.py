"""The spanner of a pandas table of edges, with no server. It needs the package dynspan-engine."""

from collections.abc import Hashable
from typing import Any

import pandas

from dynspan._static import choose


def _column(table: pandas.DataFrame, keyword: str, title: Hashable) -> pandas.Series:
    titles = list(table.columns)
    if not pandas.api.types.is_hashable(title):
        raise TypeError(f"{keyword} must be a column's title, and not a {type(title).__name__}")
    if title not in titles:
        raise KeyError(f"the table has no column {title!r}; pass {keyword}= one of {titles}")
    if titles.count(title) > 1:
        raise ValueError(f"the table has more than one column {title!r}")
    return table[title]


def spanner(table: pandas.DataFrame, stretch: float | None = None, weight: Hashable = None,
            seed: object = None, *, source: Hashable = "source", target: Hashable = "target",
            max_edges: int | None = None, **settings: Any) -> pandas.DataFrame:
    """Returns the rows of a spanner's edges, in their order, with their index and all columns.

    `source`, `target` and `weight` are titles of columns. The edges have no direction, and of rows
    with the same two ends it keeps at most the lightest. With `max_edges`, the result's
    attrs["spanner_stretch"] is the one that was found. The rest is as in dynspan.nx.spanner.
    """
    if not isinstance(table, pandas.DataFrame):
        raise TypeError(f"expected a pandas.DataFrame, but got a {type(table).__name__}")
    columns = [_column(table, "source", source), _column(table, "target", target)]
    if source == target:
        raise ValueError(f"source and target are both the column {source!r}")
    if columns[0].dtype != columns[1].dtype:  # Their common type might round long ids.
        columns = [column.astype(object) for column in columns]
    ends = pandas.factorize(pandas.concat(columns).to_numpy())[0].reshape(2, -1).T

    def describe(row: int) -> str:
        return f"row {table.index[row]}"

    if (ends < 0).any():
        raise ValueError(f"{describe(ends.min(axis=1).argmin())} lacks a source or a target")
    weights = None if weight is None else _column(table, "weight", weight).tolist()
    choice = choose(ends, weights, describe, stretch, max_edges, settings)
    result = table.iloc[choice.rows].copy()
    result.attrs = {**table.attrs, **choice.label(table.attrs, max_edges is not None)}
    return result
