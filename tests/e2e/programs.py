"""Runs the built programs, for tests that use them as a user does."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.error
import urllib.request
from pathlib import Path
from unittest import mock

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "scripts"))
from local_cluster import LocalCluster, program  # noqa: E402, F401

PROGRAMS = Path(os.environ.get("DYNSPAN_PROGRAMS", ROOT / "build/bin")).resolve()
FREE_PORTS = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
TIMEOUT = 120
OF_G = 'tenant="default",graph="g"'
# At stretch 2, loading this triangle with a tail opens three links. The updates then reweight the
# tail twice, which is a bridge and so stays in H. They close 1-2, and open 1-3, 4-5 and 5-6.
TAILED_TRIANGLE = "1 2 1\n2 3 1\n1 3 1.5\n3 4 5\n"
LINK_UPDATES = "+ 3 4 6\n+ 3 4 4\n- 1 2\n+ 4 5 1\n+ 5 6 1\n"
for variable in [name for name in os.environ if name.startswith("DYNSPAN_")]:
    del os.environ[variable]  # A developer's own token or keys must not reach the programs.


def eventually(check):
    """What `check` returns, once that is true."""
    deadline = time.monotonic() + TIMEOUT
    while not (result := check()):
        if time.monotonic() > deadline:
            raise AssertionError("it did not happen in time")
        time.sleep(0.05)
    return result


def fetch(url, token=None, context=None, method="GET", **headers):
    """The status and the text, with no proxy."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}),
                                         urllib.request.HTTPSHandler(context=context))
    if token:
        headers["Authorization"] = f"Bearer {token}"
    try:
        request = urllib.request.Request(url, headers=headers, method=method)
        reply = direct.open(request, timeout=TIMEOUT)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.read().decode()


def issue(folder, name, signer=None, kind="ec -pkeyopt ec_paramgen_curve:P-256"):
    """Makes NAME.pem and NAME.key: an authority's, or with a signer, this machine's."""
    signing = ["-CA", f"{signer}.pem", "-CAkey", f"{signer}.key",
               "-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", *kind.split(),
         "-noenc", "-days", "2", "-subj", f"/CN={name}", "-out", f"{name}.pem",
         "-keyout", f"{name}.key", *(signing if signer else [])],
        cwd=folder, check=True, capture_output=True)


class ProgramTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.data = self.folder / "data"
        self.flags = self.prepare()
        self.start_server("--data-dir", self.data, *FREE_PORTS, *self.flags)

    def prepare(self):
        """Makes the files that the server needs, and returns its further flags."""
        return []

    def add_token(self, role, *words):
        """The token goes into the file "tokens"."""
        return subprocess.check_output(
            [PROGRAMS / "dynspan-server", "add-token", self.folder / "tokens", "--role", role,
             *words], text=True).strip()

    def sign_in(self, token):
        """For later commands."""
        self.enterContext(mock.patch.dict(os.environ, DYNSPAN_TOKEN=token))

    def start_server(self, *flags):
        self.server = self.spawn(PROGRAMS / "dynspan-server", *flags)
        line = next(line for line in self.server.stderr if "event=serving" in line)
        self.address, self.metrics = re.search(r"listen=(\S+) http=(\S+)", line).groups()

    def restart_server(self):
        self.server.wait(TIMEOUT)
        self.start_server("--data-dir", self.data, "--listen", self.address, *FREE_PORTS[2:],
                          *self.flags)

    def does_not_start(self, code, message, *flags):
        server = self.spawn(PROGRAMS / "dynspan-server", *flags)
        self.assertRegex(server.communicate(timeout=TIMEOUT)[1], message)
        self.assertEqual(server.returncode, code)

    def spawn(self, *words):
        pipe = subprocess.PIPE
        process = subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8",
                                   cwd=self.folder)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def command(self, *words):
        return [str(word) for word in (PROGRAMS / "dynspan", "--server", self.address, *words)]

    def background(self, *words):
        return self.spawn(*self.command(*words))

    def call(self, *words, stdin=""):
        return subprocess.run(
            self.command(*words), input=stdin, capture_output=True, encoding="utf-8",
            timeout=TIMEOUT)

    def ok(self, *words, stdin=""):
        done = self.call(*words, stdin=stdin)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def refused(self, code, message, *words, stdin=""):
        done = self.call(*words, stdin=stdin)
        self.assertEqual((done.returncode, done.stdout), (code, ""), done.stderr)
        self.assertRegex(done.stderr, message)

    def file(self, name, text):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path

    def stats(self, name="g"):
        return json.loads(self.ok("stats", name, "--json"))

    def scrape(self, token=None):
        status, text = fetch(f"http://{self.metrics}/metrics", token)
        self.assertEqual(status, 200, text)
        lines = text.splitlines()
        return {name: float(value) for name, value in
                (line.rsplit(" ", 1) for line in lines if line.startswith("dynspan_"))}


class ClusterTestCase(ProgramTest):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.cluster = self.enterContext(LocalCluster(PROGRAMS, self.folder))

    def start(self, count, *flags):
        self.etcd = self.cluster.start_etcd()
        self.servers = [self.cluster.add_server(*flags) for _ in range(count)]
        self.address = self.cluster.addresses()
        for server in self.servers:
            eventually(lambda: self.metric(server, "dynspan_etcd_servers") == count)

    def metric(self, server, name):
        self.metrics = server.http
        return self.scrape().get(name)

    def owners(self):
        return dict(re.findall(r"(?m)^(\S+) .*; on (\S+)$", self.ok("list")))
