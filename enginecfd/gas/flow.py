"""One step of the gas: compressible PISO on a mesh that has just moved."""

import time
from collections.abc import Mapping

from enginecfd._ext.gas import continuity
from enginecfd.case.flow import TurbulenceSettings
from enginecfd.gas.momentum import Momentum
from enginecfd.gas.pressure import PressureEquation
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.species import SpeciesTransport
from enginecfd.gas.state import GasState
from enginecfd.gas.turbulence import MODELS
from enginecfd.gas.walls import Walls
from enginecfd.gas.workspace import Workspace
from enginecfd.mesh.layering import LayerChange


class Flow:
    """Advances a `GasState` in place. A patch that `wall_temperatures` lacks is adiabatic."""

    def __init__(
        self, gas: GasState, turbulence: TurbulenceSettings, wall_temperatures: Mapping[str, float | None]
    ) -> None:
        self.gas = gas
        self.momentum = Momentum(gas, turbulence)
        self.species = SpeciesTransport(gas)
        self.turbulence = MODELS[turbulence.model](gas, turbulence)
        self.wall_heat = 0.0  # J lost so far
        self.work = 0.0  # J done on the piston so far
        self.courant = 0.0  # the greatest of the last step
        self.piston_speed = 0.0
        self.species_seconds = 0.0  # the wall time that they took in the last step
        self._wall_temperatures, self._c_mu = wall_temperatures, turbulence.c_mu
        self._scratch = Scratch()
        self._fit_mesh()

    def advance(self, step: float, rise: float = 0.0) -> None:
        """Take the gas through `step` seconds, in which the piston rose by `rise` metres."""
        gas, space, momentum, walls = self.gas, self.workspace, self.momentum, self.walls
        space.step, space.rise, self.piston_speed = step, rise, rise / step
        if gas.mesh.stretching:
            space.metrics.follow_piston()
        if self.species.table is not gas.table:
            self.species = SpeciesTransport(gas)

        momentum.begin(space, self.species.oxygen_column)
        walls.apply(gas, space)
        self.turbulence.add_sources(space, walls)
        momentum.predict(space)

        self.pressure.correct_first()
        momentum.follow_pressure(space)
        self.pressure.correct_again()
        self.courant = continuity.mass_fluxes(gas, space)

        started = time.perf_counter()
        self.species.advance(space)
        self.species_seconds = time.perf_counter() - started

        momentum.finish(space)
        self.turbulence.store(space)
        gas.mass[: gas.mesh.n_cells] = space.new_mass[: gas.mesh.n_cells]
        gas.update_properties()
        self.work += walls.piston_work(gas, space)
        self.wall_heat += gas.mesh.copies * float(walls.heat.sum())

    def remap(self, change: LayerChange) -> None:
        """Carry the gas over to the mesh with a layer more or less."""
        self.gas.remap(change, self.piston_speed)
        self._fit_mesh()

    def _fit_mesh(self) -> None:
        mesh = self.gas.mesh
        mesh.exchange(self.gas.pressure)
        self.workspace = Workspace(mesh, self._scratch)
        self.walls = Walls(mesh, self._wall_temperatures, self._c_mu)
        self.pressure = PressureEquation(self.gas, self.workspace)
