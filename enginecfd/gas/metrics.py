"""What the finite volumes need of a mesh. ext/gas/fields.pxd says what each array holds."""

import numpy as np

from enginecfd._ext.gas import metrics as kernels
from enginecfd.arrays import Indices
from enginecfd.errors import RunError
from enginecfd.gas.scratch import Scratch
from enginecfd.mesh.polymesh import Mesh

BLOCK = 256  # as in ext/common/machine.pxd
MOST_SWEEPS = 5000


class Colouring:
    """The cells in colours that share no face, each padded to whole blocks (ext/gas/frontier.pxd)."""

    def __init__(self, start: Indices, neighbours: Indices) -> None:
        colour = kernels.colours(start, neighbours)
        counts = np.bincount(colour)
        padded = -(-counts // BLOCK) * BLOCK
        self.colour_start = np.append(0, np.cumsum(padded)).astype(np.int32)
        order = np.argsort(colour, kind="stable")
        places = np.arange(len(order)) + np.repeat(np.cumsum(padded - counts) - (padded - counts), counts)
        self.cells = np.zeros(padded.sum(), dtype=np.int32)
        self.cells[places] = order
        self.place = np.empty(len(order), dtype=np.int32)
        self.place[order] = places
        self.awake = np.zeros(padded.sum(), dtype=np.uint8)


class Metrics:
    """Interpolation weights, gradient fits, and the sides of the faces."""

    def __init__(self, mesh: Mesh, scratch: Scratch) -> None:
        self.mesh = mesh
        slots = len(mesh.cell_faces)
        self.faces = scratch.singles("faces", mesh.n_inner_faces, 8)
        self.open_area = scratch.singles("open_area", mesh.n_inner_faces)
        self.swept_area = scratch.singles("swept_area", mesh.n_inner_faces)
        self.bracing = scratch.singles("bracing", mesh.n_inner_faces)
        self.even_weight = scratch.singles("even_weight", mesh.n_inner_faces)
        self.fit = scratch.singles("fit", slots, 8)
        self.conductance = scratch.singles("conductance", mesh.n_cells)
        self.squareness = scratch.singles("squareness", mesh.n_cells)
        self.hoop = scratch.singles("hoop", mesh.n_cells)

        cell = np.repeat(np.arange(mesh.n_cells, dtype=np.int32), np.diff(mesh.cell_start))
        self.side: Indices = 2 * mesh.cell_faces + (cell > mesh.cell_neighbours)
        self.scalar_side, self.source_cell = self.side, mesh.cell_neighbours
        if mesh.n_ghosts:
            self._join_twins(cell)
        self.colouring = Colouring(mesh.cell_start, self.source_cell)
        kernels.measure(self, np.arange(mesh.n_cells, dtype=np.int32))

        layer = mesh.stretching
        around = self.source_cell[mesh.cell_start[layer.start] : mesh.cell_start[layer.stop]]
        self._changing = np.flatnonzero(np.bincount(np.append(around, layer).astype(int))).astype(np.int32)

    def follow_piston(self) -> None:
        """Update the stretching layer and its neighbours; the rest moves rigidly."""
        kernels.measure(self, self._changing)

    def require_settled(self, quantity: str, sweeps: int) -> None:
        """Stop the run, naming a cell that is still awake, if an equation used up its sweeps."""
        if sweeps == MOST_SWEEPS:
            cell = int(self.colouring.cells[self.colouring.awake.argmax()])
            raise RunError(f"the {quantity} did not converge in {self.mesh.describe_cell(cell)}")

    def _join_twins(self, cell: Indices) -> None:
        """Give both cells of a periodic pair one face: the one whose ghost is turned forward."""
        mesh = self.mesh
        slots = np.flatnonzero(mesh.cell_neighbours >= mesh.n_cells)
        ghosts = mesh.cell_neighbours[slots] - mesh.n_cells
        self.source_cell, self.scalar_side = self.source_cell.copy(), self.side.copy()
        self.source_cell[slots] = mesh.ghost_source[ghosts]
        forward, backward = slots[mesh.ghost_turn[ghosts] > 0], slots[mesh.ghost_turn[ghosts] < 0]
        forward = forward[np.lexsort((cell[forward], self.source_cell[forward]))]
        backward = backward[np.lexsort((self.source_cell[backward], cell[backward]))]
        self.scalar_side[backward] = self.side[forward] + 1
