"""The data directory, restarts and backups, as an operator meets them."""

import gzip
import resource
import subprocess

from programs import FREE_PORTS, PROGRAMS, TIMEOUT, ProgramTest


class StorageTest(ProgramTest):
    def test_watch_and_apply_ride_through_a_kill_and_a_stop(self):
        self.ok("create", "g", "--stretch", 3)
        watch = self.background("watch", "g", "--until", 4)
        apply = self.background("apply", "g", "-")
        lines = [watch.stdout.readline()]
        for leaf, stop in enumerate(("kill", "terminate", "kill"), 1):
            print(f"+ 0 {leaf}", file=apply.stdin, flush=True)
            lines += [watch.stdout.readline(), watch.stdout.readline()]
            getattr(self.server, stop)()
            self.restart_server()
        self.assertRegex(apply.communicate("- 0 2\n", timeout=TIMEOUT)[0], "revision 4: ")
        lines += watch.stdout.readlines()
        self.assertEqual([line.split(" cursor")[0].strip() for line in lines],
                         ["# revision 0", "+ 0 1", "# revision 1", "+ 0 2", "# revision 2",
                          "+ 0 3", "# revision 3", "- 0 2", "# revision 4"])
        self.assertEqual((apply.returncode, watch.wait(TIMEOUT)), (0, 0))

    def test_the_default_is_a_store_in_the_working_folder(self):
        server = self.spawn(PROGRAMS / "dynspan-server", *FREE_PORTS)
        self.assertIn("store=dynspan-data", server.stderr.readline())
        self.assertTrue((self.folder / "dynspan-data/FORMAT").exists())

    def test_a_directory_that_cannot_be_used_is_named(self):
        flags = ("--data-dir", self.data, *FREE_PORTS)
        self.does_not_start(1, f"data directory {self.data}: it is in use by another", *flags)
        self.ok("create", "g", "--stretch", 3)
        self.ok("apply", "g", "-", stdin="+ 1 2\n")
        self.server.kill()
        self.server.wait()
        log = max((self.data / "rocksdb").glob("*.log"))
        log.write_bytes(log.read_bytes()[:-3])
        self.does_not_start(1, f"data directory {self.data}: the store is damaged: the log", *flags)
        (self.data / "FORMAT").write_text("dynspan store, format 12\n")
        self.does_not_start(1, f"{self.data}: it has format 12, from a newer dynspan", *flags)

    def test_a_write_that_the_system_refuses_stops_writes_and_loses_nothing(self):
        self.ok("create", "g", "--stretch", 3)
        resource.prlimit(self.server.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
        done = self.call("apply", "g", "-", "--batch", 100,
                         stdin="".join(f"+ 0 {leaf}\n" for leaf in range(1, 9000)))
        self.assertRegex(done.stderr, "the store cannot write .*File too large.*only the first")
        stored = self.ok("export", "g", "--graph")
        self.assertIn(f"first {len(stored.splitlines())} updates", done.stderr)
        self.assertEqual(self.scrape()["dynspan_store_failed"], 1)
        self.server.kill()
        self.restart_server()
        self.assertEqual(self.ok("export", "g", "--graph"), stored)
        self.ok("apply", "g", "-", stdin="- 0 1\n")
        metrics = self.scrape()
        self.assertEqual(metrics["dynspan_store_failed"], 0)
        self.assertGreater(metrics["dynspan_store_sync_duration_seconds_count"], 0)
        self.assertGreater(metrics["dynspan_store_bytes"], 40_000)

    def test_backup_and_restore_through_files_and_pipes(self):
        self.ok("load", "g", self.file("e", 'a b 1\nb "c d" 2\na "c d" 3\n'), "--stretch", 2)
        path = self.file("g.backup", "older")
        self.refused(1, "no graph named", "backup", "h", path)
        self.assertEqual([p.read_text() for p in self.folder.glob("g.backup*")], ["older"])
        self.refused(1, "cannot write .*No such file", "backup", "g", self.folder / "no/where")
        self.refused(1, "cannot write /dev/full: No space", "backup", "g", "/dev/full")
        self.assertEqual(self.ok("backup", "g", path), "")
        self.assertIn("restored h at revision 1: H has 2 of 3", self.ok("restore", "h", path))
        piped = subprocess.check_output(self.command("backup", "g", "-"), timeout=TIMEOUT)
        self.assertEqual(piped, path.read_bytes())
        subprocess.run(self.command("restore", "i", "-"), input=gzip.compress(piped), check=True)
        for name in "hi":
            for flags in ([], ["--graph"]):
                self.assertEqual(self.ok("export", name, *flags), self.ok("export", "g", *flags))

    def test_a_damaged_backup_is_refused_with_the_place(self):
        self.ok("load", "g", self.file("e", "1 2\n2 3\n"), "--stretch", 2)
        path = self.folder / "b"
        self.ok("backup", "g", path)
        whole = path.read_bytes()
        for content, message in (
            (b"", "it is not a backup"),
            (b"1 2\n", 'it is not a backup.*"1 2'),
            (whole.replace(b"\n", b"\r\n"), "it is not a backup, or was copied as text"),
            (whole.replace(b"format 1", b"format 2"), "it has format 2, from a newer dynspan"),
            (whole[:-1], f"it is cut short at byte {len(whole) - 1}"),
            (whole[:-14], "it is cut short"),
            (whole[:40] + b"!" + whole[41:], "the part at byte 25 is damaged"),
            (whole + whole, f"more follows its end, at byte {len(whole)}"),
        ):
            path.write_bytes(content)
            self.refused(1, f"{path}: {message}", "restore", "h", path)
        self.refused(1, "no graph named", "stats", "h")

    def test_watch_of_given_vertices(self):
        self.ok("load", "g", self.file("e", "1 2\n2 3\n3 4\n"), "--stretch", 1)
        self.ok("load", "n", self.file("e", '1 "b c"\n"b c" d\nd e\n'), "--stretch", 1, "--names")
        seen = self.ok("watch", "--vertex", 1, "--vertex", 4, "g", "--until", 1).splitlines()
        self.assertEqual(seen[:-1], ["+ 1 2", "+ 3 4"])
        self.ok("apply", "g", "-", "--batch", 1, stdin="- 2 3\n+ 4 5\n")
        later = self.ok("watch", "g", "--vertex", 4, "--from", seen[-1].split()[-1], "--until", 3)
        self.assertEqual([line[:12] for line in later.splitlines()],
                         ["# revision 1", "# revision 2", "+ 4 5", "# revision 3"])
        self.assertRegex(self.ok("watch", "n", "--vertex", "b c", "--until", 1),
                         r'^\+ 1 "b c"\n\+ "b c" d\n#')
        self.refused(1, '--vertex: .*"x"', "watch", "g", "--vertex", "x")
