"""Where an injector's holes are in the mesh, which moves and changes its layers."""

import numpy as np

from enginecfd._ext.spray.parcels import locate
from enginecfd.arrays import Floats, Indices
from enginecfd.mesh.polymesh import Mesh
from enginecfd.spray.cloud import blank_parcels

ON_WALL = 1e-6  # m; a point no further outside than this is inside
CANDIDATES = 24

# Points just outside a hole, in its diameters along and across it. A hole often opens on a corner of cells.
PROBES = np.array([[0.5, 0.2, 0.15], [0.5, -0.15, 0.2], [0.5, -0.2, -0.15], [0.5, 0.15, -0.2]])


def cell_holding(mesh: Mesh, point: Floats) -> int | None:
    """The cell that holds a point; None if it is outside the mesh."""
    distances = np.sum((mesh.cell_centre[: mesh.n_cells] - point) ** 2, axis=1)
    nearest = np.argsort(distances)[:CANDIDATES]
    walkers = blank_parcels(len(nearest))
    walkers["cell"], walkers["position"] = nearest, point
    arrived = walkers["cell"][locate(mesh, walkers) < ON_WALL]
    return int(arrived[0]) if len(arrived) else None


class Nozzle:
    """The cells into which some holes open. `frames` has each hole's direction and two vectors across it."""

    def __init__(self, mesh: Mesh, cell: int, position: Floats, frames: Floats, hole_diameter: float) -> None:
        self.cell = cell  # at or near the injector's position
        self.position = position
        self._offsets = hole_diameter * (PROBES @ frames).reshape(-1, 3)
        self.follow(mesh)

    def remap(self, mesh: Mesh, new_cell: Indices) -> None:
        self.cell = int(new_cell[self.cell])
        self.follow(mesh)

    def follow(self, mesh: Mesh) -> None:
        """Find `cells` again, after the mesh has moved."""
        probes = blank_parcels(1 + len(self._offsets))
        probes["cell"], probes["position"] = self.cell, self.position
        probes["position"][1:] += self._offsets
        locate(mesh, probes)
        self.cell = int(probes["cell"][0])
        self.cells: Indices = probes["cell"][1:]

    def cell_size(self, mesh: Mesh) -> float:
        """The mean size of `cells`: twice the distance from each one's centre to its farthest face."""
        first, after = mesh.cell_start[self.cells, None], mesh.cell_start[self.cells + 1, None]
        slots = np.minimum(first + np.arange(np.max(after - first)), after - 1)
        offsets = mesh.face_centre[mesh.cell_faces[slots]] - mesh.cell_centre[self.cells, None]
        return 2 * float(np.mean(np.sqrt(np.max(np.sum(offsets**2, axis=2), axis=1))))
