"""What we assume of etcd, gRPC, DNS, Kubernetes, NFS, systemd and protobuf."""

import os
import re
import shutil
import signal
import subprocess
import sys
import unittest

import grpc

import mocks
from programs import (FREE_PORTS, PROGRAMS, ROOT, TIMEOUT, ClusterTestCase, ProgramTest,
                      eventually, fetch)
from python_package import FOLDER, dynspan


class ClusterPeersTest(ClusterTestCase):
    def member(self, *rule):
        return self.enterContext(mocks.etcd_member(self.cluster.endpoint, *rule))

    def log(self):
        return (self.folder / "server-0.log").read_text()

    def test_an_etcd_that_lets_only_root_compact_is_reported_at_once(self):
        self.cluster.flags[1] = self.member(
            lambda method: method.endswith("/Compact"), grpc.StatusCode.PERMISSION_DENIED,
            "etcdserver: permission denied")
        self.start(1)
        self.assertEqual(self.metric(self.servers[0], "dynspan_etcd_compaction_denied"), 1)
        self.assertRegex(self.log(), "level=error event=compaction_denied .*--auto-compaction")
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        quiet = self.cluster.add_server("--no-etcd-compaction")
        self.assertEqual(self.metric(quiet, "dynspan_etcd_compaction_denied"), 0)

    def check_that_the_first_member_is_left(self, *refusal):
        asked = []

        def member(number):
            return self.member(lambda _: asked.append(number) or asked[0] == number, *refusal)
        self.cluster.flags[1] = f"{member(1)},{member(2)}"
        self.start(1)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.assertEqual(set(asked), {1, 2})

    def test_a_server_moves_on_from_a_learner(self):
        self.check_that_the_first_member_is_left(grpc.StatusCode.FAILED_PRECONDITION,
                                                 "etcdserver: rpc not supported for learner")

    def test_a_server_moves_on_after_an_error_that_it_does_not_know(self):
        self.check_that_the_first_member_is_left(grpc.StatusCode.UNIMPLEMENTED, "new words")

    def test_a_lease_that_etcd_raises_is_reported(self):
        self.cluster.start_etcd("--election-timeout", "4000")
        server = self.cluster.add_server()
        eventually(lambda: self.metric(server, "dynspan_etcd_lease_seconds") == 7)
        self.assertRegex(self.log(), "event=lease_raised lease_seconds=3 free_within_seconds=7")

    def test_clients_behind_one_address_leave_a_server_that_has_lost_etcd(self):
        self.start(1)
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        cut = []
        self.cluster.flags[1] = self.member(lambda _: cut, grpc.StatusCode.UNAVAILABLE, "cut")
        unready = self.cluster.add_server()
        cut.append(True)
        eventually(lambda: fetch(f"http://{unready.http}/healthz")[0] == 503)
        way = self.enterContext(mocks.relay(unready.address))
        self.address = way.address
        export = self.background("export", "g")
        self.assertIn("waiting: ", export.stderr.readline())
        with dynspan.Client(way.address, retry_seconds=0) as client:
            self.assertRaisesRegex(dynspan.DynspanError, "quorum", client.get, "g")
            way.target = self.servers[0].address

            def served():
                try:
                    return client.get("g")
                except dynspan.DynspanError:
                    return None
            eventually(served)
        self.assertEqual(export.communicate(timeout=TIMEOUT)[0], "1 2\n")

    def test_a_create_goes_on_to_the_next_address_if_a_name_does_not_resolve(self):
        self.start(1)
        names = self.enterContext(mocks.name_server(None))
        self.address = f"dns://{names.address}/gone.test.:1,{self.address}"
        self.ok("create", "g", "--stretch", 1)
        with dynspan.Client(self.address) as client:
            self.assertEqual(client.create("h", dynspan.Settings(stretch=1)).name, "h")

    def test_the_python_client_leaves_a_paused_server(self):
        self.start(2)
        with dynspan.Client(self.address) as client:
            owner = client.create("g", dynspan.Settings(stretch=1)).server
            follower = client.follow("g")
            next(follower)
            self.cluster.server_at(owner).process.send_signal(signal.SIGSTOP)
            self.address = next(one.address for one in self.servers if one.address != owner)
            eventually(lambda: self.owners().get("g") == self.address)
            self.ok("apply", "g", "-", stdin="+ 1 2\n")
            self.assertEqual(next(follower).added, {(1, 2): None})

    @unittest.skipUnless(os.geteuid() == 0, "only root can run a server as another user")
    def test_a_server_with_another_uid_does_not_join_unless_it_shares_the_group(self):
        shared = self.folder / "shared"
        shared.mkdir()
        os.chown(shared, 0, 5000)
        shared.chmod(0o2775)
        self.folder.chmod(0o755)
        self.start(1, "--checkpoint-bytes", "0")
        self.ok("load", "g", "-", "--stretch", 1, stdin="1 2\n")
        self.servers[0].process.terminate()
        self.servers[0].process.wait(TIMEOUT)
        program = shutil.copy(PROGRAMS / "dynspan-server", self.folder)

        def run_as(group):
            return self.spawn("setpriv", "--reuid=5001", f"--regid={group}", "--clear-groups",
                              program, *self.cluster.flags, *FREE_PORTS, "--checkpoint-bytes", "0")
        stranger = run_as(5001)
        self.assertRegex(stranger.communicate(timeout=TIMEOUT)[1], "Permission denied.* uid 5001")
        self.assertEqual(stranger.returncode, 1)
        line = next(line for line in run_as(5000).stderr if "event=serving" in line)
        self.address = re.search(r"listen=(\S+)", line)[1]
        self.ok("apply", "g", "-", stdin="+ 2 3\n")
        eventually(lambda: any(path.stat().st_uid == 5001 for path in shared.glob("graphs/*/*")))


