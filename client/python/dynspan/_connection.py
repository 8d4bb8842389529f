"""The channels to servers, their errors, and the pauses between tries."""

import contextlib
import os
import random
import re
import threading
import time
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import grpc

import dynspan.v1.dynspan_pb2 as pb

File = str | os.PathLike[str]
# When a call may be sent again, though nobody knows whether it has had an effect.
Repeat = Literal["never", "in cluster", "always"]
_SERVICE = pb.DESCRIPTOR.services_by_name["SpannerService"]
# Since gRPC 1.60, the second of these limits the wait for the answer to a ping.
_PING_TIMEOUTS = ("grpc.keepalive_timeout_ms", "grpc.http2.ping_timeout_ms")
_ALONE = [("grpc.keepalive_time_ms", 20_000), *((name, 20_000) for name in _PING_TIMEOUTS)]
# A silent server is given up early, since another takes its place.
_IN_CLUSTER = [("grpc.keepalive_time_ms", 2000), *((name, 6000) for name in _PING_TIMEOUTS),
               ("grpc.min_reconnect_backoff_ms", 3000)]
# Only gRPC's words tell that a call was never sent. They differ between versions and resolvers.
_UNSENT = ("failed to connect", "DNS resolution failed", "errors resolving", "No results from DNS",
           "empty address list")
_OPTIONS = [
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.use_local_subchannel_pool", 1),  # Not another client's backoff.
    ("grpc.enable_http_proxy", 0),  # $http_proxy is meant for the web.
    ("grpc.max_receive_message_length", 64 << 20),
]


@dataclass(frozen=True)
class Tls:
    """Paths of PEM files. With no `ca`, gRPC's usual authorities are trusted."""

    ca: File | None = None
    cert: File | None = None
    key: File | None = None


def tls_from_environment() -> Tls | None:
    files = [os.environ.get("DYNSPAN_TLS_" + name) or None for name in ("CA", "CERT", "KEY")]
    wanted = os.environ.get("DYNSPAN_TLS", "").lower() not in ("", "0", "false", "no", "off")
    return Tls(*files) if wanted or any(files) else None


def token_from_environment() -> str:
    path = os.environ.get("DYNSPAN_TOKEN_FILE")
    return Path(path).read_text("utf-8-sig") if path else os.environ.get("DYNSPAN_TOKEN", "")


class DynspanError(Exception):
    """A refusal or a failure. `code` is the name of a gRPC status, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str, retry_after: float | None = None) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message
        # If only the tenant's rate refused it: the seconds until it can be sent again.
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"

    @property
    def is_lost_server(self) -> bool:
        return self.code in ("UNAVAILABLE", "CANCELLED")  # A server that stops cancels its calls.


def explain(error: Any) -> DynspanError:
    wait = dict(error.trailing_metadata() or ()).get("dynspan-retry-milliseconds")
    message = error.details()
    if error.code().name == "UNIMPLEMENTED" and not message:
        message = "the server does not know this call; it may be an older release"
    return DynspanError(error.code().name, message, int(wait) / 1000 if wait else None)


class Backoff:
    """Pauses that double, with jitter, so that clients do not all come back together."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self.reset()

    def reset(self) -> None:
        self._ceiling = self._give_up = 0.0

    def next_pause(self, most: float = 2) -> float | None:
        """None once the patience is used up."""
        if not self._ceiling:
            self._give_up = time.monotonic() + self._patience
        self._ceiling = min(max(2 * self._ceiling, 0.04), most)
        in_time = time.monotonic() < self._give_up
        return random.uniform(self._ceiling / 4, self._ceiling) if in_time else None


@dataclass(eq=False)
class Link:
    """The way to one server. Its channel closes by itself once no call uses it."""

    address: str
    channel: Any
    alone: bool  # Whether it was opened with no sign of a cluster.
    opened: float


