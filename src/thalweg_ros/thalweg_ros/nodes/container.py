"""Several nodes in one process: `container planner controller --ros-args --params-file FILE`."""

import gc
import itertools
import pkgutil
import sys
from importlib import import_module
from typing import Any

from thalweg.errors import suggest
from thalweg_ros import nodes
from thalweg_ros.hosting.process import run_nodes


def node_class(name: str) -> Any:
    """The node that a module of this package defines."""
    module = import_module(f"{nodes.__name__}.{name}")
    defined = (
        item for item in vars(module).values() if str(getattr(item, "__module__", "")).startswith(module.__name__)
    )
    return next(item for item in defined if hasattr(item, "NAME"))


def node_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(nodes.__path__) if module.name != "container"]


def main() -> None:
    choices = node_names()
    names = list(itertools.takewhile(lambda argument: argument != "--ros-args", sys.argv[1:]))
    for name in names or [""]:
        if name not in choices:
            print(f"container: unknown node '{name}'; {suggest(name, choices)}", file=sys.stderr)
            sys.exit(2)
    gc.disable()  # imports make no garbage, and looking for some is a fifth of their time
    classes = [*map(node_class, names)]
    gc.freeze()
    gc.enable()
    run_nodes(*classes)


if __name__ == "__main__":
    main()
