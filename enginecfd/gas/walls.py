"""No-slip walls, adiabatic or at a fixed temperature, behind wall functions."""

from collections.abc import Mapping

import numpy as np

from enginecfd._ext.gas import walls as kernels
from enginecfd.gas.state import PRANDTL, GasState
from enginecfd.gas.workspace import Workspace
from enginecfd.mesh.polymesh import Mesh


class Walls:
    """After `apply`, the arrays `heat`, `production` and `length_scale` have a value for each of `cells`."""

    def __init__(self, mesh: Mesh, temperatures: Mapping[str, float | None], c_mu: float) -> None:
        given = [temperatures.get(patch) for patch in mesh.patches]
        self.temperatures = np.array([value or 0.0 for value in given])
        self.conducts = np.array([value is not None for value in given], dtype=float)
        self.c_mu = c_mu
        self.prandtl = PRANDTL
        self.cells = np.flatnonzero(mesh.cell_wall_start < mesh.cell_start[1:]).astype(np.int32)
        self.contact = np.zeros((len(self.cells), 3))
        self.heat, self.production, self.length_scale = self.contact.T

        moving = mesh.n_inner_faces + np.flatnonzero(mesh.face_motion[mesh.n_inner_faces :])
        self._piston_cells = mesh.owner[moving]
        self._piston_areas = mesh.copies * mesh.face_area[moving, 2]

    def apply(self, gas: GasState, work: Workspace) -> None:
        """Add the shear to the momentum equation's terms, and find the step's heat loss."""
        kernels.apply(self, gas, work)
        work.heat_lost[self.cells] = self.heat

    def piston_work(self, gas: GasState, work: Workspace) -> float:
        """The J done on the whole piston in the step, at the mean of the old pressure and the new."""
        cells = self._piston_cells
        return (
            0.5
            * work.rise
            * float(np.sum((work.old_pressure[cells] + gas.pressure[cells]) * self._piston_areas))
        )
