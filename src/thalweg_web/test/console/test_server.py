"""The server as a page meets it, with no browser."""

import asyncio
import json
import math
import re
import shutil
import urllib.error
import urllib.request
from contextlib import suppress

import aiohttp
import numpy as np
import pytest

from thalweg import Grid, InputError, load_map, save_map
from thalweg.control.pid.pose_pid import PosePid
from thalweg.geometry.pose import STOP
from thalweg.mapping.places import load_places
from thalweg.mapping.zones.zone_file import load_zones
from thalweg.skills.docking import load_docks
from thalweg_web.console.server import LONGEST_MESSAGE, MOST_VIEWERS
from thalweg_web.console.viewer import MOST_UNSEEN

SQUARE = [[3, 4], [4, 4], [4, 5], [3, 5]]


class Client:
    def __init__(self, console, loop, socket):
        self.console, self._loop, self.socket = console, loop, socket
        self.latest, self.updates, self.replies = {}, 0, []

    def send(self, **message):
        self._loop.run_until_complete(self.socket.send_json(message))

    def receive(self, *, confirms=True):
        """Take what has come, without waiting. False once the socket has closed."""

        async def take():
            with suppress(asyncio.TimeoutError):
                return await self.socket.receive(0.01)

        if (message := self._loop.run_until_complete(take())) and message.type == aiohttp.WSMsgType.TEXT:
            if "reply" in (news := json.loads(message.data)):
                self.replies.append(news)
            else:
                self.latest, self.updates = self.latest | news, self.updates + 1
                if confirms:
                    self.send(seen=news["time"])
        return not self.socket.closed

    def ask(self, order, **details):
        """The error, if there is one. The robot runs only for the cycles that the order needs."""
        self.send(order=order, seen=self.console.now, **{"with": details})
        while not self.replies:
            assert self.receive()
            if self.console.dispatcher._calls:
                self.console.run()
        return self.replies.pop()["error"]

    def drive(self, deflection, seen=None):
        """Returns once the server has read it, since it answers in order."""
        self.send(drive=deflection, seen=seen or self.console.now)
        assert self.ask("nothing")


@pytest.fixture
def connect():
    async def make_session():
        return aiohttp.ClientSession()

    def open_socket(console, link=None, **options):
        async def opening():
            return await session.ws_connect((link or console.links.control).replace("/?", "/socket?"), **options)

        return Client(console, loop, loop.run_until_complete(opening()))

    loop = asyncio.new_event_loop()
    session = loop.run_until_complete(make_session())
    yield open_socket
    loop.run_until_complete(session.close())
    loop.close()


def fetch(address, method="GET", **headers):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return direct.open(urllib.request.Request(address, headers=headers, method=method), timeout=120)
    except urllib.error.HTTPError as refusal:
        return refusal


def test_nothing_answers_without_the_token_or_under_another_name(console, connect):
    link, (root, token) = console.links.control, console.links.control.split("/?token=")
    assert root.startswith("http://127.0.0.1:")
    assert len(token) >= 32
    for path in ("/", "/socket", "/page.css", "/../x", "/?token=", f"/?token={token[:-1]}", "/?token=%C3%A9%00"):
        assert {fetch(root + path, method).status for method in ("GET", "POST", "OPTIONS")} == {401}
    assert fetch(link, Host="robot.example").status == fetch(link, Origin="http://robot.example").status == 403
    for address, options, status in ((root + "/?", {}, 401), (link, {"origin": "http://127.0.0.1:1"}, 403)):
        with pytest.raises(aiohttp.WSServerHandshakeError, match=str(status)):
            connect(console, address, **options)
    page = fetch(link, Origin=root)
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert not re.search(r"HTML\b|document\.write|eval\(", page.read().decode())
    assert 429 in {fetch(link).status for _ in range(60)}


def test_a_view_only_link_sees_all_moves_nothing_and_shuts_nobody_out(console, connect, until):
    onlooker, *_others = (connect(console, console.links.view) for _ in range(MOST_VIEWERS))
    until(lambda: onlooker.receive() and onlooker.updates)
    assert {"map", "state", "site"} <= onlooker.latest.keys()
    assert console.links.control[-32:] not in json.dumps(onlooker.latest)
    for order in ("go", "stop", "release", "put_place", "save_map"):
        assert onlooker.ask(order) == "this link can only watch"
    onlooker.drive([1, 0, 0])
    assert console.dispatcher.joystick.twist(console.now, None) is None
    with pytest.raises(aiohttp.WSServerHandshakeError, match="429"):
        connect(console, console.links.view)
    assert connect(console).ask("stop") == ""


