"""The ways to get dynspan, each used from outside the checkout."""

import re
import shutil
import subprocess
import sys

from programs import PROGRAMS, ROOT, ProgramTest

BUILD = PROGRAMS.parent


class InstallTest(ProgramTest):
    def run_ok(self, *words, cwd=None):
        done = subprocess.run(words, cwd=cwd or self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def check_consumer(self, *flags):
        shutil.copytree(ROOT / "tests/consumer", self.folder / "consumer")
        self.run_ok("cmake", "-S", "consumer", "-B", "out", "-G", "Ninja", *flags)
        self.run_ok("cmake", "--build", "out", "--parallel", "2")
        self.assertEqual(self.run_ok("out/consumer", self.address), "2 2\n")

    def test_find_package_finds_an_installation_that_has_been_moved(self):
        self.run_ok("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "prefix")
        self.check_consumer(f"-DCMAKE_PREFIX_PATH={prefix}")

    def test_fetch_content_builds_the_libraries_and_not_the_server(self):
        source = self.folder / "source"
        source.mkdir()
        shutil.copy(ROOT / "CMakeLists.txt", source)
        for name in ("cmake", "core", "proto", "client"):
            shutil.copytree(ROOT / name, source / name)
        for words in ("init -b main", "add .", "-c user.name=test -c user.email= commit -m All"):
            self.run_ok("git", *words.split(), cwd=source)
        self.check_consumer(f"-DDYNSPAN_GIT={source.as_uri()}")

    def test_the_debian_package_runs_the_demo(self):
        self.run_ok("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
        package, = self.folder.glob("dynspan_*.deb")
        self.assertEqual(len(list(self.folder.glob("libdynspan-dev_*.deb"))), 1)
        self.assertIn("librocksdb", self.run_ok("dpkg-deb", "--field", package, "Depends"))
        self.run_ok("dpkg-deb", "--extract", package, "root")
        unit = (self.folder / "root/lib/systemd/system/dynspan.service").read_text()
        for path in re.findall(r"(?:ExecStart=|EnvironmentFile=-)(\S+)", unit):
            self.assertTrue((self.folder / f"root{path}").exists(), path)
        printed = self.run_ok(sys.executable, ROOT / "scripts/demo.py", "--programs=root/usr/bin")
        self.assertIn("the subscriber's H equals the server's", printed)
