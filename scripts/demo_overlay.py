"""Runs simulated agents against a real server, kills one, and then tightens the stretch."""

import json
import math
import random
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from demo import Demo, Edges, Failure, follow

HOSTS, CITIES, JITTER, LIFETIME_SECONDS, MOST_SHOWN = 50, 7, 0.03, 6, 12


class Overlay:
    def __init__(self, demo: Demo) -> None:
        self.demo, self.dice = demo, random.Random(1)
        cities = [(self.dice.uniform(0, 100), self.dice.uniform(0, 60)) for _ in range(CITIES)]
        self.places = {f"host-{n:02}": [self.dice.gauss(at, 4) for at in cities[n % CITIES]]
                       for n in range(HOSTS)}
        self.alive = list(self.places)
        self.links: Edges = {}
        demo.ask("create", "demo", "--stretch", "3", "--weighted", "--names", "--reported")
        self.log = demo.watch()

    def round(self) -> None:
        """Each agent reports all hosts, dead or not, as one with stale measurements would."""
        def lines(host: str) -> str:
            true = {to: 2 + math.dist(self.places[host], at) for to, at in self.places.items()}
            return "".join(f"{to} {latency * self.dice.gauss(1, JITTER):.2f}\n"
                           for to, latency in true.items() if to != host)

        def send(host: str, text: str) -> None:
            self.demo.ask("report", "demo", host, "-", "--lifetime", f"{LIFETIME_SECONDS}s",
                          stdin=text)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(send, self.alive, [lines(host) for host in self.alive]))

    def show(self, title: str, stretch: float) -> None:
        """Prints what the subscriber has seen since the last call, and checks the stretch."""
        figures = json.loads(self.demo.ask("measure", "demo", "--json"))
        before, self.links = self.links, follow(self.log, figures["revision"])
        print(f"{title}\n  {len(self.links)} links for {figures['edges']:,} pairs of hosts, with a "
              f"stretch of {figures['stretch_median']:.2f} in the median and "
              f"{figures['stretch_max']:.2f} at worst")
        for verb, pairs in (("opened", self.links.keys() - before),
                            ("closed", before.keys() - self.links)):
            shown = [f"{u[-2:]}-{v[-2:]}" for u, v in sorted(pairs)[:MOST_SHOWN]]
            print(f"  {verb} {len(pairs)}", *shown, *["..."] * (len(pairs) > MOST_SHOWN))
        if figures["stretch_max"] > stretch * (1 + 1e-9):
            raise Failure(f"an edge is stretched by {figures['stretch_max']:g}")


def run(demo: Demo) -> None:
    overlay = Overlay(demo)
    for _ in range(2):
        overlay.round()
    demo.ask("settle", "demo")
    overlay.show(f"Started {HOSTS} agents, at stretch 3", 3)
    for _ in range(5):
        overlay.round()
    overlay.show(f"After five more rounds of reports, with a jitter of {JITTER:.0%}", 3)

    ends = [end for pair in overlay.links for end in pair]
    victim, start = max(overlay.alive, key=ends.count), time.monotonic()
    overlay.alive.remove(victim)
    while victim in demo.ask("export", "demo"):
        if time.monotonic() > start + 20 * LIFETIME_SECONDS:
            raise Failure(f"{victim} has not lapsed")
        overlay.round()
    overlay.show(f"Killed {victim}, the busiest. Its last report lapsed within "
                 f"{time.monotonic() - start:.0f} s", 3)

    demo.ask("set", "demo", "--stretch", "1.5")
    overlay.round()
    overlay.show("Tightened the stretch to 1.5, with the same subscriber", 1.5)
    print(demo.ask("explain", "demo", *min(overlay.links)), end="")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it cleans up.
    try:
        with Demo(Path(sys.argv[1])) as started:
            started.start()
            run(started)
    except KeyboardInterrupt:
        sys.exit(130)
    except (Failure, OSError) as failure:
        sys.exit(f"demo: {failure}")
