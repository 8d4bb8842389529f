"""Streams a changing graph to a server, follows its spanner as a subscriber, and checks it."""

import argparse
import csv
import heapq
import json
import math
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from local_cluster import LocalCluster

Pair = tuple[str, str]
Edges = dict[Pair, float | None]

MOST_SWAPS = 100_000
SAMPLED_EDGES = 300


class Failure(Exception):
    """The demo cannot go on; the message says why."""


def generate(dice: random.Random, circles: int = 12, size: int = 250, density: float = 0.15) -> str:
    """A social network: circles of friends, each round a hub, with a few ties between."""
    lines = []
    for v in range(circles * size):
        hub = v - v % size
        lines += [f"{u} {v}\n" for u in range(hub, v) if u == hub or dice.random() < density]
        if hub and dice.random() < 0.1:
            lines.append(f"{dice.randrange(hub)} {v}\n")
    return "".join(lines)


def rows(text: str) -> Iterator[list[str]]:
    return csv.reader(text.rstrip("\n").split("\n") if text else [], delimiter=" ")


def entry(words: list[str]) -> tuple[Pair, float | None]:
    return (words[0], words[1]), float(words[2]) if len(words) > 2 else None


def quoted(pair: Pair) -> str:
    return " ".join('"' + name.replace('"', '""') + '"' for name in pair)


def insertion(pair: Pair, weight: float | None) -> str:
    return f"+ {quoted(pair)} {'' if weight is None else weight}\n"


