"""Small stand-ins for other people's systems. All of them stay on loopback."""

import socket
import socketserver
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc


@contextmanager
def etcd_member(endpoint, refuses, code, message):
    """Passes calls on to a real etcd, except those whose method `refuses` picks. Yields its
    address."""
    channel = grpc.insecure_channel(endpoint.removeprefix("http://"),
                                    [("grpc.enable_http_proxy", 0)])

    class Handler(grpc.GenericRpcHandler):
        def service(self, details):
            def answer(request, context):
                if refuses(details.method):
                    context.abort(code, message)
                try:
                    return channel.unary_unary(details.method)(request, timeout=10)
                except grpc.RpcError as error:
                    context.abort(error.code(), error.details())
            return grpc.unary_unary_rpc_method_handler(answer)

    server = grpc.server(ThreadPoolExecutor(8), [Handler()])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    with channel:
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(0).wait()


@contextmanager
def _serving(server):
    server.daemon_threads = True
    server.address = "%s:%d" % server.server_address
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


def relay(target):
    """Like a Kubernetes Service: a new connection goes to `target`, and an open one stays."""
    def pump(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            host, port = server.target.split(":")
            with suppress(OSError), socket.create_connection((host, int(port))) as far:
                threading.Thread(target=pump, args=(far, self.request), daemon=True).start()
                pump(self.request, far)

    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
    server.target = target
    return _serving(server)


def name_server(host):
    """Answers every query for an IPv4 address with its `host`. If that is None, no name exists."""
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            query, sender = self.request
            question = query[12:query.index(0, 12) + 5]
            found = bool(server.host) and question[-4:-2] == b"\0\1"
            flags = 0x8580 if server.host else 0x8583
            answer = query[:2] + struct.pack("!5H", flags, 1, found, 0, 0) + question
            if found:  # It points at the question's name, and may not be cached.
                answer += struct.pack("!3HIH", 0xC00C, 1, 1, 0, 4) + socket.inet_aton(server.host)
            sender.sendto(answer, self.client_address)

    server = socketserver.UDPServer(("127.0.0.1", 0), Handler)
    server.host = host
    return _serving(server)
