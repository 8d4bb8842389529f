"""A client of dynspan-server. dynspan.nx converts to and from NetworkX.

    with dynspan.Client() as client:
        client.create("g", dynspan.Settings(stretch=3))
        with client.writer("g") as writer:
            writer.insert(1, 2)
        for revision in client.follow("g"):
            print(revision.added, revision.removed)
"""

from dynspan._answers import Explanation, Measurement, RoutingTable
from dynspan._client import Client, GraphInfo, Path, Settings
from dynspan._columns import Edges, Pair, Vertex
from dynspan._connection import DynspanError, Tls
from dynspan._follower import Follower, Revision
from dynspan._history import Change, History
from dynspan._routing import NextHop, next_hops
from dynspan._writer import Writer

__all__ = ["Change", "Client", "DynspanError", "Edges", "Explanation", "Follower", "GraphInfo",
           "History", "Measurement", "NextHop", "Pair", "Path", "Revision", "RoutingTable",
           "Settings", "Tls", "Vertex", "Writer", "next_hops"]
