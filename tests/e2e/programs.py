"""Runs the built programs, for tests that use them as a user does."""

import json
import os
import re
import subprocess
import tempfile
import unittest
import urllib.request
from pathlib import Path

PROGRAMS = Path(os.environ.get("DYNSPAN_PROGRAMS", Path(__file__).parents[2] / "build/bin"))
PROGRAMS = PROGRAMS.resolve()
FREE_PORTS = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
TIMEOUT = 120


class ProgramTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.data = self.folder / "data"
        self.start_server("--data-dir", self.data, *FREE_PORTS)

    def start_server(self, *flags):
        self.server = self.spawn(PROGRAMS / "dynspan-server", *flags)
        line = next(line for line in self.server.stderr if " serving " in line)
        self.address, self.metrics = re.search(r"listen=(\S+) metrics=(\S+)", line).groups()

    def restart_server(self):
        self.server.wait(TIMEOUT)
        self.start_server("--data-dir", self.data, "--listen", self.address, *FREE_PORTS[2:])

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

    def scrape(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics}/metrics", timeout=TIMEOUT) as reply:
            lines = reply.read().decode().splitlines()
        return {name: float(value) for name, value in
                (line.rsplit(" ", 1) for line in lines if line.startswith("dynspan_"))}
