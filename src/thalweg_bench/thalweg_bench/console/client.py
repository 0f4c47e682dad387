"""A page without a browser, and what is measured through it."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

import aiohttp
import numpy as np

from thalweg.errors import ThalwegError

WATCHED_FOR = 15.0  # s
_PATIENCE = 120.0  # s
ENDINGS = ("the page closes", "the page hides", "the link goes silent")


class ScriptedPage:
    """Reads and confirms every update, as the page does."""

    def __init__(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        self.socket, self.updates, self.scans, self.received = socket, 0, 0, 0
        self.latest: dict[str, Any] = {}
        self.is_visible = True

    async def read(self) -> None:
        async for message in self.socket:
            news = json.loads(message.data)
            self.latest, self.received = self.latest | news, self.received + len(message.data)
            if "time" in news:
                self.updates, self.scans = self.updates + 1, self.scans + ("scan" in news)
                await self.send(visible=self.is_visible)

    async def send(self, **message: object) -> None:
        await self.socket.send_json({"seen": self.latest["time"], **message})


@asynccontextmanager
async def opened(link: str, *, reads: bool = True) -> AsyncIterator[ScriptedPage]:
    async with aiohttp.ClientSession() as session, session.ws_connect(link.replace("/?", "/socket?")) as socket:
        page = ScriptedPage(socket)
        reading = asyncio.create_task(page.read() if reads else asyncio.sleep(0))
        await waited(lambda: page.updates or not reads, "an update")
        yield page
        reading.cancel()


async def waited(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise ThalwegError(f"gave up waiting for {what}")
        await asyncio.sleep(0.002)


async def traffic(page: ScriptedPage, seconds: float) -> dict[str, float]:
    before = page.updates, page.scans, page.received
    await asyncio.sleep(seconds)
    updates, scans, received = (np.subtract((page.updates, page.scans, page.received), before) / seconds).tolist()
    return {"updates (1/s)": updates, "with a new scan (1/s)": scans, "kB/s": received / 1e3}


async def time_to_stop(link: str, ending: str, is_driving: Callable[[], bool], phase: float) -> float:
    """Seconds from one of `ENDINGS` until the guard's command is zero. `phase` (s) varies it against the cycle."""
    async with opened(link) as page:
        await waited(lambda: "drive" in page.latest["state"]["abilities"], "the guard")
        deadline = time.monotonic() + _PATIENCE
        while not is_driving():
            if time.monotonic() > deadline:
                raise ThalwegError("the robot could not be driven by hand")
            await page.send(drive=[0, 0, 0.5])
            await asyncio.sleep(0.05)
        await asyncio.sleep(phase)
        await page.send(drive=[0, 0, 0.5])
        began = time.monotonic()
        if ending == ENDINGS[0]:
            await page.socket.close()
        elif ending == ENDINGS[1]:
            page.is_visible = False
            await page.send(visible=False)
        await waited(lambda: not is_driving(), "the robot to stop")
        return time.monotonic() - began


async def stop_times(link: str, host: str, is_driving: Callable[[], bool], count: int) -> list[dict[str, Any]]:
    rows = []
    async with opened(link) as page:
        await page.send(order="cancel")
        await waited(lambda: not (is_driving() or page.latest["state"]["isBusy"]), "the goal to be cancelled")
    for ending in ENDINGS:
        times = []
        for index in range(count):
            times.append(await time_to_stop(link, ending, is_driving, 0.05 * index / count))
            await asyncio.sleep(0.3)
        rows.append({"host": host, "when": ending, "mean (s)": sum(times) / count, "worst (s)": max(times)})
    return rows
