"""Checks that each folder of the engine includes only the folders that it is listed as using.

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
}


def faults(path: Path) -> Iterator[str]:
    folder = path.parent.relative_to(ROOT).as_posix()
    if folder not in MAY_INCLUDE:
        yield f"{folder} is not listed in {Path(__file__).name}"
        return
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if match := re.match(r'\s*#\s*include\s*["<](.*)[">]', line):
            header = match[1]
            is_ours = header.startswith(("dynspan/", "..")) or (ROOT / header).exists()
            used = header if header.startswith("dynspan/") else Path(header).parent.as_posix()
            if is_ours and used != folder and used not in MAY_INCLUDE[folder]:
                yield f"{path.relative_to(ROOT)}:{number}: {folder} may not include {header}"


def main() -> int:
    paths = sorted(path for path in (ROOT / "core").rglob("*") if path.suffix in (".h", ".cc"))
    found = [fault for path in paths for fault in faults(path)]
    print("\n".join(found) or f"includes: {len(paths)} files keep to their layers")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
