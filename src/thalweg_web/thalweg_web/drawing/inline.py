"""A page's modules and style sheets as text to put in it, so that it is one file that loads nothing."""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import (?:\{[^}]*\} from )?"(\.[^"]+)";\n', re.M)


def inline_script(entry: Path) -> str:
    """A module after all that it imports. They share one scope, so their top-level names must differ."""
    texts: dict[Path, str] = {}

    def visit(file: Path) -> None:
        if file not in texts:
            source = file.read_text(encoding="utf-8")
            for imported in _IMPORT.findall(source):
                visit((file.parent / imported).resolve())
            texts[file] = re.sub(r"^export ", "", _IMPORT.sub("", source), flags=re.M)

    visit(entry.resolve())
    return "\n".join(['"use strict";', *texts.values()])


def inline_style(own: Path) -> str:
    return "".join(file.read_text(encoding="utf-8") for file in (Path(__file__).with_name("drawing.css"), own))
