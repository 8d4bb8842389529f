import itertools

from programs import OF_G, ProgramTest

CLIQUE = "".join(f"{u} {v}\n" for u, v in itertools.combinations(range(8), 2))
TOWNS = 'a "b, c" 1.5\n"b, c" d 2\na e 4\ne d 4\nx y 1\n'


class QueriesTest(ProgramTest):
    def test_path_prints_the_way_and_its_length_or_that_there_is_none(self):
        self.ok("load", "g", self.file("g", TOWNS), "--stretch", 1)
        self.assertEqual(self.ok("path", "g", "a", "d"), 'a "b, c" d\n# revision 1 length 3.5\n')
        for avoided in (["--without", '"b, c",d'], ["--without-vertex", "b, c"]):
            done = self.call("path", "g", *avoided, "a", "d")
            self.assertEqual(done.stdout, "a e d\n# revision 1 length 8\n")
            self.assertIn("more than the graph was made for", done.stderr)
        self.assertEqual(self.ok("path", "g", "a", "x"), "# not connected: a x\n# revision 1\n")
        self.assertIn("vertex z has no edge", self.call("path", "g", "a", "z").stderr)
        self.refused(1, "--without: expected U,V", "path", "g", "a", "d", "--without", "b, c,d")
        self.refused(2, "V is required", "path", "g", "a")

    def test_each_kind_of_faults_leaves_a_short_path(self):
        for name in ("faults", "vertex-faults", "fault-degree"):
            self.ok("load", name, self.file("g", CLIQUE), "--stretch", 2, f"--{name}", 1)
            self.assertIn(f"stretch 2 with --{name} 1", self.ok("stats", name))
            kept = self.ok("export", name).splitlines()
            self.assertLess(len(kept), 28)
            for u, v in map(str.split, kept):
                done = self.call("path", name, u, v, "--without", f"{u},{v}")
                self.assertEqual(done.stderr, "")
                self.assertRegex(done.stdout, rf"^{u} \d {v}\n# revision \d+ length 2\n$")

    def test_settings_that_clash_or_pass_a_limit_are_a_wrong_call(self):
        create = ("create", "g", "--stretch", "inf")
        self.refused(2, "only one of", *create, "--faults", 1, "--fault-degree", 1)
        self.refused(2, "from 0 to 16, but is 17", *create, "--vertex-faults", 17)
        self.refused(2, "centre", *create, "--vertex-faults", 1, "--routers", "always")
        self.refused(2, "at least 34", *create, "--fault-degree", 8, "--max-search-steps", 33)
        self.ok(*create, "--faults", 2)
        self.refused(1, "other settings .*--faults 2", "load", "g", "-", "--stretch", "inf")

    def test_route_prints_a_line_for_each_demand_and_the_congestion(self):
        self.ok("create", "g", "--stretch", 3, "--upkeep", "off")
        self.ok("apply", "g", "-", stdin="+ 1 2\n+ 2 3\n+ 1 3\n+ 8 9\n")
        routed = self.ok("route", "g", "-", stdin="# demands\n1 3 2.5\n3 2\n1 9\n")
        self.assertEqual(routed, "1 2 3\n3 2\n# not connected: 1 9\n"
                         "# revision 1 congestion 3.5 graph_congestion 2.5 "
                         "congestion_factor_bound 1025 searched_edges 0 busiest_edge 2 3\n")
        self.assertEqual(self.call("route", "g", "-", stdin="1 7\n7 2\n").stderr,
                         "dynspan: vertex 7 has no edge in the graph\n")
        self.assertRegex(self.ok("route", "g", "-", "--paths", stdin=routed), "^1 2 3\n3 2\n#")
        self.ok("settle", "g")
        self.assertIn("a factor of 2 as last measured, and at most 1025", self.ok("stats", "g"))
        self.assertEqual(self.scrape()[f'dynspan_congestion_factor{{{OF_G}}}'], 2)

    def test_a_bad_demand_is_told_by_its_line(self):
        self.ok("load", "g", self.file("g", "1 2\n2 3\n"), "--stretch", 3)
        for message, text, *flags in [
            ("line 2: .*need --paths", "1 2\n1 2 3 2\n"),
            ("line 1: the amount -1 is negative", "1 2 -1\n"),
            ("line 1: .* is not a vertex number", "a b\n"),
            ("line 1: this looks like a header", "source target\n1 2\n"),
            ("line 3: at revision 1 no edge joins 1 and 3", "1 2\n\n2 1 3\n", "--paths"),
            ("line 100001: the limit is 100000 demands", "1 2\n" * 100_001),
        ]:
            self.refused(1, message, "route", "g", self.file("demands", text), *flags)

    def test_pins_come_from_a_file_or_a_stream_and_outlast_a_crash(self):
        self.ok("load", "g", self.file("g", CLIQUE), "--stretch", 3)
        self.ok("load", "g", "-", "--pin", stdin="5 6\n6 7\n")
        self.assertIn("2 applied, 1 already present, 1 not there",
                      self.ok("apply", "g", "-", stdin="pin 7 5\npin 5 6\nunpin 6 7\nunpin 1 2\n"))
        self.server.kill()
        self.restart_server()
        self.ok("settle", "g")
        self.assertEqual(self.ok("export", "g", "--pinned"), "5 6\n5 7\n")
        self.assertIn("5 6\n5 7\n", self.ok("export", "g"))
        self.assertEqual(self.ok("export", "g", "--graph"), CLIQUE)
        self.assertEqual(self.scrape()[f'dynspan_pinned_edges{{{OF_G}}}'], 2)
        self.refused(1, "line 1: expected", "apply", "g", "-", stdin="unpin 5\n")
