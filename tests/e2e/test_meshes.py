"""A mesh whose weights drift, through a real server."""

import itertools
import math
import random

from programs import OF_G, ProgramTest

HOSTS = 120


def measurements(number, prefix=""):
    """Distances between the same points in every round, each time with another 3% of jitter."""
    places, jitter = random.Random(1), random.Random(number)
    points = [(places.random(), places.random()) for _ in range(HOSTS)]
    return "".join(
        f"{prefix}{u} {v} {math.dist(points[u], points[v]) * jitter.uniform(1, 1.03):.6f}\n"
        for u, v in itertools.combinations(range(HOSTS), 2))


class MeshTest(ProgramTest):
    def test_few_links_flip_and_shortcuts_show_in_stats_metrics_routes_and_restores(self):
        self.ok("load", "g", self.file("g", measurements(0)), "--weighted", "--stretch", 2,
                "--max-repairs", 128)
        self.ok("settle", "g")
        settled = self.stats()
        self.assertLess(settled["spanner_edges"], 1.5 * HOSTS)
        for number in range(1, 6):
            self.ok("apply", "g", "-", stdin=measurements(number, "+ "))
        drifted = self.stats()
        opened, closed, reweighted = (
            drifted[f"links_{kind}_total"] - settled[f"links_{kind}_total"]
            for kind in ("opened", "closed", "reweighted"))
        self.assertLess(opened + closed, 20)
        self.assertGreater(reweighted, 4 * settled["spanner_edges"])

        self.ok("settle", "g")
        stats = self.stats()
        self.assertGreater(stats["shortcuts"], 100)
        self.assertEqual(self.scrape()[f"dynspan_shortcuts{{{OF_G}}}"], stats["shortcuts"])
        self.ok("verify", "g")
        demands = "".join(f"0 {host}\n" for host in range(1, HOSTS))
        self.assertIn(f"congestion_factor_bound {stats['edges']} searched_edges 0",
                      self.ok("route", "g", self.file("demands", demands)))

        backup = self.file("backup", "")
        self.ok("backup", "g", backup)
        self.ok("restore", "copy", backup)
        self.assertLessEqual(self.stats("copy")["spanner_edges"], 1.02 * stats["spanner_edges"])

    def test_a_cap_on_links_shows_everywhere_and_outlasts_a_restart_and_a_backup(self):
        self.refused(2, "max_degree cannot be 1", "create", "g", "--stretch", 3, "--max-degree", 1)
        clique = "".join(f"{u} {v}\n" for u, v in itertools.combinations(range(30), 2))
        self.ok("load", "g", "-", "--stretch", 5, "--max-degree", 5, stdin=clique)
        self.ok("apply", "g", "-", stdin="".join(f"+ 100 {leaf}\n" for leaf in range(101, 110)))
        self.ok("settle", "g")
        self.ok("backup", "g", self.folder / "backup")
        self.ok("restore", "copy", self.folder / "backup")
        self.server.kill()
        self.restart_server()
        self.assertRegex(self.ok("stats", "copy"), "degree +at most 9 in H; 1 over the cap of 5")
        self.assertEqual(self.stats()["degree_max"], 9)
        self.assertEqual(self.ok("list").count("max degree 5"), 2)
        self.assertEqual(self.scrape()[f"dynspan_vertices_over_max_degree{{{OF_G}}}"], 1)
        self.assertEqual(self.scrape()[f"dynspan_degree_max{{{OF_G}}}"], 9)
