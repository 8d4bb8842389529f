"""Runs clang-tidy on all our C++ sources, skipping those that have passed with the same content.

Usage: tidy.py BUILD_DIR [SOURCE...]
BUILD_DIR needs a compile command for each source, and the generated headers.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dynspan-tidy"
FOLDERS = ("core", "proto", "server", "client", "tests")
# The analyser follows every branch of every assertion macro: in tests it is slow and finds little.
TEST_FLAGS = ["--checks=-clang-analyzer-*"]


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def fingerprint(entry: dict[str, str], version: bytes) -> str:
    """Covers the tool, its settings, the flags, and every file that the source includes."""
    words = shlex.split(entry["command"])
    del words[words.index("-o"):words.index("-o") + 2]
    rule = subprocess.check_output([*words, "-M"], cwd=entry["directory"], text=True)
    files = shlex.split(rule.replace("\\\n", " "))[1:]
    total = hashlib.sha256(version + " ".join(words).replace(str(ROOT), "").encode())
    for path in [str(ROOT / ".clang-tidy"), __file__, *files]:
        total.update(digest(Path(entry["directory"], path)))
    return total.hexdigest()


def check(build: Path, entry: dict[str, str], version: bytes) -> bool:
    stamp, source = PASSED / fingerprint(entry, version), Path(entry["file"])
    if stamp.exists():
        return True
    flags = TEST_FLAGS if source.is_relative_to(ROOT / "tests") else []
    done = subprocess.run(["clang-tidy", "--quiet", "-p", str(build), *flags, str(source)],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode == 0:
        stamp.touch()
    else:
        print(done.stdout, flush=True)
    return done.returncode == 0


def main() -> int:
    build = Path(sys.argv[1])
    entries = {Path(entry["file"]): entry
               for entry in json.loads((build / "compile_commands.json").read_text())}
    sources = [Path(word).resolve() for word in sys.argv[2:]] or sorted(
        source for folder in FOLDERS for source in (ROOT / folder).rglob("*.cc"))
    if missing := [str(source) for source in sources if source not in entries]:
        print("No target builds", *missing)
        return 1
    version = subprocess.check_output(["clang-tidy", "--version"])
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda source: check(build, entries[source], version), sources))
    print(f"clang-tidy: {sum(results)} of {len(results)} sources are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
