"""The console in headless Chromium, with a mouse on a desktop's screen and with fingers on a phone's."""

import math

import numpy as np
import pytest

from thalweg import load_map
from thalweg.geometry.pose import STOP
from thalweg.mapping.places import load_places
from thalweg.mapping.zones.zone_file import load_zones

HOSTILE = "</script><img src=x onerror=alert(1)> & é"
on_both = pytest.mark.parametrize("screen", ["desktop", "phone"])


def beside_the_block(plan):
    """The plan's y halfway along the hall."""
    return np.interp(3.5, *plan.T) if len(plan) else math.nan


def show_plan(console, user, until, is_wanted):
    """The robot gets no further than it must, however slow the browser is."""
    console.run_until(lambda: is_wanted(beside_the_block(console.link.view.plan)))
    until(lambda: is_wanted(beside_the_block(user.drawn("plan"))))


@on_both
def test_a_tapped_goal_is_reached_round_a_zone_that_is_drawn_on_the_way(console, open_page, until, screen):
    user = open_page(console.links.control, screen)
    console.run_until(lambda: len(user.drawn("scan")) > 100 and len(user.drawn("diagram")))
    assert user.status == "Not moving: it has no goal."
    user.stroke((5.8, 2.0))
    console.take_order()
    show_plan(console, user, until, lambda y: y < 1.75)

    user.press("#tool-keep_out")
    user.stroke((3.0, 0.05), (3.5, 1.0), (4.0, 1.9))
    console.take_order()
    assert load_zones(console.folder / "zones.yaml").polygons[0].corners[2] == pytest.approx((4.0, 1.9), abs=0.05)
    show_plan(console, user, until, lambda y: y > 3.25)
    console.run_until(lambda: console.dispatcher.ending)
    console.run_until(lambda: user.status == "Arrived.")
    assert math.dist(console.simulator.pose[:2], (5.8, 2.0)) < 0.25
    assert console.simulator.contacts == 0
    assert user.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@on_both
def test_stop_holds_the_robot_until_it_is_released(console, open_page, until, screen):
    user = open_page(console.links.control, screen)
    user.stroke((5.8, 2.0), (5.8, 2.5), (5.8, 3.0))
    console.take_order()
    assert console.dispatcher.assignment.goal == pytest.approx((5.8, 2.0, math.pi / 2), abs=0.05)
    console.run_until(lambda: console.simulator.velocity.speed > 0.3)
    assert min(user.page.locator("#stop").bounding_box()[side] for side in ("width", "height")) >= 48
    user.press("#stop") if screen == "phone" else user.page.keyboard.press("Space")
    console.take_order()
    assert console.link.live.verdict.twist == STOP
    console.run_until(lambda: user.status == "Not moving: stop was pressed.")

    user.stroke((5.8, 2.0))
    console.run_until(lambda: "release it first" in user.page.text_content("#toasts"))
    user.press("#release")
    console.run_until(lambda: user.status == "Not moving: it has no goal.")
    assert console.simulator.velocity.speed < 0.01
    assert console.simulator.pose.x < 2.0


@on_both
def test_a_map_is_explored_saved_and_planned_on(start_console, hall, open_page, screen):
    console = start_console(hall("map: live"))
    user = open_page(console.links.control, screen)
    first_map = user.page.get_attribute("#map image", "href")
    user.show_tab("run")
    user.press("#camera-view summary")
    user.press("#explore")
    console.run_until(lambda: console.dispatcher.ending)
    console.run_until(lambda: user.status == "Explored all that can be reached.")
    console.run_until(lambda: user.page.get_attribute("#map image", "href") != first_map)

    user.show_tab("site")
    user.press("#save-map")
    user.page.fill("#form input", "ground floor")
    user.press("#form .primary")
    console.take_order()
    console.take_order()  # the graph, after the map
    user.press('[aria-label="Use ground floor"]')
    console.take_order()
    saved = load_map(console.folder / "ground floor.yaml")
    assert (saved.cells == 0).sum() * saved.resolution**2 > 26  # of 28.8 m^2
    assert np.array_equal(console.stack.router.map.cells, saved.cells)
    assert console.link.live.onboard.mapper is None

    goal = (1.5, 2.5) if console.simulator.pose.x > 3.5 else (5.5, 3.5)
    if screen == "phone":
        user.press("#tab-site")
    user.stroke(goal)
    console.run_until(lambda: user.status == "Arrived.")
    assert math.dist(console.simulator.pose[:2], goal) < 0.35


