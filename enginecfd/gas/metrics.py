"""What the finite volumes need of a mesh's geometry: interpolation weights and gradient fits."""

import numpy as np

from enginecfd._ext.gas import metrics as kernels
from enginecfd.arrays import Floats
from enginecfd.mesh.polymesh import Mesh


class Metrics:
    """`faces` has a FaceMetric (ext/gas/fields.pxd) a row, and `fit` a gradient weight for each slot."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.faces = np.empty((mesh.n_inner_faces, 8))
        self.fit = np.empty((len(mesh.cell_faces), 3))
        kernels.measure(self, np.arange(mesh.n_cells, dtype=np.int32))

        layer = mesh.stretching
        around = mesh.cell_neighbours[mesh.cell_start[layer.start] : mesh.cell_start[layer.stop]]
        self._changing = np.union1d(around[around < mesh.n_cells], layer).astype(np.int32)

    def follow_piston(self) -> None:
        """Update the stretching layer and its neighbours; the rest moves rigidly."""
        kernels.measure(self, self._changing)

    def gradient(self, values: Floats, out: Floats, piston_speed: float | None = None) -> Floats:
        """Rows of d/dx, d/dy and d/dz of four scalars, or of a velocity if `piston_speed` is given."""
        kernels.gradient(self, values, out, piston_speed)
        return out