def test_messages_are_limited_in_size_and_rate_but_a_stop_is_not_refused(console, connect, until):
    for message in ({"order": "x" * LONGEST_MESSAGE}, {"drive": [math.nan, 0, 0], "seen": console.now}, {"drive": 1}):
        (client := connect(console)).send(**message)
        until(lambda client=client: not client.receive(confirms=False))
    client = connect(console)
    assert "too many orders" in [client.ask("cancel") for _ in range(31)][-1]
    assert client.ask("stop") == ""
    with suppress(ConnectionError):
        for _ in range(500):
            client.send(seen=0)
    until(lambda: not client.receive(confirms=False))


@pytest.mark.parametrize(
    ("order", "details", "words"),
    [
        ("og", {}, "there is no 'og'"),
        ("_call", {}, "there is no '_call'"),
        ("go", {"pose": [1, 2]}, "pose"),
        ("go", {"pose": [math.inf, 2, 0]}, "finite"),
        ("run_tree", {"name": "/etc/tree.xml"}, "there is no tree"),
        ("choose_controller", {"name": "os:system"}, "no such controller"),
        ("save_map", {"name": "../outside"}, "letters, digits"),
        ("save_map", {"name": "Zones"}, "another file"),
        ("use_map", {"name": "../floor"}, "has no map"),
        ("put_place", {"name": "a\nb", "pose": [0, 0, 0]}, "control characters"),
        ("put_route", {"name": "r", "stops": ["nowhere"]}, "no place 'nowhere'"),
        ("put_zone", {"zone": {"kind": "keep_out", "polygon": SQUARE[:2]}}, "has no area"),
        ("drop", {"kind": "crate", "start": [1.3, 2], "end": [1.3, 2]}, "would land on the robot"),
    ],
)
def test_a_wrong_order_is_refused_in_words_and_writes_nothing(console, connect, tmp_path, order, details, words):
    before = set(tmp_path.rglob("*"))
    assert words in connect(console).ask(order, **details)
    assert set(tmp_path.rglob("*")) == before


def test_driving_ends_within_three_tenths_of_a_second_of_the_last_message(console, connect):
    client = connect(console)
    client.ask("go", pose=[5.8, 2, 0])
    client.drive([1, 0, 0])
    console.run(0.6)
    assert console.link.live.verdict[:2] == (pytest.approx((0.5, 0, 0), abs=0.1), "teleop")
    console.now += 0.25  # and the cycle that notices may take 0.05 s to come
    console.run()
    assert console.link.live.verdict.twist == STOP
    console.run(2.0)
    assert console.simulator.velocity.speed < 0.01, "the goal that driving interrupted must not go on"


def test_what_was_held_up_on_the_way_moves_nothing(console, connect):
    client = connect(console)
    client.drive([1, 0, 0], seen=console.now - 1.0)
    client.send(order="go", seen=console.now - 6.0, **{"with": {"pose": [5.8, 2, 0]}})
    while not client.replies:
        client.receive()
    console.run(0.5)
    assert "too far behind" in client.replies[0]["error"]
    assert console.link.live.verdict == (STOP, "", "")


def test_the_guard_stops_a_driver_before_a_dropped_crate_and_the_page_says_why(console, connect):
    client = connect(console)
    assert client.ask("drop", kind="crate", start=[2.0, 2.0], end=[2.0, 2.0]) == ""
    client.drive([1, 0, 0])
    console.run(6.0)
    sentence = "Not moving: an obstacle is in the way."
    console.run_until(lambda: client.receive() and client.latest.get("state", {}).get("sentence") == sentence)
    assert (console.simulator.contacts, console.simulator.pose.x) == (0, pytest.approx(1.5, abs=0.1))
    client.ask("clear_props")
    console.run_until(lambda: console.simulator.pose.x > 2.0)


def test_a_dead_viewer_is_sent_a_few_updates_and_holds_up_nobody(console, connect, until):
    dead, living = connect(console), connect(console)
    console.run_until(lambda: living.receive() and living.updates > 3 * MOST_UNSEEN)
    until(lambda: dead.receive(confirms=False) and dead.updates == MOST_UNSEEN)
    for _ in range(5):
        dead.receive(confirms=False)
    assert dead.updates == MOST_UNSEEN


