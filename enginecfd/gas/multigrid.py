"""The pressure equation's matrix, and the coarser levels that precondition it."""

from dataclasses import dataclass

import numpy as np

from enginecfd._ext.gas import coarsening
from enginecfd._ext.gas.multigrid import Multigrid, restrict_matrix
from enginecfd.arrays import Indices


@dataclass(frozen=True)
class Origin:
    """How a coarse level comes from the finer one."""

    group: Indices  # the coarse row of each fine row
    member_start: Indices
    members: Indices  # the fine rows of each coarse row
    target: Indices  # the coarse entry of each fine entry; -1 inside a group


class Matrix:
    """Row i is storage_i x_i + sum of link_ij (x_i - x_j), with the links in compressed rows."""

    def __init__(self, start: Indices, columns: Indices, origin: Origin | None = None) -> None:
        self.start, self.columns, self.origin = start, columns, origin
        self.links = np.zeros(len(columns), dtype=np.float32)
        self.storage, self.right, self.smoother, self.rough, self.solution = np.zeros(
            (5, len(start) - 1), dtype=np.float32
        )

    def pairs(self) -> Indices:
        return coarsening.pair_up(self.start, self.columns, self.links)

    def grouped(self, group: Indices) -> "Matrix":
        """The matrix with one row for each group."""
        members = np.argsort(group, kind="stable").astype(np.int32)
        member_start = np.concatenate([[0], np.cumsum(np.bincount(group))]).astype(np.int32)
        start, columns, target = coarsening.coarse_pattern(
            self.start, self.columns, group, member_start, members
        )
        coarse = Matrix(start, columns, Origin(group, member_start, members, target))
        restrict_matrix(self, coarse)
        return coarse


def multigrid_for(matrix: Matrix) -> Multigrid:
    """Levels of about a quarter the rows each, by pairing twice along the strongest links (Notay 2010)."""
    levels = [matrix]
    while levels[-1].links.any():
        pairs = levels[-1].pairs()
        levels.append(levels[-1].grouped(levels[-1].grouped(pairs).pairs()[pairs]))
    return Multigrid(levels)
