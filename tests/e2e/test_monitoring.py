"""What deploy/ has for Prometheus and Grafana, against a real Prometheus."""

import itertools
import json
import math
import os
import re
import shutil
import subprocess
import urllib.parse

from programs import LINK_UPDATES, ROOT, TAILED_TRIANGLE, ProgramTest, eventually, fetch

SEARCHED = f"{os.environ['PATH']}:{ROOT}/build/prometheus/usr/bin"
CLIQUE = "".join(f"{u} {v}\n" for u, v in itertools.combinations(range(40), 2))
VARIABLES = {"$tenant": "acme", "$graph": ".*", "$__rate_interval": "1m"}


def tool(name):
    if not (path := shutil.which(name, path=SEARCHED)):
        raise AssertionError(f"{name} is missing; scripts/test fetches it")
    return path


class MonitoringTest(ProgramTest):
    def prepare(self):
        self.sign_in(self.add_token("admin", "--tenant", "acme"))
        self.token = self.add_token("metrics")
        return ["--tokens", "tokens"]

    def promtool(self, *words, stdin=""):
        done = subprocess.run([tool("promtool"), *words], input=stdin, capture_output=True,
                              text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def start_prometheus(self):
        """With the shipped configuration, apart from the target, the token's file and the pace."""
        config = (ROOT / "deploy/prometheus/prometheus.yml").read_text()
        for old, new in {"dynspan:7412": self.metrics, "15s": "500ms",
                         "/run/dynspan/metrics-token": self.file("token", self.token),
                         "alerts.yml": ROOT / "deploy/prometheus/alerts.yml"}.items():
            self.assertIn(old, config)
            config = config.replace(old, str(new))
        self.promtool("check", "config", self.file("prometheus.yml", config))
        process = self.spawn(tool("prometheus"), "--config.file=prometheus.yml",
                             "--storage.tsdb.path=tsdb", "--web.listen-address=127.0.0.1:0")
        line = next(line for line in process.stderr if "Listening on" in line)
        self.prometheus = re.search(r"address=(\S+)", line)[1]

    def query(self, expression):
        """The values that are numbers."""
        words = urllib.parse.urlencode({"query": expression})
        status, text = fetch(f"http://{self.prometheus}/api/v1/query?{words}")
        self.assertIn(status, (200, 503), text)  # It may still be starting.
        results = json.loads(text)["data"]["result"] if status == 200 else []
        return [value for one in results if math.isfinite(value := float(one["value"][1]))]

    def test_every_alert_has_a_test_that_passes_and_uses_metrics_that_exist(self):
        folder = ROOT / "deploy/prometheus"
        self.promtool("test", "rules", folder / "alerts_test.yml")
        rules, tests = (folder / "alerts.yml").read_text(), (folder / "alerts_test.yml").read_text()
        self.assertEqual(set(re.findall(r"alert: (\w+)", rules)),
                         set(re.findall(r"alertname: (\w+)", tests)))
        self.ok("create", "g", "--stretch", 3)
        served = {name.partition("{")[0] for name in self.scrape(self.token)}
        self.assertEqual(set(re.findall(r"dynspan_\w+", rules)) - served,
                         {"dynspan_tls_certificate_expiry_timestamp_seconds", "dynspan_etcd_joined",
                          "dynspan_etcd_unserved_graphs", "dynspan_etcd_compaction_denied"})

    def test_the_metrics_pass_promtool_and_are_all_documented(self):
        self.ok("load", "g", "-", "--stretch", 5, stdin=CLIQUE)
        text = fetch(f"http://{self.metrics}/metrics", self.token)[1]
        self.promtool("check", "metrics", stdin=text)
        manual = (ROOT / "docs/monitoring.md").read_text()
        names = re.findall(r"# TYPE (\w+)", text)
        self.assertEqual([name for name in names if f"`{name}`" not in manual], [])

    def test_links_opened_closed_and_reweighted_are_counted_apart(self):
        self.ok("load", "g", "-", "--stretch", 2, stdin=TAILED_TRIANGLE)
        self.ok("apply", "g", "-", stdin=LINK_UPDATES)
        metrics = self.scrape(self.token)
        for name, value in {
            "links_opened_total": 6, "links_closed_total": 1, "links_reweighted_total": 2,
            "recourse_total": 9, "shortcuts": 0, "cascades_total": 0, "fallbacks_total": 0,
        }.items():
            self.assertEqual(metrics[f'dynspan_{name}{{tenant="acme",graph="g"}}'], value, name)

    def test_every_panel_has_data_and_a_deleted_graph_leaves_none(self):
        self.start_prometheus()
        self.ok("load", "g", "-", "--stretch", 5, stdin=CLIQUE)
        self.background("watch", "g")
        dashboard = json.loads((ROOT / "deploy/grafana/dashboards/dynspan.json").read_text())
        self.assertTrue(all(panel["targets"] for panel in dashboard["panels"]))
        waiting = [re.sub(r"\$\w+", lambda found: VARIABLES[found[0]], target["expr"])
                   for panel in dashboard["panels"] for target in panel["targets"]]

        def all_have_data():
            self.ok("apply", "g", "-", stdin="- 0 1\n+ 0 1\n")
            waiting[:] = [expression for expression in waiting if not self.query(expression)]
            return not waiting

        try:
            eventually(all_have_data)
        finally:
            self.assertEqual(waiting, [])
        self.assertEqual(self.query('dynspan_edges{tenant="acme",graph="g"}'), [780])
        self.ok("delete", "g")
        eventually(lambda: self.query("dynspan_graphs") == [0])
        self.assertEqual(self.query('count({graph="g"})'), [])

    def test_a_subscriber_that_stops_reading_shows_as_lag(self):
        self.ok("create", "g", "--stretch", 3, "--names")
        self.background("watch", "g").stdout.readline()
        lag = 'dynspan_subscriber_lag_revisions{tenant="acme",graph="g"}'
        self.assertEqual(self.scrape(self.token)[lag], 0)
        star = "".join(f"+ hub {v:01000}\n" for v in range(25_000))
        self.ok("apply", "g", self.file("star", star), "--batch", 250)
        self.assertGreater(self.scrape(self.token)[lag], 10)
