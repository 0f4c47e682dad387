"""A console whose simulator runs only when a test steps it, so that no result depends on the computer's speed."""

import shutil
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from thalweg import Grid, save_map
from thalweg_sim.running.runner import CONTROL_PERIOD
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_web.console.address import LOOPBACK, listen
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.server import serving
from thalweg_web.console.simulated import SimulatedLink
from thalweg_web.console.site import Site

PATIENCE = 120.0  # wall seconds
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 760}},
    "phone": {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True},
}


def wait_until(condition, meanwhile=lambda: time.sleep(0.01)):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        meanwhile()
    return value


@pytest.fixture
def until():
    return wait_until


class SteppedConsole:
    """`now` is the clock of the server and the joystick. It moves only when a test moves it."""

    def __init__(self, scenario, folder, cleanup):
        self.now, self.folder, site = 1000.0, folder, Site(folder)
        self.link = SimulatedLink(prepare_trial(load_scenario(scenario), 0), site)
        self.simulator, self.stack = self.link.live.simulator, self.link.live.onboard.stack
        self.dispatcher = Dispatcher(self.link)
        cleanup.enter_context(closing(self.link.live))
        listener = cleanup.enter_context(listen(LOOPBACK, 0))
        self.links = cleanup.enter_context(serving(self.dispatcher, site, listener, LOOPBACK, lambda: self.now))
        self.run(1.0)

    def run(self, seconds=CONTROL_PERIOD):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.link.cycle(self.dispatcher, lambda: self.now)

    def run_until(self, condition):
        return wait_until(condition, lambda: self.run(0.2))

    def take_order(self):
        """Wait for one that needs the robot, and run the cycle that carries it out."""
        wait_until(lambda: self.dispatcher._calls)
        self.run()


@pytest.fixture
def hall(tmp_path):
    """A scenario in 7 x 5 m, with a block in the middle. The way below it is the shorter."""

    def write(more=""):
        cells = np.pad(np.zeros((96, 136), np.int8), 2, constant_values=100)
        cells[35:65, 50:90] = cells[:20, :20] = 100
        save_map(Grid(cells, 0.05), tmp_path / "floor.yaml")
        text = f"version: 1\nworld: floor.yaml\nstart: {{pose: [1.2, 2, 0]}}\ngoal: [5.8, 2]\n{more}\n"
        (tmp_path / "hall.yaml").write_text(text)
        return tmp_path / "hall.yaml"

    return write


@pytest.fixture
def start_console(tmp_path):
    with ExitStack() as cleanup:
        yield lambda scenario: SteppedConsole(scenario, tmp_path / "site", cleanup)


@pytest.fixture
def console(start_console, hall):
    return start_console(hall())


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        options = {"args": ["--disable-gpu", "--disable-quic"], "timeout": 1000 * PATIENCE}
        with closing(driver.chromium.launch(executable_path=program, **options)) as launched:
            yield launched


class OpenPage:
    """The page as its user has it: with a mouse or with fingers. Points are on the map."""

    def __init__(self, page, has_touch):
        self.page, self._has_touch = page, has_touch
        self._protocol = page.context.new_cdp_session(page)

    @property
    def status(self):
        return self.page.text_content("#status")

    def press(self, selector):
        (self.page.tap if self._has_touch else self.page.click)(selector)

    def show_tab(self, name):
        if self.page.is_hidden(f"#panel-{name}"):
            self.press(f"#tab-{name}")

    def drawn(self, layer):
        """The points of a path on the map."""
        text = self.page.get_attribute(f'#map path[class="{layer}"]', "d") or ""
        return np.array(text.translate(str.maketrans("MLZ", "   ")).replace("h0", "").split(), float).reshape(-1, 2)

    def pixel(self, point):
        script = """([x, y]) => new Promise((done) => requestAnimationFrame(() => setTimeout(() =>
            done(new DOMPoint(x, y).matrixTransform(document.querySelector("#map > g").getScreenCTM()).toJSON()))))"""
        found = self.page.evaluate(script, list(point))
        return found["x"], found["y"]

    def hold(self, *pixels):
        """Land on the first, move through the others, and stay down."""
        for index, (x, y) in enumerate(pixels):
            if self._has_touch:
                self.touch("touchMove" if index else "touchStart", (x, y))
            else:
                self.page.mouse.move(x, y)
                if not index:
                    self.page.mouse.down()

    def touch(self, kind, *pixels):
        points = [{"x": x, "y": y, "id": index} for index, (x, y) in enumerate(pixels)]
        self._protocol.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def lift(self):
        return self.touch("touchEnd") if self._has_touch else self.page.mouse.up()

    def stroke(self, *points):
        """A tap at one point, or a drag through several."""
        self.hold(*[self.pixel(point) for point in points])
        self.lift()


@pytest.fixture
def open_page(browser):
    """At the end, no page has had an error or asked any other address for anything."""
    faults = []
    with ExitStack() as cleanup:

        def open_link(link, screen="desktop"):
            page = cleanup.enter_context(closing(browser.new_context(**SCREENS[screen]))).new_page()
            page.set_default_timeout(1000 * PATIENCE)
            page.on("pageerror", faults.append)
            page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
            page.on("request", lambda sent: sent.url == link or sent.url[:5] == "data:" or faults.append(sent.url))
            page.goto(link)
            page.wait_for_selector("#map image[href]", state="attached")
            return OpenPage(page, screen == "phone")

        yield open_link
    assert faults == []
