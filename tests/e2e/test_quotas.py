from programs import ProgramTest, eventually

PATH = "".join(f"+ {v} {v + 1}\n" for v in range(600))


class QuotasTest(ProgramTest):
    def prepare(self):
        quotas = "* graphs=2 edges=700\ndefault subscribers=1 streams=1 updates_per_second=300\n"
        return ["--quotas", self.file("quotas", quotas)]

    def refusals(self, quota):
        return self.scrape()[f'dynspan_quota_refusals_total{{tenant="default",quota="{quota}"}}']

    def test_each_refusal_names_its_quota_and_a_raised_one_needs_no_restart(self):
        self.refused(1, "quota max_repairs", "create", "g", "--stretch", 3, "--max-repairs", 20000)
        for name in ("g", "h"):
            self.ok("create", name, "--stretch", 3)
        self.refused(1, "quota graphs is 2", "create", "i", "--stretch", 3)
        watch, apply = self.background("watch", "g"), self.background("apply", "g", "-")
        print("+ 1 2", file=apply.stdin, flush=True)
        while watch.stdout.readline() != "+ 1 2\n":
            self.assertIsNone(watch.poll())
        self.refused(1, "quota subscribers is 1", "watch", "h")
        self.refused(1, "quota streams is 1", "export", "h")
        watch.kill()
        eventually(lambda: self.call("watch", "h", "--until", 0).returncode == 0)
        self.assertEqual(self.refusals("graphs"), 1)
        self.file("quotas", "* graphs=3")
        eventually(lambda: self.call("create", "i", "--stretch", 3).returncode == 0)

    def test_a_writer_slows_down_to_the_rate_and_loses_nothing(self):
        self.file("quotas", "* updates_per_second=300")
        eventually(lambda: self.scrape()[
            'dynspan_quota_limit{tenant="default",quota="streams"}'] > 1)
        self.ok("create", "g", "--stretch", 3)
        self.assertIn("600 applied", self.ok("apply", "g", "-", "--batch", 100, stdin=PATH))
        self.assertGreater(self.refusals("updates_per_second"), 0)
        self.refused(1, "quota updates_per_second is 300, and this batch can be sent again in",
                     "--retry-seconds", 0, "apply", "g", "-", "--batch", 100, stdin=PATH)

    def test_a_restore_counts_too_and_a_graph_past_a_lowered_quota_still_opens(self):
        self.ok("create", "g", "--stretch", 3)
        self.ok("apply", "g", self.file("path", PATH))
        eventually(lambda: self.call("backup", "g", self.folder / "saved").returncode == 0)
        eventually(lambda: "quota edges is 700"
                   in self.call("restore", "h", self.folder / "saved").stderr)
        self.server.kill()
        self.file("quotas", "* edges=5")
        self.restart_server()
        self.refused(1, "quota edges is 5", "apply", "g", "-", stdin="+ 1 9\n")
        self.ok("apply", "g", "-", stdin="- 1 2\n")
        self.assertEqual(self.stats()["edges"], 599)
