"""One step of the gas: compressible PISO on a mesh that has just moved."""

import time
from collections.abc import Mapping

import numpy as np

from enginecfd.case.flow import TurbulenceSettings
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.momentum import Momentum
from enginecfd.gas.pressure import PressureEquation
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.species import SpeciesTransport
from enginecfd.gas.state import GasState
from enginecfd.gas.turbulence import MODELS
from enginecfd.gas.walls import Walls
from enginecfd.mesh.layering import LayerChange


class Flow:
    """Advances a `GasState` in place. A patch that `wall_temperatures` lacks is adiabatic."""

    def __init__(
        self, gas: GasState, turbulence: TurbulenceSettings, wall_temperatures: Mapping[str, float | None]
    ) -> None:
        self.gas = gas
        self.momentum = Momentum(gas)
        self.species = SpeciesTransport(gas, turbulence.prandtl)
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
        gas, mesh, metrics = self.gas, self.gas.mesh, self.metrics
        momentum, pressure, species, walls = self.momentum, self.pressure, self.species, self.walls
        self.piston_speed = rise / step
        if mesh.stretching:
            metrics.follow_piston()

        eddy_viscosity = self.turbulence.eddy_viscosity(momentum.begin(metrics, step, rise))
        momentum.predict(walls, eddy_viscosity)
        heat_lost = np.zeros(mesh.n_rows)
        heat_lost[walls.cells] = walls.heat
        mesh.exchange(heat_lost)

        pressure.begin(step, rise, heat_lost)
        pressure.correct(momentum.velocity, momentum.push, last=False)
        momentum.follow_pressure()
        pressure.correct(momentum.velocity, momentum.push, last=True)

        flux = self._scratch("flux", mesh.n_inner_faces)
        species.find_leaders(metrics)
        self.courant = pressure.mass_fluxes(species.leaders, species.gradients, flux)
        self.work += walls.work(pressure.compress(), rise)
        self.wall_heat += mesh.copies * float(walls.heat.sum())

        started = time.perf_counter()
        new_mass = species.weigh(metrics, flux, eddy_viscosity, step)
        species.advance()
        self.species_seconds = time.perf_counter() - started

        momentum.finish(flux, new_mass)
        self.turbulence.advance(metrics, walls, flux, step)
        gas.length_scale[:] = 0
        gas.mass[:] = new_mass
        gas.update_properties()

    def remap(self, change: LayerChange) -> None:
        """Carry the gas over to the mesh with a layer more or less."""
        self.gas.remap(change, self.piston_speed)
        self._fit_mesh()

    def _fit_mesh(self) -> None:
        self.metrics = Metrics(self.gas.mesh)
        self.walls = Walls(self.gas.mesh, self._wall_temperatures, self._c_mu)
        self.pressure = PressureEquation(self.gas, self.metrics, self._scratch)
