"""Follows a spanner, a whole revision at a time."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import grpc

from dynspan._columns import Edges, Pair, Vertex, read_changes
from dynspan._connection import Attempts, Connection, DynspanError, explain
from dynspan._routing import NextHop, next_hops
import dynspan.v1.dynspan_pb2 as pb


@dataclass
class Revision:
    """The net change to the spanner since the last one. The first adds all of it."""

    number: int = 0
    added: Edges = field(default_factory=dict)  # With those that have a new weight.
    removed: list[Pair] = field(default_factory=list)
    opened: list[Pair] = field(default_factory=list)  # Those of `added` that are new links.
    time: float = 0  # Of its commit, in seconds since 1970. It is 0 for a snapshot.


class Follower:
    """An iterator of revisions. After each, `edges` is the spanner at that revision.

    It reconnects by itself, and misses and repeats nothing. If it falls behind the server's
    history, one revision has the whole difference. An error is final. Any thread may call close,
    which ends it.
    """

    def __init__(self, connection: Connection, fields: dict[str, object]) -> None:
        self.edges: Edges = {}
        self._connection, self._fields = connection, fields
        self._cursor = ""
        self._last: int | None = None
        self._closed = threading.Event()
        self._stream: Any = None
        self._failure: DynspanError | None = None
        self._revisions = self._follow()

    def __iter__(self) -> "Follower":
        return self

    def __next__(self) -> Revision:
        if self._failure is not None:
            raise self._failure
        try:
            return next(self._revisions)
        except DynspanError as error:
            self._failure = error
            raise

    def next_hops(self, vertex: Vertex) -> dict[Vertex, NextHop]:
        """That vertex's routing table at the last revision, as the server would give it."""
        if self._fields.get("ids") or self._fields.get("names"):
            raise ValueError("a routing table needs all of the spanner, so follow with no vertices")
        return next_hops(self.edges, vertex)

    def close(self) -> None:
        self._closed.set()
        if self._stream is not None:
            self._stream.cancel()

    def __enter__(self) -> "Follower":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ended(self) -> bool:
        return self._closed.is_set() or self._connection.closed

    def _follow(self) -> Iterator[Revision]:
        attempts = Attempts(self._connection, self._fields, self._connection.retry_seconds)
        while not self._ended():
            try:
                yield from self._watch(attempts)
            except grpc.RpcError as cause:
                if self._ended():
                    return
                if explain(cause).code == "OUT_OF_RANGE":
                    self._cursor = ""
                    continue
                self._closed.wait(
                    attempts.pause_after(cause, "in cluster" if self._last is None else "always"))

    def _watch(self, attempts: Attempts) -> Iterator[Revision]:
        self._stream = attempts.start("unary_stream", "Watch", cursor=self._cursor)
        if self._closed.is_set():
            self._stream.cancel()
        revision = Revision()
        for response in self._stream:
            attempts.succeed()
            if attempts.shows_cluster(self._stream):
                self._stream.cancel()
                return
            for event in response.events:
                if event.kind not in (pb.EVENT_KIND_SNAPSHOT, pb.EVENT_KIND_DIFF):
                    continue
                for adds, pair, weight in read_changes(event.changes):
                    if adds:
                        revision.added[pair] = weight
                    else:
                        revision.removed.append(pair)
                if not event.fragment:
                    yield self._accept(event, revision)
                    revision = Revision()
        raise DynspanError("INTERNAL", "the server ended the watch")

    def _accept(self, event: Any, revision: Revision) -> Revision:
        if event.kind == pb.EVENT_KIND_SNAPSHOT:
            revision.removed = [pair for pair in self.edges if pair not in revision.added]
            revision.added = {pair: weight for pair, weight in revision.added.items()
                              if self.edges.get(pair, -1) != weight}
        elif self._last != event.revision - 1:
            raise DynspanError(
                "DATA_LOSS", f"the server went from revision {self._last} to {event.revision}")
        for pair in revision.removed:
            del self.edges[pair]
        revision.opened = [pair for pair in revision.added if pair not in self.edges]
        revision.time = event.time
        self.edges.update(revision.added)
        self._last = revision.number = event.revision
        self._cursor = event.cursor
        return revision
