"""Expanding xacro without ROS. A xacro file is code: it can evaluate Python expressions."""

import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from functools import cache
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any
from xml.dom import minidom

from lxml import etree

from thalweg.errors import InputError, suggest
from thalweg.files.assets import MISSING_PACKAGES, find_package, missing_package
from thalweg.files.text import FileName, read_text
from thalweg.files.xml_file import MAX_XML_BYTES, Element, parse_xml

_expanding = Lock()  # xacro keeps its state in module globals


def read_description(path: FileName, arguments: dict[str, str] | None = None) -> Element:
    """The root element of a URDF, SDF or xacro file, with any macros expanded."""
    text = read_text(path, MAX_XML_BYTES)
    if not re.search(r"<xacro:|\$\{|\$\((?:arg|optenv|env) ", text):
        _warn_of_unused(arguments or {}, [], path)
        return parse_xml(text, path)
    return parse_xml(expand_xacro(path, arguments), path)


def expand_xacro(path: FileName, arguments: dict[str, str] | None = None) -> str:
    """The XML text that a xacro file stands for."""
    import xacro

    texts: list[str] = []
    skipped: list[str] = []
    with _expanding, _our_readers(xacro, path, texts, skipped), redirect_stderr(io.StringIO()):
        try:
            expanded = str(xacro.process_file(str(Path(path).resolve()), mappings=dict(arguments or {})).toxml())
        except Exception as error:  # expressions in the file can raise anything
            if skipped:
                raise missing_package(skipped[0], path) from None
            if unset := re.search(r"Undefined substitution argument (\S+)", str(error)):
                fix = f"give it as --xacro {unset[1]}:=VALUE to 'thalweg init', or under 'xacro' in the robot file"
                raise InputError(path, unset[1], f"this xacro argument has no default; {fix}") from None
            if absent := re.search(rf"{MISSING_PACKAGES}/([\w-]+)", str(error)):
                raise missing_package(absent[1], path) from None
            cause: Any = error
            while cause is not None and not isinstance(cause, InputError):
                cause = getattr(cause, "exc", None)
            raise cause or InputError(path, "", f"xacro cannot expand it ({error}); correct the file") from None
    for package in dict.fromkeys(skipped):
        warnings.warn(f"{missing_package(package, path)} (what is included from it is left out)", stacklevel=2)
    _warn_of_unused(arguments or {}, texts, path)
    return expanded


def _warn_of_unused(arguments: dict[str, str], texts: list[str], path: FileName) -> None:
    used = {name for text in texts for name in re.findall(r"""\barg(?: +|\(['"])([\w.-]+)[)'"]""", text)}
    for name in sorted(arguments.keys() - used):
        warnings.warn(f"{path}: uses no xacro argument '{name}'; {suggest(name, used)}", stacklevel=2)


@contextmanager
def _our_readers(xacro: ModuleType, near: FileName, texts: list[str], skipped: list[str]) -> Iterator[None]:
    """Give xacro our decoding and package search, since it has no option for either.

    `texts` collects the files, and `skipped` the missing packages, whose macros are mostly for parts not fitted.
    """
    __import__("xacro.substitution_args")
    substitution: Any = sys.modules["xacro.substitution_args"]
    module: Any = xacro

    def parse(_: object, filename: str) -> minidom.Document:
        if absent := re.match(rf"{MISSING_PACKAGES}/([^/]+)", filename):
            skipped.append(absent[1])
            return minidom.parseString("<robot/>")
        texts.append(read_text(filename))
        return minidom.parseString(etree.tostring(parse_xml(texts[-1], filename)))

    @cache
    def find(name: str) -> str:
        try:
            return str(find_package(name, near))
        except InputError:
            return f"{MISSING_PACKAGES}/{name}"

    saved = module.parse, substitution._eval_find
    module.parse, substitution._eval_find = parse, find
    try:
        yield
    finally:
        module.parse, substitution._eval_find = saved