def churn(graph: Edges, dice: random.Random) -> list[str]:
    """Deletes a tenth of the edges and then swaps edges in and out. Changes `graph` to match."""
    pairs = dice.sample(list(graph), len(graph))
    absent = len(pairs) // 10
    lines = [f"- {quoted(pair)}\n" for pair in pairs[:absent]]
    for _ in range(min(len(pairs) // 2, MOST_SWAPS) if absent else 0):
        back, gone = dice.randrange(absent), dice.randrange(absent, len(pairs))
        lines.append(insertion(pairs[back], graph[pairs[back]]))
        lines.append(f"- {quoted(pairs[gone])}\n")
        pairs[back], pairs[gone] = pairs[gone], pairs[back]
    for pair in pairs[:absent]:
        del graph[pair]
    return lines


def follow(log: Path, revision: int) -> Edges:
    """Builds H from what `dynspan watch` has printed, once that has reached `revision`."""
    deadline = time.monotonic() + 120
    while f"# revision {revision} ".encode() not in (text := log.read_bytes()):
        if time.monotonic() > deadline:
            raise Failure(f"the subscriber did not reach revision {revision}")
        time.sleep(0.02)
    mirror: Edges = {}
    for sign, *words in rows(text.decode()):
        if sign == "+":
            mirror.update([entry(words)])
        elif sign == "-":
            del mirror[entry(words)[0]]
    return mirror


def worst_stretch(graph: Edges, spanner: Edges, sample: Iterable[Pair]) -> float:
    """The largest distance in the spanner, over its own length, of any sampled edge."""
    neighbours: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for (u, v), weight in spanner.items():
        neighbours[u].append((v, 1 if weight is None else weight))
        neighbours[v].append((u, 1 if weight is None else weight))

    def distance(start: str, goal: str) -> float:
        queue, best = [(0.0, start)], {start: 0.0}
        while queue and queue[0][0] < best.get(goal, math.inf):
            so_far, vertex = heapq.heappop(queue)
            for other, length in neighbours[vertex]:
                if so_far + length < best.get(other, math.inf):
                    best[other] = so_far + length
                    heapq.heappush(queue, (so_far + length, other))
        return best.get(goal, math.inf)

    def stretch(pair: Pair) -> float:
        found, length = distance(*pair), graph[pair]
        if length == 0:
            return math.inf if found else 1
        return found / (length or 1)

    return max(map(stretch, sample), default=1)


class Demo(ExitStack):
    """A server or a cluster on free ports, and a scratch folder. All are gone on exit."""

    def __init__(self, programs: Path) -> None:
        super().__init__()
        self.programs = programs
        self.client = [str(programs / "dynspan")]
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.cluster: LocalCluster | None = None

    def start_cluster(self) -> None:
        self.cluster = self.enter_context(LocalCluster(self.programs, self.folder))
        self.cluster.start_etcd()
        for _ in range(3):
            self.cluster.add_server()
        self.client += ["--server", self.cluster.addresses()]
        print(f"Started   etcd, and servers at {self.cluster.addresses().replace(',', ', ')}")

    def owner(self) -> str:
        return self.ask("list").split()[-1]

    def start(self) -> None:
        server = self.enter_context(subprocess.Popen(
            [str(self.programs / "dynspan-server"), "--in-memory",
             "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"],
            stderr=subprocess.PIPE, text=True))
        self.callback(server.terminate)
        line = server.stderr.readline() if server.stderr else ""
        if not (found := re.search(r"listen=(\S+) http=(\S+)", line)):
            raise Failure(f"the server did not start: {line}")
        self.client += ["--server", found[1]]
        self.page = f"http://{found[2]}/"

    def ask(self, *words: str, stdin: str = "") -> str:
        done = subprocess.run([*self.client, *words], input=stdin.encode(), stdout=subprocess.PIPE)
        if done.returncode != 0:
            raise Failure(f"`dynspan {words[0]}` failed")
        return done.stdout.decode()

    def export(self, *flags: str) -> Edges:
        return dict(map(entry, rows(self.ask("export", "demo", *flags))))

    def watch(self) -> Path:
        log = self.folder / "watch.log"
        with log.open("w") as out:
            watch = subprocess.Popen([*self.client, "watch", "demo"], stdout=out)
        self.callback(self.enter_context(watch).terminate)
        return log


def fail_over(demo: Demo, cluster: LocalCluster, log: Path, updates: list[str]) -> None:
    """Sends the updates, and kills the graph's server after half of them."""
    def send(lines: list[str]) -> int:
        demo.ask("apply", "demo", "-", stdin="".join(lines))
        revision = int(json.loads(demo.ask("stats", "demo", "--json"))["revision"])
        follow(log, revision)
        return revision

    half = len(updates) // 2
    revision, owner = send(updates[:half]), demo.owner()
    cluster.server_at(owner).process.kill()
    start = time.monotonic()
    print(f"Killed    {owner}, the graph's server, with the subscriber at revision {revision}")
    revision = send(updates[half:half + 1])
    print(f"Took over {demo.owner()}, after {time.monotonic() - start:.1f} s with a lease of 3 s: "
          f"the same subscriber has revision {revision}")
    send(updates[half + 1:])
    seen = [int(number) for number in re.findall(r"(?m)^# revision (\d+) ", log.read_text())]
    if seen != list(range(seen[0], seen[-1] + 1)):
        raise Failure("the subscriber has missed or repeated a revision")
    print(f"Carried   on through {len(updates):,} updates: it got revisions {seen[0]} to "
          f"{seen[-1]}, each once and in order")


def show(demo: Demo, file: str | None, stretch: float, reading: list[str]) -> None:
    def stats() -> dict[str, int]:
        return dict(json.loads(demo.ask("stats", "demo", "--json")))

    def sizes(now: dict[str, int]) -> str:
        return (f"H keeps {now['spanner_edges']:,} of {now['edges']:,} edges "
                f"({now['spanner_edges'] / max(1, now['edges']):.1%})")

    def routers(now: dict[str, int]) -> str:
        return (f"{now['clusters']:,} routers hold {now['routed_edges']:,} edges "
                f"({now['routed_edges'] / max(1, now['edges']):.1%})")

    dice = random.Random(1)
    demo.ask("load", "demo", file or "-", "--stretch", str(stretch), *reading,
             stdin="" if file else generate(dice))
    demo.ask("settle", "demo")
    loaded, log = stats(), demo.watch()
    print(f"Loaded    {file or 'a generated graph'} at stretch {stretch:g}: {sizes(loaded)}")
    print(f"Routed    {routers(loaded)}, with no stored path for any of them")
    follow(log, loaded["revision"])

    graph = demo.export("--graph")
    updates = churn(graph, dice)
    if demo.cluster:
        fail_over(demo, demo.cluster, log, updates)
    else:
        demo.ask("apply", "demo", "-", stdin="".join(updates))
        end = stats()
        changes = (end["recourse_total"] - loaded["recourse_total"]) / max(1, len(updates))
        print(f"Streamed  {len(updates):,} updates, with {changes:.2f} changes to H each: "
              f"{sizes(end)}")
        print(f"Healed    {routers(end)}")
        print(f"Worst     update: {end['repairs_max']:,} repairs (bound {end['repairs_bound']:,}), "
              f"{end['recourse_max']:,} changes (bound {end['recourse_bound']:,}), "
              f"{end['update_seconds_max'] * 1000:.2f} ms")

    demo.ask("settle", "demo")
    end = stats()
    print(f"Settled   {sizes(end)}")
    mirror = follow(log, end["revision"])
    if mirror != demo.export() or graph != demo.export("--graph"):
        raise Failure("the server's graphs differ from the subscriber's or the writer's")
    print(f"Followed  to revision {end['revision']}: the subscriber's H equals the server's")
    demo.ask("verify", "demo")
    left_out = [pair for pair in graph if pair not in mirror]
    sample = dice.sample(left_out, min(SAMPLED_EDGES, len(left_out)))
    worst = worst_stretch(graph, mirror, sample)
    if worst > stretch * (1 + 1e-9):
        raise Failure(f"an edge is stretched by {worst:g}")
    print(f"Checked   every certificate on the server, and {len(sample)} left-out edges here "
          f"with Dijkstra: worst stretch {worst:.3g}")


def keep_running(demo: Demo) -> None:
    """Adds a graph that is small enough to draw whole, and changes both until it is interrupted."""
    dice = random.Random(2)
    demo.ask("load", "circles", "-", "--stretch", "5", stdin=generate(dice, 7, 26, 0.4))
    demo.ask("settle", "circles")
    graphs = {name: list(map(entry, rows(demo.ask("export", name, "--graph"))))
              for name in ("circles", "demo")}
    print(f"Serving   {demo.page} and gRPC at {demo.client[-1]}; Ctrl-C ends it", flush=True)
    back: dict[str, list[str]] = defaultdict(list)
    while True:
        for name, edges in graphs.items():
            gone = dice.sample(edges, min(len(edges), 2 + len(edges) // 500))
            lines = back[name] + [f"- {quoted(pair)}\n" for pair, _ in gone]
            demo.ask("apply", name, "-", stdin="".join(lines))
            back[name] = [insertion(*edge) for edge in gone]
        time.sleep(0.25)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("file", nargs="?", help="a graph file; without one, a generated graph")
    parser.add_argument("--stretch", type=float, default=5)
    for flag in ("--weighted", "--unweighted"):
        parser.add_argument(flag, dest="reading", action="append_const", const=flag, default=[])
    ways = parser.add_mutually_exclusive_group()
    ways.add_argument("--serve", action="store_true",
                      help="then keep the graph changing, to be seen on the live page")
    ways.add_argument("--cluster", action="store_true",
                      help="use three servers and etcd, and kill the graph's server halfway")
    ways.add_argument("--overlay", action="store_true",
                      help="instead, run 50 agents of an overlay; this takes no other argument")
    parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.overlay:  # Alone, it has gone to another program.
        parser.error("--overlay takes no other argument")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it cleans up.
    try:
        with Demo(args.programs) as demo:
            demo.start_cluster() if args.cluster else demo.start()
            show(demo, args.file, args.stretch, args.reading)
            if args.serve:
                keep_running(demo)
    except KeyboardInterrupt:
        return 0 if args.serve else 130
    except (Failure, OSError) as failure:
        print(f"demo: {failure}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
