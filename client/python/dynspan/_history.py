"""Reads the changes that a server has retained."""

from dataclasses import dataclass
from typing import Any

from dynspan._columns import Pair, read_changes
from dynspan._connection import Connection, DynspanError
import dynspan.v1.dynspan_pb2 as pb


@dataclass(frozen=True)
class Change:
    revision: int
    time: float  # Of the revision, in seconds since 1970. It is 0 if that is not known.
    edge: Pair
    kept: bool  # Whether the spanner had the edge afterwards, with this weight.
    weight: float | None


@dataclass(frozen=True)
class History:
    changes: list[Change]
    # The server retains the revisions after this one. The first of them has this time, or 0.
    oldest_revision: int
    oldest_time: float


def read_history(connection: Connection, last: int, **fields: Any) -> History:
    """Replays a watch with these fields until it has had revision `last`."""
    history = None
    for response in connection.read("Watch", **fields):
        for event in response.events:
            if event.kind == pb.EVENT_KIND_SNAPSHOT:
                raise DynspanError("UNIMPLEMENTED", "the server is too old to replay by time")
            history = history or History([], event.oldest_revision, event.oldest_time)
            history.changes.extend(Change(event.revision, event.time, pair, adds, weight)
                                   for adds, pair, weight in read_changes(event.changes))
            if event.revision >= last and not event.fragment:
                return history
    raise DynspanError("INTERNAL", "the server ended the watch")