@on_both
def test_driving_by_hand_ends_when_the_page_hides_or_closes(console, open_page, until, screen):
    """The joystick's clock stands still here, so only the page can have ended it."""
    user, held = open_page(console.links.control, screen), lambda: console.dispatcher.joystick.twist(console.now, None)
    pad = user.page.locator("#stick").bounding_box()

    def let_go():
        user.lift() if screen == "phone" else user.page.keyboard.up("w")

    def push():
        def press():
            x = pad["x"] + pad["width"] / 2
            user.hold((x, pad["y"] + 50), (x, pad["y"])) if screen == "phone" else user.page.keyboard.down("w")
            user.page.wait_for_timeout(200)
            return held() or let_go()

        assert until(press).vx > 0

    push()
    while console.simulator.pose.x < 1.4:
        console.run()
        if not held():  # a page that has stalled lets go
            let_go()
            push()
    let_go()
    until(lambda: held() is None)
    push()
    user.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    until(lambda: held() is None)
    let_go()
    push()
    user.page.close()
    until(lambda: held() is None)


def test_places_routes_and_zones_are_edited_and_their_names_stay_text(console, open_page, until):
    user, places = open_page(console.links.control), console.folder / "places.yaml"
    user.press("#tool-place")
    for name, point in ((HOSTILE, (1.2, 3.0)), ("door", (1.5, 1.5))):
        user.stroke(point)
        user.page.fill("#form input", name)
        user.page.keyboard.press("Enter")
        user.page.wait_for_selector("#form", state="hidden")
    user.press("#tool-speed")
    for corner in ((0.5, 2.5), (2.0, 2.5), (1.2, 4.0), (0.5, 2.5)):
        user.stroke(corner)
    user.press("#form .primary")
    console.take_order()
    user.page.wait_for_selector("#form", state="hidden")
    user.page.wait_for_selector("#zones li", state="attached")

    user.press("#tool-move")
    user.stroke((1.2, 4.0), (1.4, 4.3), (1.5, 4.5))
    console.take_order()
    (zone,) = console.stack.zones.polygons
    assert (zone.speed, zone.corners[2]) == (0.2, pytest.approx((1.5, 4.5), abs=0.03))
    until(lambda: user.page.locator("#destinations li").count() == 2)
    user.stroke((1.5, 1.5), (1.7, 1.6), (1.9, 1.6))
    until(lambda: load_places(places).poses["door"].x > 1.8)

    user.show_tab("site")
    user.press("#new-route")
    for index in (0, 1):
        user.press(f".chips button >> nth={index}")
    user.press("#form .primary")
    user.show_tab("run")
    user.press('[aria-label="Once Route 1"]')
    assert load_places(places).routes == {"Route 1": (HOSTILE, "door")}
    console.run_until(lambda: user.status == "Finished Route 1.")
    assert math.dist(console.simulator.pose[:2], (1.9, 1.6)) < 0.25
    assert HOSTILE in user.page.locator("#labels text").all_text_contents()
    assert user.page.locator("img").count() == 0


def test_a_pinch_zooms_and_a_view_only_page_offers_no_orders(console, open_page):
    driver, onlooker = open_page(console.links.control, "phone"), open_page(console.links.view)
    console.link.start = (started := []).append

    def width():
        return float(driver.page.get_attribute("#map", "viewBox").split()[2])

    before, (x, y) = width(), driver.pixel((3.5, 1.0))
    driver.touch("touchStart", (x - 30, y), (x + 30, y))
    driver.touch("touchMove", (x - 60, y), (x + 60, y))
    driver.lift()
    onlooker.stroke((5.8, 2.0))
    driver.press("#stop")
    console.take_order()
    assert width() == pytest.approx(before / 2, rel=0.05)
    assert started == []
    console.run_until(lambda: onlooker.status == "Not moving: stop was pressed.")
    assert not any(map(onlooker.page.is_visible, ("#stop", "#release", "#tools", "#stick", "#dock")))
    console.run_until(lambda: onlooker.page.get_attribute("#camera image", "href"))


def test_a_person_that_is_dropped_walks_and_is_drawn_as_tracked(console, open_page, until):
    user = open_page(console.links.control)
    user.press("#tool-person")
    user.stroke((2.0, 4.4), (2.0, 3.0), (2.0, 1.0))
    console.take_order()
    ((x, y, _, vy, _),) = console.run_until(lambda: [one for one in console.link.view.people if one[3] < -0.5])
    assert (x, vy) == pytest.approx((2.0, -0.7), abs=0.25)
    circle = user.page.locator("#people circle").first
    until(lambda: circle.count() and float(circle.get_attribute("cy")) == pytest.approx(y, abs=0.02))
