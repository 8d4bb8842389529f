"""Sends updates in batches."""

import secrets
import time

from dynspan._columns import Vertex, check_vertex, check_weight, column
from dynspan._connection import Connection, DynspanError
import dynspan.v1.dynspan_pb2 as pb

_MOST_BATCH_UPDATES = 100_000
_FULL_BATCH_BYTES = 4_000_000  # It leaves room under 4 MiB for one more update, and the rest.


class Writer:
    """Sends updates to one graph, each batch once, also across a restart of the server.

    A `with` block flushes at its end, unless it raises. An update that is refused with TypeError
    or ValueError is left out, and the writer can go on. A call that raises DynspanError leaves
    its own update out too. The batch before it is kept, and the next call first sends that again,
    unless you discard it. Use it from one thread.
    """

    def __init__(self, connection: Connection, name: str, batch_updates: int) -> None:
        if not 1 <= batch_updates <= _MOST_BATCH_UPDATES:
            raise ValueError(f"a batch has 1 to {_MOST_BATCH_UPDATES} updates, not {batch_updates}")
        self._connection, self._name, self._batch_updates = connection, name, batch_updates
        self._graph = connection.call("GetGraph", graph=name).graph
        self._sequence: int
        self.discard()
        self.revision: int = self._graph.statistics.revision  # It includes all that is flushed.

    def insert(self, u: Vertex, v: Vertex, weight: float | None = None) -> None:
        """Inserts an edge, or sets its weight."""
        self._add(pb.OPERATION_INSERT, [u, v], check_weight(weight, self._graph.settings.weighted))

    def pin(self, u: Vertex, v: Vertex, weight: float | None = None) -> None:
        """The same, and the edge then stays in the spanner."""
        self._add(pb.OPERATION_PIN, [u, v], check_weight(weight, self._graph.settings.weighted))

    def unpin(self, u: Vertex, v: Vertex) -> None:
        self._add(pb.OPERATION_UNPIN, [u, v], [])

    def delete(self, u: Vertex, v: Vertex) -> None:
        self._add(pb.OPERATION_DELETE, [u, v], [])

    def delete_vertex(self, vertex: Vertex) -> None:
        self._add(pb.OPERATION_DELETE_VERTEX, [vertex], [])

    def flush(self) -> int:
        """Sends the open batch, waits until it is stored, and returns the revision."""
        if self._operations:
            self._in_doubt = True  # What has once had this sequence number must not change.
            self.revision = self._send()
            self._sequence, self._in_doubt = self._sequence + 1, False
            self._clear()
        return self.revision

    def discard(self) -> None:
        """Gives up the open batch. If the server was lost as it was sent, it may be applied."""
        self._id, self._sequence, self._in_doubt = secrets.token_hex(16), 1, False
        self._clear()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.flush()

    def _clear(self) -> None:
        self._operations: list[int] = []
        self._vertices: list[Vertex] = []
        self._weights: list[float] = []
        self._bytes = 0

    def _add(self, operation: int, vertices: list[Vertex], weights: list[float]) -> None:
        ends = [check_vertex(vertex, self._graph.settings.named) for vertex in vertices]
        full = len(self._operations) == self._batch_updates or self._bytes >= _FULL_BATCH_BYTES
        if full or self._in_doubt:
            self.flush()
        self._operations.append(operation)
        self._vertices += ends
        self._weights += weights
        self._bytes += 29 + sum(len(end.encode()) for end in ends if isinstance(end, str))

    def _send(self) -> int:
        updates = pb.Updates(operations=self._operations, weights=self._weights,
                             **column(self._vertices, self._graph.settings.named))
        batch = pb.Batch(updates=updates, writer_id=self._id, sequence=self._sequence,
                         epoch=self._graph.epoch)
        while True:
            try:
                answer = self._connection.call("Apply", None, repeat="always", graph=self._name,
                                               batch=batch)
                return int(answer.acknowledgement.revision)
            except DynspanError as error:
                if error.retry_after is None or not self._connection.retry_seconds:
                    raise
                time.sleep(min(error.retry_after, 5))
