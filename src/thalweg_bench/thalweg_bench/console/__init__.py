"""What the live console costs while a robot crosses Nav2's warehouse, and how soon driving by hand ends."""

import asyncio
import math
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from thalweg.errors import InputError, TaskError
from thalweg.geometry.pose import STOP
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg.sensing.observation import Observation
from thalweg_bench import Options, Results
from thalweg_bench.console.client import WATCHED_FOR, opened, stop_times, traffic, waited
from thalweg_sim.running.runner import CONTROL_PERIOD
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial
from thalweg_web.console.address import LOOPBACK, listen
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.server import MOST_VIEWERS, serving
from thalweg_web.console.simulated import SimulatedLink, sleep_until
from thalweg_web.console.site import Site

_AUDIENCES = {"nobody": (0, 0), "one page": (1, 0), f"one page and {MOST_VIEWERS} dead": (1, MOST_VIEWERS)}


class _TimedLink(SimulatedLink):
    """Adds up the processor time that the robot's thread spends on the console's picture."""

    showing = 0.0

    def show(self, observation: Observation) -> None:
        began = time.thread_time()
        super().show(observation)
        self.showing += time.thread_time() - began


def warehouse(options: Options, folder: Path) -> tuple[Trial, list[float]]:
    """The trial, and the farthest goal that can be reached from its start."""
    if (found := next(options.data.rglob("warehouse.yaml"), None) if options.data else None) is None:
        raise InputError("--data", "", "holds no warehouse.yaml; name a folder with Nav2's warehouse map")
    setup = {"version": 1, "world": str(found.resolve()), "start": {"anywhere": True}, "tree": "explore"}
    (file := folder / "warehouse-run.yaml").write_text(yaml.safe_dump(setup))
    trial = prepare_trial(load_scenario(file), options.seed)
    assert trial.prior_map is not None
    planner = VoronoiPlanner(trial.prior_map, 2 * trial.robot.footprint.outer_radius)
    for goal in sorted(
        (line[0].tolist() for line in planner.diagram()), key=lambda end: -math.dist(end, trial.start[:2])
    ):
        with suppress(TaskError):
            planner.plan(trial.start[:2], goal)
            return trial, [*goal, 0.0]
    raise InputError(found, "", "has no route from the start; try another --seed")


def simulated(trial: Trial, goal: list[float], folder: Path, options: Options) -> Results:
    site, cycles = Site(folder / "site"), list[float]()
    dispatcher = Dispatcher(link := _TimedLink(trial, site))
    robots_time = [0.0]

    def consoles_time() -> float:
        """Called on the pages' thread: all of the process but that thread and the robot's own work."""
        return time.process_time() - time.thread_time() - robots_time[0] + link.showing

    async def watch(audience: str) -> dict[str, Any]:
        options.progress(audience)
        living, dead = _AUDIENCES[audience]
        async with AsyncExitStack() as pages:
            for _ in range(dead):
                await pages.enter_async_context(opened(links.view, reads=False))
            page = await pages.enter_async_context(opened(links.control)) if living else None
            await asyncio.sleep(1.0)
            began, first = consoles_time(), len(cycles)
            rates = await (traffic(page, WATCHED_FOR) if page else asyncio.sleep(WATCHED_FOR, {}))
            share, during = (consoles_time() - began) / WATCHED_FOR, 1e3 * np.array(cycles[first:])
        timing = {
            "cycles (1/s)": len(during) / WATCHED_FOR,
            "99 % of cycles within (ms)": float(np.percentile(during, 99)),
        }
        return {"host": "simulator", "watching": audience, **rates, "CPU (%)": 100 * share, **timing}

    async def script() -> Results:
        async with opened(links.control) as page:
            await page.send(order="go", **{"with": {"pose": goal}})
            await waited(lambda: page.latest["state"]["speed"] > 0.3, "the robot to set off")
        load = [await watch(audience) for audience in _AUDIENCES]
        stops = await stop_times(
            links.control, "simulator", lambda: link.live.verdict.twist != STOP, options.count or 10
        )
        return {"Load": load, "Until driving by hand ends": stops}

    with (
        closing(link.live),
        listen(LOOPBACK, 0) as listener,
        serving(dispatcher, site, listener, LOOPBACK) as links,
        ThreadPoolExecutor(1) as pages_thread,
    ):
        results, due = pages_thread.submit(asyncio.run, script()), time.monotonic()
        while not results.done():
            due = sleep_until(due + CONTROL_PERIOD)
            began = time.monotonic()
            link.cycle(dispatcher, time.monotonic)
            cycles.append(time.monotonic() - began)
            robots_time[0] = time.thread_time()
        return results.result()


def through_ros(trial: Trial, goal: list[float], folder: Path, options: Options) -> Results:
    try:
        measure: Callable[..., Results] = import_module("thalweg_bench.ros.console").measure
    except ImportError as error:
        raise InputError("ros", "", f"ROS 2 is not ready ({error}); add --only simulator") from None
    return measure(trial, goal, folder, options)


def run(options: Options) -> Results:
    hosts = {"simulator": simulated, "ros": through_ros}
    options.check_only(hosts)
    results: Results = {}
    with tempfile.TemporaryDirectory() as folder:
        trial, goal = warehouse(options, Path(folder))
        for name in options.only or hosts:
            for title, rows in hosts[name](trial, goal, Path(folder), options).items():
                results.setdefault(title, []).extend(rows)
    return results
