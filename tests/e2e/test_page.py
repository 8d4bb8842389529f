"""The live page, in headless Chromium."""

import itertools
import json
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from programs import FREE_PORTS, ProgramTest, eventually, fetch

MARKUP = "<img src=x onerror=document.title=1>"
CLIQUE = "".join(f"{u} {v}\n" for u, v in itertools.combinations(range(30), 2))
# How many opaque pixels of a canvas are strongly coloured.
COLOURED = """
    const canvas = document.querySelector(arguments[0]);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      const shades = data.slice(at, at + 3);
      if (data[at + 3] > 200 && Math.max(...shades) - Math.min(...shades) > 80) count += 1;
    }
    return count;"""


class PageTest(ProgramTest):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-background-networking", "no-first-run",
                     "disable-component-update", "disable-sync", "disable-quic", "no-proxy-server",
                     "disable-dev-shm-usage", "window-size=1300,900",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument("--" + flag)
        options.ignore_local_proxy_environment_variables()
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        cls.addClassCleanup(cls.browser.quit)

    def open(self):
        self.browser.get("about:blank")
        self.browser.get_log("browser")
        self.browser.get(f"http://{self.metrics}/")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def shows(self, selector, text):
        try:
            eventually(lambda: text in self.find(selector).text)
        except AssertionError:
            self.fail(f"{selector} lacks {text!r}; the page has: {self.find('body').text}")

    def coloured(self, selector):
        return self.browser.execute_script(COLOURED, selector)

    def test_it_lists_draws_and_follows_updates_with_nothing_from_outside(self):
        self.open()
        self.shows("#empty", "There are none")
        self.ok("load", "a", "-", "--stretch", 5, stdin=CLIQUE)
        self.ok("load", "b", "-", "--stretch", 5, "--routers", "off", stdin=CLIQUE)
        self.ok("settle", "a")
        self.shows("#graphs", "a 5 30 435 29 93%")
        self.shows("#caption", "H keeps 29 of 435 edges")
        eventually(lambda: self.coloured("#drawing") > 500)
        self.ok("apply", "a", "-", stdin="+ 100 101\n")
        self.shows("#caption", "H keeps 30 of 436 edges")
        self.shows("#sizes", "G 436")
        eventually(lambda: self.coloured("#latency canvas") and self.coloured("#sizes canvas"))
        self.browser.find_element(By.LINK_TEXT, "b").click()
        self.shows("#name", "b")
        self.shows("#caption", "H keeps 29 of 435 edges")
        eventually(lambda: self.coloured("#drawing") == 0)  # It has no router.
        loaded = self.browser.execute_script(
            "return performance.getEntriesByType('resource').map((entry) => entry.name)")
        self.assertEqual({url.split("/")[2] for url in loaded}, {self.metrics})
        self.assertEqual(self.browser.get_log("browser"), [])
        self.server.kill()
        self.shows("#problem", "cannot be reached")

    def test_a_large_graph_is_drawn_round_a_vertex_and_names_stay_text(self):
        chain = "".join(f"v{v} v{v + 1}\n" for v in range(1000))
        self.ok("load", "g", "-", "--stretch", 3, stdin=f'{chain}v0 "{MARKUP}"\n')
        self.open()
        self.shows("#caption", "The 200 vertices nearest to")
        self.find("#vertex").send_keys(MARKUP + "\n")
        self.shows("#caption", f"nearest to {MARKUP}, at revision 1: H keeps 199 of 199")
        self.find("#vertex").send_keys("<b>\n")
        self.shows("#caption", f"Vertex {MARKUP}<b> has no edge")
        self.browser.execute_script("location.hash = '<b>'")
        self.shows("#problem", "there is no graph named")
        self.assertEqual(self.browser.find_elements(By.CSS_SELECTOR, "img, #picture b"), [])
        self.assertEqual(self.browser.title, "dynspan")

    def test_it_asks_for_a_token_and_shows_only_that_tenant(self):
        ours, theirs = (self.add_token("admin", "--tenant", name) for name in ("ours", "theirs"))
        self.start_server("--in-memory", *FREE_PORTS, "--tokens", "tokens")
        for token, name in ((ours, "mesh"), (theirs, "secret")):
            self.sign_in(token)
            self.ok("create", name, "--stretch", 3)
        self.open()
        self.shows("#sign-in", "Sign in")
        self.find("#token").send_keys("wrong\n")
        self.shows("#problem", "not known")
        self.find("#token").send_keys(ours + "\n")
        self.shows("#graphs", "mesh")
        self.assertNotIn("secret", self.browser.page_source)
        self.assertNotIn(ours, self.browser.page_source + self.browser.current_url)
        self.find("#sign-out").click()
        self.shows("#sign-in", "Sign in")
        self.assertNotIn("mesh", self.browser.page_source)

    def test_its_documents_keep_vertices_exact_and_refuse_clearly(self):
        self.ok("load", "g", "-", "--stretch", 3, stdin=f"1 {2 ** 64 - 1}\n")
        url = f"http://{self.metrics}/api/drawing?graph=g"
        self.assertEqual(set(json.loads(fetch(url)[1])["vertices"]), {"1", str(2 ** 64 - 1)})
        self.assertEqual(fetch(url + "&vertex=x%00")[0], 400)
        self.assertEqual(fetch(f"http://{self.metrics}/../FORMAT")[0], 404)
        self.assertEqual(fetch(url, Host="localhost:1")[0], 200)
        self.assertEqual(fetch(url, Host="elsewhere.example")[0], 403)
