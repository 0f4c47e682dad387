"""Updates the list that `thalweg compile` works from: python scripts/signatures.py

It adds the argument types that are in numba's cache, so first run the tests of the functions that you changed.
"""

from contextlib import suppress

from numba.core.errors import NumbaError

from thalweg.compiled.cache import cached_signatures
from thalweg.compiled.signatures import LIST, all_kernels, format_line, listed, parse_line


def current() -> set[str]:
    lines, used = set(), set()
    for name, kernel in all_kernels().items():
        for arguments in cached_signatures(kernel):
            with suppress(TypeError):
                lines.add(format_line(name, arguments))
                used.add(kernel)
    for line in set(listed()) - lines:
        with suppress(ValueError, NumbaError):
            kernel, arguments = parse_line(line)
            if kernel in used:  # in another way, so this one may no longer compile
                kernel.compile(arguments)
            lines.add(format_line(line.partition("(")[0], arguments))
    return lines


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in sorted(current())), encoding="utf-8")
