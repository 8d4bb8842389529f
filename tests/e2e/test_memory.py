"""A real server at its limit on memory."""

import re
import shutil

from programs import FREE_PORTS, PROGRAMS, ClusterTestCase, ProgramTest, eventually

MIB = 2**20
PAIRS = "".join(f"+ {2 * edge} {2 * edge + 1}\n" for edge in range(900_000))
NEEDS = r"g +failed: it needs about \d+ MiB .* 96 MiB"


def peak(process):
    with open(f"/proc/{process.pid}/status") as status:
        return 1024 * int(re.search(r"VmHWM:\s+(\d+)", status.read())[1])


class MemoryTest(ProgramTest):
    def prepare(self):
        return ["--memory-bytes", "250MiB"]

    def fill(self):
        for name in "gh":
            self.ok("create", name, "--stretch", 3)
        self.refused(1, "too little memory.* 250 MiB", "apply", "g", "-", stdin=PAIRS)
        return self.stats()["edges"]

    def restart(self, limit):
        self.server.kill()
        self.flags = ["--memory-bytes", limit]
        self.restart_server()

    def test_growth_is_refused_and_a_deletion_gives_the_memory_back(self):
        edges = self.fill()
        self.assertGreater(edges, 200_000)
        self.ok("apply", "h", "-", stdin="+ 1 2\n")
        self.ok("apply", "g", "-", stdin="- 0 1\n")
        self.assertEqual(self.ok("export", "g").count("\n"), edges - 1)
        self.assertLess(peak(self.server), 250 * MIB)
        self.assertGreater(
            self.scrape()['dynspan_batch_refusals_total{tenant="default",reason="memory"}'], 0)
        self.ok("delete", "g")
        eventually(lambda: self.scrape()["dynspan_memory_resident_bytes"] < 80 * MIB)

    def test_a_graph_that_no_longer_fits_fails_and_loses_nothing(self):
        edges = self.fill()
        self.restart("96MiB")
        self.refused(1, "has failed.* needs about", "stats", "g")
        self.assertRegex(self.ok("list"), NEEDS)
        self.ok("apply", "h", "-", stdin="+ 1 2\n")
        self.assertLess(peak(self.server), 96 * MIB)
        self.restart("250MiB")
        watch = self.background("watch", "g", "--vertex", 1)  # Each of these calls has to wait.
        self.assertEqual(self.stats()["edges"], edges)
        self.assertEqual(watch.stdout.readline(), "+ 0 1\n")

    def test_the_default_follows_an_rlimit_and_a_useless_limit_is_refused(self):
        self.does_not_start(2, "at least 96MiB", "--in-memory", "--memory-bytes", "1MiB")
        server = self.spawn(shutil.which("prlimit"), f"--as={2**32}", PROGRAMS / "dynspan-server",
                            "--in-memory", *FREE_PORTS)
        self.assertLess(int(re.search(r"memory_bytes=(\d+)", server.stderr.readline())[1]), 2**31)


class ClusterMemoryTest(ClusterTestCase):
    def test_a_graph_that_is_too_large_kills_no_server_that_takes_it_over(self):
        self.start(1)
        self.ok("create", "g", "--stretch", 3)
        self.ok("apply", "g", "-", stdin=PAIRS[:PAIRS.index("+ 800000 ")])
        self.ok("load", "h", "-", "--stretch", 1, stdin="1 2\n")
        self.servers[0].process.kill()
        small = self.cluster.add_server("--memory-bytes", "96MiB")
        self.address = small.address
        eventually(lambda: re.match(NEEDS, self.ok("list")))
        self.ok("apply", "h", "-", stdin="+ 2 3\n")
        self.assertLess(peak(small.process), 96 * MIB)
        small.process.terminate()
        small.process.wait()
        self.address = self.cluster.add_server().address
        self.assertEqual(self.stats()["edges"], 400_000)
