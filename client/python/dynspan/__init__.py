"""A client of dynspan-server. dynspan.nx converts to and from NetworkX.

    with dynspan.Client() as client:
        client.create("g", dynspan.Settings(stretch=3))
        with client.writer("g") as writer:
            writer.insert(1, 2)
        for revision in client.follow("g"):
            print(revision.added, revision.removed)
"""

from dynspan._client import Client, GraphInfo, Path, Settings
from dynspan._columns import Edges, Pair, Vertex
from dynspan._connection import DynspanError, Tls
from dynspan._follower import Follower, Revision
from dynspan._writer import Writer

__all__ = ["Client", "DynspanError", "Edges", "Follower", "GraphInfo", "Pair", "Path", "Revision",
           "Settings", "Tls", "Vertex", "Writer"]
