"""Graph files, exchanged with the tools that people use."""

import bz2
import csv
import gzip
import json
import lzma
import random
import subprocess
import tarfile
import zipfile

import igraph
import networkx
import pandas
import scipy.io

from programs import TIMEOUT, ProgramTest

NAMES = ["Köln", "New York", "C#", "a&b <c>", 'say "hi"', "Doe, J", "=1+1", "007", "東京"]
WIDE = [2**53 + 1, 2**64 - 1]


def edges_of(triples):
    return {frozenset((str(u), str(v))): float(w) for u, v, w in triples}


def printed(text):
    return edges_of(csv.reader(text.splitlines(), delimiter=" "))


def of_networkx(graph):
    return edges_of(graph.edges.data("weight"))


def of_igraph(graph, key):
    return edges_of((*graph.vs[edge.tuple][key], edge["weight"]) for edge in graph.es)


def ring(vertices):
    graph = networkx.cycle_graph(vertices)
    for place, (_, _, data) in enumerate(graph.edges.data()):
        data["weight"] = 0.1 + place
    return graph


class FilesTest(ProgramTest):
    def sparsify(self, path, *flags):
        return self.ok("sparsify", path, "--stretch", 1, *flags)

    def load(self, graph, name="g"):
        lines = (json.dumps({"source": u, "target": v, "weight": w}) + "\n"
                 for u, v, w in graph.edges.data("weight"))
        self.ok("load", name, "-", "--stretch", 1, stdin="".join(lines))

    def export(self, name, ending):
        path = self.folder / f"{name}.{ending}"
        self.assertEqual(self.ok("export", name, "--graph", "--output", path), "")
        return path

    def test_reads_what_networkx_igraph_and_scipy_write(self):
        path, named, numbered = self.folder / "any.mtx", ring(NAMES[:4]), ring(range(1, 6))
        twin = igraph.Graph.TupleList(named.edges.data("weight"), weights=True)
        for graph, write in (
            (named, lambda: networkx.write_graphml(named, path)),
            (named, lambda: networkx.write_gml(named, path)),
            (named, lambda: networkx.write_gexf(named, path)),
            (named, lambda: path.write_text(json.dumps(networkx.node_link_data(named)))),
            (named, lambda: path.write_text(json.dumps(list(named.edges.data())))),
            (named, lambda: networkx.to_pandas_adjacency(named).to_csv(path)),
            (numbered, lambda: networkx.to_pandas_adjacency(numbered).to_csv(path, sep="\t")),
            (numbered, lambda: pandas.DataFrame(numbered.edges.data("weight")).to_csv(path)),
            (named, lambda: networkx.write_pajek(named, path)),
            (named, lambda: networkx.write_weighted_edgelist(named, path, delimiter="\t")),
            (named, lambda: twin.write_graphml(str(path))),
            (named, lambda: twin.write_gml(str(path))),
            (numbered, lambda: networkx.write_edgelist(numbered, path)),
            (numbered, lambda: scipy.io.mmwrite(path, networkx.to_scipy_sparse_array(numbered))),
        ):
            write()
            path.write_bytes(gzip.compress(path.read_bytes()))
            self.ok("sync", f"g{len(graph)}", path, "--stretch", 1)
            self.assertEqual(printed(self.ok("export", f"g{len(graph)}", "--graph")),
                             of_networkx(graph))

    def test_reads_archives_as_they_are_downloaded(self):
        days = self.folder / "days.zip"
        with zipfile.ZipFile(days, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("März/Köln 1.txt", "1 2\n2 3\n")
            archive.writestr("März/Köln 2.txt.xz", lzma.compress(b"2 3\n3 4\n"))
        self.refused(1, '--member picks one of "März/Köln 1.txt", "März/Köln 2.txt.xz"',
                     "load", "g", days, "--stretch", 3)
        self.ok("load", "g", days, "--stretch", 3, "--member", "Köln 1.txt")
        self.ok("sync", "g", days, "--member", "März/Köln 2.txt.xz")
        self.assertEqual(self.ok("export", "g"), "2 3\n3 4\n")
        with tarfile.open(self.folder / "jazz.tar.bz2", "w:bz2") as archive:
            archive.add(self.file("a", "Jazz musicians\n"), "jazz/README.jazz")
            archive.add(self.file("a", "% sym unweighted\n5 6\n"), "jazz/out.jazz")
        self.assertEqual(self.sparsify(archive.name), "5 6\n")
        self.refused(1, "tar archive, so unpack it", "apply", "g", archive.name)
        (self.folder / "updates").write_bytes(bz2.compress(b"- 2 3\n"))
        self.ok("apply", "g", self.folder / "updates")
        self.assertEqual(self.ok("export", "g"), "3 4\n")

    def test_other_tools_read_what_it_writes(self):
        for name, graph in (("named", ring(NAMES)), ("wide", ring([0, 7, *WIDE]))):
            self.load(graph, name)
            wanted = of_networkx(graph)
            self.assertEqual(of_networkx(networkx.read_graphml(self.export(name, "graphml"))),
                             wanted)
            self.assertEqual(of_networkx(networkx.read_gexf(self.export(name, "gexf"))), wanted)
            links = json.loads(self.export(name, "json").read_text())
            self.assertEqual(of_networkx(networkx.node_link_graph(links)), wanted)
            lines = self.export(name, "jsonl").read_text().splitlines()
            self.assertEqual(edges_of(json.loads(line).values() for line in lines), wanted)

            drawn = json.loads(subprocess.check_output(["dot", "-Tjson0", self.export(name, "dot")],
                                                       timeout=TIMEOUT))
            nodes = [node["name"] for node in drawn["objects"]]
            self.assertEqual(edges_of((nodes[e["tail"]], nodes[e["head"]], e["weight"])
                                      for e in drawn["edges"]), wanted)

            path = self.export(name, "mtx")
            rows = [next(csv.reader([line], delimiter=" "))[4]
                    for line in path.read_text().splitlines() if line.startswith("% dynspan row")]
            matrix = networkx.from_scipy_sparse_array(scipy.io.mmread(path))
            self.assertEqual(of_networkx(networkx.relabel_nodes(matrix, dict(enumerate(rows)))),
                             wanted)

            exact = self.ok("export", name, "--graph", "--format", "csv", "--exact-names")
            self.assertEqual(edges_of(list(csv.reader(exact.splitlines()))[1:]), wanted)
        self.assertEqual(of_networkx(networkx.read_weighted_edgelist(self.export("wide", "txt"))),
                         wanted)
        self.assertEqual(of_igraph(igraph.Graph.Read_GraphML(str(self.export("wide", "graphml"))),
                                   "id"), wanted)

    def test_csv_is_safe_in_a_spreadsheet_and_reads_back(self):
        self.load(ring([*NAMES, str(WIDE[0])]))
        path = self.export("g", "csv")
        self.assertTrue(path.read_bytes().startswith(b"\xef\xbb\xbfsource,target,weight\n"))
        cells = {cell for row in csv.reader(path.read_text().splitlines()) for cell in row}
        self.assertLessEqual({"'=1+1", "\t007", f"\t{WIDE[0]}", "Köln"}, cells)
        self.assertEqual(self.ok("sync", "g", path, "--dry-run"), "")

    def test_output_appears_whole_or_not_at_all(self):
        out = self.file("out.csv", "old")
        self.refused(1, "line 2", "sparsify", "-", "--stretch", 1, "-o", out, stdin="1 2\n3\n")
        self.assertEqual(out.read_text(), "old")
        self.sparsify(self.file("in", "1 2\n"), "-o", out)
        self.assertEqual(out.read_text(), "source,target\n1,2\n")
        self.assertEqual(out.stat().st_mode, (self.folder / "in").stat().st_mode)
        self.refused(1, "ending .gml", "export", "g", "-o", self.folder / "out.gml")
        self.refused(1, "gzip", "export", "g", "-o", self.folder / "out.csv.gz")

    def test_an_ending_that_promises_another_format_is_refused(self):
        graph = self.file("in", "1 2\n")
        for ending in ("parquet", "PNG", "xlsx"):
            out = self.folder / f"out.{ending}"
            self.refused(1, f"ending .{ending.lower()}",
                         "sparsify", graph, "--stretch", 1, "-o", out)
            self.assertFalse(out.exists())
        done = self.call("sparsify", graph, "--stretch", 1, "-o", self.folder / "tmp.Xa9")
        self.assertIn("names no format, so the output is an edge list", done.stderr)
        self.assertEqual((self.folder / "tmp.Xa9").read_text(), "1 2\n")

    def test_statistics_can_go_to_standard_output(self):
        edge, statistics = self.sparsify(self.file("in", "1 2\n"), "--stats", "-").split("\n", 1)
        self.assertEqual((edge, json.loads(statistics)["edges"]), ("1 2", 1))

    def test_it_says_which_attributes_the_output_lacks(self):
        done = self.call("sparsify", "-", "--stretch", 1, stdin="from,to,km,road\na,b,3,A1\n")
        self.assertIn('leaves out the file\'s other attributes: "road"\n', done.stderr)

    def test_dot_is_read_as_graphviz_reads_it(self):
        dice = random.Random(1)

        def end(depth):
            if depth and dice.random() < 0.3:
                return dice.choice(["", "subgraph s ", "subgraph t "]) + body(depth - 1)
            return ", ".join(dice.sample("abcdefgh", dice.choice([1, 1, 2])))

        def statement(depth):
            weight = f" [weight={dice.randint(2, 9)}]"
            if dice.random() < 0.15:
                return "edge" + weight
            return f"{end(depth)} -- {end(depth)}{dice.choice([weight, ''])}"

        def body(depth):
            return "{" + "; ".join(statement(depth) for _ in range(dice.randint(1, 3))) + "}"

        listing = 'E { printf("%s %s %s\\n", tail.name, head.name, aget($, "weight")) }'
        for kind in ["graph ", "strict graph "] * 30:
            path = self.file("in.dot", kind + "{ y -- z [weight=1] " + body(2)[1:])
            wanted = {}
            for line in subprocess.check_output(["gvpr", listing, path], text=True).splitlines():
                u, v, weight = (line + " 1").split()[:3]
                if u != v:
                    pair = frozenset((u, v))
                    wanted[pair] = min(float(weight), wanted.get(pair, 99))
            updates = self.ok("sync", "g", path, "--stretch", 1, "--dry-run").replace("+ ", "")
            self.assertEqual(printed(updates), wanted, path.read_text())

    def test_a_missing_value_is_refused_for_a_graph_that_has_names_already(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin="a b\n")
        self.refused(1, "missing value", "sync", "g", "-", stdin="a b\nb NA\n")
        self.ok("sync", "g", "-", "--names", stdin="a b\nb NA\n")
        self.assertEqual(self.ok("export", "g"), '"NA" b\na b\n')

    def test_a_no_break_space_in_an_update_is_named(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin="a b\n")
        self.refused(1, "line 1: .*no-break space", "apply", "g", "-", stdin="+ a\u00a0c\n")
        self.assertIn("line 1 has a no-break space",
                      self.call("apply", "g", "-", stdin="- a\u00a0b\n").stderr)

    def test_sync_sends_only_the_difference_in_one_revision(self):
        dice, before = random.Random(1), {}
        for day in range(1, 4):
            after = edges_of((u, u + dice.randint(1, 2), dice.randint(1, 2)) for u in range(9000))
            path = self.file("day", "".join(f"{u} {v} {w}\n" for (u, v), w in after.items()))
            changes = sum(before.get(pair) != after.get(pair) for pair in before | after)
            preview = self.ok("sync", "g", path, "--stretch", 3, "--upkeep", "off", "--dry-run")
            self.assertEqual(len(preview.splitlines()), changes)
            self.assertIn(f"revision {day}: {changes} applied\n",
                          self.ok("sync", "g", path, "--stretch", 3, "--upkeep", "off"))
            self.assertEqual(printed(self.ok("export", "g", "--graph")), after)
            before = after
        self.assertEqual(self.ok("sync", "g", path), "revision 3: 0 applied\n")

    def test_a_broken_snapshot_deletes_nothing(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin="1 2\n2 3\n")
        self.refused(1, "truncated", "sync", "g", "-", stdin="# Nodes: 3 Edges: 2\n1 2\n")
        self.refused(1, "--allow-empty", "sync", "g", "-", stdin="source,target\n")
        self.assertEqual(self.stats()["edges"], 2)
        self.ok("sync", "g", "-", "--allow-empty")
        self.assertEqual(self.stats()["edges"], 0)

    def test_a_window_replays_a_log(self):
        log = self.file("log", "c d 1600200000\na b 1600000000\nb c 1600150000\n")
        self.refused(1, "--window", "load", "g", log, "--stretch", 3)
        self.assertIn("revision 4: 4 applied",
                      self.ok("load", "g", log, "--stretch", 3, "--window", "1d", "--batch", 1,
                              "--upkeep", "off"))
        self.assertEqual(self.ok("export", "g"), "b c\nc d\n")
        self.assertEqual(self.sparsify(log, "--window", "1d"), "b c\nc d\n")

    def test_updates_take_the_encodings_that_graphs_do(self):
        path = self.folder / "text"
        path.write_bytes("Köln Bonn\n".encode("cp1252"))
        self.ok("load", "g", path, "--stretch", 3)
        path.write_bytes("- Ko\u0308ln Bonn\n".encode("utf-16"))
        self.assertEqual(self.ok("apply", "g", path), "revision 2: 1 applied\n")
