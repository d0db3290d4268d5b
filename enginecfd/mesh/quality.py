"""How far a mesh's cells are from cubes."""

from dataclasses import dataclass

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.cells import place
from enginecfd.mesh.polymesh import Mesh
from enginecfd.mesh.shapes import cells_by_shape

POOR_ANGLE = 75  # deg of non-orthogonality


@dataclass(frozen=True)
class Measure:
    mean: float
    worst: float
    cell: int  # the worst
    place: str  # its centre, for messages


@dataclass(frozen=True)
class Quality:
    shapes: dict[str, int]  # the number of cells of each
    non_orthogonality: Measure  # deg; between an inner face's normal and the line of its cells' centres
    skewness: Measure  # how far that line misses the face's centre, over the line's length
    aspect: Measure  # a cell's greatest over its least distance from centre to face
    thickness: Measure  # m; a cell's volume over its largest face. The least is the worst

    @property
    def warnings(self) -> list[str]:
        """What is bad enough to cost accuracy or stability."""
        limits = (
            ("non-orthogonality", self.non_orthogonality, POOR_ANGLE, " deg"),
            ("skewness", self.skewness, 4, ""),
        )
        return [
            f"{name} reaches {measure.worst:.3g}{unit} at {measure.place}; remesh there, to under {limit}"
            for name, measure, limit, unit in limits
            if measure.worst > limit
        ]


def quality(mesh: Mesh) -> Quality:
    """Periodic faces count towards non-orthogonality only: a thin wedge is no fault."""
    inner = slice(mesh.n_inner_faces)
    owner = mesh.owner[inner]
    size = np.linalg.norm(mesh.face_area, axis=1)
    normal = mesh.face_area / size[:, None]
    line = mesh.cell_centre[mesh.neighbour] - mesh.cell_centre[owner]
    to_face = mesh.face_centre[inner] - mesh.cell_centre[owner]
    length, along = np.linalg.norm(line, axis=1), np.einsum("fk,fk->f", line, normal[inner])
    angle = np.degrees(np.arccos(np.clip(along / length, -1, 1)))
    crossing = line * (np.einsum("fk,fk->f", to_face, normal[inner]) / along)[:, None]
    skewness = np.linalg.norm(to_face - crossing, axis=1) / length
    skewness[mesh.neighbour >= mesh.n_cells] = 0

    cells = np.arange(mesh.n_cells, dtype=np.int32)
    starts, faces = mesh.cell_start[:-1], mesh.cell_faces
    offset = mesh.face_centre[faces] - mesh.cell_centre[np.repeat(cells, np.diff(mesh.cell_start))]
    periodic = mesh.cell_neighbours >= mesh.n_cells
    distance = np.where(periodic, np.nan, np.abs(np.einsum("sk,sk->s", offset, normal[faces])))
    aspect = np.fmax.reduceat(distance, starts) / np.fmin.reduceat(distance, starts)
    thickness = mesh.cell_volume[cells] / np.maximum.reduceat(np.where(periodic, 0, size[faces]), starts)

    def measure(values: Floats, cell_of: Indices, sign: int = 1) -> Measure:
        if not len(values):
            return Measure(0.0, 0.0, 0, place(mesh.cell_centre[0]))
        worst = np.argmax(sign * values)
        cell = int(cell_of[worst])
        return Measure(float(values.mean()), float(values[worst]), cell, place(mesh.cell_centre[cell]))

    return Quality(
        shapes={shape: len(members) for shape, (members, _) in cells_by_shape(mesh).items()},
        non_orthogonality=measure(angle, owner),
        skewness=measure(skewness, owner),
        aspect=measure(aspect, cells),
        thickness=measure(thickness, cells, -1),
    )