def test_edits_are_kept_for_the_next_start_and_an_unreadable_file_is_left_alone(console, connect, start_console, hall):
    client, places = connect(console), console.folder / "places.yaml"
    assert client.ask("put_zone", zone={"kind": "keep_out", "polygon": SQUARE}) == ""
    client.ask("put_place", name="a", pose=[1, 3, 0])
    client.ask("put_route", name="r", stops=["a"])
    assert "is taken" in client.ask("put_place", name="a", pose=[2, 3, 0])
    assert "the route 'r' stops at a" in client.ask("remove_place", name="a")
    client.ask("put_place", name="b", pose=[1, 3, 0], replaces="a")
    assert load_places(places).routes == {"r": ("b",)}
    assert start_console(hall()).stack.zones.polygons == load_zones(console.folder / "zones.yaml").polygons != ()

    places.write_text(broken := "version: 1\nplaces: {mine: [1, 2]}\n")
    assert "places.mine: must be three numbers" in client.ask("put_place", name="c", pose=[0, 0, 0])
    assert places.read_text() == broken
    with pytest.raises(InputError, match=r"places\.mine"):
        start_console(hall())


def test_a_link_does_not_lead_a_write_out_of_the_folder(console, connect, tmp_path):
    console.folder.mkdir()
    (console.folder / "m.graph").symlink_to(tmp_path / "outside")
    (console.folder / "edited.pgm").symlink_to(tmp_path / "floor.pgm")
    shutil.copy(tmp_path / "floor.yaml", console.folder / "edited.yaml")
    client, before = connect(console), (tmp_path / "floor.pgm").read_bytes()
    assert "leads out of the console's folder" in client.ask("save_map", name="m")
    assert "leads out of the console's folder" in client.ask("rub_out", stroke=[[3, 2.5]], radius=0.5)
    assert (tmp_path / "floor.pgm").read_bytes() == before


def test_rubbing_out_a_speck_opens_the_way_at_once_and_can_be_undone(start_console, hall, connect, tmp_path):
    scenario = hall("map: specked.yaml")
    cells = load_map(tmp_path / "floor.yaml").cells
    cells[60, 24] = 100
    save_map(Grid(cells, 0.05), tmp_path / "specked.yaml")
    client = connect(console := start_console(scenario))

    def drive():
        client.ask("go", pose=[1.22, 3.02, 1.5])
        return console.run_until(lambda: console.dispatcher.ending)

    assert drive().startswith("Driving to the goal failed: ")
    assert client.ask("rub_out", stroke=[[1.0, 3.0], [1.5, 3.0]], radius=0.1) == ""
    assert np.argwhere(load_map(console.folder / "edited.yaml").cells != cells).tolist() == [[60, 24]]
    assert drive() == "Arrived."
    assert client.ask("undo_rub_out") == ""
    assert np.array_equal(console.stack.router.map.cells, cells)


def test_the_pose_the_controller_and_the_folders_trees(start_console, hall, connect, until):
    client = connect(console := start_console(hall("pose_source: odometry")))
    client.ask("set_pose", pose=[5.5, 3.5, 1.0])
    console.run(0.2)
    assert console.link.view.pose == pytest.approx((5.5, 3.5, 1.0), abs=0.01)
    client.ask("set_pose", pose=list(console.simulator.pose))
    client.ask("choose_controller", name="pid")
    assert isinstance(console.stack.pilot.controller(""), PosePid)

    client.ask("put_place", name="corner", pose=[1.2, 3.0, 1.5])
    leaves = '<GetPlace place="corner" pose="{at}"/><NavigateToPose name="To the corner" goal="{at}"/>'
    (console.folder / "mine.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>")
    until(lambda: client.receive() and "mine.xml" in client.latest.get("site", {}).get("trees", ()))
    assert client.ask("run_tree", name="mine.xml") == ""
    console.run(0.2)
    assert console.stack.activity == "To the corner"
    assert console.run_until(lambda: console.dispatcher.ending) == "Finished mine.xml."


@pytest.mark.slow
def test_a_dock_is_taught_docked_at_and_left(start_console, connect, tmp_path):
    (tmp_path / "s.yaml").write_text("version: 1\nstart: {pose: [0.48, 2.9, 3.1416]}\ngoal: [2, 3]\n")
    client = connect(console := start_console(tmp_path / "s.yaml"))
    for order, details, ending in (
        ("teach_dock", {"name": "corner"}, "Learnt the dock corner: "),
        ("dock", {}, "Docked."),
        ("undock", {}, "Undocked."),
    ):
        assert client.ask(order, **details) == ""
        assert console.run_until(lambda: console.dispatcher.ending).startswith(ending)
    assert load_docks(console.folder / "docks.yaml").docks["corner"].pose[:2] == pytest.approx((0.48, 2.9), abs=0.1)
