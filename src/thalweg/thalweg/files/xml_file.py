"""Reading XML (URDF, SDF, trees) with line numbers, and without entities or network access."""

import math
import re
from typing import Any

from lxml import etree

from thalweg.errors import InputError
from thalweg.files.text import FileName, read_text

MAX_XML_BYTES, MAX_PARTS = 32 << 20, 600_000
LARGEST = 1e7  # of a pose or a size; a lone number may be a joint limit that stands for none
Element = Any  # an lxml element; `sourceline` is its line


def read_xml(path: FileName) -> Element:
    """The root element of an XML file."""
    return parse_xml(read_text(path, MAX_XML_BYTES), path)


def parse_xml(text: str, source: FileName) -> Element:
    """The root element of XML text that came from `source`."""
    if "<!ENTITY" in text:
        raise InputError(source, "", "XML entities are not supported; write their text in place")
    if text.count("<") - text.count("</") + text.count("=") > MAX_PARTS:
        raise InputError(source, "", f"has over {MAX_PARTS:,} elements and attributes; check that it is the right file")
    # The text is decoded already, so a declared encoding would only mislead the parser.
    text = re.sub(r"<\?xml\s[^>]*\?>", "", text, count=1)
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, recover=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError:
        root = None
    for fault in parser.error_log:
        # Gazebo files use prefixes such as gz: without declaring them.
        if fault.level_name != "WARNING" and fault.domain_name != "NAMESPACE":
            raise InputError(source, f"line {fault.line}", f"not valid XML ({fault.message.strip()}); correct it")
    if root is None:
        raise InputError(source, "", "holds no XML; check that it is the right file")
    return root


def parse_numbers(text: str | None, count: int, source: FileName, field: str) -> tuple[float, ...]:
    """Exactly `count` finite numbers separated by white space."""
    try:
        numbers = tuple(float(word) for word in (text or "").split())
    except ValueError:
        numbers = ()
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        wanted = "a number" if count == 1 else f"{count} numbers separated by spaces"
        raise InputError(source, field, f"expected {wanted}, not {(text or '').strip()!r:.60}")
    if count > 1 and max(map(abs, numbers)) > LARGEST:
        raise InputError(source, field, f"holds a number beyond {LARGEST:g}; give metres and radians")
    return numbers
