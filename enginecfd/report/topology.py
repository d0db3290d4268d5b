"""How a snapshot's cells are joined. Snapshots share this until a layer is added or removed."""

import math
from functools import cached_property

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import faces_of, indices, oriented, pair_faces, turned
from enginecfd.mesh.searching import nearest_within

SAME_PLACE = 1e-5  # of the mesh's size; the files are in single precision


def halves(faces: Indices) -> Indices:
    """Two triangles for each row of four nodes."""
    return faces.take([0, 1, 2, 0, 2, 3], axis=1).reshape(-1, 3)


class Topology:
    """Rows of eight nodes for the mesh's own part of the cylinder, of which `copies` make the whole."""

    def __init__(self, points: Floats, cells: Indices, copies: int) -> None:
        self._points, self.cells, self.copies = points, cells, copies
        self.turns = 2 * math.pi * np.arange(copies) / copies  # of each copy about z

    @cached_property
    def _faces(self) -> tuple[Indices, Indices]:
        """Each face once, and those of the boundary, which face outwards."""
        faces, _ = faces_of(oriented(self._points, self.cells))
        other, _ = pair_faces(faces)
        return faces.compress(other < np.arange(len(faces)), axis=0), faces.compress(other < 0, axis=0)

    @property
    def faces(self) -> Indices:
        return self._faces[0]

    @cached_property
    def twins(self) -> tuple[Indices, Indices]:
        """A sector's nodes on one periodic side, and those that they meet on the other."""
        if self.copies == 1:
            return indices([]), indices([])
        nodes = np.flatnonzero(np.bincount(self._faces[1].ravel()))
        points = self._points[nodes]
        near = SAME_PLACE * np.ptp(points, axis=0).max()
        twin = nearest_within(points, turned(points, self.turns[1]), near)
        return indices(nodes[twin >= 0]), indices(nodes[twin[twin >= 0]])

    @cached_property
    def is_axisymmetric(self) -> bool:
        """Whether this is a wedge one cell thick, with every node on a periodic side."""
        return len(np.union1d(*self.twins)) == len(self._points)

    def _lies_on(self, nodes: Indices) -> np.ndarray:
        return np.asarray(np.isin(self._faces[1], nodes).all(axis=1))

    @cached_property
    def periodic_side(self) -> Indices:
        """The faces of one periodic side."""
        return self._faces[1][self._lies_on(self.twins[0])]

    @cached_property
    def walls(self) -> Indices:
        """The faces of the walls, which face out of the gas."""
        return self._faces[1][~self._lies_on(self.twins[0]) & ~self._lies_on(self.twins[1])]