class LonePeersTest(ProgramTest):
    def test_clients_follow_a_name_to_the_servers_new_address(self):
        names = self.enterContext(mocks.name_server("127.0.0.1"))
        self.ok("create", "g", "--stretch", 1)
        port = self.address.split(":")[1]
        self.address = f"dns://{names.address}/server.test.:{port}"
        # Both would give up long before gRPC looked the name up again by itself.
        watch = self.background("--retry-seconds", 20, "watch", "g", "--until", 1)
        watch.stdout.readline()
        with dynspan.Client(self.address, retry_seconds=20) as client:
            follower = client.follow("g")
            next(follower)
            self.server.kill()
            self.address = f"127.0.0.2:{port}"
            self.restart_server()
            names.host = "127.0.0.2"
            self.ok("apply", "g", "-", stdin="+ 1 2\n")
            self.assertEqual(next(follower).added, {(1, 2): None})
        self.assertIn("+ 1 2\n", watch.communicate(timeout=TIMEOUT)[0])

    def test_clients_take_an_address_written_as_a_url(self):
        self.address = f"http://{self.address}/"
        self.ok("create", "g", "--stretch", 1)
        with dynspan.Client(self.address) as client:
            self.assertEqual(client.get("g").name, "g")

    def test_systemd_restarts_a_server_whose_name_does_not_resolve(self):
        unit = (ROOT / "deploy/systemd/dynspan.service").read_text()
        self.assertIn("\nRestartPreventExitStatus=2\n", unit)
        # The resolver refuses an empty label without asking anyone.
        self.does_not_start(1, "cannot listen on a..b:1", "--in-memory", "--listen", "a..b:1")

    def test_the_python_package_has_no_code_from_protoc(self):
        module = "dynspan/v1/dynspan_pb2.py"
        self.assertEqual((FOLDER / "site" / module).read_text(),
                         (ROOT / "client/python" / module).read_text())
        for runtime in ("python", "cpp"):
            subprocess.run(
                [sys.executable, "-c", "import dynspan"], check=True, cwd=FOLDER / "site",
                env={"PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION": runtime})
