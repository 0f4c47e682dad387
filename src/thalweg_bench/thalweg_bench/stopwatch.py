"""Timing by this thread's processor time, so that other load on the machine does not count."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import thread_time
from typing import Any, TypeVar

import cv2

T = TypeVar("T")


def timed(function: Callable[..., T], *arguments: Any, **keywords: Any) -> tuple[T, float]:
    """The result, and the milliseconds that it took."""
    began = thread_time()
    return function(*arguments, **keywords), 1e3 * (thread_time() - began)


@contextmanager
def one_opencv_thread() -> Iterator[None]:
    """Work on OpenCV's own threads would go untimed."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(threads)
