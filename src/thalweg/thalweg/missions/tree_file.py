"""Reading BehaviorTree.CPP v4 XML into py_trees behaviours."""

from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

from py_trees.behaviour import Behaviour

from thalweg.errors import InputError, suggest
from thalweg.files.assets import find_named, resolve
from thalweg.files.text import FileName
from thalweg.files.xml_file import Element, read_xml
from thalweg.missions.actions import ACTIONS
from thalweg.missions.branches import BRANCHES
from thalweg.missions.conditions import CONDITIONS
from thalweg.missions.controls import CONTROLS
from thalweg.missions.leaf import installed_leaves, leaf_kind
from thalweg.missions.named_places import PLACE_NODES
from thalweg.missions.node_kind import NodeKind
from thalweg.missions.paths import PATH_NODES
from thalweg.missions.ports import Blackboard, Context, PortError, Ports, key_in

MAX_DEPTH, MAX_NODES, MAX_FILES = 64, 10_000, 64
KINDS = {**BRANCHES, **ACTIONS, **CONDITIONS, **CONTROLS, **PATH_NODES, **PLACE_NODES}
_BY_LOWER_CASE = {tag.lower(): tag for tag in (*KINDS, "SubTree")} | {"sequencestar": "SequenceWithMemory"}
_LEFT_OUT = {
    **dict.fromkeys(("Script", "ScriptCondition", "Precondition"), "there is no scripting, so write a leaf in Python"),
    **dict.fromkeys(("ComputeRoute", "ComputeAndTrackRoute", "CancelComputeAndTrackRoute"), "there is no route server"),
}
_TAGGED_BY_ID = ("Action", "Condition", "Control", "Decorator")
_ANNOTATIONS = ("name", "ID", "_description", "_uid", "_fullpath")


class TreeFile:
    """A tree file, checked whole when it is opened. `tags` are the kinds of node that it runs.

    Given `leaves`, it may use those of the user's and no others, and so imports nothing.
    """

    def __init__(
        self, name: FileName, referrer: FileName | None = None, leaves: Mapping[str, NodeKind] | None = None
    ) -> None:
        self._leaves = leaves
        self.path = find_named("tree", name, "params/trees", ".xml", referrer)
        self._trees: dict[str, tuple[Element, Path]] = {}
        self._files: set[Path] = set()
        self.tags: set[str] = set()
        root = self._read(self.path)
        own = [tree.get("ID", "") for tree in root.findall("BehaviorTree")]
        self._main = root.get("main_tree_to_execute", own[0] if len(own) == 1 else "")
        if self._main not in self._trees:
            fix = suggest(self._main, self._trees)
            raise InputError(self.path, "main_tree_to_execute", f"names no <BehaviorTree>; {fix}")
        self.build(Context(_NoServers()), Blackboard())

    def build(self, context: Context, board: Blackboard) -> Behaviour:
        """A fresh tree to tick."""
        self._context, self._count = context, 0
        return self._tree(self._main, board, 0)

    def _read(self, path: Path) -> Element:
        root = read_xml(path)
        self._files.add(path.resolve())
        if root.tag != "root":
            raise InputError(path, "", f"starts with <{root.tag}>; a behaviour tree starts with <root>")
        for include in root.findall("include"):
            package = include.get("ros_pkg")
            address = f"package://{package}/{include.get('path', '')}" if package else include.get("path", "")
            included = resolve(address, path, f"line {include.sourceline}")
            if len(self._files) >= MAX_FILES:
                raise InputError(path, f"line {include.sourceline}", f"over {MAX_FILES} files; merge some")
            if included.resolve() not in self._files:
                self._read(included)
        self._trees |= {tree.get("ID", ""): (tree, path) for tree in root.findall("BehaviorTree")}
        return root

    def _tree(self, name: str, board: Blackboard, depth: int) -> Behaviour:
        tree, path = self._trees[name]
        if len(tree) != 1:
            raise InputError(path, f"line {tree.sourceline}", "a <BehaviorTree> holds one node; use a <Sequence>")
        return self._node(tree[0], path, board, depth)

    def _node(self, element: Element, path: Path, board: Blackboard, depth: int) -> Behaviour:
        line, self._count = f"line {element.sourceline}", self._count + 1
        if depth > MAX_DEPTH or self._count > MAX_NODES:
            raise InputError(path, line, "the tree is too deep or too large; does a subtree call itself?")
        written_tag = element.get("ID", "") if element.tag in _TAGGED_BY_ID else element.tag
        tag = _BY_LOWER_CASE.get(written_tag.lower(), written_tag)
        written = {key: value for key, value in element.attrib.items() if key not in _ANNOTATIONS}
        if tag == "SubTree":
            if (name := element.get("ID", "")) not in self._trees:
                raise InputError(path, line, f"no tree '{name}'; {suggest(name, self._trees)}")
            return self._tree(name, _subtree_board(written, board), depth + 1)
        kind = KINDS.get(tag) or _users_kind(tag, self._leaves, path, line)
        self.tags.add(tag)
        _check(kind, written, len(element), path, f"{line}: <{tag}>")
        children = [self._node(child, path, board, depth + 1) for child in element]
        ports = Ports(f"{path.name} {line}: <{tag}>", kind.ports, written, board, self._context, path)
        try:
            return kind.make(element.get("name", tag), ports, children)
        except PortError:
            raise InputError(path, line, f"<{tag}> cannot take its count from the blackboard; write it") from None


def _users_kind(tag: str, leaves: Mapping[str, NodeKind] | None, path: Path, line: str) -> NodeKind:
    if leaves and tag in leaves:
        return leaves[tag]
    if ":" not in tag and tag not in (installed := installed_leaves()):
        fix = f'{suggest(tag, [*KINDS, *installed])}, or name a class of your own as <Action ID="module:Class"/>'
        raise InputError(path, line, f"<{tag}> is not supported; {_LEFT_OUT.get(tag, fix)}")
    if leaves is not None:
        raise InputError(path, line, f"a goal may not load {tag}; add it to the mission node's parameter 'leaves'")
    try:
        return leaf_kind(tag)
    except InputError as error:
        raise InputError(path, line, str(error)) from None


class _NoServers:
    def start(self, request: object) -> NoReturn:
        raise AssertionError("a tree that is only being checked is never ticked")


def _subtree_board(written: dict[str, str], parent: Blackboard) -> Blackboard:
    shares_all = written.pop("_autoremap", written.pop("__shared_blackboard", "")).lower() in ("true", "1")
    keys = {name: key_in(value) for name, value in written.items()}
    literals = {name: value for name, value in written.items() if keys[name] is None}
    remapped = {name: name if key == "=" else key for name, key in keys.items() if key is not None}
    return Blackboard(dict(literals), parent, remapped, shares_all)


def _check(kind: NodeKind, written: dict[str, str], children: int, path: Path, where: str) -> None:
    least, most = kind.children
    if not least <= children <= most:
        wanted = least if least == most else f"{least} or {most}" if most == least + 1 else f"at least {least}"
        raise InputError(path, where, f"has {children} children; give it {wanted}")
    for name, value in written.items():
        if name not in kind.ports:
            raise InputError(path, where, f"no port '{name}'; {suggest(name, kind.ports)}")
        try:
            if key_in(value) is None:
                kind.ports[name].read(value)
        except ValueError as error:
            raise InputError(path, f"{where} {name}", f"{error}, not '{value:.60}'") from None
    for name, port in kind.ports.items():
        if port.default is ... and name not in written:
            raise InputError(path, where, f"needs the port '{name}'; add it")
