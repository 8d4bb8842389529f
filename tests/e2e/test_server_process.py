import contextlib
import re
import resource
import socket
from pathlib import Path

from programs import FREE_PORTS, OF_G, TIMEOUT, ProgramTest, eventually


class ServerProcessTest(ProgramTest):
    def test_deleting_a_graph_gives_its_memory_back(self):
        self.server.kill()
        self.start_server("--in-memory", *FREE_PORTS)

        def resident():
            status = Path(f"/proc/{self.server.pid}/status").read_text()
            return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) // 1024

        idle = resident()
        self.ok("create", "g", "--stretch", 1, "--names")
        for part in range(10):  # The other graphs' memory lies between the large one's.
            edges = "".join(f"+ {part} {part}-{leaf:0500}\n" for leaf in range(8000))
            self.ok("apply", "g", "-", "--batch", 100, stdin=edges)
            self.ok("load", f"small{part}", "-", "--stretch", 1, stdin="1 2\n")
        grown = resident() - idle
        self.assertGreater(grown, 100)
        self.ok("delete", "g")
        eventually(lambda: resident() - idle < grown / 4)

    def test_sigterm_stops_it_cleanly_with_streams_open(self):
        self.ok("create", "g", "--stretch", 3)
        watch = self.background("--retry-seconds", 0, "watch", "g")
        self.assertIn("revision 0", watch.stdout.readline())
        apply = self.background("--retry-seconds", 0, "apply", "g", "-")
        print("+ 1 2", file=apply.stdin, flush=True)
        self.assertEqual(watch.stdout.readline(), "+ 1 2\n")
        self.server.terminate()
        self.assertIn("stopped", self.server.communicate(timeout=TIMEOUT)[1])
        self.assertEqual(self.server.returncode, 0)
        self.assertIn("shutting down", watch.communicate(timeout=TIMEOUT)[1])
        self.assertIn("first 1 updates", apply.communicate("+ 2 3\n", timeout=TIMEOUT)[1])
        self.assertEqual((watch.returncode, apply.returncode), (1, 1))
        for words in (["list"], ["watch", "g"], ["apply", "g", "-"]):
            self.refused(1, f"cannot reach a server at {self.address}", *words)

    def test_too_many_connections_leave_files_for_the_store(self):
        self.start_server("--data-dir", "small", "--checkpoint-bytes=1", *FREE_PORTS)
        resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, (128, 128))
        self.ok("create", "g", "--stretch", 3)
        watch, apply = self.background("watch", "g"), self.background("apply", "g", "-")
        watch.stdout.readline()
        print("+ 0 1", file=apply.stdin, flush=True)
        self.assertEqual(watch.stdout.readline(), "+ 0 1\n")
        host, port = self.address.split(":")
        with contextlib.ExitStack() as crowd:
            for _ in range(200):
                last = crowd.enter_context(socket.create_connection((host, port), TIMEOUT))
            self.assertEqual(last.recv(1), b"")
            self.assertIn("revision 1", watch.stdout.readline())
            for leaf in range(2, 60):
                print(f"+ 0 {leaf}", file=apply.stdin, flush=True)
                self.assertEqual(watch.stdout.readline(), f"+ 0 {leaf}\n")
                watch.stdout.readline()
            metrics = self.scrape()
        self.assertGreater(metrics["dynspan_store_checkpoints_total"], 1)
        self.assertEqual(metrics["dynspan_store_failed_checkpoints_total"], 0)
        self.assertTrue(any(self.call("list").returncode == 0 for _ in range(50)))

    def test_a_port_in_use_is_named(self):
        self.does_not_start(1, f"{self.address}: Address already in use",
                            "--in-memory", "--listen", self.address, "--metrics", "127.0.0.1:0")
        self.does_not_start(1, f"http: .*{self.metrics}: Address already in use",
                            "--in-memory", "--listen", "127.0.0.1:0", "--metrics", self.metrics)

    def test_wrong_flags_are_named(self):
        self.does_not_start(2, "excludes", "--in-memory", "--data-dir", "d", *FREE_PORTS)
        self.does_not_start(2, "--data-dir is empty", "--data-dir", "", *FREE_PORTS)
        self.does_not_start(2, "negative", "--in-memory", *FREE_PORTS, "--history-bytes=-1")
        self.does_not_start(2, "HOST:PORT", "--in-memory", "--listen", "7411")
        self.does_not_start(2, "--allow-unauthenticated", "--in-memory", "--listen", "0.0.0.0:0")

    def test_metrics_count_what_happened_and_go_with_their_graph(self):
        self.start_server("--in-memory", *FREE_PORTS)
        self.ok("create", "g", "--stretch", 2)
        watch = self.background("watch", "g")
        watch.stdout.readline()
        self.ok("apply", "g", self.file("s", "+ 1 2\n+ 1 3\n+ 2 3\n- 1 2\n"), "--batch", 2)
        while "revision 2" not in watch.stdout.readline():
            self.assertIsNone(watch.poll())
        self.ok("apply", "g", "-", stdin="+ 1 1\n")
        watch.stdout.readline()  # So the first two revisions have been written in full.
        metrics = self.scrape()
        for name, value in {
            "edges": 2, "spanner_edges": 2, "revision": 3, "updates_total": 4, "subscribers": 1,
            "repairs_max": 1, "repairs_bound": 1024, "recourse_max": 2, "recourse_bound": 1041,
            "update_duration_seconds_count": 5, "acknowledge_duration_seconds_count": 3,
            "update_recourse_sum": 4, "work_max": self.stats()["work_max"],
        }.items():
            self.assertEqual(metrics[f'dynspan_{name}{{{OF_G}}}'], value, name)
        buckets = [metrics[f'dynspan_update_recourse_bucket{{{OF_G},le="{bound}"}}']
                   for bound in (0, 1, 2, "+Inf")]
        self.assertEqual(buckets, [2, 4, 5, 5])
        self.assertIn(metrics[f'dynspan_subscriber_delay_seconds_count{{{OF_G}}}'], (2, 3))
        self.ok("delete", "g")
        self.assertEqual([name for name in self.scrape() if "graph=" in name], [])
