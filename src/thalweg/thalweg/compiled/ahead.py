"""Compiling every hot loop ahead of its first use, in several processes."""

import gc
import multiprocessing
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from typing import Any, NamedTuple

from numba.core.errors import NumbaError

from thalweg.compiled.signatures import callees, listed, parse_line


class CompileReport(NamedTuple):
    """How many signatures were `compiled` now or found `cached`, and why the others failed."""

    compiled: int
    cached: int
    failures: list[str]


def compile_all(jobs: int, progress: Callable[[int, int], None] = lambda done, total: None) -> CompileReport:
    """Fill the disk cache, with `jobs` processes. Call it before any thread is started."""
    depths, failures = {}, []
    for line in listed():
        try:
            depths[line] = _depth(parse_line(line)[0])
        except ValueError as error:
            failures.append(_failure(line, error))
    counts = {True: 0, False: 0}
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _prepare_worker)
    try:
        # Callees come first, so that their callers load them and no two processes compile the same one.
        tasks = [pool.submit(_compile, line) for line in sorted(depths, key=depths.__getitem__)]
        for done, task in enumerate(as_completed(tasks), 1):
            if isinstance(result := task.result(), str):
                failures.append(result)
            else:
                counts[result] += 1
            progress(done, len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
    return CompileReport(counts[True], counts[False], failures)


@cache
def _depth(kernel: Any) -> int:
    return 1 + max(map(_depth, callees(kernel)), default=0)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the work
    gc.freeze()
    gc.set_threshold(200_000)  # the compiler makes many small objects, and little garbage


def _compile(line: str) -> bool | str:
    """Whether it had to be compiled, or why it cannot be."""
    kernel, arguments = parse_line(line)
    try:
        kernel.compile(arguments)
    except NumbaError as error:
        return _failure(line, error)
    return bool(kernel.stats.cache_misses[arguments])


def _failure(line: str, error: Exception) -> str:
    return f"{line.partition('(')[0]}: {' '.join(str(error).split())[:200]}"
