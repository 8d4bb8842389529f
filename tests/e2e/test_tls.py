import os
import shutil
import ssl
from unittest import mock

from programs import FREE_PORTS, ProgramTest, eventually, fetch, issue
from python_package import dynspan


class TlsTest(ProgramTest):
    def prepare(self):
        for age in ("old", "new"):
            issue(self.folder, f"{age}-ca")
            issue(self.folder, age, f"{age}-ca")
        self.install("old.pem", "old.key", "old-ca.pem")
        return ["--tls-cert", "cert", "--tls-key", "key"]

    def install(self, *sources):
        for source, name in zip(sources, ("cert", "key", "clients")):
            shutil.copy(self.folder / source, self.folder / name)

    def tls_flags(self, trusted, own=None):
        flags = ["--tls-ca", self.folder / f"{trusted}-ca.pem"]
        if own:
            flags += ["--tls-cert", self.folder / f"{own}.pem",
                      "--tls-key", self.folder / f"{own}.key"]
        return flags

    def metrics_text(self, trusted, own=None):
        context = ssl.create_default_context(cafile=self.folder / f"{trusted}-ca.pem")
        if own:
            context.load_cert_chain(self.folder / f"{own}.pem", self.folder / f"{own}.key")
        try:
            status, text = fetch(f"https://{self.metrics}/metrics", context=context)
        except OSError:
            return ""
        return text if status == 200 else ""

    def reaches(self, *who):
        """Whether gRPC and HTTP answer."""
        answered = self.call("list", *self.tls_flags(*who)).returncode == 0
        return answered, bool(self.metrics_text(*who))

    def test_both_ports_need_tls_and_the_client_checks_the_server(self):
        self.assertEqual(self.reaches("old"), (True, True))
        self.assertEqual(self.reaches("new"), (False, False))
        self.refused(1, "cannot reach a server at .* over TLS", "list", "--tls")
        self.refused(1, "cannot reach a server", "list")
        self.address = f"https://{self.address}/"
        self.refused(1, "cannot reach a server at [^/]* over TLS", "list")
        self.ok("list", *self.tls_flags("old"))
        with self.assertRaises(Exception):
            self.scrape()
        self.assertIn("\ndynspan_tls_certificate_expiry_timestamp_seconds ",
                      self.metrics_text("old"))

    def test_a_rotation_waits_for_the_whole_pair_and_spares_open_streams(self):
        self.ok("create", "g", "--stretch", 3, *self.tls_flags("old"))
        watch = self.background("watch", "g", *self.tls_flags("old"))
        watch.stdout.readline()
        self.install("new.pem")
        eventually(lambda: 'reload_failed{file="tls"} 1' in self.metrics_text("old"))
        self.assertEqual(self.reaches("old"), (True, True))
        self.install("new.pem", "new.key")
        eventually(lambda: self.reaches("new") == (True, True))
        eventually(lambda: self.reaches("old") == (False, False))
        self.ok("apply", "g", "-", *self.tls_flags("new"), stdin="+ 1 2\n")
        self.assertEqual(watch.stdout.readline(), "+ 1 2\n")

    def test_mutual_tls_admits_only_the_present_authoritys_clients(self):
        self.start_server("--in-memory", *FREE_PORTS, *self.flags, "--tls-client-ca", "clients")
        self.assertEqual([self.reaches("old", own) for own in (None, "new", "old")],
                         [(False, False), (False, False), (True, True)])
        keys = dynspan.Tls(*(self.folder / name for name in ("old-ca.pem", "old.pem", "old.key")))
        with dynspan.Client(self.address, tls=keys) as client:
            self.assertEqual(list(client.graphs()), [])
        with mock.patch.dict(os.environ, DYNSPAN_TLS_CA=str(keys.ca), DYNSPAN_TLS_KEY=str(keys.key),
                             DYNSPAN_TLS_CERT=str(keys.cert)), dynspan.Client(self.address) as same:
            self.assertEqual((list(same.graphs()), self.ok("health")), ([], "serving\n"))
        self.install("old.pem", "old.key", "new-ca.pem")
        eventually(lambda: self.reaches("old", "new") == (True, True))
        eventually(lambda: self.reaches("old", "old") == (False, False))

    def test_each_kind_of_key_that_it_takes_works(self):
        for kind in ("rsa:2048", "ec -pkeyopt ec_paramgen_curve:P-384"):
            issue(self.folder, "own", "old-ca", kind)
            self.start_server("--in-memory", *FREE_PORTS, "--tls-cert=own.pem", "--tls-key=own.key")
            self.assertEqual(self.reaches("old"), (True, True))

    def test_bad_keys_are_named(self):
        start = ("--in-memory", *FREE_PORTS, "--tls-cert")
        issue(self.folder, "odd", kind="ec -pkeyopt ec_paramgen_curve:secp256k1")
        self.does_not_start(1, "must be RSA, or", *start, "odd.pem", "--tls-key", "odd.key")
        issue(self.folder, "weak", kind="rsa:1024")
        chain = "".join((self.folder / name).read_text() for name in ("old.pem", "weak.pem"))
        self.does_not_start(1, "too weak", *start, self.file("chain", chain), "--tls-key=old.key")
        self.does_not_start(1, "not the key of", *start, "old.pem", "--tls-key", "new.key")
        self.does_not_start(1, "not a chain of PEM", *start, "old.key", "--tls-key", "old.key")
        self.does_not_start(1, "not a PEM key", *start, "old.pem", "--tls-key", "old.pem")
        self.does_not_start(1, "not a list of PEM", *start, "old.pem", "--tls-key", "old.key",
                            "--tls-client-ca", self.file("empty", ""))
        self.does_not_start(2, "requires --tls-key", *start, "old.pem")
        self.does_not_start(2, "--allow-unauthenticated", "--in-memory", *self.flags,
                            "--listen", "0.0.0.0:0")
        self.refused(1, "--tls-ca .* no PEM file", "list", "--tls-ca", self.folder / "old.key")
