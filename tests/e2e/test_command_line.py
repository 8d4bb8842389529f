import contextlib
import gzip
import json
import os
import pty
import random
import subprocess

from programs import FREE_PORTS, LINK_UPDATES, TAILED_TRIANGLE, TIMEOUT, ProgramTest


def read_revision(watch):
    """The changes up to the next revision line, and that line's revision and cursor."""
    changes = []
    while (line := watch.stdout.readline()) and not line.startswith("#"):
        changes.append(line.strip())
    _, _, revision, _, cursor = line.split()
    return changes, int(revision), cursor


class CommandLineTest(ProgramTest):
    def test_the_main_job(self):
        path = self.folder / "roads.gz"
        path.write_bytes(gzip.compress('Köln "Saint Étienne" 0.1\nKöln Bonn 2\n'.encode()))
        self.ok("load", "g", path, "--stretch", 2)
        watch = self.background("watch", "g", "--until", 3)
        snapshot, _, cursor = read_revision(watch)
        self.assertEqual(snapshot, ["+ Bonn Köln 2", '+ Köln "Saint Étienne" 0.1'])

        # Each line arrives while the pipe is still open.
        apply = self.background("apply", "g", "-")
        for revision, update, changes in (
            (2, '+ Bonn "Saint Étienne" 3', []),
            (3, "- Köln", ["- Bonn Köln", '+ Bonn "Saint Étienne" 3', '- Köln "Saint Étienne"']),
        ):
            print(update, file=apply.stdin, flush=True)
            self.assertEqual(read_revision(watch)[:2], (changes, revision))
        self.assertEqual(apply.communicate(timeout=TIMEOUT)[0], "revision 3: 3 applied\n")
        self.assertEqual(watch.wait(TIMEOUT), 0)

        resumed = self.ok("watch", "g", "--from", cursor, "--until", 3).splitlines()
        self.assertEqual([line.split()[2] for line in resumed if line[0] == "#"], ["1", "2", "3"])
        self.assertEqual(self.ok("export", "g"), 'Bonn "Saint Étienne" 3\n')
        self.assertIn("1 certificates", self.ok("verify", "g"))
        self.assertIn("1 edges on 2 vertices", self.ok("stats", "g"))
        self.assertRegex(self.ok("list"), r"^g +revision 3")
        self.ok("delete", "g")
        self.assertEqual(self.ok("list"), "")

    def test_two_server_processes_and_replay_give_identical_diffs(self):
        dice = random.Random(1)
        stream = "".join(
            f"+ v{u} v{v} {dice.randint(1, 9)}\n" if dice.random() < 0.6 else f"- v{u} v{v}\n"
            for u, v in (dice.sample(range(80), 2) for _ in range(20000)))
        path, settings = self.file("stream", stream), ["--stretch", 3, "--max-repairs", 16]
        settings += ["--upkeep", "off"]  # When the server ticks depends on timing.
        outputs = []
        for _ in range(2):
            self.start_server("--in-memory", *FREE_PORTS)
            self.ok("create", "g", *settings, "--weighted", "--names")
            cursor = self.ok("watch", "g", "--until", 0).split()[-1]
            self.ok("apply", "g", path, "--batch", 10)
            text = self.ok("watch", "g", "--from", cursor, "--until", 2000)
            outputs.append([line.split(" cursor ")[0] for line in text.splitlines()])
        self.assertGreater(len(outputs[0]), 4000)
        self.assertEqual(outputs[0], outputs[1])

        out = self.folder / "stats.json"
        offline = self.ok("replay", self.file("empty", ""), path, *settings, "--weighted",
                          "--names", "--stats", out)
        self.assertEqual(offline, self.ok("export", "g"))
        for key in ("edges", "updates", "recourse_total", "repairs_total", "work_bound"):
            self.assertEqual(json.loads(out.read_text())[key], self.stats()[key], key)

    def test_sparsify_loads_a_million_edges_at_once(self):
        # Cliques of 101 vertices, in no order and with repeats. A star is the least spanner of one.
        cliques, size = 200, 101
        lines = [f"{size * clique + u} {size * clique + v}\n"
                 for clique in range(cliques) for u in range(size) for v in range(u)]
        edges = len(lines)
        lines += lines[::9]
        random.Random(1).shuffle(lines)
        path, out = self.folder / "cliques.txt", self.folder / "stats.json"
        path.write_text("".join(lines))
        stars = "".join(f"{size * clique} {size * clique + v}\n"
                        for clique in range(cliques) for v in range(1, size))
        self.assertEqual(self.ok("sparsify", path, "--stretch", 3, "--stats", out), stars)
        stats = json.loads(out.read_text())
        self.assertEqual((stats["edges"], stats["updates"], stats["sweeps"]), (edges, edges, 1))
        self.assertLess(0, stats["update_seconds_max"])
        self.assertLess(stats["update_seconds_max"], stats["engine_seconds"])

    def test_sparsify_and_load_agree_and_an_export_loads_again(self):
        dice = random.Random(1)
        text = "".join(f"{dice.randrange(60)} {dice.randrange(60)}\n" for _ in range(900))
        settings = ["--stretch", 3, "--upkeep", "off"]
        self.ok("load", "g", "-", *settings, stdin=text)
        self.assertEqual(self.ok("sparsify", "-", *settings, stdin=text), self.ok("export", "g"))
        graph = self.ok("export", "g", "--graph")
        self.ok("load", "copy", "-", "--stretch", 1, stdin=graph)
        self.assertEqual(self.ok("export", "copy"), graph)
        self.assertLess(self.stats()["spanner_edges"], self.stats()["edges"] / 3)

    def test_settle_makes_a_drifted_spanner_small_unless_upkeep_is_off(self):
        dice = random.Random(1)
        pairs = [dice.sample(range(1, 200), 2) for _ in range(1500)] + [(0, v) for v in range(200)]
        stream = self.file("s", "".join(f"+ {u} {v}\n" for u, v in pairs))
        for upkeep in ("auto", "off"):
            self.ok("create", upkeep, "--stretch", 3, "--upkeep", upkeep)
            self.ok("apply", upkeep, stream)
        self.assertRegex(self.ok("settle", "auto"), r"^revision \d+: H has 199 edges")
        revision = self.stats("auto")["revision"]
        self.assertEqual(self.ok("settle", "auto"),
                         f"revision {revision}: H has 199 edges, and had 199\n")
        self.assertIn("upkeep is off", self.call("settle", "off").stderr)
        stats = self.stats("off")
        self.assertEqual((stats["revision"], stats["sweeps"]), (1, 0))
        self.assertGreater(stats["spanner_edges"], 400)

    def test_two_processes_give_the_same_spanner_with_upkeep(self):
        dice = random.Random(1)
        stream = "".join(f"{dice.choice('++-')} v{dice.randrange(90)} v{dice.randrange(90)}\n"
                         for _ in range(20000))
        out = self.folder / "stats.json"
        words = ["replay", self.file("g", "v0 v1\n"), "-", "--stretch", 3, "--stats", out]
        self.assertEqual(self.ok(*words, stdin=stream), self.ok(*words, stdin=stream))
        self.assertGreater(json.loads(out.read_text())["upkeep_recourse_total"], 100)

    def test_replay_counts_only_the_stream(self):
        out = self.folder / "stats.json"
        graph, stream = self.file("g", "1 2\n1 3\n2 3\n"), self.file("s", "- 1 2\n")
        self.assertEqual(self.ok("replay", graph, stream, "--stretch", 2, "--stats", out),
                         "1 3\n2 3\n")
        stats = json.loads(out.read_text())
        self.assertEqual((stats["updates"], stats["recourse_total"]), (1, 2))

    def test_links_opened_closed_and_reweighted_are_counted_apart(self):
        graph, stream = self.file("g", TAILED_TRIANGLE), self.file("s", LINK_UPDATES)
        keys = ("links_opened_total", "links_closed_total", "links_reweighted_total",
                "recourse_total", "shortcuts", "cascades_total", "fallbacks_total")
        self.ok("load", "g", graph, "--stretch", 2)
        self.ok("apply", "g", stream)
        stats = self.stats()
        self.assertEqual([stats[key] for key in keys], [6, 1, 2, 9, 0, 0, 0])
        lines = self.ok("stats", "g").splitlines()
        self.assertIn("links of H    6 opened, 1 closed, 2 reweighted", lines)
        self.assertIn("shortcuts     0, with 0 cascades and 0 fallbacks so far", lines)

        out = self.folder / "stats.json"
        self.ok("replay", graph, stream, "--stretch", 2, "--stats", out)
        stats = json.loads(out.read_text())
        self.assertEqual([stats[key] for key in keys], [3, 1, 2, 6, 0, 0, 0])

    def on_a_terminal(self, *words):
        """What the command prints when its standard output is a terminal."""
        ours, theirs = pty.openpty()
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal, subprocess.Popen(
                self.command(*words), stdout=theirs) as process:
            os.close(theirs)
            with contextlib.suppress(OSError):  # Linux gives EIO once the command has exited.
                while part := terminal.read(4096):
                    shown += part
            self.assertEqual(process.wait(TIMEOUT), 0)
        return shown.decode().replace("\r\n", "\n")

    def test_stats_has_a_legend_on_a_terminal_or_on_request(self):
        self.ok("create", "g", "--stretch", 3)
        figures, explained = self.ok("stats", "g"), self.ok("stats", "g", "--explain")
        self.assertRegex(figures, r"\nengine memory .* MB\n\Z")
        self.assertTrue(explained.startswith(figures + "\nHow to read this"), explained)
        legend = explained.removeprefix(figures)
        for term in ("forced", "routers", "shortcuts", "congestion", "upkeep", "bound"):
            self.assertIn(f"\n  {term} ", legend)
        self.assertLessEqual(max(map(len, legend.splitlines())), 100)

        self.assertEqual(self.on_a_terminal("stats", "g"), explained)
        self.assertEqual(json.loads(self.on_a_terminal("stats", "g", "--json")), self.stats())
        self.refused(2, "excludes", "stats", "g", "--explain", "--json")

    def test_the_legend_judges_the_present_figures(self):
        clique = "".join(f"{u} {v}\n" for u in range(20) for v in range(u))
        for name, flags, verdicts in (
            ("roomy", [], ["Fine: there are none.", "It runs by itself"]),
            ("tight", ["--max-repairs", 1, "--upkeep", "off"], ["over a tenth of H", "It is off"]),
        ):
            self.ok("load", name, "-", "--stretch", 3, *flags, stdin=clique)
            self.ok("settle", name)
            text = " ".join(self.ok("stats", name, "--explain").split())
            for verdict in (*verdicts, "Any value up to the bound is normal."):
                self.assertIn(verdict, text)

    def test_a_bad_line_in_a_file_changes_nothing(self):
        self.refused(1, "line 2: the weight -4 is negative",
                     "load", "g", self.file("a", "1 2 1\n2 3 -4\n"), "--stretch", 3)
        self.assertEqual(self.ok("list"), "")
        self.ok("create", "g", "--stretch", 3)
        self.refused(1, "line 1: .*unweighted", "load", "g", self.file("b", "1 2 1\n"))
        self.refused(1, "line 2: \"x\" is not a vertex", "load", "g", self.file("c", "1 2\n2 x\n"))
        self.refused(1, r"line 3: expected .*\(no update was applied\)",
                     "apply", "g", self.file("d", "+ 1 2\n+ 2 3\n* 1\n"), "--batch", 1)
        self.assertEqual(self.stats()["revision"], 0)

    def test_a_file_on_standard_input_is_checked_first_too(self):
        self.ok("create", "g", "--stretch", 3)
        for text, revision in (("+ 1 2\n+ 2\n", 0), ("+ 1 2\n+ 2 3\n", 2)):
            with self.file("updates", text).open() as file:
                subprocess.run(self.command("apply", "g", "-", "--batch", 1), stdin=file,
                               capture_output=True, timeout=TIMEOUT)
            self.assertEqual(self.stats()["revision"], revision)

    def test_a_bad_line_in_a_pipe_drops_its_batch_and_says_what_went_in(self):
        self.ok("create", "g", "--stretch", 3)
        self.refused(1, "standard input, line 4: a weight was sent .* first 2 updates were applied",
                     "apply", "g", "-", "--batch", 2, stdin="+ 1 2\n+ 2 3\n+ 3 4\n+ 4 5 1.5\n")
        self.assertEqual(self.ok("export", "g", "--graph"), "1 2\n2 3\n")

    def test_refusals_name_their_cause(self):
        edges = self.file("edges", "1 2\n")
        self.ok("load", "g", edges, "--stretch", 3)
        self.assertIn("1 already present", self.ok("load", "g", edges, "--stretch", 3))
        self.refused(1, "other settings", "load", "g", edges, "--stretch", 5)
        self.refused(1, "--weighted does not suit", "load", "g", edges, "--weighted")
        self.refused(1, "exists already", "create", "g", "--stretch", 3)
        self.refused(1, "No such file", "load", "g", self.folder / "missing")
        self.refused(1, "Is a directory", "sparsify", self.folder, "--stretch", 3)
        self.refused(1, "not a cursor", "watch", "g", "--from", "soon")
        for words in (["export"], ["watch"], ["stats"], ["verify"], ["delete"], ["settle"],
                      ["apply", "-"], ["load", edges]):
            self.refused(1, 'no graph named "h"', words[0], "h", *words[1:])

    def test_a_wrong_call_exits_2(self):
        self.refused(2, "stretch must be at least 1", "create", "g", "--stretch", 0.5)
        self.refused(2, "stretch", "create", "g", "--stretch", "nan")
        self.refused(2, "--stretch", "create", "g")
        self.refused(2, "--upkeep", "create", "g", "--stretch", 3, "--upkeep", "often")
        self.refused(2, "max_repairs", "create", "g", "--stretch", 3, "--max-repairs", 0)
        self.refused(2, "1 to 100000", "apply", "g", "-", "--batch", 100001)
        self.refused(2, "whole number", "watch", "g", "--until", -1)
        self.refused(2, "frobnicate", "frobnicate")
        self.refused(2, "sparsify")

    def test_output_that_cannot_be_written_is_a_failure(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run(self.command("sparsify", "-", "--stretch", 3), input="1 2\n",
                                  stdout=full, stderr=subprocess.PIPE, text=True, timeout=TIMEOUT)
        self.assertEqual(done.returncode, 1)
        self.assertIn("No space left", done.stderr)
