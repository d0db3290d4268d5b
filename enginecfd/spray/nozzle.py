"""Where an injector's holes are in the moving mesh, and the turbulence that they impose there."""

import numpy as np

from enginecfd._ext.spray.parcels import locate
from enginecfd.arrays import Floats, Indices
from enginecfd.gas.state import GasState
from enginecfd.mesh.polymesh import Mesh
from enginecfd.spray.cloud import blank_parcels

ON_WALL = 1e-6  # m; a point no further outside than this is inside
CANDIDATES = 24

# Four points round a jet's axis, which often runs along an edge of cells: along it, and two ways across.
PROBES = np.array([[1, 0.08, 0.06], [1, -0.06, 0.08], [1, -0.08, -0.06], [1, 0.06, -0.08]])

ROUND_JET_ENERGY = 0.075  # k over the squared velocity, on the axis of a developed round jet
JET_LENGTH_SCALE = 0.1  # of the cell's size: eq. 3.18 for a jet as wide as the cell

RESOLVING_CELL = 3.0  # hole diameters; cells this small need no core
CORE_CELLS = 5.0  # a jet that spreads at 22 deg is two cells wide after this many


def cell_holding(mesh: Mesh, point: Floats) -> int | None:
    """The cell that holds a point; None if it is outside the mesh."""
    distances = np.sum((mesh.cell_centre[: mesh.n_cells] - point) ** 2, axis=1)
    nearest = np.argsort(distances)[:CANDIDATES]
    walkers = blank_parcels(len(nearest))
    walkers["cell"], walkers["position"] = nearest, point
    arrived = walkers["cell"][locate(mesh, walkers) < ON_WALL]
    return int(arrived[0]) if len(arrived) else None


def _mean_size(mesh: Mesh, cells: Indices) -> float:
    """A cell's size is twice the distance from its centre to that of its farthest face."""
    first, after = mesh.cell_start[cells, None], mesh.cell_start[cells + 1, None]
    slots = np.minimum(first + np.arange(np.max(after - first)), after - 1)
    offsets = mesh.face_centre[mesh.cell_faces[slots]] - mesh.cell_centre[cells, None]
    return 2 * float(np.mean(np.sqrt(np.max(np.sum(offsets**2, axis=2), axis=1))))


def _hold_length_scale(gas: GasState, cells: Indices, length: float, c_mu: float) -> None:
    """Nygren's eq. 3.17: now, for the parcels, and through the coming step of the gas."""
    gas.dissipation[cells] = c_mu**0.75 * gas.turbulent_energy[cells] ** 1.5 / length
    gas.length_scale[cells] = length


class Nozzle:
    """The `cells` into which some holes open, their mean `cell_size`, and the `jet_cells` beyond the `core`.

    Blobs fly the length of the core intact. Were they to lose their momentum where the jets are far thinner
    than the cells, those of a multi-hole nozzle would merge into one sheet, which entrains no air and stalls.
    `frames` has each hole's direction and two vectors across it.
    """

    def __init__(
        self,
        mesh: Mesh,
        cell: int,
        position: Floats,
        frames: Floats,
        hole_diameter: float,
        longest_core: float,
    ) -> None:
        self._longest_core = longest_core
        self.cell = cell  # the one that holds the injector's position
        self._position, self._hole_diameter = position, hole_diameter
        self._probes = (PROBES @ frames).reshape(-1, 3)
        self.follow(mesh)

    def remap(self, mesh: Mesh, new_cell: Indices) -> None:
        self.cell = int(new_cell[self.cell])
        self.follow(mesh)

    def follow(self, mesh: Mesh) -> None:
        """Find the cells again, after the mesh has moved."""
        self.cell = int(self._cells_at(mesh, np.zeros((1, 3)))[0])
        self.cells = self._cells_at(mesh, 0.5 * self._hole_diameter * self._probes)
        self.cell_size = _mean_size(mesh, self.cells)
        size_ahead = _mean_size(mesh, self._cells_at(mesh, 3 * self.cell_size * self._probes))
        unresolved = max(size_ahead - RESOLVING_CELL * self._hole_diameter, 0.0)
        self.core = min(CORE_CELLS * unresolved, self._longest_core)
        beyond = self._cells_at(mesh, (self.core + 1.25 * self.cell_size) * self._probes)
        self.jet_cells = np.setdiff1d(beyond, self.cells)

    def fix_length_scale(self, gas: GasState, ratio: float, c_mu: float) -> None:
        """Nygren's eq. 3.18, at the holes."""
        _hold_length_scale(gas, self.cells, ratio * self._hole_diameter, c_mu)

    def start_jets(self, gas: GasState, c_mu: float) -> None:
        """Give the jets the turbulence that their own shear would have made, had the mesh resolved it."""
        cells = self.jet_cells
        developed = ROUND_JET_ENERGY * np.sum(gas.velocity[cells] ** 2, axis=1)
        gas.turbulent_energy[cells] = np.maximum(gas.turbulent_energy[cells], developed)
        _hold_length_scale(gas, cells, JET_LENGTH_SCALE * max(self.cell_size, self._hole_diameter), c_mu)

    def _cells_at(self, mesh: Mesh, offsets: Floats) -> Indices:
        probes = blank_parcels(len(offsets))
        probes["cell"], probes["position"] = self.cell, self._position + offsets
        locate(mesh, probes)
        return probes["cell"]
