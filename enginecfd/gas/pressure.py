"""The pressure that makes each cell's gas, less its outflow, fill the cell.

A cell's enthalpy gains V dp, with V the mean of the cell's old and new volume. Its gas then takes up

    (m R T + kappa V (p' - p)) / p' = springiness / p' + core,   kappa = R / c_p.

This is the energy equation's own response, so sound travels at its true speed without outer
iterations. m R T is the gas as it is, so whatever one step leaves of the equation of state, the next removes.
"""

import numpy as np

from enginecfd._ext.gas import continuity
from enginecfd._ext.gas.multigrid import Multigrid
from enginecfd.arrays import Floats
from enginecfd.errors import RunError
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.multigrid import Matrix, multigrid_for
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.state import GasState

FIRST_REDUCTION = 0.1  # of the residual, in every corrector but the last
LAST_REDUCTION = 0.01  # in the last, from the first one's start
ROUND_OFF = 1e-14  # root mean square of the misfit over a cell's volume
MOST_ITERATIONS = 200


class PressureEquation:
    """One step's correctors: `begin`, `correct` for each, then `mass_fluxes` and `compress`."""

    def __init__(self, gas: GasState, metrics: Metrics, scratch: Scratch) -> None:
        mesh = gas.mesh
        self.gas, self.metrics, self._scratch = gas, metrics, scratch
        self.matrix = Matrix.of(mesh)
        self.iterations = 0
        self._solver: Multigrid | None = None
        self.volume_flux = scratch("volume_flux", mesh.n_inner_faces)
        self.coupling = scratch("coupling", mesh.n_inner_faces)
        self.correction = scratch("correction", mesh.n_rows)
        self._excess = scratch("excess", mesh.n_rows)

    def begin(self, step: float, rise: float, heat_lost: Floats) -> None:
        gas, volume = self.gas, self.gas.mesh.cell_volume
        self.step, self.rise = step, rise
        old_volume = gas.mass / gas.density
        kappa = gas.gas_constant / gas.heat_capacity
        self._old_pressure = gas.pressure.copy()
        self._given_up = gas.pressure * old_volume + heat_lost
        self._core = 0.5 * kappa * (old_volume + volume)
        self._springiness = (
            gas.mass * gas.gas_constant * gas.temperature - kappa * heat_lost - self._core * gas.pressure
        )
        self._importance = 1 / (volume * volume[: gas.mesh.n_cells].sum())
        self._first_residual: float | None = None

    def correct(self, velocity: Floats, push: Floats, last: bool) -> None:
        """Correct the gas's pressure, given a `velocity` that includes the present pressure's `push`."""
        gas, mesh = self.gas, self.gas.mesh
        continuity.volume_fluxes(
            self.metrics, velocity, push, gas.pressure, self.step, self.rise, self.volume_flux, self.coupling
        )
        continuity.pressure_equation(
            mesh, self._springiness, self._core, gas.pressure, self.volume_flux, self.coupling, self.matrix,
            self._excess,
        )  # fmt: skip
        if self._solver is None:
            self._solver = multigrid_for(self.matrix)
        if self._first_residual is None:
            self._solver.refresh()
        reduction, enough = FIRST_REDUCTION, ROUND_OFF
        if last and self._first_residual is not None:
            reduction, enough = 0.0, max(LAST_REDUCTION * self._first_residual, ROUND_OFF)
        count, residual = self._solver.solve(
            self._excess, self._importance, self.correction, reduction, enough, MOST_ITERATIONS
        )
        self.iterations += count
        if self._first_residual is None:
            self._first_residual = residual
        mesh.exchange(self.correction)
        gas.pressure += self.correction
        lowest = int(np.argmin(gas.pressure[: mesh.n_cells]))
        if not gas.pressure[lowest] > 0:
            raise RunError(f"the pressure in {mesh.describe_cell(lowest)} is {gas.pressure[lowest]:.4g} Pa")

    def mass_fluxes(self, leaders: Floats, gradients: Floats, out: Floats) -> float:
        """Fill `out` and the gas's face velocities. Return the greatest Courant number."""
        gas, mesh = self.gas, self.gas.mesh
        self.gas_volume = self._springiness / gas.pressure + self._core
        self.density = gas.mass / self.gas_volume
        outflow, courant = self._scratch("outflow", mesh.n_rows, 2), self._scratch("courant", mesh.n_cells)
        continuity.mass_fluxes(
            self.metrics, gas, self, leaders, gradients, self.step, self.rise, outflow, courant, out
        )
        return float(courant.max())

    def compress(self) -> Floats:
        """Give the enthalpy the pressure's work and the walls' heat. Return the step's mean pressure."""
        gas = self.gas
        mean_pressure = 0.5 * (self._old_pressure + gas.pressure)
        gained = gas.pressure * gas.mesh.cell_volume - self._given_up
        continuity.compress(self.metrics, gas, gained, mean_pressure, self.rise)
        return mean_pressure
