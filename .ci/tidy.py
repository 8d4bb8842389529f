"""Runs clang-tidy on all our C++ sources, skipping those that have passed with the same content.

Usage: tidy.py BUILD_DIR [SOURCE...]
BUILD_DIR needs a compile command for each source, and the generated headers.

Nearly all of clang-tidy's time goes on the libraries' headers. So sources with the same flags are
joined, and checked as one file. If that fails, as it also does when two of them use one private
name, its halves are checked, down to single sources. Only a single source can fail the run.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SETTINGS = ROOT / ".clang-tidy"
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dynspan-tidy"
FOLDERS = ("core", "proto", "server", "client", "tests")
# The analyser follows every branch of every assertion macro: in tests it is slow and finds little.
TEST_FLAGS = ["--checks=-clang-analyzer-*"]


@dataclass(frozen=True)
class Source:
    path: Path
    flags: tuple[str, ...]  # The compiler's.
    stamp: Path  # It exists if the source has passed.


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def describe(entry: dict[str, str], version: bytes) -> Source:
    """The stamp covers the tool, its settings, the flags, and all that the source includes."""
    words = shlex.split(entry["command"])
    compiler, *flags = words[:words.index("-o")]
    rule = subprocess.check_output([compiler, *flags, "-M", entry["file"]], text=True)
    total = hashlib.sha256(version + " ".join(flags).replace(str(ROOT), "").encode())
    for path in [str(SETTINGS), __file__, *shlex.split(rule.replace("\\\n", " "))[1:]]:
        total.update(digest(Path(path)))
    return Source(Path(entry["file"]), tuple(flags), PASSED / total.hexdigest())


def tidy(path: Path, like: Source) -> subprocess.CompletedProcess[str]:
    checks = TEST_FLAGS if like.path.is_relative_to(ROOT / "tests") else []
    return subprocess.run(
        ["clang-tidy", "--quiet", f"--config-file={SETTINGS}", *checks, path, "--", *like.flags],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def check(sources: list[Source]) -> int:
    """Returns how many are not clean."""
    if len(sources) == 1:
        done = tidy(sources[0].path, sources[0])
    else:
        # Copied and not included, since some checks look only at the main file.
        with tempfile.NamedTemporaryFile(suffix=".cc") as joined:
            joined.write(b"\n".join(source.path.read_bytes() for source in sources))
            joined.flush()
            done = tidy(Path(joined.name), sources[0])
    if done.returncode == 0:
        for source in sources:
            source.stamp.touch()
        return 0
    if len(sources) == 1:
        print(done.stdout, flush=True)
        return 1
    print(f"Splitting {len(sources)} sources from {sources[0].path.relative_to(ROOT)}:",
          *re.findall("error: (.*)", done.stdout)[:1], flush=True)
    return check(sources[:len(sources) // 2]) + check(sources[len(sources) // 2:])


def main() -> int:
    entries = {Path(entry["file"]): entry
               for entry in json.loads(Path(sys.argv[1], "compile_commands.json").read_text())}
    paths = [Path(word).resolve() for word in sys.argv[2:]] or sorted(
        path for folder in FOLDERS for path in (ROOT / folder).rglob("*.cc"))
    if missing := [str(path) for path in paths if path not in entries]:
        print("No target builds", *missing)
        return 1
    version = subprocess.check_output(["clang-tidy", "--version"])
    PASSED.mkdir(parents=True, exist_ok=True)
    groups = defaultdict(list)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for source in pool.map(lambda path: describe(entries[path], version), paths):
            if not source.stamp.exists():
                groups[source.path.relative_to(ROOT).parts[0], source.flags].append(source)
        faulty = sum(pool.map(check, sorted(groups.values(), key=len, reverse=True)))
    print(f"clang-tidy: {len(paths) - faulty} of {len(paths)} sources are clean")
    return 1 if faulty else 0


if __name__ == "__main__":
    sys.exit(main())
