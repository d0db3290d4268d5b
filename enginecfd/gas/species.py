"""Transport of the species, the mixture fractions and total enthalpy, which share one matrix."""

import numpy as np

from enginecfd._ext.gas import mixture
from enginecfd.arrays import Floats
from enginecfd.errors import RunError
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.state import PRANDTL, GasState
from enginecfd.gas.thermo import SpeciesTable
from enginecfd.gas.transport import Columns, Transport

TYPICAL_ENTHALPY = 1e6  # J/kg: an error of this size weighs as much as a whole mass fraction


class SpeciesTransport:
    """The limiter follows R T, oxygen and the mixture fractions: the strictest of all would be upwind."""

    def __init__(self, gas: GasState, turbulent_prandtl: float) -> None:
        self.gas = gas
        self.turbulent_prandtl = turbulent_prandtl
        self.transport = Transport("species")
        self.bath = gas.table.names[int(np.argmax(gas.species_masses()))]
        self._table: SpeciesTable | None = None
        self._scratch = Scratch()

    def find_leaders(self, metrics: Metrics) -> None:
        """Fill `leaders` and their `gradients` from the gas as it is now."""
        if self._table is not self.gas.table:
            self._describe_columns()
        rows = metrics.mesh.n_rows
        self.leaders = self._scratch("leaders", rows, 4)
        mixture.leaders(self.gas, self._leading_columns, self.leaders)
        self.gradients = metrics.gradient(self.leaders, self._scratch("gradients", rows, 12))

    def weigh(self, metrics: Metrics, flux: Floats, eddy_viscosity: Floats, step: float) -> Floats:
        """Set up the equation, and return each cell's mass at the end of the step."""
        gas, mesh = self.gas, metrics.mesh
        self.transport.weigh(
            metrics,
            self._columns,
            mass=gas.mass,
            flux=flux,
            diffusivity=gas.viscosity / PRANDTL + eddy_viscosity / self.turbulent_prandtl,
            step=step,
            leaders=self.leaders,
            gradients=self.gradients,
        )
        new_mass = self.transport.new_mass
        lightest = int(np.argmin(new_mass[: mesh.n_cells]))
        if not new_mass[lightest] > 0:
            raise RunError(f"the flow emptied {mesh.describe_cell(lightest)}; take a shorter time step")
        return new_mass

    def advance(self) -> None:
        self.gas.mesh.exchange(self.gas.scalars)
        self.transport.solve(self.gas.scalars)
        self.transport.finish(self.gas.scalars)

    def _describe_columns(self) -> None:
        gas = self.gas
        table = self._table = gas.table
        column = np.arange(gas.scalars.shape[1])
        bath = table.index(self.bath)
        positive = (column < gas.enthalpy_column).astype(float)
        formation = np.zeros(len(column))
        formation[: len(table)] = table.formation_enthalpy - table.formation_enthalpy[bath]
        self._columns = Columns(
            importance=positive + (column == gas.enthalpy_column) / TYPICAL_ENTHALPY,
            positive=positive,
            fraction=(column < len(table)).astype(float),
            formation=formation,
            bath=bath,
            enthalpy=gas.enthalpy_column,
        )
        oxygen = next((k for k, one in enumerate(table.species) if one.composition == {"O": 2}), bath)
        self._leading_columns = np.array([oxygen, *range(len(table), gas.enthalpy_column)], dtype=np.int32)
