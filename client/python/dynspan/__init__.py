"""Keeps a sparse spanner of a changing graph, on a server or in this process.

    with dynspan.Client() as client:
        client.create("g", dynspan.Settings(stretch=3))
        with client.writer("g") as writer:
            writer.insert(1, 2)
        for revision in client.follow("g"):
            print(revision.added, revision.removed)

With the package dynspan-engine, these need no server:

    diff = dynspan.Engine(stretch=3).insert(1, 2)
    H = dynspan.nx.spanner(G, 3)  # And dynspan.igraph.spanner, and dynspan.pandas.spanner.
"""

import importlib
from typing import TYPE_CHECKING

from dynspan._answers import Explanation, Measurement, Path, Routes, RoutingTable
from dynspan._client import Client, GraphInfo
from dynspan._columns import Edges, Pair, Vertex
from dynspan._connection import DynspanError, Tls
from dynspan._engine import ArrayDiff, Diff, EdgeArrays, Engine
from dynspan._follower import Follower, Revision
from dynspan._history import Change, History
from dynspan._routing import NextHop, next_hops
from dynspan._settings import Settings
from dynspan._writer import Writer

__all__ = ["ArrayDiff", "Change", "Client", "Diff", "DynspanError", "EdgeArrays", "Edges", "Engine",
           "Explanation", "Follower", "GraphInfo", "History", "Measurement", "NextHop", "Pair",
           "Path", "Revision", "Routes", "RoutingTable", "Settings", "Tls", "Vertex", "Writer",
           "next_hops"]

if TYPE_CHECKING:
    from dynspan import igraph as igraph, nx as nx, pandas as pandas  # noqa: F401
else:
    def __getattr__(name: str) -> object:
        """Imports an adapter when it is first used, since each needs a library of its own."""
        if name not in ("igraph", "nx", "pandas"):
            raise AttributeError(f"module 'dynspan' has no attribute {name!r}")
        return importlib.import_module(f"dynspan.{name}")
