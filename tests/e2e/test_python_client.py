import gzip
import math
import random
import signal
import sys
import threading
from unittest import mock

import networkx

from programs import ProgramTest, eventually
from python_package import FOLDER, dynspan, nx


class PythonClientTest(ProgramTest):
    def prepare(self):
        self.token = self.add_token("admin")
        self.sign_in(self.token)
        return ["--tokens", "tokens", "--quotas", self.file("quotas", ""), "--history-bytes=2KiB"]

    def setUp(self):
        super().setUp()
        self.client = self.enterContext(dynspan.Client(self.address))

    def create(self, **settings):
        return self.client.create("g", dynspan.Settings(**{"stretch": 3} | settings))

    def catch_up(self, follower, mirror, last):
        """Also builds `mirror` from the revisions alone, and returns their numbers."""
        numbers = []
        for revision in follower:
            for pair in revision.removed:
                del mirror[pair]
            mirror.update(revision.added)
            numbers.append(revision.number)
            if revision.number >= last:
                return numbers

    def test_the_package_has_its_types(self):
        for name in ("py.typed", "v1/dynspan_pb2.pyi"):
            self.assertTrue((FOLDER / "site/dynspan" / name).exists())

    def test_graphs_are_made_listed_and_deleted(self):
        made = self.create(stretch=math.inf, faults=2, routers="off", max_degree=6)
        self.assertEqual((made.settings.routers, made.settings.max_repairs), ("off", 1024))
        self.assertEqual(self.client.get("g").settings.max_degree, 6)
        self.assertEqual(self.client.create("h", made.settings).settings, made.settings)
        self.client.delete("g")
        self.assertEqual([graph.name for graph in self.client.graphs()], ["h"])
        for call in (self.client.get, self.client.export, lambda g: next(self.client.follow(g))):
            with self.assertRaisesRegex(dynspan.DynspanError, 'NOT_FOUND: .* named "g"'):
                call("g")
        with dynspan.Client(self.address, token="wrong") as stranger:
            with self.assertRaises(dynspan.DynspanError) as caught:
                stranger.get("h")
        self.assertEqual(caught.exception.code, "UNAUTHENTICATED")

    def test_a_networkx_graph_comes_back_whole_and_its_spanner_keeps_the_stretch(self):
        graph = networkx.les_miserables_graph()
        info = nx.load(self.client, "g", graph, dynspan.Settings(stretch=2))
        self.assertTrue(info.settings.weighted and info.settings.named)
        self.client.settle("g")
        self.assertEqual(nx.to_networkx(self.client.export("g", "graph")).adj, graph.adj)
        spanner = nx.to_networkx(self.client.export("g"))
        self.assertLess(len(spanner.edges), len(graph.edges) * 0.6)
        for u, v, weight in graph.edges.data("weight"):
            self.assertLessEqual(networkx.dijkstra_path_length(spanner, u, v), 2 * weight)
        self.assertEqual(self.client.find_path("g", u, v).length,
                         networkx.dijkstra_path_length(spanner, u, v))
        cut = self.client.find_path("g", u, v, without_vertices=[v])
        self.assertEqual((cut.vertices, cut.length), ([], math.inf))

    def test_other_networkx_graphs_are_simplified_or_refused_before_anything_is_made(self):
        multi = networkx.MultiDiGraph(
            [(2, 1, {"km": 5}), (1, 2, {"km": 0}), (3, 3), (1, 2, {"km": 7})])
        self.assertEqual(nx.from_networkx(multi, "km"), {(1, 2): 0})
        self.assertEqual(nx.from_networkx(multi, None), {(1, 2): None})
        for edges, message in [([(1, "a")], "one is 'a'"), ([((0, 0), (0, 1))], "convert_node"),
                               ([(-1, 2)], "not from 0"), ([(1, 2, {"weight": math.nan})], "nan"),
                               ([(1, 2, {"weight": 1}), (2, 3)], "edge 2, 3: .*needs a weight")]:
            with self.assertRaisesRegex(ValueError, message):
                nx.load(self.client, "g", networkx.Graph(edges), dynspan.Settings(stretch=3))
        self.assertEqual(list(self.client.graphs()), [])

    def test_a_misspelt_weight_is_refused_and_a_graph_can_be_loaded_again(self):
        graph, settings = networkx.Graph([(1, 2, {"km": 5})]), dynspan.Settings(stretch=3)
        with self.assertRaisesRegex(ValueError, "no edge has the attribute 'kms'.* 'km'"):
            nx.load(self.client, "g", graph, settings, weight="kms")
        first = nx.load(self.client, "g", graph, settings, weight="km")
        graph.add_edge(2, 3, km=1)
        self.assertEqual(nx.load(self.client, "g", graph, settings, weight="km").epoch, first.epoch)
        nx.load(self.client, "g", networkx.Graph(), settings)
        for other, weight, words in ((dynspan.Settings(stretch=5), "km", "stretch=3.0, not 5"),
                                     (settings, None, "weighted=True, not False")):
            with self.assertRaisesRegex(dynspan.DynspanError, f"ALREADY_EXISTS.*{words}"):
                nx.load(self.client, "g", graph, other, weight=weight)
        self.assertEqual(self.client.export("g", "graph"), {(1, 2): 5, (2, 3): 1})

    def test_demands_are_routed(self):
        nx.load(self.client, "g", networkx.path_graph(4), dynspan.Settings(stretch=3))
        routes = self.client.route("g", [(0, 2), (1, 3, 2.5), (0, 9)])
        self.assertEqual([path.vertices for path in routes.paths], [[0, 1, 2], [1, 2, 3], []])
        self.assertEqual((routes.congestion, routes.busiest_edge, routes.unknown_ends),
                         (3.5, (1, 2), [9]))
        self.assertEqual(self.client.route("g", [[0, 1, 2, 3]], paths=True).paths[0].length, 3)
        self.assertEqual(self.client.route("g", [(0, 2)], without_vertices=[1]).paths[0].length,
                         math.inf)
        self.assertRaisesRegex(ValueError, "demand 0 is", self.client.route, "g", [(0, 1, 2, 3)])

    def test_backups_pass_between_it_and_the_command_line(self):
        nx.load(self.client, "g", networkx.les_miserables_graph(), dynspan.Settings(stretch=2))
        self.client.settle("g")
        ours, theirs = self.folder / "ours", self.folder / "theirs"
        self.assertEqual(self.client.backup("g", ours), self.stats()["revision"])
        self.ok("backup", "g", theirs)
        whole = theirs.read_bytes()
        self.assertEqual((ours.read_bytes(), ours.stat().st_mode), (whole, theirs.stat().st_mode))
        theirs.write_bytes(gzip.compress(whole))
        self.assertEqual(self.client.restore("copy", theirs).settings.stretch, 2)
        self.assertEqual(self.client.export("copy", "graph"), self.client.export("g", "graph"))
        self.assertRaisesRegex(dynspan.DynspanError, "exists", self.client.restore, "g", ours)
        self.assertRaisesRegex(dynspan.DynspanError, "NOT_FOUND", self.client.backup, "no", ours)
        self.assertEqual(list(self.folder.glob("ours*")), [ours])
        self.assertEqual(ours.read_bytes(), whole)
        for damaged, words in ((whole[:-3], "cut short"), (whole + b"x", "more follows"),
                               (whole[:200] + b"?" + whole[201:], "part at byte .* is damaged"),
                               (whole.replace(b"format 1", b"format 9"), "format 9"),
                               (b"1 2\n", "not a backup")):
            theirs.write_bytes(damaged)
            self.assertRaisesRegex(ValueError, words, self.client.restore, "bad", theirs)
        self.assertRaises(FileNotFoundError, self.client.restore, "bad", self.folder / "none")
        self.assertEqual([graph.name for graph in self.client.graphs()], ["copy", "g"])

    def test_a_call_that_needs_the_engine_says_how_to_get_it(self):
        self.enterContext(mock.patch.dict(sys.modules, dynspan_engine=None))
        for call in (lambda: dynspan.Engine(stretch=3), lambda: nx.spanner(networkx.Graph(), 3)):
            self.assertRaisesRegex(ImportError, "pip install ./client/python-engine", call)

    def test_a_writer_and_a_follower_ride_through_crashes(self):
        self.create(weighted=True, upkeep="off")
        dice, model, mirror = random.Random(1), {}, {}
        follower, writer = self.client.follow("g"), self.client.writer("g", 50)
        self.assertEqual(next(follower).number, 0)
        for _ in range(3):
            for _ in range(40):
                pair = tuple(sorted(dice.sample(range(12), 2)))
                if model.pop(pair, None):
                    writer.delete(*pair)
                else:
                    writer.insert(*pair, model.setdefault(pair, dice.randint(1, 9)))
            self.server.kill()
            flushing = threading.Thread(target=writer.flush)
            flushing.start()
            self.restart_server()
            flushing.join()
            self.catch_up(follower, mirror, writer.revision)
            self.assertEqual(mirror, self.client.export("g"))
        self.assertEqual(follower.edges, mirror)
        self.assertEqual(self.client.export("g", "graph"), model)
        threading.Timer(0.1, follower.close).start()
        self.assertEqual(list(follower), [])

    def test_a_batch_that_failed_goes_first_and_unchanged_when_the_writer_goes_on(self):
        self.create()
        with dynspan.Client(self.address, retry_seconds=0) as hasty:
            writer = hasty.writer("g")
            writer.insert(1, 2)
            self.server.send_signal(signal.SIGSTOP)
            threading.Timer(0.2, self.server.kill).start()
            self.assertRaises(dynspan.DynspanError, writer.flush)
            self.restart_server()
            eventually(lambda: self.succeeds(lambda: writer.insert(2, 3)))
            self.assertEqual(writer.flush(), 2)
        self.assertEqual(list(self.client.export("g")), [(1, 2), (2, 3)])

    def test_past_a_quota_a_load_leaves_nothing_and_a_writer_can_still_delete(self):
        self.file("quotas", "* edges=1")
        self.server.kill()
        self.restart_server()
        eventually(lambda: self.succeeds(lambda: list(self.client.graphs())))
        with self.assertRaisesRegex(dynspan.DynspanError, "quota edges"):
            nx.load(self.client, "g", networkx.path_graph(3), dynspan.Settings(stretch=3))
        follower = self.client.follow("g")
        for _ in range(2):
            self.assertRaisesRegex(dynspan.DynspanError, "NOT_FOUND", list, follower)
        nx.load(self.client, "g", networkx.path_graph(2), dynspan.Settings(stretch=3))
        with self.client.writer("g") as writer:
            writer.insert(1, 2)
            self.assertRaisesRegex(dynspan.DynspanError, "quota edges", writer.flush)
            writer.discard()
            writer.delete(0, 1)
        self.assertEqual(self.client.export("g", "graph"), {})

    def succeeds(self, call):
        try:
            call()
        except dynspan.DynspanError:
            return False
        return True

    def test_a_follower_that_falls_behind_the_history_gets_the_difference(self):
        self.create(named=True, upkeep="off")
        follower, mirror = self.client.follow("g"), {}
        with self.client.writer("g", 100_000) as writer:
            writer.pin("a", "b")
            self.catch_up(follower, mirror, writer.flush())
            writer.delete_vertex("a")
            for v in range(20_000):  # Several batches by their bytes, each in fragments.
                writer.insert("hub", f"{v:01000}")
        numbers = self.catch_up(follower, mirror, writer.revision)
        self.assertGreater(writer.revision, 5)
        self.assertLess(len(numbers), writer.revision - 1)
        self.assertEqual(mirror, self.client.export("g"))
        with self.client.follow("g", [f"{7:01000}"]) as narrow:
            self.assertEqual(list(next(narrow).added), [(f"{7:01000}", "hub")])

    def test_a_bad_update_is_left_out_and_the_rate_is_waited_for(self):
        self.file("quotas", "* updates_per_second=200")
        self.create()
        self.server.kill()
        self.restart_server()
        eventually(lambda: self.succeeds(lambda: self.client.get("g")))
        with self.client.writer("g", 100) as writer:
            self.assertRaises(TypeError, writer.insert, 1, "2")
            self.assertRaises(ValueError, writer.insert, 1, 2, 0.5)
            for v in range(400):
                writer.insert(v, v + 1)
        self.assertEqual(self.client.get("g").statistics["edges"], 400)
        with self.assertRaises(KeyError), self.client.writer("g") as writer:
            writer.delete(0, 1)
            raise KeyError
        self.assertEqual(self.client.get("g").statistics["edges"], 400)
