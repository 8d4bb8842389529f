"""The engine in this process, from the package dynspan-engine."""

from __future__ import annotations

import dataclasses
import numbers
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from dynspan._answers import Measurement
from dynspan._columns import Edges, Pair, Vertex, check_vertex, check_weight
from dynspan._settings import Settings

if TYPE_CHECKING:  # NumPy comes with dynspan-engine, and the client works without either.
    import numpy
    from numpy.typing import ArrayLike, NDArray

EdgeSet = Literal["spanner", "graph", "pinned"]
_INTERFACE = 1
_HOW_TO_GET = ("From a checkout of dynspan, run `pip install ./client/python-engine`; or run `pip "
               "install 'git+URL#subdirectory=client/python-engine'` with the repository's URL")


def require_engine() -> None:
    """Raises ImportError, with what to do, unless dynspan-engine is there and suits us."""
    try:
        import dynspan_engine._native
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this call runs with no server, so it needs the package dynspan-engine. {_HOW_TO_GET}",
            name=error.name) from None
    if dynspan_engine.INTERFACE != _INTERFACE:
        raise ImportError(f"dynspan and dynspan-engine are of different releases. {_HOW_TO_GET}")


class Diff(NamedTuple):
    """The net change that a call made to the spanner."""

    added: Edges  # With those that have a new weight.
    removed: list[Pair]
    opened: list[Pair]  # Those of `added` that are new links.
    applied: int  # How many updates changed the graph. Deleting an absent edge does not.


@dataclass(frozen=True, eq=False)
class EdgeArrays:
    """Edges in sorted order, each with its lesser vertex first."""

    ends: NDArray[numpy.uint64]  # Of shape (edges, 2).
    weights: NDArray[numpy.float64] | None

    def __len__(self) -> int:
        return len(self.ends)


class ArrayDiff(NamedTuple):
    """The same as a Diff, in arrays."""

    added: EdgeArrays
    removed: EdgeArrays
    applied: int


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, but is {value!r}")


def _check_settings(settings: Settings) -> None:
    """Checks the types. The engine checks the ranges."""
    if settings.reported or settings.default_lifetime_seconds:
        raise ValueError("only a server takes reports, or gives them a lifetime")
    if not isinstance(settings.stretch, numbers.Real):
        raise TypeError(f"the stretch must be a number, but is {settings.stretch!r}")
    _check_choice("upkeep", settings.upkeep, ("auto", "off"))
    _check_choice("routers", settings.routers, ("auto", "always", "off"))
    _check_choice("weighted", settings.weighted, (False, True))
    _check_choice("named", settings.named, (False, True))
    for name in ("max_repairs", "max_search_steps", "max_detour_hops", "faults", "vertex_faults",
                 "fault_degree", "max_degree"):
        value = getattr(settings, name)
        if value is not None and not (
                isinstance(value, numbers.Integral) and 0 <= int(value) < 2 ** 32):
            raise ValueError(f"{name} must be a whole number below 2**32, but is {value!r}")


