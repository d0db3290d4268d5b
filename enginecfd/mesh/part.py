"""What ties one rank's mesh to the whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.parallel.halo import Halo, Route
from enginecfd.parallel.team import Team

if TYPE_CHECKING:
    from enginecfd.mesh.polymesh import Mesh

# Both ranks have a face that is cut, and one of them computes its fluxes: the one with the whole's owner.
FOLLOWS, UNCUT, LEADS = -1, 0, 1


class Counts(NamedTuple):
    cells: int
    rows: int
    inner_faces: int


@dataclass(frozen=True, eq=False)
class Ties:
    """Numbers are the whole mesh's. Like a periodic face, a cut one is inner, and has a ghost."""

    cell_number: Indices  # ascending
    face_number: Indices  # of each inner face
    ghost_number: Indices  # the cell that each ghost copies
    ghost_link: Indices  # the face that leads, which names the link on both ranks
    ghost_rank: Indices
    ghost_role: Indices
    ghost_shift: Floats  # from a ghost to its cell, across a periodic box
    counts: Counts  # of the whole


@dataclass(frozen=True, eq=False)
class Part(Ties):
    """In a part, the `ghost_source` of a cut face is the cell on this side."""

    team: Team
    whole: Callable[[], "Mesh"]  # as it is now; only the lead can call this

    @cached_property
    def row_number(self) -> Indices:
        return np.append(self.cell_number, self.ghost_number)

    @cached_property
    def linked(self) -> Indices:
        """The ghosts of the cut faces, in the halo's order."""
        ghosts = np.flatnonzero(self.ghost_role)
        return ghosts[np.lexsort((self.ghost_link[ghosts], self.ghost_rank[ghosts]))].astype(np.int32)

    @cached_property
    def halo(self) -> Halo:
        return Halo(self.team, self.ghost_rank[self.linked])

    def route(self, mesh: "Mesh") -> Route:
        """Of the mesh's cell arrays."""
        return Route(mesh.ghost_source[self.linked], mesh.n_cells + self.linked, mesh.n_rows)
