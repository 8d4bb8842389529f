import json
import math
import os
import random
import re
import shutil
import subprocess
import sys
from unittest import mock

from programs import OF_G, ROOT, TIMEOUT, ProgramTest, eventually
from local_cluster import free_address
from python_package import FOLDER, dynspan

REPORTED = ("--stretch", 2, "--weighted", "--names", "--reported")


class OverlayTest(ProgramTest):
    def report(self, vertex, lines, *flags):
        self.ok("report", "g", vertex, "-", *flags, stdin=lines)
        return self.ok("export", "g", "--graph")

    def test_a_link_needs_both_ends_and_lapses_with_either(self):
        self.ok("create", "g", *REPORTED)
        self.assertEqual(self.report("a", 'b 1\n"c d" 5\n'), "")
        self.assertEqual(self.report("b", "a 2\n"), "a b 2\n")
        self.report("c d", "a 4\n", "--lifetime", "200ms")
        eventually(lambda: self.stats()["lapsed_reports_total"] == 1)
        self.assertEqual(self.report("a", 'b 1\n"c d" 5\n'), "a b 2\n")
        self.assertEqual(self.scrape()[f"dynspan_live_reports{{{OF_G}}}"], 2)
        self.assertIn("2 live, 1 lapsed", self.ok("stats", "g"))
        self.assertRegex(self.ok("history", "g", "c d", "a"),
                         r'^# the history reaches back to revision 0, .* from 20.*Z\n'
                         r'\+ a "c d" 5 # revision 3 time 20\S+Z\n- a "c d" # revision 4 time')
        self.assertRegex(self.ok("watch", "g", "--since", "1h", "--until", 2),
                         r"# revision 0 .*\n# revision 1 .*\n\+ a b 2\n# revision 2 .* time")
        self.assertEqual(self.report("b", ""), "")

    def test_after_a_crash_all_links_last_for_the_default_lifetime(self):
        self.ok("create", "g", *REPORTED, "--default-lifetime", "1h")
        for vertex in "abc":
            self.report(vertex, "a 1\nb 1\nc 1\n")
        self.server.kill()
        self.restart_server()
        self.assertEqual(self.report("a", "b 3\nc 1\n"), "a b 3\na c 1\nb c 1\n")
        self.ok("set", "g", "--default-lifetime", "500ms")
        self.server.kill()
        self.restart_server()
        eventually(lambda: self.stats()["edges"] == 0)

    def test_bad_reports_name_their_line(self):
        self.ok("create", "g", *REPORTED)
        for lines, message in (("b 1\nc\n", 'line 2: expected "neighbour weight"'),
                               ("b 1\n\nb 2\n", "line 3: line 1 has the same neighbour"),
                               ("b -1\n", "line 1: .*weight")):
            self.refused(1, message, "report", "g", "a", "-", stdin=lines)
        self.refused(2, "and then ms, s", "report", "g", "a", "-", "--lifetime", 5)
        self.refused(1, "to a week", "report", "g", "a", "-", "--lifetime", "8d")
        self.refused(1, "come from reports", "apply", "g", "-", stdin="+ a b 1\n")
        self.assertEqual(self.stats()["revision"], 0)

    def test_the_command_line_gives_tables_reasons_and_figures(self):
        self.ok("load", "g", "-", "--stretch", 2, stdin="1 2 1\n2 3 1\n1 3 1.6\n")
        self.assertEqual(self.ok("next-hops", "g", 1), "2 2 1\n3 2 2\n# revision 1\n")
        self.assertEqual(json.loads(self.ok("explain", "g", 1, 3, "--json")), {
            "revision": 1, "state": "left_out", "weight": 1.6, "path": [1, 2, 3], "length": 2,
            "stretch": 1.25})
        self.assertIn("1 2 (weight 1) is kept, because it is needed", self.ok("explain", "g", 1, 2))
        self.assertIn("not an edge", self.ok("explain", "g", 1, 9))
        self.assertIn("greatest 1.25 on the edge 1 3", self.ok("measure", "g"))
        self.assertEqual(json.loads(self.ok("measure", "g", "--json"))["stretch_max_edge"], [1, 3])

    def test_a_log_becomes_one_revision_a_step(self):
        log = "".join(f"{hour} {hour + 1} {1577836800 + 3600 * hour}\n" for hour in range(240))
        self.ok("load", "g", "-", "--stretch", 3, "--upkeep", "off", "--window", "2d", "--step",
                "1d", "--stop-at", "2020-01-05 23:30", stdin=log)
        self.assertEqual((self.stats()["revision"], self.stats()["edges"]), (5, 48))

    def test_the_python_client_works_out_the_servers_tables(self):
        client, dice = self.enterContext(dynspan.Client(self.address)), random.Random(1)
        client.create("g", dynspan.Settings(stretch=1, weighted=True, reported=True, upkeep="off"))
        follower = self.enterContext(client.follow("g"))
        next(follower)
        for turn in range(90):
            weights = [0, 0, 0.1, 0.2, 0.3, 1 / 3] + [1e-17, 5e-324, 1e100] * (turn > 45)
            before = dict(follower.edges)
            claims = {other: dice.choice(weights) for other in dice.sample(range(12), 8)}
            client.report("g", turn % 12, claims)
            revision = next(follower)
            self.assertEqual(set(revision.opened), set(follower.edges) - set(before))
            self.assertEqual(client.next_hops("g", 0),
                             dynspan.RoutingTable(revision.number, follower.next_hops(0)))
        history = client.history("g")
        self.assertEqual((history.oldest_revision, history.changes[-1].time), (0, revision.time))
        self.assertLessEqual(set(before), {change.edge for change in history.changes})

    def test_the_python_client_gives_reasons(self):
        client = self.enterContext(dynspan.Client(self.address))
        client.create("g", dynspan.Settings(stretch=2, named=True, reported=True, upkeep="off"))
        for vertex in "abc":
            client.report("g", vertex, "abc")
        self.assertEqual(client.measure("g").stretch_max, 2)
        graph = client.update_settings("g", vertex_faults=1, upkeep="auto")
        self.assertEqual((graph.settings.stretch, graph.settings.default_lifetime_seconds), (2, 60))
        why = client.explain("g", "a", "b")
        self.assertEqual((why.reason, why.needed_by, why.failed_vertices),
                         ("needed", ("a", "b"), ["c"]))
        self.assertEqual(client.explain("g", "a", "z").length, math.inf)

    def test_the_tutorials_agents_open_and_close_a_tunnel(self):
        agent = ROOT / "examples/agent.py"
        self.assertIn(agent.read_text(), (ROOT / "docs/overlay.md").read_text())
        self.ok("create", "overlay", *REPORTED)
        self.enterContext(mock.patch.dict(os.environ, DYNSPAN_SERVER=self.address,
                                          PYTHONPATH=str(FOLDER / "site")))
        one, two = free_address(), free_address()
        first = self.spawn(sys.executable, agent, one, two)
        second = self.spawn(sys.executable, agent, two, one)
        self.assertEqual(first.stdout.readline(), f"open a tunnel to {two}\n")
        second.kill()
        self.assertEqual(first.stdout.readline(), f"close the tunnel to {two}\n")

    def test_the_node_example_keeps_its_faults(self):
        folder = shutil.copytree(ROOT / "examples/node", self.folder / "node")
        subprocess.run(["npm", "install", "--silent", "--prefer-offline", "--ignore-scripts",
                        "--no-audit"], cwd=folder, check=True, timeout=TIMEOUT)
        printed = subprocess.check_output(
            ["node", "overlay.js", ROOT / "proto/dynspan/v1/dynspan.proto", self.address],
            cwd=folder, text=True, timeout=TIMEOUT)
        self.assertEqual(re.findall(r"to (.) by .: (\d+) ms", printed),
                         [("b", "10"), ("c", "20"), ("d", "30")])
        self.assertIn("--vertex-faults 1", self.ok("list"))


