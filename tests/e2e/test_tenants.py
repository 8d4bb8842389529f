"""Every call and page, with every kind of token."""

import json
import re
import shlex

import grpc

from programs import FREE_PORTS, TIMEOUT, ProgramTest, eventually, fetch
from python_package import pb

SERVICE = pb.DESCRIPTOR.services_by_name["SpannerService"]
ROLES = ["read", "report", "write", "admin"]
BATCH = {"batch": {"updates": {"operations": ["OPERATION_INSERT"], "ids": [7, 8]}}}
BACKUP = [{"part": {"header": {"settings": {"stretch": 3}}}}, {"part": {"end": {}}}]
# The role that each call needs, whether its answer comes as a stream, and its requests.
CALLS = {
    "GetGraph": ("read", False, {}),
    "ListGraphs": ("read", False, {}),
    "Watch": ("read", True, {}),
    "Export": ("read", True, {}),
    "Backup": ("read", True, {}),
    "Verify": ("read", False, {}),
    "ListClusters": ("read", False, {}),
    "FindPath": ("read", False, {"ends": {"ids": [1, 2]}}),
    "Route": ("read", False, {"demands": [{"vertices": {"ids": [1, 2]}}]}),
    "NextHops": ("read", False, {"vertex": {"ids": [1]}}),
    "Explain": ("read", False, {"edge": {"ids": [1, 2]}}),
    "Measure": ("read", False, {}),
    "Report": ("report", False, {"vertex": {"ids": [1]}}),
    "Apply": ("write", False, BATCH),
    "StreamUpdates": ("write", True, BATCH),
    "Settle": ("write", True, {}),
    "UpdateSettings": ("admin", False, {"settings": {"stretch": 4}, "fields": ["stretch"]}),
    "DeleteGraph": ("admin", False, {}),
    "CreateGraph": ("admin", False, {"settings": {"stretch": 3}}),
    "Restore": ("admin", False, *BACKUP),
}
MAKERS = ("CreateGraph", "Restore")
PAGES = ["/api/graphs", "/api/graph?graph=secret", "/api/drawing?graph=secret",
         "/api/measure?graph=secret", "/api/explain?graph=secret&u=1&v=2"]


