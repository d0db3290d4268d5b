"""The pressure equation's matrix, and the coarser levels that precondition it."""

from dataclasses import dataclass

import numpy as np

from enginecfd._ext.gas import coarsening
from enginecfd._ext.gas.multigrid import Multigrid, restrict_matrix
from enginecfd.arrays import Indices
from enginecfd.mesh.polymesh import Mesh


@dataclass(frozen=True)
class Origin:
    """How a coarse level comes from the finer one."""

    group: Indices  # the coarse row of each fine row
    member_start: Indices
    members: Indices  # the fine rows of each coarse row
    target: Indices  # the coarse entry of each fine entry; -1 inside a group


class Matrix:
    """Row i is storage_i x_i + sum of link_ij (x_i - x_j), with the links in compressed rows.

    Single precision is enough for the links, since in this form a uniform x feels none of them.
    """

    def __init__(self, start: Indices, columns: Indices, origin: Origin | None = None) -> None:
        self.start, self.columns, self.origin = start, columns, origin
        self.links = np.zeros(len(columns), dtype=np.float32)
        self.storage = np.zeros(len(start) - 1)
        self.work = np.zeros((4, len(self.storage)))

    @classmethod
    def of(cls, mesh: Mesh) -> "Matrix":
        """An entry for each of the mesh's slots, with each ghost replaced by the cell that it copies."""
        cell_of = np.concatenate([np.arange(mesh.n_cells, dtype=np.int32), mesh.ghost_source])
        return cls(mesh.cell_start, cell_of[mesh.cell_neighbours])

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
