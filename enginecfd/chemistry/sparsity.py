"""The symbolic LU factorisation, done once for a mechanism."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from enginecfd.arrays import Indices

Mask = NDArray[np.bool_]
NEARLY_FULL = 0.8  # a last block this full is faster filled up and treated as dense


@dataclass(frozen=True, eq=False)
class Pattern:
    """Compressed rows, with room for the fill of an LU factorisation without pivoting."""

    start: Indices
    column: Indices
    diagonal: Indices  # the entry of each row that is on the diagonal
    dense: int  # rows and columns from this one on form a full block

    @property
    def size(self) -> int:
        return len(self.diagonal)

    def entries(self) -> Indices:
        """A square array of the entries' numbers; -1 where there is none."""
        numbers = np.full((self.size, self.size), -1, dtype=np.int32)
        numbers[np.repeat(np.arange(self.size), np.diff(self.start)), self.column] = range(len(self.column))
        return numbers


def factorise_symbolically(couples: Mask, border: int) -> tuple[Indices, Pattern]:
    """An order of elimination that makes little fill (Markowitz, 1957), and the pattern in that order.

    `couples` marks a square matrix's entries. `border` full rows and columns are added after its own.
    """
    filled = couples | np.eye(len(couples), dtype=bool)
    left = np.ones(len(filled), dtype=bool)
    in_row, in_column = filled.sum(axis=1), filled.sum(axis=0)
    order: list[int] = []
    while left.any() and in_row[left].sum() < NEARLY_FULL * left.sum() ** 2:
        pivot = int(np.where(left, (in_row - 1) * (in_column - 1), filled.size).argmin())
        order.append(pivot)
        left[pivot] = False
        rows, columns = np.flatnonzero(filled[:, pivot] & left), np.flatnonzero(filled[pivot] & left)
        fill = ~filled[np.ix_(rows, columns)]
        filled[np.ix_(rows, columns)] = True
        in_row[rows] += fill.sum(axis=1) - 1
        in_column[columns] += fill.sum(axis=0) - 1
    dense = len(order)
    order.extend(np.flatnonzero(left))

    filled = np.pad(filled[np.ix_(order, order)], (0, border), constant_values=True)
    filled[dense:, dense:] = True
    row, column = np.nonzero(filled)
    pattern = Pattern(
        start=np.searchsorted(row, np.arange(len(filled) + 1)).astype(np.int32),
        column=column.astype(np.int32),
        diagonal=np.flatnonzero(row == column).astype(np.int32),
        dense=dense,
    )
    return np.array(order, dtype=np.int32), pattern
