"""Makes the wheels' interface generators parse each file once. The set-up puts this folder on the build's PYTHONPATH.

Six generators parse every IDL file again, and each parses its templates again for every message, which is most of
their time. What they write does not change. It relies on the versions in requirements/pinned.txt.
"""

import gc
import hashlib
import os
import pickle
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def _share_parsed_interfaces(folder: Path) -> None:
    parser: Any = import_module("rosidl_parser.parser")
    parse = parser.parse_idl_string

    def parse_once(text: str, png_file: None = None) -> Any:
        file = folder / hashlib.sha256(text.encode()).hexdigest()
        if not file.exists():
            fresh = file.with_suffix(f".{os.getpid()}")
            fresh.write_bytes(pickle.dumps(parse(text)))
            fresh.replace(file)
        return pickle.loads(file.read_bytes())

    folder.mkdir(parents=True, exist_ok=True)
    parser.parse_idl_string = parse_once


def _keep_parsed_templates() -> None:
    em: Any = import_module("em")

    @cache
    def tokens(prefix: str, text: str) -> list[Any]:
        ending = "" if text.endswith("\n") else f"{prefix}\n"  # ends a last token, and adds nothing
        return list(iter(em.Scanner(prefix, text + ending).one, None))

    def expand(interpreter: Any, scanner: Any, final: bool = False, names: Any = None) -> None:
        for token in tokens(interpreter.prefix, scanner.rest()):
            token.run(interpreter, names)

    em.Interpreter.safe = expand


if "--generator-arguments-file" in sys.orig_argv:
    gc.disable()
    _share_parsed_interfaces(Path(os.environ["THALWEG_PARSED_INTERFACES"]))
    _keep_parsed_templates()