class TenantsTest(ProgramTest):
    def prepare(self):
        self.tokens = {role: self.add_token(role, "--tenant", "acme") for role in ROLES}
        self.tokens["other"] = self.add_token("admin", "--tenant", "acme.2", "--comment", "a rival")
        self.tokens["metrics"] = self.add_token("metrics")
        self.tokens["wrong"] = self.tokens["admin"][:-1] + "x"
        return ["--tokens", self.folder / "tokens"]

    def setUp(self):
        super().setUp()
        self.sign_in(self.tokens["admin"])
        self.ok("load", "secret", "-", "--stretch", 3, stdin="1 2\n2 3\n")
        self.channel = self.enterContext(
            grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)]))

    def rpc(self, method, who, graph="secret", **more):
        """The name of the status; and its message, or the first response."""
        _, streams, *requests = CALLS[method]
        if method != "ListGraphs":
            more["graph"] = graph
        messages = [getattr(pb, method + "Request")(**fields, **more).SerializeToString()
                    for fields in requests]
        start = self.channel.stream_stream if streams else self.channel.stream_unary
        metadata = [("authorization", "Bearer " + self.tokens[who])] if who else []
        try:
            answer = start(f"/{SERVICE.full_name}/{method}")(iter(messages), TIMEOUT, metadata)
            return "OK", next(answer) if streams else answer
        except grpc.RpcError as error:
            return error.code().name, error.details()

    def page(self, path, who):
        return fetch(f"http://{self.metrics}{path}", self.tokens.get(who))

    def test_every_call_needs_a_token_with_its_role(self):
        self.assertEqual(set(CALLS), set(SERVICE.methods_by_name))
        self.ok("create", "Report", "--stretch", 3, "--reported")
        for method, (needed, *_) in CALLS.items():
            graph = method if method in (*MAKERS, "Report") else "secret"
            for who in (None, "wrong"):
                self.assertEqual(self.rpc(method, who, graph)[0], "UNAUTHENTICATED", method)
            for who in ("metrics", *ROLES[:ROLES.index(needed)]):
                self.assertEqual(self.rpc(method, who, graph)[0], "PERMISSION_DENIED", method)
            self.assertEqual(self.rpc(method, needed, graph)[0], "OK", method)

    def test_no_call_tells_another_tenants_graph_from_none(self):
        before = self.stats("secret")["updates"]
        for method in [name for name in CALLS if name not in MAKERS]:
            there, absent = self.rpc(method, "other"), self.rpc(method, "other", "absent")
            if method == "ListGraphs":
                self.assertEqual(there, ("OK", b""))
            else:
                self.assertEqual(there, ("NOT_FOUND", absent[1].replace("absent", "secret")))
        for method in MAKERS:
            self.assertEqual(self.rpc(method, "other")[0], "OK")
            self.assertEqual(self.rpc("DeleteGraph", "other")[0], "OK")
        self.assertEqual(self.stats("secret")["updates"], before)

    def test_cursors_and_page_tokens_stay_within_a_tenant(self):
        cursor = self.ok("watch", "secret", "--until", 1).split()[-1]
        self.rpc("CreateGraph", "other")
        self.assertEqual(self.rpc("Watch", "other", cursor=cursor),
                         self.rpc("Watch", "other", cursor="0" * 16 + "-1"))
        self.assertEqual(self.rpc("ListGraphs", "read", page_token="secret"), ("OK", b""))

    def test_every_page_needs_a_token_and_shows_only_its_tenant(self):
        for path in PAGES:
            statuses = [self.page(path, who)[0] for who in (None, "wrong", "metrics", "read")]
            self.assertEqual(statuses, [401, 401, 403, 200], path)
        self.assertEqual(json.loads(self.page(PAGES[0], "other")[1])["graphs"], [])
        for path in PAGES[1:]:
            self.assertEqual(self.page(path, "other"), (404, 'there is no graph named "secret"\n'))
        everyone = (None, "wrong", "read", "admin", "other", "metrics")
        self.assertEqual([self.page("/metrics", who)[0] for who in everyone],
                         [401, 401, 403, 403, 403, 200])
        for path in ("/", "/main.js", "/healthz"):  # These are the same for all.
            self.assertEqual({self.page(path, who) for who in everyone}, {self.page(path, None)})
            self.assertEqual(self.page(path, None)[0], 200)
        url = f"http://{self.metrics}{PAGES[0]}"
        self.assertEqual(fetch(url, self.tokens["admin"], method="DELETE")[0], 405)

    def test_one_name_in_two_tenants_is_two_graphs_also_after_a_crash(self):
        self.sign_in(self.tokens["other"])
        self.ok("load", "secret", "-", "--stretch", 3, stdin="8 9\n")
        self.server.kill()
        self.restart_server()
        self.assertEqual(self.ok("export", "secret"), "8 9\n")
        token_file = self.file("mine", self.tokens["read"] + "\r\n")
        self.assertEqual(self.ok("export", "secret", "--token-file", token_file), "1 2\n2 3\n")
        metrics = self.scrape(self.tokens["metrics"])
        self.assertEqual(metrics['dynspan_quota_usage{tenant="acme",quota="edges"}'], 2)

    def test_tokens_come_and_go_with_no_restart_and_take_their_streams_along(self):
        watch, apply = self.background("watch", "secret"), self.background("apply", "secret", "-")
        print("+ 4 5", file=apply.stdin, flush=True)
        while watch.stdout.readline() != "+ 4 5\n":
            self.assertIsNone(watch.poll())
        lines = (self.folder / "tokens").read_text().splitlines(keepends=True)
        self.file("tokens", "".join(line for line in lines if not line.startswith("acme ")))
        self.sign_in(self.add_token("write", "--tenant", "acme"))
        eventually(lambda: self.call("apply", "secret", "-", stdin="+ 5 6\n").returncode == 0)
        printed, error = watch.communicate(timeout=TIMEOUT)
        self.assertNotIn("5 6", printed)
        eventually(lambda: self.scrape(self.tokens["metrics"])[  # The idle stream has ended too.
            'dynspan_quota_usage{tenant="acme",quota="streams"}'] == 0)
        self.assertIn("revoked", error)
        self.assertIn("revoked", apply.communicate("+ 6 7\n", timeout=TIMEOUT)[1])
        self.assertEqual(self.stats("secret")["edges"], 4)

    def test_the_log_is_pairs_of_keys_and_values_with_no_token(self):
        self.rpc("GetGraph", "wrong")
        self.page(PAGES[0], "wrong")
        self.rpc("CreateGraph", "admin", 'a"\nlevel=error')
        self.file("tokens", "acme admin " + self.tokens["admin"])
        eventually(lambda: self.scrape(self.tokens["metrics"])[
            'dynspan_reload_failed{file="tokens"}'])
        self.server.terminate()
        log = self.server.communicate(timeout=TIMEOUT)[1]
        lines = [dict(word.split("=", 1) for word in shlex.split(line))
                 for line in log.splitlines()]
        self.assertLessEqual({"created", "call_denied", "page_denied", "reload_failed", "stopped"},
                             {line["event"] for line in lines})
        self.assertTrue(all(list(line)[:3] == ["time", "level", "event"] for line in lines))
        self.assertIsNone(re.search("[0-9a-f]{32}", log))

    def test_a_missing_or_bad_file_stops_the_start(self):
        start = ("--in-memory", *FREE_PORTS, "--tokens")
        self.does_not_start(1, "cannot read nowhere: No such file", *start, "nowhere")
        self.does_not_start(1, "bad: line 2: expected", *start, self.file("bad", "\nacme read"))
        self.does_not_start(2, "the path is empty", *start, "")
        self.does_not_start(2, "tenant's name", "add-token", "t", "--role=read", "--tenant=a b")
        self.refused(1, "one word", "list", "--token-file", self.folder / "tokens")
        self.sign_in("")
        self.refused(1, "needs a token", "list")
        self.assertEqual(self.ok("health"), "serving\n")
