"""The engine in Python's own process, as pip installs it."""

import dataclasses
import json
import math
import os
import random
import signal
import subprocess
import sys
import threading
import unittest
from unittest import mock

import igraph
import networkx
import numpy
import pandas

from programs import PROGRAMS, ROOT, TIMEOUT
from python_package import FOLDER, dynspan, install, pb

install("python-engine", FOLDER / "site")


def random_ends(vertices, edges):
    return numpy.random.default_rng(1).integers(vertices, size=(edges, 2))


def radio_graph():
    graph = networkx.random_geometric_graph(60, 0.4, seed=1)
    for u, v, data in graph.edges.data():
        data.update(km=math.dist(graph.nodes[u]["pos"], graph.nodes[v]["pos"]), road=[u, v])
    return graph


def greatest_stretch(graph, spanner, weight=None):
    lengths = dict(networkx.all_pairs_dijkstra_path_length(spanner, weight=weight))
    return max(lengths[u][v] / length for u, v, length in graph.edges.data(weight or "", 1))


class EngineTest(unittest.TestCase):
    def follow(self, diff, mirror):
        if isinstance(diff, dynspan.ArrayDiff):
            weights = [None] * len(diff.added) if diff.added.weights is None else diff.added.weights
            diff = dynspan.Diff(dict(zip(map(tuple, diff.added.ends.tolist()), weights)),
                                list(map(tuple, diff.removed.ends.tolist())), None, diff.applied)
        else:
            self.assertEqual(set(diff.opened), diff.added.keys() - mirror.keys())
        self.assertFalse(diff.added.items() & mirror.items())
        for pair in diff.removed:
            del mirror[pair]
        mirror.update(diff.added)

    def test_its_diffs_add_up_to_a_valid_spanner(self):
        dice, model, mirror = random.Random(1), networkx.Graph(), {}
        engine = dynspan.Engine(stretch=2, weighted=True)
        for _ in range(1500):
            rows = [(*dice.sample(range(25), 2), dice.uniform(1, 9)) for _ in range(4)]
            ends, choice = [row[:2] for row in rows], dice.random()
            if choice < 0.5:
                model.add_weighted_edges_from(rows[:1])
                diff = dice.choice([engine.insert] * 9 + [engine.pin])(*rows[0])
            elif choice < 0.7:
                model.add_weighted_edges_from(rows)
                diff = engine.insert_many(ends, [row[2] for row in rows], in_order=choice < 0.6)
            elif choice < 0.85:
                diff = engine.delete(*ends[0])
                self.assertEqual(diff.applied, model.has_edge(*ends[0]))
                model.remove_edges_from(ends[:1])
            elif choice < 0.95:
                model.remove_edges_from(ends)
                diff = engine.delete_many(ends)
            elif choice < 0.97:
                model.remove_nodes_from(ends[0][:1])
                diff = engine.delete_vertex(ends[0][0])
            else:
                diff = engine.settle()
            self.follow(diff, mirror)
            self.assertEqual(mirror, engine.export())
        engine.verify()
        self.assertEqual(engine.export("graph"), dynspan.nx.from_networkx(model))
        stretch = greatest_stretch(model, dynspan.nx.to_networkx(mirror), "weight")
        self.assertLessEqual(stretch, 2)
        self.assertAlmostEqual(engine.measure().stretch_max, stretch)

    def test_names_and_wide_numbers_stay_exact(self):
        named = dynspan.Engine(dynspan.Settings(stretch=3), named=True)
        self.assertEqual(named.insert("東京", "Köln").added, {("Köln", "東京"): None})
        self.assertEqual(named.measure().stretch_max_edge, ("Köln", "東京"))
        self.assertEqual(named.delete_vertex("Köln").removed, [("Köln", "東京")])
        wide = dynspan.Engine(stretch=3)
        wide.insert_many(numpy.array([[2 ** 64 - 1, 2 ** 53 + 1]], numpy.uint64))
        self.assertEqual(wide.export_arrays().ends.tolist(), [[2 ** 53 + 1, 2 ** 64 - 1]])

    def test_it_gives_the_command_lines_spanner_and_statistics(self):
        ends = numpy.asfortranarray(random_ends(300, 6000).astype(numpy.int32))
        flags = {"stretch": 5, "faults": 1, "max_repairs": 64, "max_degree": 20, "routers": "off"}
        engine = dynspan.Engine(**flags)
        engine.insert_many(ends)
        engine.settle()
        printed = subprocess.run(
            [PROGRAMS / "dynspan", "sparsify", "-", "--stats", "-",
             *(f"--{name.replace('_', '-')}={value}" for name, value in flags.items())],
            input="".join(f"{u} {v}\n" for u, v in ends), capture_output=True, text=True).stdout
        edges, brace, rest = printed.partition("{")
        self.assertEqual(edges, "".join(f"{u} {v}\n" for u, v in engine.export()))
        self.assertLessEqual(engine.statistics().items(), json.loads(brace + rest).items())
        self.assertEqual({field.name for field in dataclasses.fields(dynspan.Settings)},
                         {field.name for field in pb.Settings.DESCRIPTOR.fields})

    def test_bad_input_is_refused_whole(self):
        engine = dynspan.Engine(stretch=3, weighted=True)
        for kind, words, call in [
            (ValueError, "row 1: .*NaN", lambda: engine.insert_many([[1, 2]] * 2, [1, math.nan])),
            (ValueError, "row 1: .*negative", lambda: engine.insert_many([[1, 2], [3, -4]])),
            (ValueError, "needs a weight", lambda: engine.insert_many([[1, 2]])),
            (ValueError, "1 edges", lambda: engine.insert_many([[1, 2]], [1, 2])),
            (ValueError, "shape", lambda: engine.insert_many([[1, 2, 3]], [1])),
            (TypeError, "integers", lambda: engine.delete_many([[1.5, 2]])),
            (TypeError, "numbers", lambda: engine.insert_many([[1, 2]], ["3"])),
            (TypeError, "not an int", lambda: engine.insert("a", 2, 1)),
            (TypeError, "is text", lambda: engine.insert(1, 2, "3")),
            (ValueError, "weighted must be", lambda: dynspan.Engine(stretch=3, weighted="yes")),
            (ValueError, "'spanner'", lambda: engine.export("H")),
            (ValueError, "at least 1", lambda: dynspan.Engine(stretch=0.5)),
            (ValueError, "faults must be from 0", lambda: dynspan.Engine(stretch=3, faults=99)),
            (ValueError, "max_degree", lambda: dynspan.Engine(stretch=3, max_degree=-1)),
            (ValueError, "routers", lambda: dynspan.Engine(stretch=3, routers="on")),
            (TypeError, "fault is neither", lambda: dynspan.Engine(stretch=3, fault=1)),
            (TypeError, "keywords", lambda: dynspan.Engine(3)),
        ]:
            self.assertRaisesRegex(kind, words, call)
        self.assertEqual(engine.statistics()["updates"], 0)

    def interrupt(self, call):
        """Another thread keeps sending SIGINT, and the third that is handled in `call` stops it.

        That thread runs only if the call lets go of the GIL. And signals that wait for the call's
        end are handled as one, so it must look for them as it works.
        """
        handled, done = [], threading.Event()

        def handle(_, frame):
            handled.extend([1] * frame.f_code.co_filename.endswith("dynspan/_engine.py"))
            if len(handled) == 3 and not done.is_set():
                done.set()
                raise KeyboardInterrupt

        def press():
            while not done.wait(0.02):
                os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, handle))
        presser = threading.Thread(target=press)
        presser.start()
        try:
            self.assertRaises(KeyboardInterrupt, call)
        finally:
            done.set()
            presser.join()

    def test_a_diff_that_ctrl_c_cuts_off_comes_with_the_next(self):
        engine = dynspan.Engine(stretch=3)
        with mock.patch("numpy.frombuffer", side_effect=KeyboardInterrupt):
            self.assertRaises(KeyboardInterrupt, engine.insert_many, [[1, 2]])
        self.assertEqual(engine.insert(2, 3).opened, [(1, 2), (2, 3)])

    def test_a_signals_handler_can_read_statistics_but_not_update(self):
        engine = dynspan.Engine(stretch=5)

        def handle(*_):
            if engine.statistics()["edges"] > 0:
                signal.setitimer(signal.ITIMER_REAL, 0)
                engine.delete(1, 2)
        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, handle))
        self.addCleanup(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        self.assertRaisesRegex(RuntimeError, "handler", engine.insert_many,
                               random_ends(20_000, 300_000))

    def test_python_can_end_while_a_daemon_thread_is_in_a_call(self):
        script = ("import dynspan, numpy, threading, time\n"
                  "engine, ends = dynspan.Engine(stretch=5), numpy.arange(2000).reshape(-1, 2)\n"
                  "def work():\n"
                  "    while True: engine.insert_many(ends); engine.delete_many(ends)\n"
                  "threading.Thread(target=work, daemon=True).start(); time.sleep(0.2)")
        for _ in range(5):
            subprocess.run([sys.executable, "-c", script], env={"PYTHONPATH": FOLDER / "site"},
                           check=True, timeout=TIMEOUT)

    def test_a_long_call_lets_other_threads_run_and_stops_for_ctrl_c(self):
        # Most searches on a random graph are long, so each call has seconds of work.
        ends, mirror = random_ends(20_000, 300_000), {}
        engine = dynspan.Engine(stretch=5)
        self.interrupt(lambda: engine.insert_many(ends, in_order=True))
        self.assertLess(engine.statistics()["edges"], len(ends) * 0.9)
        self.follow(engine.insert_many(ends), mirror)
        self.interrupt(engine.settle)
        self.interrupt(engine.measure)
        engine.verify()
        self.follow(engine.insert(1, 2), mirror)
        self.assertEqual(mirror, engine.export())


class SpannerTest(unittest.TestCase):
    def test_networkx_keeps_all_nodes_and_attributes(self):
        labels = {0: (0, "a"), 1: "one", 2: frozenset([2]), 3: -3.5}
        graph = networkx.relabel_nodes(radio_graph(), labels)
        graph.add_node("alone", colour="red")
        graph.graph["name"] = "radio"
        before = graph.copy()
        spanner = dynspan.nx.spanner(graph, 1.5, "km", 7)
        self.assertEqual(list(spanner.nodes.data()), list(graph.nodes.data()))
        self.assertEqual(spanner.graph, graph.graph)
        self.assertLess(len(spanner.edges), len(graph.edges) / 4)
        self.assertLessEqual(greatest_stretch(graph, spanner, "km"), 1.5)
        for u, v, data in spanner.edges.data():
            self.assertEqual(data, graph[u][v])
            data.clear()
        self.assertTrue(networkx.utils.graphs_equal(graph, before))
        self.assertTrue(networkx.is_biconnected(
            dynspan.nx.spanner(networkx.complete_graph(20), 3, vertex_faults=1)))
        self.assertEqual(list(dynspan.nx.spanner(networkx.Graph([(1, 1)]), 3).adjacency()),
                         [(1, {})])
        view = graph.subgraph(range(10, 40))
        self.assertEqual(dynspan.nx.spanner(view, 2, "km").adj,
                         dynspan.nx.spanner(view.copy(), 2, "km").adj)
        self.assertEqual(len(dynspan.nx.spanner(networkx.Graph(), 3, "km")), 0)

    def test_it_raises_what_networkx_raises(self):
        path = networkx.path_graph(3)
        for kind, *arguments in [(ValueError, path, 0.5), (KeyError, path, 3, "km"),
                                 (ValueError, path, 3, None, "no seed"),
                                 (networkx.NetworkXNotImplemented, networkx.DiGraph(path), 3),
                                 (networkx.NetworkXNotImplemented, networkx.MultiGraph(path), 3)]:
            self.assertRaises(kind, networkx.spanner, *arguments)
            self.assertRaises(kind, dynspan.nx.spanner, *arguments)
        for weight in (-1, math.nan, math.inf, "3", None, 10 ** 400):
            graph = networkx.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": weight})])
            with self.assertRaisesRegex(ValueError, r"the edge \('b', 'c'\) has the weight"):
                dynspan.nx.spanner(graph, 3, "w")

    def test_max_edges_finds_a_stretch_that_fits_and_says_which(self):
        graph = radio_graph()
        for weight, tighter in (("km", lambda t: t / 1.03), (None, lambda t: t - 1)):
            spanner = dynspan.nx.spanner(graph, weight=weight, max_edges=90)
            found = spanner.graph["spanner_stretch"]
            self.assertLessEqual(len(spanner.edges), 90)
            self.assertLessEqual(greatest_stretch(graph, spanner, weight), found)
            self.assertGreater(len(dynspan.nx.spanner(graph, tighter(found), weight).edges), 90)
        self.assertEqual(dynspan.nx.spanner(spanner, 7).graph["spanner_stretch"], 7)
        self.assertEqual(dynspan.nx.spanner(graph, 9, max_edges=90).graph["spanner_stretch"], 9)
        with self.assertRaisesRegex(ValueError, "at most 10 edges: the smallest found has 59"):
            dynspan.nx.spanner(graph, max_edges=10)
        self.assertRaisesRegex(TypeError, "give a stretch", dynspan.nx.spanner, graph)

    def test_igraph_gets_an_igraph(self):
        graph = igraph.Graph(5, [(0, 1), (1, 0), (1, 2), (0, 2), (3, 3)], graph_attrs={"a": 1},
                             vertex_attrs={"name": list("vwxyz")},
                             edge_attrs={"km": [9, 1, 1, 2, 1], "road": list("ABCDE")})
        for weight in ("km", graph.es["km"]):
            spanner = dynspan.igraph.spanner(graph, 1, weight)
            self.assertEqual((spanner.es["road"], spanner.vs["name"], spanner["a"]),
                             (["B", "C"], list("vwxyz"), 1))
        self.assertEqual(dynspan.igraph.spanner(graph, max_edges=2)["spanner_stretch"], 2)
        self.assertRaisesRegex(KeyError, "'kms'", dynspan.igraph.spanner, graph, 3, "kms")
        self.assertRaisesRegex(ValueError, "undirected", dynspan.igraph.spanner,
                               graph.as_directed(), 3)

    def test_a_table_gets_its_own_rows(self):
        table = pandas.DataFrame({"source": list("abbac"), "to": list("bacc") + ["c"],
                                  "km": [9, 1, 1, 2, 1]}, index=list("VWXYZ"))
        kept = dynspan.pandas.spanner(table, 1, "km", target="to")
        pandas.testing.assert_frame_equal(kept, table.loc[["W", "X"]])
        self.assertEqual(len(dynspan.pandas.spanner(table[:0], 3, target="to")), 0)
        wide = pandas.DataFrame({"source": [2 ** 53 + 1], "target": numpy.uint64([2 ** 53])})
        self.assertEqual(len(dynspan.pandas.spanner(wide, 3)), 1)
        self.assertRaisesRegex(ValueError, "both", dynspan.pandas.spanner, table, 3,
                               target="source")
        self.assertRaisesRegex(KeyError, "pass target=", dynspan.pandas.spanner, table, 3)
        table.loc["X", "to"] = None
        with self.assertRaisesRegex(ValueError, "row X lacks"):
            dynspan.pandas.spanner(table, 3, target="to")

    def test_the_example_draws_and_the_packages_have_their_types(self):
        printed = subprocess.check_output(
            [sys.executable, ROOT / "examples/table_to_drawing.py"], cwd=FOLDER, text=True,
            env={"PYTHONPATH": FOLDER / "site", "MPLCONFIGDIR": FOLDER}, timeout=TIMEOUT)
        self.assertRegex(printed, r"over 1.2 times .*\n1[45]\d of 7140 links")
        self.assertTrue((FOLDER / "spanner.png").read_bytes().startswith(b"\x89PNG"))
        for name in ("py.typed", "_native.pyi"):
            self.assertTrue((FOLDER / "site/dynspan_engine" / name).exists())
