"""Numbers as they are written around the world: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 and 1.2345D+03."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from enginecfd.arrays import Floats

_GROUPED = r"[1-9]\d{0,2}(?:[.,' \u202f\u2019]\d{3})+"
_NUMBER = re.compile(rf"[-+]?(?:(?:{_GROUPED}|\d+)(?:\.\d*|,\d+)?|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a little over one, or over a thousand
_MISSING = re.compile(r"|-+|[-+]?nan|#?n/?a|n\.a\.|null|none", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value, as opposed to holding something unreadable."""
    return _MISSING.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of the first cell that can be read in only one way; empty if there is none."""
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and is_number(cell) and not _EITHER.fullmatch(cell):
            return cell[last] if cell.count(cell[last]) == 1 else ".,".replace(cell[last], "")
    return ""


def column_mark(cells: Sequence[str], usual_mark: str) -> str:
    """One column's decimal mark, if it has one. `usual_mark` is the whole file's, where that is known."""
    cells = cells[:: len(cells) // 500 | 1]
    if mark := decimal_mark(cells):
        return mark
    marked = [cell for cell in cells if _EITHER.fullmatch(cell)]
    if not marked:
        return usual_mark
    # Three digits after every mark: decimals if all cells have them, and otherwise thousands.
    mark = marked[0][-4]
    whole = sum(cell.lstrip("+-").isdigit() for cell in cells)
    return mark if mark == (usual_mark or mark) and whole <= 0.02 * len(cells) else ".,".replace(mark, "")


def read_numbers(cells: Sequence[str], usual_mark: str) -> Floats:
    """One column's values; NaN where a cell is not a number like the others."""
    mark = column_mark(cells, usual_mark) or decimal_mark(cells) or "."
    text = "\n".join(cells)
    if not re.search(rf"[^-+0-9eE\n{mark}]", text):
        with suppress(ValueError):
            return np.array([cell or "nan" for cell in text.replace(",", ".").split("\n")], dtype=float)
    grouping = "." if mark == "," else ","
    plain = str.maketrans("dD,", "ee.", grouping + " '\u202f\u2019")
    misplaced = re.compile(rf"[{grouping}](?!\d{{3}}(?!\d))")

    def value(cell: str) -> float:
        if not is_number(cell) or misplaced.search(cell):
            return math.nan
        try:
            return float(cell.translate(plain))
        except ValueError:
            return math.nan

    return np.array([value(cell) for cell in cells])
