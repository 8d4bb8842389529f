import csv
import itertools
import json

from programs import OF_G, ProgramTest


def circles(count, size, weight=""):
    """Cliques, each of which has a member with a space in its name."""
    def name(circle, member):
        return f'"hub {circle}"' if member == 0 else f"v{circle}.{member}"

    lines = [f"{name(circle, u)} {name(circle, v)} {weight}\n" for circle in range(count)
             for u, v in itertools.combinations(range(size + circle), 2)]
    lines += [f"{name(circle, 0)} leaf{circle} {weight}\n" for circle in range(count)]
    return "".join(lines)


class RoutersTest(ProgramTest):
    def clusters(self, name="g"):
        lines = [line.strip() for line in self.ok("clusters", name).splitlines()]
        return list(csv.DictReader(lines, delimiter=" ", skipinitialspace=True))

    def test_clusters_are_listed_largest_first_and_agree_with_stats_and_metrics(self):
        self.ok("load", "g", self.file("g", circles(3, 20)), "--stretch", 5)
        self.ok("settle", "g")
        clusters, stats, metrics = self.clusters(), self.stats(), self.scrape()
        self.assertEqual([(row["centre"], row["members"], row["routed"]) for row in clusters],
                         [("hub 2", "22", "210"), ("hub 1", "21", "190"), ("hub 0", "20", "171")])
        for name, value in {
            "clusters": 3, "routed_edges": 571, "detoured_edges": 0, "cluster_members": 63,
            "active_edges": 60, "clusters_formed_total": 3, "evictions_total": 0,
            "witness_paths": sum(int(row["paths"]) for row in clusters),
        }.items():
            self.assertEqual((stats[name], metrics[f'dynspan_{name}{{{OF_G}}}']), (value, value))
        self.assertIn("3, holding 571 edges (90.1% of G)", self.ok("stats", "g"))
        self.assertIn("634 certificates", self.ok("verify", "g"))

        self.ok("apply", "g", "-", stdin='- "hub 2"\n')
        self.ok("settle", "g")
        self.assertNotIn("hub 2", [row["centre"] for row in self.clusters()])
        self.assertEqual((self.stats()["clusters"], self.stats()["clusters_formed_total"]), (3, 4))
        self.assertGreater(self.scrape()[f'dynspan_evictions_total{{{OF_G}}}'], 0)

    def test_a_weighted_cluster_shows_its_lightest_edge(self):
        self.ok("load", "g", self.file("g", circles(1, 20, "2.5")), "--stretch", 5)
        self.ok("settle", "g")
        self.assertEqual([row["min_weight"] for row in self.clusters()], ["2.5"])

    def test_no_clusters_comes_with_the_reason(self):
        for name, (reason, *settings) in enumerate([
            ("stretch of at least 4", 3, "--routers", "always"),
            ("routers are off", 5, "--routers", "off"),
            ("upkeep is off", 5, "--upkeep", "off"),
            ("max-repairs of at least 8", 5, "--max-repairs", 4),
            ("dynspan settle", 5),
        ]):
            self.ok("create", name, "--stretch", *settings)
            done = self.call("clusters", name)
            self.assertEqual((done.returncode, done.stdout), (0, ""))
            self.assertIn(reason, done.stderr)
        self.assertIn("--routers always", self.ok("stats", 0))
        self.refused(1, "nowhere", "clusters", "nowhere")
        self.refused(2, "--routers", "create", "g", "--stretch", 5, "--routers", "on")

    def test_sparsify_obeys_the_flag(self):
        path, out = self.file("g", circles(2, 20)), self.folder / "stats.json"
        for mode, clusters in (("auto", 2), ("always", 2), ("off", 0)):
            self.ok("sparsify", path, "--stretch", 4, "--routers", mode, "--stats", out)
            self.assertEqual(json.loads(out.read_text())["clusters"], clusters)
