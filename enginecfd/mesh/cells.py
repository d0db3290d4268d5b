"""Cells as rows of eight nodes, and faces as rows of four.

Every shape is a hexahedron in VTK's order, with nodes repeated where it has fewer corners.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from enginecfd._ext.mesh.faces import (
    cuthill_mckee,
    first_equal_rows,
    hash_rows,
    list_faces,
    pair_rows,
    signed_volumes,
    sorted_corners,
)
from enginecfd._ext.mesh.geometry import measure_faces
from enginecfd.arrays import Floats, Indices

Flags = NDArray[np.bool_]

AS_HEXAHEDRON = {
    "hexahedron": [0, 1, 2, 3, 4, 5, 6, 7],
    "wedge": [0, 1, 2, 2, 3, 4, 5, 5],
    "pyramid": [0, 1, 2, 3, 4, 4, 4, 4],
    "tetra": [0, 1, 2, 2, 3, 3, 3, 3],
}
SIDES = np.array([[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]])
MIRRORED = [0, 3, 2, 1, 4, 7, 6, 5]


def indices(values: ArrayLike) -> Indices:
    return np.ascontiguousarray(values, dtype=np.int32)


def place(point: Floats) -> str:
    """A position, for messages."""
    return "({:.2f}, {:.2f}, {:.2f}) mm".format(*(np.round(1e3 * point, 2) + 0.0))


def turned(vectors: Floats, angle: float | Floats) -> Floats:
    """Vectors rotated about z."""
    x, y, z = vectors.T
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.column_stack([cosine * x - sine * y, sine * x + cosine * y, z])


def as_hexahedra(blocks: Mapping[str, ArrayLike]) -> Indices:
    """The cells of all blocks, named as in meshio, as rows of eight nodes."""
    rows = [indices(nodes)[:, AS_HEXAHEDRON[shape]] for shape, nodes in blocks.items() if np.size(nodes)]
    return np.concatenate(rows)


def volumes_of(points: Floats, cells: Indices) -> Floats:
    """Each cell's volume, which is negative where its nodes are left-handed."""
    return signed_volumes(np.ascontiguousarray(points, dtype=float), indices(cells), indices(SIDES))


def oriented(points: Floats, cells: Indices) -> Indices:
    """The cells, mirrored where their node order gives a negative volume."""
    mirrored, cells = volumes_of(points, cells) < 0, cells.copy()
    cells[mirrored] = cells[mirrored][:, MIRRORED]
    return cells


def corners_of(faces: Indices) -> Flags:
    """Which entries of each face are corners, and not repeats of the entry before."""
    return faces != np.roll(faces, 1, axis=1)


def keys_of(faces: Indices) -> Indices:
    """Rows that are equal for two faces with the same corners."""
    return sorted_corners(indices(faces))


def faces_of(cells: Indices) -> tuple[Indices, Indices]:
    """Every cell's faces, less those collapsed to a line or a point, and the cell of each."""
    return list_faces(indices(cells), indices(SIDES))


def label_rows(rows: Indices) -> Indices:
    """A number for each row, shared by equal rows only. They count from 0, in the order of appearance."""
    first = first_equal_rows(indices(rows), hash_rows(indices(rows)))
    return indices(np.cumsum(first == np.arange(len(first))) - 1)[first]


def _first_equal_faces(faces: Indices) -> Indices:
    keys = keys_of(faces)
    return first_equal_rows(keys, np.maximum(keys[:, 3], 0))  # by a node, so that neighbours stay in cache


def find_faces(wanted: Indices, among: Indices) -> Indices:
    """For each wanted face, the row of `among` with the same corners, or -1."""
    labels = _first_equal_faces(np.concatenate([among, wanted]))
    row = np.full(len(labels), -1, dtype=np.int32)
    row[labels[: len(among)]] = np.arange(len(among))
    return row[labels[len(among) :]]


def pair_faces(faces: Indices) -> tuple[Indices, Indices]:
    """For each face, the other row with the same corners (or -1), and how many rows have those corners."""
    return pair_rows(_first_equal_faces(faces))


def packed(faces: Indices) -> tuple[Indices, Indices]:
    """Faces as a mesh holds them: `face_start` and `face_points`."""
    corners = corners_of(faces)
    return indices(np.append(0, np.cumsum(corners.ravel(), dtype=np.int32)[3::4])), indices(faces[corners])


def unpacked(face_start: Indices, face_points: Indices) -> Indices:
    """A mesh's faces as rows of four nodes."""
    return face_points[np.minimum(face_start[:-1, None] + np.arange(4), face_start[1:, None] - 1)]


def areas_and_centres(points: Floats, faces: Indices) -> tuple[Floats, Floats]:
    return measure_faces(np.ascontiguousarray(points), *packed(faces))


def in_local_order(cells: Indices) -> Indices:
    """The cells in reverse Cuthill-McKee order, which keeps neighbours close in memory."""
    if not len(cells):
        return cells
    faces, cell = faces_of(cells)
    other, _ = pair_faces(faces)
    inner = other >= 0
    links = np.sort(cell[inner].astype(np.int64) << 32 | cell[other[inner]], kind="stable")
    links = links[np.diff(links, prepend=-1) > 0]  # two cells can share several faces
    degree = indices(np.bincount(links >> 32, minlength=len(cells)))
    start, neighbours = indices(np.append(0, np.cumsum(degree))), indices(links & 0xFFFFFFFF)
    return cells[cuthill_mckee(start, neighbours, indices(np.argsort(degree)))[::-1]]


def compacted(points: Floats, cells: Indices) -> tuple[Floats, Indices]:
    """Points and cells without the points that no cell uses."""
    used = np.zeros(len(points), dtype=bool)
    used[cells] = True
    return points[used], indices(np.cumsum(used) - 1)[cells]
