"""The live page's list, charts and warnings, in headless Chromium."""

import itertools
import json
import re
import signal

from browser import InBrowser
from programs import ClusterTestCase, ProgramTest, eventually, fetch, issue
from python_package import dynspan

CLIQUE = "".join(f"{u} {v}\n" for u, v in itertools.combinations(range(30), 2))
# Whether a chart has a line, whose pixels are strongly coloured.
HAS_LINE = """
    const canvas = document.querySelector(arguments[0]);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 80);"""


class PageTest(InBrowser, ProgramTest):
    def test_it_lists_and_charts_with_nothing_from_outside(self):
        self.open()
        self.shows("#empty", "There are none")
        self.shows("#terms", "G is your graph. H keeps")
        self.ok("load", "a", "-", "--stretch", 5, stdin=CLIQUE)
        self.ok("load", "b", "-", "--stretch", 2, "--max-degree", 40, stdin="1 2\n")
        self.ok("settle", "a")
        self.shows("#graphs", "a 5 30 435 29 93%")
        self.shows("#degree", "Greatest degree in H: 29")
        self.shows("#measured", "promised 5; measured 2 at most")

        def charts_a_flap():  # A rate shows for only one reading, so this keeps making one.
            self.ok("apply", "a", "-", stdin="+ 100 101\n+ 101 102\n- 101 102\n")
            return re.search(r"opened (?!0 )[\d.]+ closed (?!0$)\d", self.text("#links"))
        eventually(charts_a_flap)
        self.shows("#sizes", "H 30 G 436")
        for chart in ("sizes", "links", "degrees", "latency"):
            eventually(lambda: self.script(HAS_LINE, f"#{chart} canvas"))
        self.find("a[href='#b']").click()
        self.shows("#degree", "1, with a cap of 40")
        loaded = self.script("return performance.getEntriesByType('resource').map((e) => e.name)")
        self.assertEqual({url.split("/")[2] for url in loaded}, {self.metrics})
        self.assertEqual(self.browser.get_log("browser"), [])

    def test_a_large_graph_is_measured_only_on_request(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin="".join(
            f"{v} {v + 1}\n" for v in range(250_001)))
        self.open()
        self.shows("#caption", "H keeps")
        self.assertEqual(self.text("#measured"), "Stretch: promised 3; not measured")
        self.find("#measure").click()
        # Queries get only spare time, so on a busy machine the server may give up.
        eventually(lambda: re.search("measured 1 at most|takes too long", self.text("#measured")))

    def test_nothing_of_the_earlier_graph_stays_under_a_name_that_has_none(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin=CLIQUE)
        self.open()
        self.shows("#caption", "435 edges")
        self.script("location.hash = '<b>nosuch'")
        self.shows("#state", "There is no graph of this name")
        self.assertEqual(self.text("#name"), "<b>nosuch")
        self.assertNotIn("435", self.find("#view").get_attribute("innerHTML"))

    def test_the_view_stays_when_graphs_come_and_go(self):
        for name in "gh":
            self.ok("load", name, "-", "--stretch", 3, stdin=CLIQUE)
        self.open()
        self.shows("#caption", "435 edges")
        self.ok("create", "a", "--stretch", 3)
        self.shows("#news", "New in the list: a")
        self.assertEqual(self.text("#name"), "g")
        for name in "ag":
            self.ok("delete", name)
        self.shows("#state", "has been deleted")
        eventually(lambda: self.text("#news") == "")
        self.assertEqual(self.text("#name"), "g")
        self.assertTrue(self.dimmed("#charts") and self.dimmed("#frame"))

    def test_a_lost_server_gives_a_warning_in_view_and_dims_the_figures(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin=CLIQUE)
        self.as_phone()
        self.open()
        self.shows("#caption", "435 edges")
        self.assertTrue(self.script("return document.documentElement.scrollWidth <= innerWidth"))
        self.script("scrollTo(0, 9999)")
        self.server.send_signal(signal.SIGSTOP)
        self.shows("#problem", "slow to answer")
        self.server.send_signal(signal.SIGCONT)
        eventually(lambda: not self.dimmed("#charts"))
        self.server.kill()
        self.shows("#problem", "cannot be reached. The figures are from")
        self.assertTrue(self.in_view("#problem"))
        self.assertTrue(all(map(self.dimmed, ("#rows", "#facts", "#frame", "#charts"))))

    def test_many_long_names_can_be_read_found_and_filtered(self):
        names = [f"region-{number:03}-{'overlay-' * 12}end" for number in range(130)]
        with dynspan.Client(self.address) as client:
            for name in names:
                client.create(name, dynspan.Settings(stretch=3))
        self.open("#" + names[50])
        self.shows("tr.chosen", names[50])
        self.assertTrue(self.in_view("tr.chosen") and self.in_view("th"))
        self.assertTrue(self.script("""
            const rows = document.querySelector("#rows"), cell = rows.querySelector("td");
            return rows.scrollTop > 0 && rows.scrollWidth <= rows.clientWidth
              && cell.scrollWidth <= cell.clientWidth;"""))
        self.script("location.hash = arguments[0]", names[120])  # It is on the next page.
        self.shows("tr.chosen", names[120])
        self.assertTrue(self.in_view("tr.chosen"))
        self.find("#next").click()
        self.shows("#graphs", names[129])
        self.find("#filter").send_keys("REGION-00")
        eventually(lambda: self.text("#graphs").count("region-") == 10)
        self.find("#filter").send_keys("x")
        self.shows("#unmatched", "No graph's name")

    def test_a_failed_graph_is_listed_with_its_cause(self):
        self.flags = ["--checkpoint-bytes", "0"]
        self.server.terminate()
        self.restart_server()
        self.ok("load", "g", "-", "--stretch", 1, stdin=CLIQUE)
        eventually(lambda: self.scrape()["dynspan_store_checkpoints_total"] >= 1)
        self.server.terminate()
        self.server.wait()
        for checkpoint in self.data.glob("checkpoints/*"):
            checkpoint.write_bytes(checkpoint.read_bytes()[:-9])
        self.restart_server()
        self.open()
        self.shows("#graphs", "g failed: the store is damaged")
        self.shows("#state", "This graph has failed: the store is damaged")

    def test_its_documents_keep_vertices_exact_and_refuse_clearly(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin=f"1 {2 ** 64 - 1}\n")
        url = f"http://{self.metrics}/api/drawing?graph=g"
        self.assertEqual(set(json.loads(fetch(url)[1])["vertices"]), {"1", str(2 ** 64 - 1)})
        self.assertEqual(fetch(url + "&vertex=x%00")[0], 400)
        self.assertEqual(fetch(f"http://{self.metrics}/api/explain?graph=g&u=1&v=1")[0], 400)
        self.assertEqual(fetch(f"http://{self.metrics}/api/graph?graph=")[0], 404)
        self.assertEqual(fetch(f"http://{self.metrics}/../FORMAT")[0], 404)
        self.assertEqual(fetch(url, Host="localhost:1")[0], 200)
        self.assertEqual(fetch(url, Host="elsewhere.example")[0], 403)


