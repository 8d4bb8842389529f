"""The live page's drawing, in headless Chromium."""

import io
import itertools
import math

from PIL import Image
from selenium.webdriver import ActionChains

from browser import InBrowser
from programs import ProgramTest, eventually

MARKUP = "<img src=x onerror=document.title=1>"
GRID = "".join(f"{v} {v + 1} 2\n{v} {v + 30} 3\n" for v in range(900) if v % 30 < 29)
# Where each vertex is, from the middle of the drawing; and the box of each label.
PLACES = """
    const svg = document.querySelector("#drawing");
    return Object.fromEntries([...svg.querySelectorAll("circle")].map((dot) => [dot.ariaLabel, [
      dot.cx.baseVal.value - svg.clientWidth / 2, dot.cy.baseVal.value - svg.clientHeight / 2,
    ]]));"""
LABELS = """
    return Object.fromEntries([...document.querySelectorAll("#drawing text")].map((label) => {
      const { x, y, width, height } = label.getBBox();
      return [label.textContent, [x, y + 1, x + width, y + height - 1]];
    }));"""


class DrawingTest(InBrowser, ProgramTest):
    def show(self, edges, *flags):
        self.ok("load", "g", "-", *flags, stdin=edges)
        self.ok("settle", "g")
        self.open()
        self.shows("#caption", "H keeps")

    def pointer_at(self, x, y):
        return ActionChains(self.browser).move_to_element_with_offset(self.find("#drawing"),
                                                                      round(x), round(y))

    def click_between(self, u, v):
        places = self.script(PLACES)
        self.pointer_at(*((a + b) / 2 for a, b in zip(places[u], places[v]))).click().perform()

    def test_the_centre_is_marked_and_in_the_middle_and_names_can_be_read(self):
        self.show(GRID, "--stretch", 3)
        self.centre_on("100")
        self.shows("#caption", "nearest to 100")
        self.assertEqual(self.script(PLACES)["100"], [0, 0])
        self.assertEqual(self.script("""return [...document.querySelectorAll("#drawing .centre")]
                                     .map((mark) => mark.ariaLabel ?? mark.textContent)"""),
                         ["100", "100"])
        labels = self.script(LABELS)
        self.assertGreater(len(labels), 30)
        for a, b in itertools.combinations(labels.values(), 2):
            self.assertTrue(a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (a, b))

    def test_it_zooms_and_pans_and_a_click_picks_a_centre(self):
        self.show(GRID, "--stretch", 3)
        self.centre_on("100")
        self.shows("#caption", "nearest to 100")
        x, y = self.script(PLACES)["130"]

        def moves_to(*place):
            eventually(lambda: math.dist(self.script(PLACES)["130"], place) < 2)
        self.find("#zoom-in").click()
        moves_to(1.6 * x, 1.6 * y)
        self.pointer_at(0, 0).click_and_hold().move_by_offset(40, -30).release().perform()
        moves_to(1.6 * x + 40, 1.6 * y - 30)
        self.script("""document.querySelector("#drawing").dispatchEvent(
                         new WheelEvent("wheel", { deltaY: -200 }))""")
        eventually(lambda: self.script(PLACES)["100"][0] > 100)
        self.find("#zoom-fit").click()
        moves_to(x, y)
        self.pointer_at(x, y).click().perform()
        self.shows("#caption", "nearest to 130")

    def test_h_stands_out_from_a_dense_routers_edges(self):
        self.show("".join(f"{u} {v}\n" for u, v in itertools.combinations(range(150), 2)),
                  "--stretch", 5)
        self.shows("#graphs", "99%")
        picture = Image.open(io.BytesIO(self.find("#drawing").screenshot_as_png)).convert("L")
        width, height = picture.size
        shades = list(picture.crop((width // 4, height // 4, width * 3 // 4,
                                    height * 3 // 4)).getdata())
        self.assertGreater(sum(shade > 200 for shade in shades), 0.4 * len(shades))  # G's wash.
        self.assertGreater(sum(shade < 170 for shade in shades), 0.1 * len(shades))  # H's spokes.
        self.assertTrue(self.script("return document.querySelector('#drawing .kept[color]')"))

    def test_the_caption_says_that_it_counts_hops_and_whom_it_leaves_out(self):
        self.show("".join(f"0 {leaf} {leaf}\n" for leaf in range(1, 301)), "--stretch", 3)
        self.centre_on("0")
        self.shows("#caption", "The 200 vertices nearest to 0 in hops, of 301")
        self.shows("#caption", "Not drawn: 101 of the centre's 300 neighbours")
        self.centre_on("7")
        self.shows("#caption", "All of the centre's neighbours are drawn")

    def test_a_numbered_graph_can_replace_a_named_one(self):
        self.show("".join(f"v{v} v{v + 1}\n" for v in range(1000)), "--stretch", 3)
        for typed in ("", "v7"):
            self.centre_on(typed)
            self.shows("#caption", f"nearest to {typed or 'v'}")
            self.ok("delete", "g")
            self.ok("load", "g", "-", "--stretch", 3, stdin=GRID)
            self.shows("#caption", "in hops, of 929")
            self.assertEqual((self.text("#trouble"), self.text("#state")), ("", ""))
            self.ok("delete", "g")
            self.ok("load", "g", "-", "--stretch", 3,
                    stdin="".join(f"v{v} v{v + 1}\n" for v in range(1000)))
            self.shows("#caption", "in hops, of 1,001")

    def test_a_bad_vertex_gives_a_warning_in_view_on_a_phone(self):
        self.as_phone()
        self.show(GRID, "--stretch", 3)
        for typed, words in (("abc", "vertices are numbers"), ("5000", "5000 has no edge")):
            self.centre_on(typed)
            self.shows("#trouble", words)
            self.assertTrue(self.in_view("#trouble") and self.dimmed("#frame"))
        self.centre_on("5")
        eventually(lambda: not self.dimmed("#frame"))

    def test_a_pasted_name_is_found_stays_text_and_outlasts_a_reload(self):
        chain = "".join(f"v{v} v{v + 1}\n" for v in range(1000))
        self.show(f'{chain}v0 "{MARKUP}"\nv9 "a/b#c %d "\n', "--stretch", 3)
        for typed, name in ((" v500 ", "v500"), ('"a/b#c %d "', "a/b#c %d"), (MARKUP, MARKUP)):
            self.centre_on(typed)
            self.shows("#caption", f"nearest to {name} in hops")
            self.browser.refresh()
            self.shows("#caption", f"nearest to {name} in hops")
            self.assertEqual(self.find("#vertex").get_property("value"), typed.strip())
        self.assertEqual(self.script("return document.querySelectorAll('img').length"), 0)
        self.assertEqual(self.browser.title, "dynspan")

    def test_a_click_on_an_edge_explains_it(self):
        self.show("a b 1\nb c 1\na c 1.6\n", "--stretch", 2)
        self.click_between("a", "b")
        self.shows("#explanation", "of weight 1, is in H because it is needed")
        self.click_between("a", "c")
        self.shows("#explanation", "is left out of H")
        self.assertRegex(self.text("#explanation"),
                         "[ac] → b → [ac], of length 2: a stretch of 1.25")
        eventually(lambda: self.script(
            "return document.querySelector('#drawing .detour').getAttribute('d')").count("M") == 2)
        self.centre_on("b")
        eventually(lambda: self.text("#explanation") == "")
