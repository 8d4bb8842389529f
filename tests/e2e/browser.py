"""Headless Chromium, for the tests of the live page."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from programs import eventually

# An element is in view if it is what the user would touch at its own middle.
IN_VIEW = """
    const target = document.querySelector(arguments[0]);
    const { left, top, width, height } = target.getBoundingClientRect();
    return target.contains(document.elementFromPoint(left + width / 2, top + height / 2));"""


class InBrowser:
    """For a test case whose `metrics` is the address of a server's HTTP port."""

    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.accept_insecure_certs = True  # The tests make their own authority.
        for flag in ("headless", "disable-gpu", "disable-background-networking", "no-first-run",
                     "disable-component-update", "disable-sync", "disable-quic", "no-proxy-server",
                     "disable-dev-shm-usage", "window-size=1400,1100",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument("--" + flag)
        options.ignore_local_proxy_environment_variables()
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        cls.addClassCleanup(cls.browser.quit)

    def open(self, fragment="", scheme="http"):
        self.browser.get("about:blank")
        self.browser.get_log("browser")
        self.addCleanup(self.check_that_no_script_failed)
        self.browser.get(f"{scheme}://{self.metrics}/{fragment}")

    def check_that_no_script_failed(self):
        log = self.browser.get_log("browser")
        self.browser.get("about:blank")
        self.assertEqual([entry for entry in log if entry["source"] != "network"], [])

    def as_phone(self):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 390, "height": 700, "deviceScaleFactor": 1, "mobile": False})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})

    def script(self, text, *arguments):
        return self.browser.execute_script(text, *arguments)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def text(self, selector):
        """In one step, since the page may replace an element at any time."""
        return " ".join(self.script("""
            const found = document.querySelector(arguments[0]);
            return found?.checkVisibility() ? found.innerText : "";""", selector).split())

    def shows(self, selector, text):
        try:
            eventually(lambda: text in self.text(selector))
        except AssertionError:
            self.fail(f"{selector} lacks {text!r}; the page has: {self.text('body')}")

    def in_view(self, selector):
        return self.script(IN_VIEW, selector)

    def dimmed(self, selector):
        return float(self.find(selector).value_of_css_property("opacity")) < 0.5

    def centre_on(self, text):
        self.shows("#centre", "Centre on")
        self.shows("#caption", "H keeps")
        self.find("#vertex").clear()
        self.find("#vertex").send_keys(text + "\n")
