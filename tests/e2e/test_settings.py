import json
import math
import random

from programs import ProgramTest, eventually
from python_package import dynspan


def mesh(hosts):
    dice = random.Random(1)
    places = [(dice.random(), dice.random()) for _ in range(hosts)]
    return "".join(f"{u} {v} {math.dist(places[u], places[v])}\n"
                   for v in range(hosts) for u in range(v))


class SettingsTest(ProgramTest):
    def prepare(self):
        return ["--quotas", self.file("quotas", "* max_repairs=2000")]

    def setUp(self):
        super().setUp()
        self.ok("load", "g", "-", "--stretch", 1.2, "--max-repairs", 900, stdin=mesh(60))
        self.ok("apply", "g", "-", stdin="pin 0 1 9\n")
        self.ok("settle", "g")
        self.client = self.enterContext(dynspan.Client(self.address))

    def settings(self):
        return json.loads(self.ok("list", "--json"))[0]["settings"]

    def test_a_looser_stretch_opens_nothing_and_upkeep_then_thins_h(self):
        follower = self.enterContext(self.client.follow("g"))
        size = len(next(follower).added)
        self.ok("set", "g", "--stretch", 3)
        eventually(lambda: self.stats()["spanner_edges"] < 0.7 * size)
        while len(follower.edges) >= 0.7 * size:
            self.assertEqual(next(follower).opened, [])
        self.assertIn((0, 1), follower.edges)

    def test_a_tighter_promise_holds_at_once_and_outlasts_a_crash_and_a_backup(self):
        follower = self.enterContext(self.client.follow("g"))
        next(follower)
        self.ok("set", "g", "--stretch", 1.05, "--vertex-faults", 1, "--upkeep", "off")
        next(follower)
        self.assertEqual(follower.edges, self.client.export("g"))
        self.assertLessEqual(self.client.measure("g").stretch_max, 1.05)
        self.assertTrue(self.client.find_path("g", 0, 5, without_vertices=[3]).tolerated)
        self.ok("backup", "g", self.folder / "backup")
        self.server.kill()
        self.restart_server()
        self.ok("restore", "h", self.folder / "backup")
        for graph in self.client.graphs():
            settings = graph.settings
            self.assertEqual((settings.stretch, settings.vertex_faults, settings.max_repairs),
                             (1.05, 1, 900))
            self.assertEqual(graph.statistics["pinned_edges"], 1)
        self.ok("verify", "g")

    def test_a_refused_or_needless_change_makes_no_revision(self):
        before = self.stats()["revision"], self.settings()
        self.refused(2, "a setting such as --stretch is required", "set", "g")
        self.refused(1, "quota max_repairs is 2000", "set", "g", "--max-repairs", 3000)
        self.refused(1, "stretch", "set", "g", "--stretch", 0.5)
        self.refused(1, "only a reported graph", "set", "g", "--default-lifetime", "1m")
        with self.assertRaisesRegex(dynspan.DynspanError, '"weighted" is fixed'):
            self.client.update_settings("g", weighted=False, stretch=4)
        self.ok("set", "g", "--stretch", 1.2)
        self.assertEqual((self.stats()["revision"], self.settings()), before)
