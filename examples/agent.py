"""An overlay's agent. Usage: agent.py ME PEER..., where each is a HOST:PORT."""

import socket
import sys
import threading
import time
from contextlib import suppress

import dynspan

me, *peers = sys.argv[1:]
client = dynspan.Client()


def address(name: str) -> tuple[str, int]:
    return name.rpartition(":")[0], int(name.rpartition(":")[2])


def answer(listener: socket.socket) -> None:
    while True:
        listener.accept()[0].close()


def report() -> None:
    while True:
        latencies = {}
        for peer in peers:
            start = time.monotonic()
            with suppress(OSError), socket.create_connection(address(peer), timeout=1):
                latencies[peer] = round(1000 * (time.monotonic() - start), 1) + 1
        with suppress(dynspan.DynspanError):  # If the server is away, the next report will do.
            client.report("overlay", me, latencies, lifetime=10)
        time.sleep(2)


threading.Thread(target=answer, args=[socket.create_server(address(me))], daemon=True).start()
threading.Thread(target=report, daemon=True).start()
for revision in client.follow("overlay", [me]):
    for u, v in revision.opened:
        print("open a tunnel to", v if u == me else u, flush=True)
    for u, v in revision.removed:
        print("close the tunnel to", v if u == me else u, flush=True)
