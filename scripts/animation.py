"""Films the console in Chromium, for the README. pictures.py calls this."""

import io
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import Page, sync_playwright

from thalweg_sim.running.runner import CONTROL_PERIOD
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_web.console.address import LOOPBACK, listen
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.server import serving
from thalweg_web.console.simulated import SimulatedLink
from thalweg_web.console.site import Site

WIDTH, HEIGHT = 1060, 600  # px
STEP, SHOWN_FOR = 0.4, 110  # simulated s between frames, and ms that each is shown
_ON_SCREEN = (
    "([x, y]) => new DOMPoint(x, y).matrixTransform(document.querySelector('#map > g').getScreenCTM()).toJSON()"
)


class Film:
    def __init__(self, page: Page, link: SimulatedLink, dispatcher: Dispatcher) -> None:
        self.page, self.link, self.dispatcher = page, link, dispatcher
        self.frames: list[Image.Image] = []

    def shoot(self, seconds: float = STEP, finger: Sequence[float] = ()) -> None:
        """The page goes by the wall clock, so it is given time before and after the robot moves."""
        time.sleep(0.2)
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.link.cycle(self.dispatcher, time.monotonic)
        time.sleep(0.3)
        frame = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        if finger:
            x, y = finger
            ImageDraw.Draw(frame, "RGBA").ellipse((x - 15, y - 15, x + 15, y + 15), "#17212b50", "#17212b", 2)
        self.frames.append(frame)

    def press(self, selector: str) -> None:
        box = self.page.locator(selector).bounding_box()
        assert box is not None
        self.page.click(selector)
        for _ in range(3):
            self.shoot(CONTROL_PERIOD, (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))

    def drag(self, start: Sequence[float], end: Sequence[float], steps: int = 4) -> None:
        for step in range(steps + 1):
            point = [first + (last - first) * step / steps for first, last in zip(start, end, strict=True)]
            pixel = self.page.evaluate(_ON_SCREEN, point)
            self.page.mouse.move(pixel["x"], pixel["y"])
            if not step:
                self.page.mouse.down()
            self.shoot(CONTROL_PERIOD, (pixel["x"], pixel["y"]))
        self.page.mouse.up()

    def play(self) -> None:
        self.shoot(2.0)
        self.frames.clear()
        self.drag((1.9, 3.6), (1.2, 3.5), 3)
        for _ in range(11):
            self.shoot()
        self.press("#tool-keep_out")
        self.drag((3.2, 2.35), (4.5, 0.3))
        for _ in range(8):
            self.shoot()
        self.press("#tool-person")
        self.drag((3.6, 6.0), (3.6, 4.2), 2)
        self.finish_task()
        self.press("#dock")
        self.finish_task(2 * STEP)
        self.frames += [self.frames[-1]] * 10

    def finish_task(self, step: float = STEP) -> None:
        while self.dispatcher.assignment:
            self.shoot(step)
        self.shoot()
        if self.dispatcher.has_failed:
            raise SystemExit(f"pictures: {self.dispatcher.ending}")


def film_console(browser: str, file: Path) -> None:
    site = Site(Path("site"))
    dispatcher = Dispatcher(link := SimulatedLink(prepare_trial(load_scenario("demo"), 0), site))
    with (
        closing(link.live),
        listen(LOOPBACK, 0) as listener,
        serving(dispatcher, site, listener, LOOPBACK) as links,
        sync_playwright() as driver,
    ):
        chromium = driver.chromium.launch(executable_path=browser, args=["--disable-gpu", "--disable-lcd-text"])
        page = chromium.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        page.goto(links.control)
        page.wait_for_selector("#stop")
        (film := Film(page, link, dispatcher)).play()
    # With one palette and no dithering, a frame holds only what has changed.
    samples = Image.new("RGB", (WIDTH, HEIGHT * len(film.frames[::12])))
    for index, frame in enumerate(film.frames[::12]):
        samples.paste(frame, (0, index * HEIGHT))
    palette = samples.quantize(200, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in film.frames)
    first.save(file, save_all=True, append_images=others, duration=SHOWN_FOR, loop=0, optimize=True)
