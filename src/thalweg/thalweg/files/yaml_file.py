"""Reading YAML, with one line for whatever is wrong with it."""

import re
from collections.abc import Hashable
from typing import Any, cast

import yaml

from thalweg.errors import InputError
from thalweg.files.text import FileName, read_text

MAX_YAML_BYTES = 2 << 20
MAX_DEPTH = 64
MAX_WRITTEN = 40_000  # values; a database of 2,500 docks
MAX_VALUES = 1_000_000  # with aliases expanded


class _Loader(yaml.SafeLoader):
    _depth = _written = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth, self._written = self._depth + 1, self._written + 1
        if self._written > MAX_WRITTEN:
            raise yaml.MarkedYAMLError(problem=f"over the limit of {MAX_WRITTEN:,} values")
        if self._depth > MAX_DEPTH:
            raise yaml.MarkedYAMLError(problem=f"nested deeper than {MAX_DEPTH} levels")
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 5e-2 as text; ROS's own reader, and people, mean a number.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)
_Loader.add_constructor(
    "tag:yaml.org,2002:opencv-matrix", lambda loader, node: loader.construct_mapping(cast(Any, node), deep=True)
)


class _Dumper(yaml.SafeDumper):
    yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers  # so that a name such as 1e3 gets its quotes


def format_yaml(document: dict[str, Any], path: FileName) -> str:
    """The text for the file `path`. Raises InputError if it would be too large to read again."""
    text = yaml.dump(document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    if len(text.encode()) > MAX_YAML_BYTES:
        raise InputError(path, "", f"would be over {MAX_YAML_BYTES >> 20} MB; save less")
    _parse(text, path)
    return text


def read_yaml(path: FileName) -> dict[str, Any]:
    """The top-level mapping of a YAML file; OpenCV's dialect is read too."""
    return _parse(read_text(path, MAX_YAML_BYTES), path)


def _parse(text: str, path: FileName) -> dict[str, Any]:
    text = re.sub(r"\A%YAML[: ].*\n(---)?", "\n", text)
    try:
        loader = _Loader(text.replace("\u00a0", " ").expandtabs(4))
        root = loader.get_single_node()
        if root is not None and _count_values(root, {}) > MAX_VALUES:
            raise InputError(path, "", f"its aliases expand to over {MAX_VALUES} values; write it out plainly")
        document = None if root is None else loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(path, line, f"not valid YAML ({error.problem}); correct it") from None
    except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(path, "", f"not valid YAML ({error}); check that it is the right file") from None
    if not isinstance(document, dict):
        raise InputError(path, "", "expected lines of 'name: value'; check that it is the right file")
    return {str(key): value for key, value in document.items()}


def read_versioned_yaml(path: FileName, kind: str, newest: int) -> dict[str, Any]:
    """One of our own formats, without its `version` key."""
    document = read_yaml(path)
    version = document.pop("version", None)
    if version is None:
        raise InputError(path, "version", f"is missing; a {kind} starts with 'version: {newest}'")
    if str(version) not in {str(known) for known in range(1, newest + 1)}:
        raise InputError(path, "version", f"this release reads up to {newest}, not {version}; upgrade Thalweg")
    return document


def _count_values(node: yaml.Node, counted: dict[int, int]) -> int:
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in counted:
        counted[id(node)] = MAX_VALUES + 1  # what an alias to its own parent counts as
        pairs = isinstance(node, yaml.MappingNode)
        children = [part for pair in node.value for part in pair] if pairs else node.value
        counted[id(node)] = 1 + sum(_count_values(child, counted) for child in children)
    return counted[id(node)]
