"""A cluster, as its operators and clients use it. robustness_test.cc has the faults under load."""

import re
import signal
import subprocess
from collections import Counter

import grpc

from programs import (FREE_PORTS, PROGRAMS, ROOT, TIMEOUT, ClusterTestCase, LocalCluster,
                      eventually, fetch, issue, program)
from python_package import dynspan

TRIANGLE = "1 2\n2 3\n1 3\n"


class ClusterTest(ClusterTestCase):
    def shares(self):
        return sorted(Counter(self.owners().values()).values())

    def test_any_server_takes_any_call(self):
        self.start(3)
        for number in range(6):
            self.ok("load", f"g{number}", "-", "--stretch", 2, "--upkeep", "off", stdin=TRIANGLE)
        eventually(lambda: self.shares() == [2, 2, 2])
        for server, owner in zip(self.servers, self.servers[1:] + self.servers[:1]):
            name = next(name for name, at in self.owners().items() if at == owner.address)
            self.address, backup = server.address, self.folder / "backup"
            self.ok("apply", name, "-", stdin="+ 3 4\n")
            self.assertIn("+ 3 4\n", self.ok("watch", name, "--until", 2))
            self.assertEqual(self.ok("export", name), "1 2\n1 3\n3 4\n")
            self.assertIn("1 3 4\n", self.ok("path", name, 1, 4))
            self.assertIn("1 3 4\n", self.ok("route", name, "-", stdin="1 4\n"))
            self.assertRegex(self.ok("stats", name), f"server +{owner.address}")
            for words in (["settle"], ["verify"], ["clusters"], ["backup", backup]):
                self.ok(words[0], name, *words[1:])
            self.refused(1, "exists already", "create", name, "--stretch", 3)
            self.refused(1, "exists already", "restore", name, backup)
            self.ok("delete", name)
            self.refused(1, "no graph named", "stats", name)
            self.ok("restore", name, backup)
            self.assertEqual(self.ok("export", name), "1 2\n1 3\n3 4\n")
            eventually(lambda: self.shares() == [2, 2, 2])
        eventually(lambda: self.ok("list").count("H has 3 of 4 edges") == 3)
        eventually(lambda: len(list((self.folder / "shared/graphs").iterdir())) == 6)

    def test_other_clients_are_told_where_to_go_and_lists_have_pages(self):
        self.start(2)
        for name in "abc":
            self.ok("create", name, "--stretch", 2)
        owner = self.owners()["a"]
        other = next(server.address for server in self.servers if server.address != owner)
        pb = dynspan.v1.dynspan_pb2
        with grpc.insecure_channel(other, [("grpc.enable_http_proxy", 0)]) as channel:
            def call(method, **fields):
                request = getattr(pb, method + "Request")(**fields).SerializeToString()
                answer = channel.unary_unary("/dynspan.v1.SpannerService/" + method)(request)
                return getattr(pb, method + "Response").FromString(answer)

            with self.assertRaises(grpc.RpcError) as caught:
                call("GetGraph", graph="a")
            self.assertEqual(caught.exception.code(), grpc.StatusCode.UNAVAILABLE)
            self.assertIn(("dynspan-redirect", owner), caught.exception.trailing_metadata())
            first = call("ListGraphs", page_size=2)
            last = call("ListGraphs", page_size=2, page_token=first.next_page_token)
        self.assertEqual([graph.name for graph in (*first.graphs, *last.graphs)], list("abc"))
        self.assertEqual(last.next_page_token, "")

    def test_a_server_is_drained_and_a_new_one_takes_its_share(self):
        self.start(2)
        for number in range(6):
            self.ok("load", f"g{number}", "-", "--stretch", 2, stdin=TRIANGLE)
        self.cluster.add_server()
        eventually(lambda: self.shares() == [2, 2, 2])
        old = self.servers[0]
        old.process.terminate()
        self.assertEqual(old.process.wait(TIMEOUT), 0)
        self.assertRegex((self.folder / "server-0.log").read_text(),
                         r"(?s)event=draining.*event=released.*event=released.*event=stopped")
        eventually(lambda: self.shares() == [3, 3])
        for number in range(6):
            self.assertEqual(self.ok("export", f"g{number}", "--graph"), "1 2\n1 3\n2 3\n")

    def test_the_python_client_rides_through_a_kill(self):
        self.start(3)
        with dynspan.Client(self.address) as client:
            owner = client.create("g", dynspan.Settings(stretch=3, upkeep="off")).server
            writer, follower = client.writer("g"), client.follow("g")
            self.assertEqual(next(follower).number, 0)
            for leaf in (1, 2):
                writer.insert(0, leaf)
                self.assertEqual(writer.flush(), leaf)
                self.assertEqual(next(follower).added, {(0, leaf): None})
                self.cluster.server_at(owner).process.kill()
            self.assertNotEqual(client.get("g").server, owner)
            self.assertEqual(len(client.export("g")), 2)

    def test_a_paused_owner_wakes_to_send_its_clients_on(self):
        self.start(2)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        old = self.cluster.server_at(self.owners()["g"])
        self.address = old.address
        watch = self.background("watch", "g", "--until", 3)
        self.assertEqual(watch.stdout.readline(), "+ 1 2\n")
        old.process.send_signal(signal.SIGSTOP)
        self.address = next(server.address for server in self.servers if server is not old)
        eventually(lambda: self.owners().get("g") == self.address)
        self.ok("apply", "g", "-", stdin="+ 2 3\n")
        old.process.send_signal(signal.SIGCONT)
        self.address = old.address
        self.assertEqual(self.ok("export", "g"), "1 2\n2 3\n")
        self.assertIn("revision 3", self.ok("apply", "g", "-", stdin="+ 3 4\n"))
        self.assertEqual(re.findall(r"revision (\d+)", watch.stdout.read()), ["1", "2", "3"])
        self.assertEqual(self.metric(old, "dynspan_etcd_lost_leases_total"), 1)

    def test_without_a_quorum_writes_fail_clearly_and_then_resume(self):
        self.start(2)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.etcd.kill()
        for server in self.servers:
            eventually(lambda: fetch(f"http://{server.http}/healthz")[0] == 503)
        self.refused(1, "cannot reach a quorum of etcd", "--retry-seconds", 0, "apply", "g", "-")
        eventually(lambda: self.call("health").returncode == 1)
        for words in (["list"], ["stats", "g"]):
            self.assertRegex(self.background(*words).stderr.readline(), "waiting: .*quorum of etcd")
        waiting = self.background("apply", "g", "-")
        self.cluster.start_etcd()
        self.assertEqual(waiting.communicate("+ 2 3\n", TIMEOUT)[0], "revision 2: 1 applied\n")
        eventually(lambda: self.call("health").returncode == 0)

    def test_quotas_count_all_servers(self):
        self.start(2, "--quotas", str(self.file("quotas", "* graphs=2 edges=4 subscribers=1")))
        self.ok("load", "a", "-", "--stretch", 2, stdin=TRIANGLE)
        self.ok("create", "b", "--stretch", 2)
        self.refused(1, "quota graphs is 2", "create", "c", "--stretch", 2)
        eventually(lambda: self.shares() == [1, 1])
        other = self.cluster.server_at(self.owners()["b"])
        self.background("watch", "a").stdout.readline()
        for quota, used in (("edges", 3), ("subscribers", 1)):
            usage = f'dynspan_quota_usage{{tenant="default",quota="{quota}"}}'
            eventually(lambda: self.metric(other, usage) == used)
        self.refused(1, "quota edges is 4", "apply", "b", "-", stdin="+ 1 2\n+ 2 3\n")
        self.refused(1, "quota subscribers is 1", "watch", "b")
        self.ok("delete", "a")
        self.ok("create", "c", "--stretch", 2)

    def test_a_single_servers_graphs_move_in_and_its_cursors_stay_good(self):
        data = self.folder / "data"
        self.start_server("--data-dir", data, *FREE_PORTS)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.ok("create", "empty", "--stretch", 1)
        cursor = self.ok("watch", "g", "--until", 1).split()[-1]
        self.ok("apply", "g", "-", stdin="pin 2 3\n")
        self.start(2)
        importing = [*self.cluster.flags, "--import", data]
        self.does_not_start(1, "in use by another server", *importing)
        self.server.terminate()
        self.server.wait(TIMEOUT)
        self.does_not_start(0, "copied=2 present=0", *importing)
        self.does_not_start(0, "copied=0 present=2", *importing)
        self.assertIn("+ 2 3\n", self.ok("watch", "g", "--from", cursor, "--until", 2))
        self.assertEqual(self.ok("export", "g", "--pinned"), "2 3\n")
        self.ok("delete", "g")
        self.ok("create", "g", "--stretch", 1)
        self.does_not_start(1, "another graph", *importing)

    def test_a_damaged_graph_is_reported_and_can_be_deleted(self):
        self.start(1, "--checkpoint-bytes", "0")
        self.ok("load", "g", "-", "--stretch", 1, stdin=TRIANGLE)
        eventually(lambda: self.metric(self.servers[0], "dynspan_store_checkpoints_total"))
        self.ok("create", "sound", "--stretch", 1)
        self.servers[0].process.terminate()
        self.servers[0].process.wait(TIMEOUT)
        for path in self.folder.glob("shared/graphs/*/*.checkpoint"):
            path.write_bytes(b"")
        server = self.cluster.add_server()
        self.address = server.address
        self.refused(1, "damaged: .*checkpoint is cut short", "export", "g")
        self.ok("export", "sound")
        eventually(lambda: self.metric(server, "dynspan_etcd_unserved_graphs") == 1)
        self.assertEqual(self.metric(server, 'dynspan_graph_failed{tenant="default",graph="g"}'), 1)
        eventually(lambda: re.match(r"g +failed: .*cut short.*\nsound +revision", self.ok("list")))
        manual = (ROOT / "docs/monitoring.md").read_text()
        names = re.findall(r"# TYPE (\w+)", fetch(f"http://{server.http}/metrics")[1])
        self.assertEqual([name for name in names if f"`{name}`" not in manual], [])
        self.ok("delete", "g")
        self.assertEqual(list(self.owners()), ["sound"])

    def test_a_server_that_loses_the_directory_gives_its_graphs_up_and_comes_back(self):
        self.start(1)
        mount = self.folder / "mount"
        mount.symlink_to("shared")
        self.cluster.flags[3] = str(mount)
        self.cluster.add_server()
        for name in "ab":
            self.ok("load", name, "-", "--stretch", 1, stdin="1 2\n")
        eventually(lambda: self.shares() == [1, 1])
        mount.unlink()
        eventually(lambda: list(self.owners().values()) == [self.servers[0].address] * 2)
        self.assertEqual([self.ok("export", name) for name in "ab"], ["1 2\n"] * 2)
        mount.symlink_to("shared")
        eventually(lambda: self.shares() == [1, 1])

    def test_a_client_with_one_address_learns_of_the_cluster(self):
        self.start(1)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.assertEqual(self.ok("watch", "g", "--until", 1).count("+ 1 2"), 1)
        with dynspan.Client(self.address) as client:
            self.assertEqual(next(client.follow("g")).added, {(1, 2): None})

    def test_etcd_with_tls_and_a_password(self):
        cluster = self.cluster = self.enterContext(LocalCluster(PROGRAMS, self.folder, "https"))
        issue(self.folder, "ca")
        issue(self.folder, "own", "ca")
        flags = ["--cert-file", "own.pem", "--key-file", "own.key", "--client-cert-auth",
                 "--trusted-ca-file", "ca.pem", "--bcrypt-cost", "4"]
        etcd = cluster.start_etcd(*flags)
        for words in ("user add root:secret", "user grant-role root root", "user add dynspan:pass",
                      "role add dynspan", "user grant-role dynspan dynspan",
                      "role grant-permission dynspan --prefix readwrite /dynspan/", "auth enable"):
            subprocess.run(
                [program("etcdctl", "etcd-client"), "--endpoints", cluster.endpoint, "--cacert",
                 "ca.pem", "--cert", "own.pem", "--key", "own.key", "--command-timeout", "60s",
                 "--dial-timeout", "60s", *words.split()],
                cwd=self.folder, check=True, capture_output=True)
        login = ["--etcd-ca", "ca.pem", "--etcd-cert", "own.pem", "--etcd-key", "own.key",
                 "--etcd-user", "dynspan", "--etcd-password-file", "password"]
        self.file("password", "wrong\n")
        self.does_not_start(1, "authentication failed", *cluster.flags, *FREE_PORTS, *login)
        self.file("password", "pass\r\n")
        self.does_not_start(1, "permission denied", *cluster.flags, *FREE_PORTS, *login,
                            "--etcd-prefix", "/other")
        self.address = cluster.add_server(*login).address
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        etcd.kill()  # It forgets its tokens.
        etcd.wait(TIMEOUT)
        cluster.start_etcd(*flags)
        self.assertIn("revision 2", self.ok("apply", "g", "-", stdin="+ 2 3\n"))

    def test_wrong_flags_are_named(self):
        self.does_not_start(2, "--shared-dir", "--etcd", "127.0.0.1:1")
        self.does_not_start(2, "--etcd", "--shared-dir", "shared")
        self.does_not_start(2, "--in-memory", *self.cluster.flags, "--in-memory")
        self.does_not_start(2, "HOST:PORT", "--etcd", "nowhere", "--shared-dir", "s", *FREE_PORTS)
        self.does_not_start(2, "HOST:PORT", *self.cluster.flags, "--advertise", "a,b:1")
