"""Picks the spanner of a graph that does not change. The adapters to other libraries share it."""

import array
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from dynspan._columns import check_weight
from dynspan._engine import Engine, require_engine

# Past this, a search for a stretch goes straight on to infinity.
_MOST_FINITE_STRETCH = 256
# It stops once a stretch that fits is within this factor of one that does not.
_PRECISION = 1.02


class Choice(NamedTuple):
    rows: list[int]  # The places of the kept edges, in rising order.
    stretch: float

    def label(self, attributes: Collection[object], searched: bool) -> dict[str, float]:
        """The attribute to set on the result. An earlier result's must not be copied as it is."""
        wanted = searched or "spanner_stretch" in attributes
        return {"spanner_stretch": self.stretch} if wanted else {}


def _lengths(weights: Sequence[Any], describe: Callable[[int], str]) -> Any:
    """The weights as a NumPy array. Unlike NumPy itself, it takes no "3" and no None for one."""
    import numpy
    try:
        lengths = numpy.frombuffer(array.array("d", weights))
        doubtful: Iterable[int] = numpy.flatnonzero(~((lengths >= 0) & (lengths <= 1e100)))
    except (TypeError, OverflowError):
        doubtful = range(len(weights))
    for row in doubtful:
        try:
            check_weight(array.array("d", [weights[row]])[0], weighted=True)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{describe(row)} has the weight {weights[row]!r}, which is not a "
                             "number from 0 to 1e100") from None
    return lengths


def _fit(run: Callable[[float], Choice], least: float, max_edges: int, whole: bool) -> Choice:
    """Doubles the stretch until the spanner fits, and then bisects.

    A larger stretch nearly always gives a smaller spanner. Where it does not, the result still
    fits, but a smaller stretch might too.
    """
    fitting = smallest = run(least)
    too_tight = least
    while len(fitting.rows) > max_edges:
        too_tight = fitting.stretch
        if too_tight == math.inf:
            raise ValueError(
                f"no stretch gives a spanner of at most {max_edges} edges: the smallest found has "
                f"{len(smallest.rows)}, at stretch {smallest.stretch}. It keeps every edge whose "
                "detour would have more than max_detour_hops edges; that can be raised to 256")
        doubled = 2 * math.floor(too_tight) if whole else 2 * too_tight
        fitting = run(doubled if doubled <= _MOST_FINITE_STRETCH else math.inf)
        smallest = min(smallest, fitting, key=lambda choice: len(choice.rows))
    while math.inf > fitting.stretch > too_tight * _PRECISION:
        middle = math.sqrt(too_tight * fitting.stretch)
        middle = round(middle) if whole else float(f"{middle:.3g}")
        if not too_tight < middle < fitting.stretch:
            break
        if len((tried := run(middle)).rows) <= max_edges:
            fitting = tried
        else:
            too_tight = middle
    return fitting


def choose(ends: Any, weights: Sequence[Any] | None, describe: Callable[[int], str],
           stretch: float | None, max_edges: int | None, settings: dict[str, Any]) -> Choice:
    """`ends` has two numbers below 2**32 for each edge, and `describe` names an edge for errors.

    It keeps no self-loop, and of parallel edges at most the lightest.
    """
    if stretch is None and max_edges is None:
        raise TypeError("give a stretch, or max_edges to have one found")
    for name, value in (("stretch", stretch), ("max_edges", max_edges)):
        if value is not None and not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a number, but is {value!r}")
    if stretch is not None and not stretch >= 1:
        raise ValueError("stretch must be at least 1")
    if max_edges is not None and not max_edges >= 0:
        raise ValueError(f"max_edges must be at least 0, but is {max_edges!r}")
    for name in {"weighted", "named"} & settings.keys():
        raise TypeError(f"the setting {name} follows from the graph and from `weight`")
    require_engine()
    import numpy

    def keys_of(pairs: Any) -> Any:
        u, v = pairs[:, 0], pairs[:, 1]
        return numpy.minimum(u, v) << numpy.uint64(32) | numpy.maximum(u, v)

    pairs = numpy.asarray(ends, numpy.uint64).reshape(-1, 2)
    lengths = None if weights is None else _lengths(weights, describe)
    order = numpy.arange(len(pairs)) if lengths is None else numpy.argsort(lengths, kind="stable")
    keys, first = numpy.unique(keys_of(pairs)[order], return_index=True)
    rows = order[first]  # For each key, the first of its lightest rows.

    def run(tried: float) -> Choice:
        engine = Engine(stretch=tried, weighted=lengths is not None, **settings)
        engine.insert_many(pairs[rows], None if lengths is None else lengths[rows])
        engine.settle()
        kept = rows[numpy.searchsorted(keys, keys_of(engine.export_arrays().ends))]
        return Choice(numpy.sort(kept).tolist(), tried)

    if max_edges is None:
        return run(stretch or 1)
    return _fit(run, stretch or 1, max_edges, whole=lengths is None)