class Engine:
    """Keeps a spanner of a changing graph, in this process.

        engine = dynspan.Engine(stretch=3)
        diff = engine.insert(1, 2)

    Give it a Settings, or the same fields as keywords. The same calls always give the same diffs.

    Any thread may use it, and calls take turns. The long ones let other threads run, and stop for
    Ctrl-C. The spanner is then valid for the updates applied so far, and the next diff includes
    their changes. Input that is refused with TypeError or ValueError changes nothing.
    """

    def __init__(self, settings: Settings | None = None, /, **fields: Any) -> None:
        require_engine()
        from dynspan_engine import _native
        if settings is not None and not isinstance(settings, Settings):
            raise TypeError("give a Settings or keywords, as in Engine(stretch=3)")
        known = [field.name for field in dataclasses.fields(Settings)]
        for name in fields.keys() - known:
            raise TypeError(f"{name} is neither an argument nor a setting; the settings are "
                            f"{', '.join(known)}")
        self.settings = dataclasses.replace(settings, **fields) if settings else Settings(**fields)
        _check_settings(self.settings)
        self._session = _native.Session(dataclasses.asdict(self.settings))
        self._kinds = _native.Kind
        self._lock = threading.RLock()  # A signal's handler may call from inside a call.

    def insert(self, u: Vertex, v: Vertex, weight: float | None = None) -> Diff:
        """Inserts an edge, or sets its weight."""
        return self._apply(self._kinds.INSERT, u, v, *check_weight(weight, self.settings.weighted))

    def pin(self, u: Vertex, v: Vertex, weight: float | None = None) -> Diff:
        """The same, and the edge then stays in the spanner."""
        return self._apply(self._kinds.PIN, u, v, *check_weight(weight, self.settings.weighted))

    def unpin(self, u: Vertex, v: Vertex) -> Diff:
        return self._apply(self._kinds.UNPIN, u, v)

    def delete(self, u: Vertex, v: Vertex) -> Diff:
        return self._apply(self._kinds.DELETE, u, v)

    def delete_vertex(self, vertex: Vertex) -> Diff:
        """Deletes each of its edges, as one update each."""
        return self._apply(self._kinds.DELETE_VERTEX, vertex, vertex)

    def settle(self) -> Diff:
        """Finishes upkeep, which makes the spanner as small as the engine can."""
        with self._lock:
            self._session.settle()
            return self._take_diff()

    def insert_many(self, ends: ArrayLike, weights: ArrayLike | None = None, *,
                    in_order: bool = False) -> ArrayDiff:
        """Inserts the rows of an integer array of shape (edges, 2), or sets their weights.

        Unless `in_order`, it first sorts them into the order that gives a small spanner. Either
        way, an edge that is listed twice ends up with its last weight.
        """
        import numpy
        flat = self._flat_ends(ends)
        check_weight(None if weights is None else 0, self.settings.weighted)
        lengths = numpy.asarray(() if weights is None else weights)
        if lengths.dtype.kind not in "iuf":
            raise TypeError(f"the weights must be numbers, but have the type {lengths.dtype}")
        if weights is not None and lengths.shape != (len(flat) // 2,):
            raise ValueError(f"there are {len(flat) // 2} edges, but the weights have the shape "
                             f"{lengths.shape}")
        with self._lock:
            self._session.insert_many(flat, numpy.ascontiguousarray(lengths, float), in_order)
            return self._take_arrays()

    def delete_many(self, ends: ArrayLike) -> ArrayDiff:
        """Deletes the rows of an integer array of shape (edges, 2), in order."""
        flat = self._flat_ends(ends)
        with self._lock:
            self._session.delete_many(flat)
            return self._take_arrays()

    def export(self, edges: EdgeSet = "spanner") -> Edges:
        _check_choice("edges", edges, get_args(EdgeSet))
        with self._lock:
            return self._session.export(edges)

    def export_arrays(self, edges: EdgeSet = "spanner") -> EdgeArrays:
        _check_choice("edges", edges, get_args(EdgeSet))
        self._require_numbers()
        with self._lock:
            return self._unpack(*self._session.export_packed(edges))

    def statistics(self) -> dict[str, int]:
        """Sizes, and the worst update beside its bound, by the names that a server gives them."""
        with self._lock:
            return self._session.statistics()

    def measure(self, most_exact: int = 1_000_000) -> Measurement:
        """The real stretch, and the spanner's weight and degrees.

        Of more than `most_exact` edges it measures a sample, of about a tenth of that number. The
        result's `revision` is the number of updates so far.
        """
        if not 10 <= most_exact < 2 ** 64:
            raise ValueError(f"most_exact must be at least 10, but is {most_exact!r}")
        with self._lock:
            return Measurement(revision=self._session.statistics()["updates"],
                               **self._session.measure(int(most_exact)))

    def verify(self) -> None:
        """Checks the proof of every edge's stretch, and raises RuntimeError if one is wrong."""
        with self._lock:
            self._session.verify()

    def __repr__(self) -> str:
        now = self.statistics()
        return (f"<dynspan.Engine: the spanner has {now['spanner_edges']} of {now['edges']} edges "
                f"at stretch {self.settings.stretch}>")

    def _apply(self, kind: Any, u: Vertex, v: Vertex, weight: float | None = None) -> Diff:
        named = self.settings.named
        u, v = check_vertex(u, named), check_vertex(v, named)
        with self._lock:
            self._session.apply(kind, u, v, weight)
            return self._take_diff()

    def _require_numbers(self) -> None:
        if self.settings.named:
            raise TypeError("arrays hold numbered vertices, but this graph's are names; "
                            "pandas.factorize numbers them")

    def _flat_ends(self, ends: ArrayLike) -> NDArray[numpy.uint64]:
        import numpy
        self._require_numbers()
        array = numpy.asarray(ends)
        if array.shape[:1] == (0,):
            return numpy.empty(0, numpy.uint64)
        if array.ndim != 2 or array.shape[1] != 2:
            raise ValueError(f"the ends must have the shape (edges, 2), but have {array.shape}")
        if array.dtype.kind not in "iu":
            raise TypeError(f"the ends must be integers, but have the type {array.dtype}")
        if array.min() < 0:
            raise ValueError(f"row {array.argmin() // 2}: the vertex {array.min()} is negative")
        return numpy.ascontiguousarray(array, numpy.uint64).ravel()

    def _unpack(self, ends: bytearray, weights: bytearray) -> EdgeArrays:
        import numpy
        return EdgeArrays(numpy.frombuffer(ends, numpy.uint64).reshape(-1, 2),
                          numpy.frombuffer(weights) if self.settings.weighted else None)

    # Building a large diff takes a while, so each forgets it only then. Ctrl-C would else lose it.
    def _take_diff(self) -> Diff:
        diff = Diff(*self._session.diff())
        self._session.forget()
        return diff

    def _take_arrays(self) -> ArrayDiff:
        added, removed, applied = self._session.packed_diff()
        diff = ArrayDiff(self._unpack(*added), self._unpack(*removed), applied)
        self._session.forget()
        return diff
