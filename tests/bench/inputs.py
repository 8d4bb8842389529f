"""The benchmark's inputs: generated graphs, and real histories turned into streams of updates."""

import gzip
import math
import random
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

Pair = tuple[int, int]
Number = int | float


def rows(path: Path) -> Iterator[list[str]]:
    """The fields of each line that is not a comment, from a plain or gzipped file."""
    with path.open("rb") as raw:
        zipped = raw.read(2) == b"\x1f\x8b"
    try:
        with (gzip.open if zipped else open)(path, "rt", encoding="utf-8-sig") as lines:
            for line in lines:
                if (fields := line.split()) and fields[0][0] not in "#%":
                    yield fields
    except (EOFError, zlib.error, UnicodeError) as error:
        raise ValueError(f"{path}: {error}") from error


def numbered_rows(path: Path, kind: Callable[[str], Number] = int,
                  more: int = 0) -> Iterator[tuple[Pair, list[Number]]]:
    """Each edge but the self-loops, with its further columns, of which it needs `more`."""
    for fields in rows(path):
        try:
            if len(fields) < 2 + more:
                raise ValueError
            u, v, rest = int(fields[0]), int(fields[1]), [kind(field) for field in fields[2:]]
        except ValueError:
            raise ValueError(f"{path}: expected {2 + more} numbers, but found {fields}") from None
        if u != v:
            yield (min(u, v), max(u, v)), rest


def sliding_window(path: Path, seconds: int) -> Iterator[str]:
    """From a "u v time" log: an edge stays until so long after it was last seen."""
    last_seen: dict[Pair, Number] = {}
    pending: deque[tuple[Number, Pair]] = deque()
    for now, pair in sorted((rest[-1], pair) for pair, rest in numbered_rows(path, more=1)):
        while pending and now - pending[0][0] >= seconds:
            then, old = pending.popleft()
            if last_seen.get(old) == then:
                del last_seen[old]
                yield "- %d %d" % old
        if pair not in last_seen:
            yield "+ %d %d" % pair
        last_seen[pair] = now
        pending.append((now, pair))


def differences(snapshots: list[Path]) -> Iterator[str]:
    """What leads from an empty graph through each snapshot."""
    held: set[Pair] = set()
    for path in snapshots:
        wanted = {pair for pair, _ in numbered_rows(path)}
        yield from ("- %d %d" % pair for pair in sorted(held - wanted))
        yield from ("+ %d %d" % pair for pair in sorted(wanted - held))
        held = wanted


def social(vertices: int, dice: random.Random) -> Iterator[str]:
    """Each newcomer befriends a well-known vertex, and then some of that one's friends."""
    friends: list[list[int]] = [[1], [0]]
    ends = [0, 1]
    yield "0 1"
    for v in range(2, vertices):
        host = dice.choice(ends)
        chosen = sorted({host, *dice.choices(friends[host], k=20), *dice.choices(ends, k=2)})
        friends.append(chosen)
        for u in chosen:
            friends[u].append(v)
            ends += [u, v]
            yield f"{u} {v}"


def communities(count: int, dice: random.Random) -> Iterator[str]:
    """Each has a hub, 400 vertices and about 8,000 edges, of which a few lead to the others."""
    size = 400
    for hub in range(0, count * size, size):
        for v in range(hub + 1, hub + size):
            friends = {hub, *dice.choices(range(hub, v), k=22)}
            if dice.random() < 0.1:
                friends.add(dice.randrange(v))
            yield from (f"{u} {v}" for u in sorted(friends))


def dense(vertices: int, density: float, dice: random.Random) -> Iterator[str]:
    return (f"{u} {v}" for v in range(vertices) for u in range(v) if dice.random() < density)


def random_pairs(vertices: int, dice: random.Random) -> Iterator[str]:
    """Eleven edges for each vertex. It has no hubs, so every edge needs a search."""
    return (f"{v} {(v + step) % vertices}" for v in range(vertices)
            for step in dice.sample(range(1, vertices), 11))


def roads(side: int, dice: random.Random) -> Iterator[str]:
    """A grid with some streets missing, and lengths that vary."""
    for v in range(side * side):
        for u, exists in ((v - 1, v % side > 0), (v - side, v >= side)):
            if exists and dice.random() < 0.8:
                yield f"{u} {v} {round(dice.lognormvariate(4, 0.8)) + 1}"


def radio(vertices: int, dice: random.Random) -> Iterator[str]:
    """Points in a square, each joined to the 60 or so that are in range."""
    points = [(dice.random(), dice.random()) for _ in range(vertices)]
    reach = math.sqrt(60 / math.pi / vertices)
    for v, here in enumerate(points):
        for u in range(v):
            if (distance := math.dist(here, points[u])) <= reach:
                yield f"{u} {v} {distance:.6f}"


def mesh(hosts: int, dice: random.Random) -> Iterator[str]:
    """Points in a square, all joined, with a jitter of 3% on their distances."""
    points = [(dice.random(), dice.random()) for _ in range(hosts)]
    for v, here in enumerate(points):
        for u in range(v):
            yield f"{u} {v} {math.dist(here, points[u]) * dice.lognormvariate(0, 0.03):.6f}"


def write(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w") as out:
        out.writelines(line + "\n" for line in lines)
    return path


def generate(folder: Path, scale: float) -> list[Path]:
    dice = random.Random(1)
    return [
        write(folder / "social", social(int(20_000 * scale), dice)),
        write(folder / "dense", dense(int(800 * math.sqrt(scale)), 0.5, dice)),
        write(folder / "roads", roads(int(200 * math.sqrt(scale)), dice)),
        write(folder / "radio", radio(int(2000 * scale), dice)),
    ]