class SecurePageTest(InBrowser, ProgramTest):
    def prepare(self):
        issue(self.folder, "ca")
        issue(self.folder, "server", "ca")
        self.tokens = {name: self.add_token("admin", "--tenant", name)
                       for name in ("ours", "theirs")}
        return ["--tokens", "tokens", "--tls-cert", "server.pem", "--tls-key", "server.key"]

    def enter(self, token):
        self.shows("#sign-in", "Sign in")
        self.find("#token").send_keys(token + "\n")

    def test_over_tls_it_asks_for_a_token_and_keeps_nothing_for_the_next_tenant(self):
        self.sign_in(self.tokens["ours"])
        self.ok("load", "secret", "-", "--stretch", 3, "--tls-ca", self.folder / "ca.pem",
                stdin="alpha beta\n")
        self.open("#secret/alpha", "https")
        self.enter("wrong")
        self.shows("#problem", "not known")
        self.enter(self.tokens["ours"])
        self.shows("#sizes", "G 1")
        self.shows("#caption", "1 of 1 edges")
        self.assertNotIn(self.tokens["ours"], self.browser.page_source + self.browser.current_url)
        # The user signs out; or the token stops working, as if it had been revoked.
        for leave in (self.find("#sign-out").click,
                      lambda: self.script("sessionStorage.setItem('token', 'revoked')")):
            leave()
            self.enter(self.tokens["theirs"])
            self.shows("#tenant", "theirs")
            self.shows("#empty", "There are none")
            self.assertNotRegex(self.browser.page_source + self.browser.current_url,
                                "secret|alpha|ours|<canvas")
            self.find("#sign-out").click()
            self.enter(self.tokens["ours"])
            self.shows("#caption", "1 of 1 edges")


class ClusterPageTest(InBrowser, ClusterTestCase):
    def test_it_lists_the_graphs_of_all_servers_and_follows_a_failover(self):
        self.start(2)
        for name in "abcd":
            self.ok("load", name, "-", "--stretch", 3, stdin=CLIQUE)
        owners, (own, other) = self.owners(), self.servers
        away = next(name for name in owners if owners[name] == other.address)
        self.metrics = own.http
        self.open("#" + away)
        for name, server in owners.items():
            self.shows("#graphs", f"{name} on {server} 3 30 435")
        self.shows("#state", f"on the server {other.address}")
        self.shows("#sizes", "G 435")
        other.process.terminate()
        self.shows("#caption", "29 of 435 edges")
        self.assertEqual(self.text("#state"), "")
