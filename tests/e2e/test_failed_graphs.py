"""A graph whose stored copy is damaged fails alone, however the damage comes to light."""

from programs import FREE_PORTS, OF_G, ProgramTest, eventually

STAR = "".join(f"+ 0 {leaf}\n" for leaf in range(1, 2001))


class FailedGraphTest(ProgramTest):
    def prepare(self):
        return ["--checkpoint-bytes", "5000"]

    def setUp(self):
        super().setUp()
        for name in "fgh":
            self.ok("create", name, "--stretch", 1)
        self.ok("apply", "g", "-", stdin=STAR)
        eventually(lambda: self.scrape()["dynspan_store_checkpoints_total"] == 1)
        [self.checkpoint] = self.data.glob("checkpoints/*")
        self.intact = self.checkpoint.read_bytes()

    def damage(self):
        flipped = bytearray(self.intact)
        flipped[len(flipped) // 2] ^= 1
        self.checkpoint.write_bytes(flipped)

    def restart(self):
        self.server.terminate()
        self.restart_server()

    def assert_failed_alone(self):
        eventually(lambda: self.scrape().get(f"dynspan_graph_failed{{{OF_G}}}") == 1)
        self.assertRegex(self.ok("list"),
                         r"^f  revision .*\ng  failed: the store is damaged: .*\nh  revision .*\n$")
        for words in (["stats"], ["export"], ["watch"], ["verify"], ["apply", "-"]):
            self.refused(1, 'graph "g" has failed.* damaged', words[0], "g", *words[1:],
                         stdin="+ 1 2\n")
        self.refused(1, "exists already", "create", "g", "--stretch", 1)
        self.ok("apply", "h", "-", stdin="+ 1 2\n")
        self.assertEqual(self.ok("health"), "serving\n")
        metrics = self.scrape()
        self.assertEqual(metrics['dynspan_graph_failed{tenant="default",graph="h"}'], 0)
        self.assertEqual(metrics['dynspan_quota_usage{tenant="default",quota="graphs"}'], 3)

    def assert_can_be_replaced(self):
        self.ok("delete", "g")
        eventually(lambda: not self.checkpoint.exists())
        self.ok("create", "g", "--stretch", 1)
        self.restart()
        self.assertNotIn("failed", self.ok("list"))
        self.assertEqual([self.stats(name)["edges"] for name in "fgh"], [0, 0, 1])

    def test_found_by_the_next_checkpoint(self):
        watch = self.background("watch", "g", "--vertex", 1)
        watch.stdout.readline()
        self.damage()
        self.ok("apply", "g", "-", "--batch", 10_000, stdin=STAR.replace("+ 0 ", "+ 9999 ") * 3)
        self.assertRegex(watch.communicate(timeout=60)[1], "has failed")
        self.assertTrue(any("event=graph_failed" in line for line in self.server.stderr))
        self.assert_failed_alone()
        self.assert_can_be_replaced()

    def test_found_by_verify(self):
        self.ok("verify", "g")
        self.damage()
        self.refused(1, "damaged", "verify", "g")
        self.assert_failed_alone()

    def test_found_by_a_reader(self):
        self.checkpoint.unlink()
        self.refused(1, "damaged", "export", "g")
        self.assert_failed_alone()

    def test_found_at_the_start(self):
        self.damage()
        self.restart()
        self.assert_failed_alone()
        self.assert_can_be_replaced()

    def test_a_file_that_merely_cannot_be_read_stops_the_start_instead(self):
        self.server.terminate()
        self.server.wait()
        self.checkpoint.unlink()
        self.checkpoint.symlink_to(self.checkpoint.name)  # Opening it gives ELOOP.
        self.does_not_start(1, 'graph "g": the store cannot be read', "--data-dir", self.data,
                            *FREE_PORTS)

    def test_no_file_of_it_is_removed_so_it_opens_again_once_mended(self):
        misnamed = self.checkpoint.with_name(self.checkpoint.name.replace("-", "-7"))
        self.checkpoint.rename(misnamed)
        self.restart()
        self.assert_failed_alone()
        misnamed.rename(self.checkpoint)
        self.restart()
        self.assertEqual(self.stats()["edges"], 2000)
