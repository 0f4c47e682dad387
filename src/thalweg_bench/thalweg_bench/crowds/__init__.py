"""Driving where it is crowded or tight."""

from collections.abc import Callable

from thalweg_bench import Options, Results
from thalweg_bench.crowds import furniture, long_robots, people, reactive, timing

PARTS: dict[str, Callable[[Options], Results]] = {
    "dynabarn": people.dynabarn,
    "pedestrians": people.pedestrians,
    "timing": timing.run,
    "furniture": furniture.run,
    "long": long_robots.run,
    "reactive": reactive.run,
}


def run(options: Options) -> Results:
    """`--only` names parts; `--count` is the number of worlds, seeds or poses."""
    options.check_only(PARTS)
    chosen = [name for name in PARTS if name in options.only or not options.only]
    return {title: rows for name in chosen for title, rows in PARTS[name](options).items()}
