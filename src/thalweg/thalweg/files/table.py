"""Reading a table of numbers as spreadsheets save it."""

import csv
import math
import re
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.text import FileName, read_text

_BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "-nan", "null", "none")
_LINES_ABOVE_HEADER = 50
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's error, such as #DIV/0!, is a cell


class Table(NamedTuple):
    """Cells as text, under their `headers`. `lines` holds each row's line in the file."""

    source: FileName
    headers: list[str]
    rows: list[list[str]]
    lines: list[int]

    def numbers(self, column: int) -> Floats:
        """A column, with NaN for blank cells. Decimal points and decimal commas both work, but not mixed."""
        cells = [row[column].strip() if column < len(row) else "" for row in self.rows]
        decimal_comma = any(re.search(r",[^.]*$", cell) for cell in cells)
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            if (value := _number(cell, decimal_comma)) is None:
                field = f"line {self.lines[index]}, {self.headers[column]}"
                raise InputError(self.source, field, f"{cell!r:.40} is not a number like the rest; correct or clear it")
            values[index] = value
        return values


def _number(cell: str, decimal_comma: bool) -> float | None:
    if cell.lower() in _BLANKS:
        return math.nan
    plain = re.sub(r"[\s']", "", cell).replace("\u2212", "-")
    grouping = r"\." if decimal_comma else ","
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+([.,]\d*)?", plain):
        plain = re.sub(grouping, "", plain)
    try:
        value = (
            math.nan if decimal_comma and "." in plain else float(plain.replace(",", ".") if decimal_comma else plain)
        )
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_table(path: FileName) -> Table:
    """Titles above the header, empty rows and comment lines are passed over; the separator is found."""
    numbered = [
        (number, line)
        for number, line in enumerate(read_text(path, 256 << 20).split("\n"), 1)
        if line.strip(' \t,;|"') and not (_COMMENT.match(line) and number > _LINES_ABOVE_HEADER)
    ]
    for separator in ";\t|, ":
        try:
            top = [_cells(line.removeprefix("# "), separator) for _, line in numbered[:_LINES_ABOVE_HEADER]]
            first = next((index for index, cells in enumerate(top) if _is_numeric(cells)), 0)
            # The fullest of the two lines above the numbers; the other may hold units or a title.
            header = max(top[max(first - 2, 0) : first], key=lambda cells: sum(map(bool, cells)), default=[])
            if sum(map(bool, header)) >= 2:
                body = [(number, line) for number, line in numbered[first:] if not _COMMENT.match(line)]
                rows = [_cells(line, separator) for _, line in body]
                headers = [name.lstrip("#%").strip() for name in header]
                return Table(path, headers, rows, [number for number, _ in body])
        except csv.Error as error:
            raise InputError(path, "", f"is not valid CSV ({error}); save it again") from None
    raise InputError(path, "", "has no row of column names with rows of numbers below it; save it as CSV")


def _cells(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_numeric(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if re.fullmatch(r"[-+\u2212]?[\d.,\s]*\d[.,]?([eE][-+]?\d+)?", cell)]
    return len(numbers) >= 2 and 2 * len(numbers) > sum(map(bool, cells))
