"""Checks that each folder of the engine and the server includes only what it is listed as using.

It also refuses a bare mutex in the server and the client, which the thread-safety analysis would
not see.

Usage: includes.py
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# What every layer may include: the public types, but not the engine's front door.
VOCABULARY = {"dynspan/update.h", "dynspan/settings.h", "dynspan/reports.h"}
GRAPH = VOCABULARY | {"core/base", "core/graph"}
CERTIFICATES = GRAPH | {"core/certificate"}
LAYERS = CERTIFICATES | {"core/detour", "core/router", "core/certify"}
UPKEEP = LAYERS | {"core/upkeep", "core/upkeep/routers"}

BASE = {"proto/common", "server/base"}
METRICS = BASE | {"server/tenant", "server/metrics", "dynspan/v1/dynspan.pb.h"}
STORE = METRICS | {"server/store", "dynspan/update.h", "dynspan/columns.h"}
BACKEND = STORE | {"server/store/memory"}
HOST = STORE | {"server/host", "proto", "dynspan/engine.h"}
DIRECTORY = HOST | BACKEND | {"server/directory"}
FRONT_END = HOST | {"server/auth", "server/directory"}

# A folder may also include its own headers. A folder that is not listed is an error.
MAY_INCLUDE = {
    "core/include/dynspan": VOCABULARY,
    "core/base": VOCABULARY,
    "core/graph": GRAPH,
    "core/certificate": GRAPH,
    "core/detour": CERTIFICATES,
    "core/router": CERTIFICATES,
    "core/certify": LAYERS,
    "core/upkeep/routers": LAYERS | {"core/upkeep"},
    "core/upkeep": LAYERS,
    "core/inspect": LAYERS,
    # Queries work on copies, and consult an engine as any other user does.
    "core/query": GRAPH | {"dynspan/engine.h"},
    "core": UPKEEP | {"core/inspect", "dynspan/engine.h"},
    "server/base": BASE,
    "server/tenant": BASE,
    "server/metrics": METRICS,
    "server/auth": METRICS,
    "server/store": STORE,
    "server/store/memory": STORE,
    "server/store/disk": BACKEND,
    "server/store/etcd": BACKEND | {"proto"},
    "server/host": HOST,
    "server/directory": DIRECTORY | {"server/store/etcd"},
    "server/watch": HOST | {"server/query", "core/query"},
    "server/query": HOST | {"core/query", "dynspan/next_hops.h"},
    # Only the handlers see the generated service, whose header dominates the time of a build.
    "server/rpc": FRONT_END | {"server/query", "server/watch", "dynspan/v1/dynspan.grpc.pb.h"},
    "server/web": FRONT_END | {"server/query"},
    "server": DIRECTORY | FRONT_END | {"server/rpc", "server/web", "server/store/disk",
                                       "server/store/etcd"},
}


def faults(path: Path) -> Iterator[str]:
    folder = path.parent.relative_to(ROOT).as_posix()
    if folder not in MAY_INCLUDE:
        yield f"{folder} is not listed in {Path(__file__).name}"
        return
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if match := re.match(r'\s*#\s*include\s*["<](.*)[">]', line):
            header = match[1]
            is_ours = header.startswith(("dynspan/", "server/", "..")) or (ROOT / header).exists()
            used = header if header.startswith("dynspan/") else Path(header).parent.as_posix()
            if is_ours and used != folder and used not in MAY_INCLUDE[folder]:
                yield f"{path.relative_to(ROOT)}:{number}: {folder} may not include {header}"


def bare_mutexes(path: Path) -> Iterator[str]:
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if match := re.search(r"\b(std::\w*mutex|absl::Mutex)\b", line.partition("//")[0]):
            yield f"{path.relative_to(ROOT)}:{number}: use proto/common/mutex.h, not {match[1]}"


def sources(*folders: str) -> list[Path]:
    return sorted(path for folder in folders for path in (ROOT / folder).rglob("*")
                  if path.suffix in (".h", ".cc"))


def main() -> int:
    paths = sources("core", "server")
    found = [fault for path in paths for fault in faults(path)]
    found += [fault for path in sources("server", "client") for fault in bare_mutexes(path)]
    print("\n".join(found) or f"includes: {len(paths)} files keep to their layers")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
