"""The web server: the page at /, and its socket at /socket. It runs on a thread of its own."""

import asyncio
import base64
import hashlib
import socket as sockets
import threading
import time
import traceback
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from string import Template
from typing import NamedTuple

from aiohttp import WSCloseCode, web

from thalweg.errors import InputError
from thalweg_web.console.access import AccessRules, RateLimit, Role
from thalweg_web.console.address import address_of
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.layers import Layers
from thalweg_web.console.orders import Orders
from thalweg_web.console.site import Site
from thalweg_web.console.viewer import Viewer
from thalweg_web.drawing.inline import inline_script, inline_style

UPDATE_PERIOD = 0.1  # s
MOST_VIEWERS = 8  # for each link, so that onlookers cannot shut out whoever drives
LONGEST_MESSAGE = 1 << 16  # bytes
_HEARTBEAT = 20.0  # s; a page that does not answer a ping in half of this is dropped
_SITE_PERIOD = 1.0  # s between looks at the folder
_PAGE = Path(__file__).with_name("page")


class ConsoleLinks(NamedTuple):
    control: str
    view: str


class ConsoleServer:
    """`clock` gives seconds, and must be the one that the dispatcher is stepped by."""

    def __init__(self, dispatcher: Dispatcher, site: Site, rules: AccessRules, clock: Callable[[], float]) -> None:
        self._dispatcher, self._site, self._rules, self._clock = dispatcher, site, rules, clock
        self._orders, self._layers = Orders(dispatcher, site), Layers(dispatcher, site)
        self._viewers: set[Viewer] = set()
        self._requests = {role: RateLimit(5, 50) for role in rules.tokens}
        self._site_problem = ""
        script, style = inline_script(_PAGE / "main.js"), inline_style(_PAGE / "page.css")
        self._page = Template((_PAGE / "page.html").read_text(encoding="utf-8")).substitute(script=script, style=style)
        self._headers = {
            "Content-Security-Policy": f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
            "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
            "Referrer-Policy": "no-referrer",
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
        }

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._check_access], client_max_size=1)
        application.add_routes([web.get("/", self._send_page), web.get("/socket", self._open_socket)])
        application.on_shutdown.append(self._close_sockets)
        return application

    async def keep_updating(self) -> None:
        link, due = self._dispatcher.link, time.monotonic()
        while True:
            due = max(due + UPDATE_PERIOD, time.monotonic())
            await asyncio.sleep(due - time.monotonic())
            watching = [viewer for viewer in self._viewers if viewer.is_visible]
            link.is_watched, link.wants_camera = bool(watching), any(viewer.wants_camera for viewer in watching)
            try:
                layers = await asyncio.to_thread(self._encode) if watching else {}
            except Exception:  # the pages show that updates have stopped, and orders still get through
                traceback.print_exc()
                await asyncio.sleep(1.0)
                continue
            for viewer in watching:
                viewer.offer(layers)

    async def keep_reading_site(self) -> None:
        while True:
            await asyncio.sleep(_SITE_PERIOD)
            async with self._orders.editing:
                try:
                    await asyncio.to_thread(self._site.refresh)
                    self._site_problem = ""
                except InputError as error:
                    self._site_problem = str(error)

    def _encode(self) -> dict[str, str]:
        return self._layers.encode(
            time.monotonic(), can_undo=bool(self._orders.earlier_maps), site_problem=self._site_problem
        )

    def _role(self, request: web.Request) -> Role:
        if (role := self._rules.role_of(request.query.get("token", ""))) is None:
            raise web.HTTPUnauthorized(text="Open the whole link that Thalweg printed. It is new at each start.")
        return role

    @web.middleware
    async def _check_access(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        if not self._rules.accepts(request.headers.get("Host", ""), request.headers.get("Origin")):
            raise web.HTTPForbidden(text="The console answers only under its own address, and to its own page.")
        if not self._requests[self._role(request)].allows(self._clock()):
            raise web.HTTPTooManyRequests(text="Too many requests; wait a moment.")
        return await handler(request)

    async def _send_page(self, _: web.Request) -> web.Response:
        return web.Response(text=self._page, content_type="text/html", headers=self._headers)

    async def _open_socket(self, request: web.Request) -> web.WebSocketResponse:
        role = self._role(request)
        if sum(viewer.role == role for viewer in self._viewers) >= MOST_VIEWERS:
            raise web.HTTPTooManyRequests(text=f"{MOST_VIEWERS} pages are open on this link; close one.")
        socket = web.WebSocketResponse(timeout=1.0, heartbeat=_HEARTBEAT, max_msg_size=LONGEST_MESSAGE, compress=False)
        await socket.prepare(request)
        self._viewers.add(viewer := Viewer(socket, role, self._orders, self._dispatcher.joystick, self._clock))
        try:
            await viewer.listen()
        finally:
            self._viewers.discard(viewer)
        return socket

    async def _close_sockets(self, _: web.Application) -> None:
        closing = [viewer.socket.close(code=WSCloseCode.GOING_AWAY) for viewer in self._viewers]
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(asyncio.gather(*closing, return_exceptions=True), 0.5)


@contextmanager
def serving(
    dispatcher: Dispatcher, site: Site, listener: sockets.socket, host: str, clock: Callable[[], float] = time.monotonic
) -> Iterator[ConsoleLinks]:
    """Serve until the block ends. `host` is the name or address that `listener` was made for."""
    rules, ending = AccessRules(host), asyncio.Event()
    server = ConsoleServer(dispatcher, site, rules, clock)

    async def serve() -> None:
        # No access log: each line of it would hold a token.
        runner = web.AppRunner(server.application(), access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        chores = [asyncio.create_task(chore) for chore in (server.keep_updating(), server.keep_reading_site())]
        await ending.wait()
        await runner.cleanup()
        for task in (unfinished := {*chores, *asyncio.all_tasks()} - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*unfinished, return_exceptions=True)
        await loop.shutdown_default_executor()  # a file that is being written is finished

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_until_complete, args=(serve(),), name="console", daemon=True)
    link = f"http://{address_of(listener)}/?token="
    thread.start()
    try:
        yield ConsoleLinks(link + rules.tokens["control"], link + rules.tokens["view"])
    finally:
        loop.call_soon_threadsafe(ending.set)
        thread.join()
        loop.close()


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
