"""What an operator is told of trouble, and the commands that cover all graphs."""

import json
import time

from programs import OF_G, ClusterTestCase, ProgramTest, eventually, fetch
from python_package import dynspan


def refusals(reason):
    return f'dynspan_batch_refusals_total{{tenant="default",reason="{reason}"}}'


class TroubleTest(ProgramTest):
    def log(self):
        self.server.terminate()
        return self.server.stderr.read()

    def test_a_full_disk_shows_in_the_health_of_a_server_that_stays_reachable(self):
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.assertEqual(self.scrape()["dynspan_degraded"], 0)
        self.server.kill()
        self.flags = ["--min-free-bytes", "1000000TB"]
        self.restart_server()
        self.assertRegex(self.ok("health"), "^degraded: .*batches are refused")
        status, text = fetch(f"http://{self.metrics}/healthz")
        self.assertEqual((status, text[:9]), (200, "degraded:"))
        self.refused(1, "disk is full", "apply", "g", "-", stdin="+ 2 3\n")
        metrics = self.scrape()
        self.assertEqual((metrics["dynspan_degraded"], metrics[refusals("disk")]), (1, 1))
        self.assertEqual(self.ok("export", "g"), "1 2\n")
        self.ok("delete", "g")
        self.assertRegex(self.log(), "event=batch_refused .*graph=g reason=disk")

    def test_refusals_are_all_counted_and_seldom_logged(self):
        with dynspan.Client(self.address) as client:
            client.create("g", dynspan.Settings(stretch=3))
            writer = client.writer("g")
            client.delete("g")
            writer.insert(1, 2)
            for _ in range(20):
                self.assertRaisesRegex(dynspan.DynspanError, "NOT_FOUND", writer.flush)
        self.assertEqual(self.scrape()[refusals("no_graph")], 20)
        self.assertIn(self.log().count("reason=no_graph"), (1, 2))

    def test_the_last_update_is_that_of_the_last_batch_even_if_it_changed_nothing(self):
        self.ok("create", "g", "--stretch", 3)
        self.assertEqual(self.stats()["last_update_time"], 0)
        before = time.time()
        self.ok("apply", "g", "-", stdin="- 1 2\n")
        last = self.scrape()[f"dynspan_last_update_timestamp_seconds{{{OF_G}}}"]
        self.assertTrue(before <= last <= time.time())
        self.ok("settle", "g")
        self.assertAlmostEqual(self.stats()["last_update_time"], last, 3)
        self.assertRegex(self.ok("stats", "g"), r"last update +20\d\d-.* UTC")

    def test_list_as_json(self):
        self.assertEqual(json.loads(self.ok("list", "--json")), [])
        self.ok("load", "a", "-", "--stretch", "inf", stdin="x y 2\n")
        self.ok("create", "b", "--stretch", 2.5, "--upkeep", "off")
        a, b = json.loads(self.ok("list", "--json"))
        self.assertEqual((a["name"], a["failure"]), ("a", ""))
        # Upkeep can change the figures between the two calls, until it is done.
        eventually(lambda: json.loads(self.ok("list", "--json"))[0]["statistics"]
                   == self.stats("a"))
        self.assertEqual((a["settings"]["stretch"], a["settings"]["named"]), ("inf", True))
        self.assertEqual((b["settings"]["stretch"], b["settings"]["upkeep"]), (2.5, "UPKEEP_OFF"))

    def test_a_backup_of_all_graphs_goes_on_past_one_that_has_failed(self):
        self.ok("load", "z", "-", "--stretch", 1, stdin="1 2\n")
        folder = self.folder / "new/backups"
        self.ok("backup", "--all", folder)
        self.ok("restore", "a", folder / "z.backup")
        self.assertEqual(self.ok("export", "a"), "1 2\n")
        (folder / "z.backup").unlink()
        next(self.data.glob("checkpoints/*")).unlink()
        self.refused(1, "(?s)not back up a: .*damaged.*1 of 2 graphs", "backup", "--all", folder)
        self.assertEqual([path.name for path in folder.iterdir()], ["z.backup"])
        self.refused(2, "excludes", "backup", "z", "--all", folder)
        self.refused(2, "FILE is required", "backup", "z")


class ClusterTroubleTest(ClusterTestCase):
    def test_a_shared_directory_that_cannot_be_written_shows_in_the_health(self):
        self.start(1)
        self.assertEqual(self.ok("health"), "serving\n")
        graphs = self.folder / "shared/graphs"
        graphs.rename(self.folder / "aside")
        graphs.touch()  # Root could write to a folder of any mode.
        eventually(lambda: self.ok("health").startswith("degraded"))
        graphs.unlink()
        (self.folder / "aside").rename(graphs)
        eventually(lambda: self.ok("health") == "serving\n")
        self.assertRegex((self.folder / "server-0.log").read_text(),
                         "(?s)event=degraded .*shared/graphs.*event=no_longer_degraded")
