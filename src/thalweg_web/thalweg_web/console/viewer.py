"""One open page: what it is sent, and what it may send."""

import asyncio
import json
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web

from thalweg.errors import ThalwegError
from thalweg_web.console.access import RateLimit, Role
from thalweg_web.console.joystick import Joystick
from thalweg_web.console.orders import Orders

MOST_UNSEEN = 5  # updates that a page has not confirmed, at which it is sent no more
OLDEST_PICTURE = 0.6  # s; a page that is further behind cannot drive, so neither can messages that were held up
OLDEST_ORDER = 5.0  # s; the same for any order but a stop or a cancel
MOST_PENDING = 20  # orders
_POLICY_VIOLATION = 1008


class Viewer:
    """A page confirms each update with `seen`. A slow one thus gets fewer, each of them current, and no queue grows."""

    def __init__(
        self, socket: web.WebSocketResponse, role: Role, orders: Orders, joystick: Joystick, clock: Callable[[], float]
    ) -> None:
        self.socket, self.role, self._orders, self._joystick, self._clock = socket, role, orders, joystick, clock
        self.is_visible, self.wants_camera = True, False
        self._sent: dict[str, str] = {}
        self._unseen: list[float] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._messages, self._order_rate = RateLimit(200, 400), RateLimit(10, 30)

    def offer(self, layers: Mapping[str, str]) -> None:
        """Send what it lacks, unless it is behind. This never waits."""
        if len(self._unseen) >= MOST_UNSEEN or len(self._tasks) > MOST_PENDING + MOST_UNSEEN or not self.is_visible:
            return
        news = {name: text for name, text in layers.items() if self._sent.get(name) != text}
        if not self.wants_camera:
            news.pop("camera", None)
        self._sent |= news
        self._unseen.append(now := self._clock())
        parts = "".join(f',"{name}":{text}' for name, text in news.items())
        self._spawn(self._send(f'{{"time":{now!r},"role":"{self.role}"{parts}}}'))

    async def listen(self) -> None:
        """Until the page goes, or breaks a rule."""
        try:
            async for message in self.socket:
                try:
                    if message.type != WSMsgType.TEXT or not self._messages.allows(self._clock()):
                        raise ValueError
                    self._receive(json.loads(message.data))
                except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
                    self._joystick.release(self)
                    await self.socket.close(code=_POLICY_VIOLATION, message=b"too many messages, or a malformed one")
        finally:
            self._joystick.release(self)

    def _receive(self, message: dict[str, Any]) -> None:
        if "order" in message:
            self._take_order(message)
        elif "drive" in message:
            self._drive(message["drive"], float(message["seen"]))
        else:
            seen = float(message.get("seen", "-inf"))
            self._unseen = [time for time in self._unseen if time > seen]
            self.is_visible, self.wants_camera = bool(message.get("visible", True)), bool(message.get("camera"))
            if not self.is_visible:
                self._joystick.release(self)

    def _drive(self, deflection: Any, seen: float) -> None:
        now = self._clock()
        if deflection is None or self.role != "control" or not 0 <= now - seen <= OLDEST_PICTURE:
            self._joystick.release(self)
            return
        forward, left, turn = map(float, deflection)
        if not all(-1 <= part <= 1 for part in (forward, left, turn)):
            raise ValueError
        self._joystick.push(self, (forward, left, turn), now)

    def _take_order(self, message: dict[str, Any]) -> None:
        name, now = str(message["order"]), self._clock()
        if len(self._tasks) > 10 * MOST_PENDING:  # it does not read its answers
            raise ValueError
        refusal = ""
        if self.role != "control":
            refusal = "this link can only watch"
        elif name not in ("stop", "cancel") and not now - float(message["seen"]) <= OLDEST_ORDER:
            refusal = "the link is too far behind; wait until the picture moves again"
        elif name != "stop" and (len(self._tasks) > MOST_PENDING or not self._order_rate.allows(now)):
            refusal = "too many orders at once; wait a moment"
        self._spawn(self._answer(int(message.get("id", 0)), name, dict(message.get("with", {})), refusal))

    async def _answer(self, number: int, name: str, arguments: dict[str, Any], error: str) -> None:
        note = ""
        try:
            note = "" if error else await self._orders.carry_out(name, arguments)
        except ThalwegError as refusal:
            error = str(refusal)
        except Exception as fault:  # a bug in one order must not take the stop button away
            traceback.print_exc()
            error = f"{type(fault).__name__}: {fault}"
        await self._send(json.dumps({"reply": number, "note": note, "error": error}))

    async def _send(self, text: str) -> None:
        with suppress(ConnectionError):
            await self.socket.send_str(text)

    def _spawn(self, work: Any) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