class AgentTokenTest(ProgramTest):
    def prepare(self):
        self.bound = self.add_token("report", "--vertex", "50% of #1")
        self.free, self.reader = self.add_token("report"), self.add_token("read")
        self.sign_in(self.add_token("admin"))
        return ["--tokens", "tokens", "--quotas", self.file("quotas", "* edges=1")]

    def test_a_bound_token_speaks_only_for_its_vertex_and_within_the_quota(self):
        self.ok("create", "g", "--stretch", 2, "--names", "--reported")
        self.sign_in(self.bound)
        self.ok("report", "g", "50% of #1", "-", stdin="b\nc\n")
        self.refused(1, 'only for "50% of #1"', "report", "g", "b", "-")
        self.refused(1, "role write", "apply", "g", "-", stdin="unpin a b\n")
        self.refused(1, "role admin", "set", "g", "--stretch", 3)
        self.sign_in(self.reader)
        self.refused(1, "role report", "report", "g", "b", "-")
        self.sign_in(self.free)
        self.ok("report", "g", "b", "-", stdin='"50% of #1"\n')
        self.refused(1, "quota edges is 1", "report", "g", "c", "-", stdin='"50% of #1"\n')
        self.assertEqual(self.stats()["edges"], 1)
        with self.assertRaises(subprocess.CalledProcessError):
            self.add_token("write", "--vertex", "a")