class Connection:
    def __init__(self, address: str, token: str, tls: Tls | None, retry_seconds: float) -> None:
        if not all("!" <= c <= "~" for c in token):
            raise ValueError("the token must be one word of ASCII characters")
        if tls and (tls.cert is None) != (tls.key is None):
            raise ValueError("a client's certificate and its key go together")
        self.retry_seconds = retry_seconds
        self.closed = False
        self.metadata = [("authorization", f"Bearer {token}")] if token else []
        self._credentials = None
        if "https://" in address.lower():
            tls = tls or Tls()
        address = re.sub(r"(?i)\bhttps?://([^/, ]*)/?", r"\1", address)
        if tls:
            texts = [path and Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)]
            self._credentials = grpc.ssl_channel_credentials(*texts)
        listed = [] if address.startswith(("ipv4:", "ipv6:")) else address.replace(",", " ").split()
        self._addresses = listed or [address]  # The next one to try comes first.
        self._in_cluster = len(self._addresses) > 1
        self._owners: dict[str, str] = {}  # By graph.
        self._links: dict[tuple[str, bool], Link] = {}
        self._in_use: weakref.WeakSet[Link] = weakref.WeakSet()  # With those that were replaced.
        self._lock = threading.Lock()

    def call(self, method: str, timeout: float | None = 30, *, repeat: Repeat = "in cluster",
             **fields: object) -> Any:
        patience = self.retry_seconds if timeout is None else min(self.retry_seconds, timeout)
        attempts = Attempts(self, fields, patience)
        while True:
            try:
                answer, call = attempts.start("unary_unary", method, timeout)
                attempts.shows_cluster(call)
                return answer
            except grpc.RpcError as error:
                time.sleep(attempts.pause_after(error, repeat))

    def read(self, method: str, **fields: object) -> Iterator[Any]:
        attempts = Attempts(self, fields, self.retry_seconds)
        repeat: Repeat = "in cluster"
        while True:
            try:
                for response in attempts.start("unary_stream", method):
                    if method != "Settle":  # Parts cannot be taken back.
                        repeat = "never"
                    yield response
                return
            except grpc.RpcError as error:
                time.sleep(attempts.pause_after(error, repeat))

    def send(self, method: str, graph: str, requests: Iterator[Any]) -> Any:
        """Streams requests for one response. If `requests` raises an error, so does this."""
        # They can be sent only once, so another call first finds a server that answers.
        with contextlib.suppress(DynspanError):
            self.call("GetGraph", graph=graph)
        failures: list[Exception] = []

        def until_failure() -> Iterator[bytes]:
            """gRPC would swallow the error. The server refuses a stream that lacks its end."""
            try:
                yield from (request.SerializeToString() for request in requests)
            except Exception as error:
                failures.append(error)

        link = self.link_for(graph)
        call = link.channel.stream_unary(f"/{_SERVICE.full_name}/{method}", None,
                                         getattr(pb, method + "Response").FromString)
        try:
            return call(until_failure(), metadata=self.metadata)
        except grpc.RpcError as error:
            raise failures[0] if failures else explain(error) from None

    def close(self) -> None:
        with self._lock:
            self.closed = True
            for link in self._in_use:
                link.channel.close()

    def link_for(self, graph: str) -> Link:
        with self._lock:
            if self.closed:
                raise DynspanError("CANCELLED", "the client is closed")
            address = self._owners.get(graph, self._addresses[0])
            key = address, not self._in_cluster
            if key not in self._links:
                options = _OPTIONS + (_IN_CLUSTER if self._in_cluster else _ALONE)
                channel = (
                    grpc.secure_channel(address, self._credentials, options) if self._credentials
                    else grpc.insecure_channel(address, options))
                self._links[key] = Link(address, channel, not self._in_cluster, time.monotonic())
                self._in_use.add(self._links[key])
            return self._links[key]

    def note_redirect(self, graph: str, address: str) -> None:
        with self._lock:
            self._in_cluster = True
            if address:
                self._owners[graph] = address
                self._addresses += [address] * (address not in self._addresses)

    def avoid(self, graph: str, link: Link, broken: bool) -> int:
        """Later calls go to the next server. Returns how many a cluster has, or else 0.

        A link that is broken, or has had a second to serve, is replaced. A new channel looks its
        name up afresh, and behind a load balancer it may reach another server.
        """
        key = link.address, link.alone
        with self._lock:
            if self._links.get(key) is link and (broken or time.monotonic() >= link.opened + 1):
                del self._links[key]
            self._owners.pop(graph, None)
            if self._addresses[0] == link.address:
                self._addresses.append(self._addresses.pop(0))
            return len(self._addresses) * self._in_cluster


class Attempts:
    """The tries of one call or stream. It follows redirects, and goes round a cluster's servers."""

    def __init__(self, connection: Connection, fields: dict[str, object], patience: float) -> None:
        self._connection, self._fields = connection, fields
        self._graph = str(fields.get("graph", ""))
        self._link: Link
        self._backoff = Backoff(patience)
        self._redirected = False
        self.succeed()

    def succeed(self) -> None:
        self._backoff.reset()
        self._answered = False  # By a cluster.
        self._hops = self._misses = 0

    def start(self, kind: str, method: str, timeout: float | None = None, **more: object) -> Any:
        """gRPC's response and call, or its iterator. It raises gRPC's errors."""
        self._link = self._connection.link_for(self._graph)
        request = getattr(pb, method + "Request")(**self._fields, **more)
        call = getattr(self._link.channel, kind)(
            f"/{_SERVICE.full_name}/{method}", type(request).SerializeToString,
            getattr(pb, method + "Response").FromString)
        marks = [("dynspan-redirected", "1")] * self._redirected
        start = call.with_call if kind == "unary_unary" else call
        return start(request, timeout=timeout, metadata=self._connection.metadata + marks)

    def shows_cluster(self, call: Any) -> bool:
        """Whether it is the first to. Its connection is then slow to notice a silent server."""
        if not self._link.alone or "dynspan-cluster" not in dict(call.initial_metadata() or ()):
            return False
        self._connection.note_redirect(self._graph, "")
        return True

    def pause_after(self, cause: Any, repeat: Repeat) -> float:
        """The pause before the next try. If there is to be none, it raises the error."""
        error = explain(cause)
        self.shows_cluster(cause)
        lost = error.code == "UNAVAILABLE" or (repeat == "always" and error.is_lost_server)
        redirect = dict(cause.trailing_metadata() or ()).get("dynspan-redirect")
        pause = self._judge(error, redirect, repeat) if lost else None
        if pause is None or self._connection.closed:
            raise error from None
        return pause

    def _judge(self, error: DynspanError, redirect: str | None, repeat: Repeat) -> float | None:
        self._redirected = bool(redirect)
        broken = redirect is None
        servers = 0 if redirect else self._connection.avoid(self._graph, self._link, broken)
        if redirect is not None:
            self._connection.note_redirect(self._graph, redirect)
            self._answered = True
            self._hops += 1
            if redirect and self._hops <= 3:  # Servers may point at each other for a moment.
                return 0
        else:
            unsent = error.message.startswith(_UNSENT)
            if repeat != "always" and (not servers or (repeat == "never" and not unsent)):
                return None
            self._misses += 1
            if not self._answered and self._misses <= servers:
                return 0
        self._hops = 0
        if self._answered:  # The graph is only moving, and waiting would lengthen the failover.
            return self._backoff.next_pause(0.1)
        return self._backoff.next_pause() if repeat == "always" else None
