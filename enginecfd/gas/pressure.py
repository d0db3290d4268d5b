"""The pressure that makes each cell's gas, less its outflow, fill the cell.

A cell's enthalpy gains V dp, with V the mean of the cell's old and new volume. Its gas then takes up

    (m R T + kappa V (p' - p)) / p' = springiness / p' + core,   kappa = R / c_p.

This is the energy equation's own response, so sound travels at its true speed without outer
iterations. m R T is the gas as it is, so whatever one step leaves of the equation of state, the next removes.
"""

import numpy as np

from enginecfd._ext.gas import pressure as kernels
from enginecfd._ext.gas.multigrid import Multigrid
from enginecfd.errors import RunError
from enginecfd.gas.multigrid import Matrix, multigrid_for
from enginecfd.gas.state import GasState
from enginecfd.gas.workspace import Workspace

FIRST_REDUCTION = 0.1  # of the residual, in the first corrector
LAST_REDUCTION = 0.02  # in the second, from the first one's start
ROUND_OFF = 1e-13  # of the pressure
MOST_ITERATIONS = 200


class PressureEquation:
    """The two correctors of each step on one mesh."""

    def __init__(self, gas: GasState, work: Workspace) -> None:
        self.gas, self.work = gas, work
        self.matrix = Matrix(gas.mesh.cell_start, work.metrics.source_cell)
        self._solver: Multigrid | None = None
        self._typical = gas.mean_pressure()
        self._scale = self._typical / gas.mesh.cell_volume.mean()  # keeps single precision in range

    def correct_first(self) -> None:
        kernels.begin(self.gas, self.work)
        kernels.assemble(self.gas, self.work, self.matrix, self._scale)
        self._solver = self._solver or multigrid_for(self.matrix)
        self._solver.refresh()
        self._first_residual = self._solve(FIRST_REDUCTION, 0.0)

    def correct_again(self) -> None:
        """The second corrector, which also completes the step's `heating`."""
        kernels.assemble(self.gas, self.work, self.matrix, self._scale)
        self._solve(0.0, LAST_REDUCTION * self._first_residual)
        kernels.compress(self.gas, self.work)

    def _solve(self, reduction: float, enough: float) -> float:
        """Correct the gas's pressure, and return the residual that there was, in Pa."""
        gas = self.gas
        assert self._solver
        uniform, residual, _ = self._solver.solve(
            self.work.correction, reduction, max(enough, ROUND_OFF * self._typical), MOST_ITERATIONS
        )
        if kernels.correct(gas, self.work, uniform):
            cell = int(np.argmin(gas.pressure[: gas.mesh.n_cells]))
            raise RunError(f"the pressure in {gas.mesh.describe_cell(cell)} is {gas.pressure[cell]:.4g} Pa")
        return residual
