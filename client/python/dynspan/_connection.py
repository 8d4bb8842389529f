"""The channel to a server, its errors, and the pauses between tries."""

import os
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

import dynspan.v1.dynspan_pb2 as pb

File = str | os.PathLike[str]
_SERVICE = pb.DESCRIPTOR.services_by_name["SpannerService"]
_OPTIONS = [
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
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
    return DynspanError(error.code().name, error.details(), int(wait) / 1000 if wait else None)


class Backoff:
    """Pauses that double, with jitter, so that clients do not all come back together."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self.reset()

    def reset(self) -> None:
        self._ceiling = self._give_up = 0.0

    def next_pause(self) -> float | None:
        """None once the patience is used up."""
        if not self._ceiling:
            self._give_up = time.monotonic() + self._patience
        self._ceiling = min(max(2 * self._ceiling, 0.04), 2)
        in_time = time.monotonic() < self._give_up
        return random.uniform(self._ceiling / 4, self._ceiling) if in_time else None


class Connection:
    def __init__(self, address: str, token: str, tls: Tls | None, retry_seconds: float) -> None:
        if not all("!" <= c <= "~" for c in token):
            raise ValueError("the token must be one word of ASCII characters")
        if tls and (tls.cert is None) != (tls.key is None):
            raise ValueError("a client's certificate and its key go together")
        self.retry_seconds = retry_seconds
        self.closed = False
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        if tls:
            texts = [path and Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)]
            credentials = grpc.ssl_channel_credentials(*texts)
            self._channel = grpc.secure_channel(address, credentials, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(address, _OPTIONS)

    def call(self, method: str, timeout: float | None = 30, **fields: object) -> Any:
        try:
            return self._start(self._channel.unary_unary, method, timeout, fields)
        except grpc.RpcError as error:
            raise explain(error) from None

    def stream(self, method: str, **fields: object) -> Any:
        """gRPC's iterator of responses, which raises gRPC's errors."""
        return self._start(self._channel.unary_stream, method, None, fields)

    def close(self) -> None:
        self.closed = True
        self._channel.close()

    def _start(self, kind: Any, method: str, timeout: float | None,
               fields: dict[str, object]) -> Any:
        request = getattr(pb, method + "Request")(**fields)
        call = kind(f"/{_SERVICE.full_name}/{method}", type(request).SerializeToString,
                    getattr(pb, method + "Response").FromString)
        return call(request, timeout=timeout, metadata=self._metadata)
