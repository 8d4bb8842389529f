"""Runs etcd and servers on this machine's loopback, for the demo and the tests."""

import random
import re
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build"


def program(name: str, package: str) -> str:
    """Installed, or as scripts/unpack leaves it."""
    return shutil.which(name) or str(BUILD / package / "usr/bin" / name)


def free_address() -> str:
    """Below the ports that the system hands out, so that it stays free through a restart."""
    while True:
        with socket.socket() as probe:
            port = random.SystemRandom().randrange(10_000, 32_000)
            if probe.connect_ex(("127.0.0.1", port)) != 0:
                return f"127.0.0.1:{port}"


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    address: str
    http: str


class LocalCluster(ExitStack):
    """Its processes end on exit. Their data and logs lie in `folder`."""

    def __init__(self, programs: Path, folder: Path, scheme: str = "http") -> None:
        super().__init__()
        self.programs, self.folder = programs, folder
        self.endpoint, self._peer = f"{scheme}://{free_address()}", f"http://{free_address()}"
        self.flags = ["--etcd", self.endpoint, "--shared-dir", str(folder / "shared"),
                      "--lease-seconds", "3"]
        self.servers: list[Server] = []

    def start_etcd(self, *flags: str) -> subprocess.Popen[bytes]:
        """One member. A second call starts it again."""
        return self._spawn(
            self.folder / "etcd.log", program("etcd", "etcd-server"),
            "--data-dir", str(self.folder / "etcd"), "--listen-client-urls", self.endpoint,
            "--advertise-client-urls", self.endpoint, "--listen-peer-urls", self._peer,
            "--initial-advertise-peer-urls", self._peer,
            "--initial-cluster", f"default={self._peer}", *flags)

    def add_server(self, *flags: str) -> Server:
        log = self.folder / f"server-{len(self.servers)}.log"
        process = self._spawn(log, str(self.programs / "dynspan-server"), *self.flags, *flags,
                              "--listen", free_address(), "--http", "127.0.0.1:0")
        while not (found := re.search(r"listen=(\S+) http=(\S+) ", log.read_text())):
            if process.poll() is not None:
                raise OSError(f"a server did not start: {log.read_text()}")
            time.sleep(0.02)
        self.servers.append(Server(process, found[1], found[2]))
        return self.servers[-1]

    def addresses(self) -> str:
        return ",".join(server.address for server in self.servers)

    def server_at(self, address: str) -> Server:
        return next(server for server in self.servers if server.address == address)

    def _spawn(self, log: Path, *words: str) -> subprocess.Popen[bytes]:
        with log.open("ab") as out:
            process = self.enter_context(subprocess.Popen(words, stderr=out, cwd=self.folder))
        self.callback(process.kill)
        return process
