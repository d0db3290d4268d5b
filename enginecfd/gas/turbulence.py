"""Turbulence models, chosen by name."""

from typing import Protocol

import numpy as np

from enginecfd._ext.gas import k_epsilon
from enginecfd.arrays import Floats
from enginecfd.case.flow import TurbulenceSettings
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.state import GasState
from enginecfd.gas.transport import Columns, Transport
from enginecfd.gas.walls import Walls

LEAST = 1e-12  # of k and epsilon, which are divided by


class Turbulence(Protocol):
    def __init__(self, gas: GasState, settings: TurbulenceSettings) -> None: ...

    def eddy_viscosity(self, velocity_gradients: Floats) -> Floats:
        """The turbulent viscosity for the coming step, Pa s."""

    def advance(self, metrics: Metrics, walls: Walls, flux: Floats, step: float) -> None:
        """Take the model's own fields through the step, before the gas's mass is updated."""


class Laminar:
    def __init__(self, gas: GasState, settings: TurbulenceSettings) -> None:
        self.gas = gas

    def eddy_viscosity(self, velocity_gradients: Floats) -> Floats:
        return np.zeros(self.gas.mesh.n_rows)

    def advance(self, metrics: Metrics, walls: Walls, flux: Floats, step: float) -> None:
        """A laminar flow has no fields of its own."""


class KEpsilon:
    """The compressible k-epsilon model of Nygren (2018), eq. 2.6 and 2.7."""

    def __init__(self, gas: GasState, settings: TurbulenceSettings) -> None:
        self.gas, self.settings = gas, settings
        self.transport = Transport("turbulence")
        self._scratch = Scratch()
        self._sigma = min(settings.sigma_k, settings.sigma_epsilon)
        used = np.array([1.0, 1.0, 0.0, 0.0])
        self._columns = Columns(
            importance=used / LEAST,
            positive=used,
            diffusion_scale=self._sigma
            / np.array([settings.sigma_k, settings.sigma_epsilon, np.inf, np.inf]),
        )

    def eddy_viscosity(self, velocity_gradients: Floats) -> Floats:
        mesh = self.gas.mesh
        self._strain = self._scratch("strain", mesh.n_rows, 2)
        self._viscosity = self._scratch("viscosity", mesh.n_rows)
        k_epsilon.eddy_viscosity(
            self.gas, velocity_gradients, self.settings.c_mu, self._strain, self._viscosity
        )
        mesh.exchange(self._viscosity)
        return self._viscosity

    def advance(self, metrics: Metrics, walls: Walls, flux: Floats, step: float) -> None:
        gas, mesh = self.gas, metrics.mesh
        production = self._viscosity * self._strain[:, 0] / gas.density
        length_scale = gas.length_scale
        free = length_scale[walls.cells] == 0
        production[walls.cells[free]] = walls.production[free]
        length_scale[walls.cells[free]] = walls.length_scale[free]

        values, source, sink = (self._scratch(name, mesh.n_rows, 4) for name in ("values", "source", "sink"))
        k_epsilon.sources(
            gas, self.settings, self._strain, production, length_scale, step, values, source, sink
        )
        mesh.exchange(values)
        self.transport.weigh(
            metrics,
            self._columns,
            mass=gas.mass,
            flux=flux,
            diffusivity=gas.viscosity + self._viscosity / self._sigma,
            step=step,
            leaders=values,
            gradients=metrics.gradient(values, self._scratch("gradients", mesh.n_rows, 12)),
        )
        self.transport.solve(values, source, sink)
        self.transport.finish(values)
        k_epsilon.store(gas, values, length_scale, self.settings.c_mu, LEAST)
        mesh.exchange(gas.turbulent_energy)
        mesh.exchange(gas.dissipation)


MODELS: dict[str, type[Turbulence]] = {"k-epsilon": KEpsilon, "laminar": Laminar}
