"""Running the steps of the set-up: each once, with progress, and again if it was interrupted."""

import hashlib
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


class SetUpError(Exception):
    """The set-up cannot go on. The text says what to do about it."""


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


class Step:
    """A step that is done when its stamp matches its inputs: texts, and the contents of files."""

    def __init__(self, folder: Path, name: str, inputs: Iterable[str | Path]) -> None:
        digest = hashlib.sha256()
        for item in inputs:
            digest.update(str(item).encode() + (item.read_bytes() if isinstance(item, Path) else b""))
        self.digest = digest.hexdigest()
        self.stamp, self.log = folder / f"{name}.stamp", folder / f"{name}.log"

    @property
    def done(self) -> bool:
        return self.stamp.is_file() and self.stamp.read_text() == self.digest

    @contextmanager
    def doing(self) -> Iterator[None]:
        self.stamp.unlink(missing_ok=True)
        self.log.write_text("")
        yield
        self.stamp.write_text(self.digest)

    def run(self, title: str, command: Sequence[str | Path]) -> None:
        """Run a command with its output in the log, showing the time taken and its latest line."""
        began = time.monotonic()
        live = sys.stderr.isatty()
        say(f"{title} ...", end="" if live else "\n")
        with (
            self.log.open("ab") as log,
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process,
        ):
            while True:
                try:
                    status = process.wait(0.5 if live else 20)
                    break
                except subprocess.TimeoutExpired:
                    note = f"{time.monotonic() - began:.0f} s  {''.join(self._last_lines(1)).strip()}"
                    say(f"\r\033[K{title}: {note}"[:83] if live else f"  {note}"[:100], end="" if live else "\n")
        if live:
            say(f"\r\033[K{title}: {time.monotonic() - began:.0f} s")
        if status:
            raise SetUpError("\n".join([f"'{title}' failed. The end of {self.log}:", *self._last_lines(25)]))

    def _last_lines(self, count: int) -> list[str]:
        return self.log.read_text(errors="replace").splitlines()[-count:]
