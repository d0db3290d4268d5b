"""The momentum equation of PISO: a predictor, then corrections as the pressure changes."""

import numpy as np

from enginecfd._ext.gas import continuity
from enginecfd._ext.gas import momentum as kernels
from enginecfd.arrays import Floats
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.scratch import Scratch
from enginecfd.gas.state import GasState
from enginecfd.gas.transport import Columns, Transport
from enginecfd.gas.walls import Walls

SLOW = 0.1  # of the top speed: a slower cell's error is measured against this


class Momentum:
    """One step: `begin`, `predict`, `follow_pressure` between the correctors, and `finish`.

    `velocity` is the latest estimate, and `push` the pressure's part in it, both in rows of four.
    """

    def __init__(self, gas: GasState) -> None:
        self.gas = gas
        self.transport = Transport("velocity")
        self._scratch = Scratch()

    def begin(self, metrics: Metrics, step: float, rise: float) -> Floats:
        """Return the velocity's gradients at the start of the step."""
        self.metrics, self.step, self.rise = metrics, step, rise
        self._start = self._rows("start")
        kernels.unkicked(self.gas, self._start)
        self._gradients = metrics.gradient(self._start, self._rows("gradients", 12), rise / step)
        return self._gradients

    def predict(self, walls: Walls, eddy_viscosity: Floats) -> None:
        """Solve with the old pressure and the old face velocities."""
        gas, metrics, step = self.gas, self.metrics, self.step
        faces = metrics.mesh.n_inner_faces
        viscosity = gas.viscosity + eddy_viscosity
        source, sink, impulse = self._rows("source"), self._rows("sink"), self._scratch("impulse", faces, 4)
        self.push, self._next_push = self._rows("push"), self._rows("next_push")
        kernels.pressure_push(metrics, gas.pressure, gas.mass, step, self.push)
        kernels.forces(
            metrics, gas, self._start, self._gradients, viscosity, self.push, step, impulse, source, sink
        )
        walls.apply(gas, self._start, step, self.rise / step, source, sink)

        self._flux = self._scratch("flux", faces)
        continuity.carried_fluxes(metrics, gas, step, self.rise, self._flux)
        top_speed = max(gas.velocity.max(), -gas.velocity.min(), abs(self.rise) / step, 1e-6)
        importance = np.array([1.0, 1.0, 1.0, 0.0]) / (SLOW * top_speed)
        self.transport.weigh(
            metrics,
            Columns(importance, positive=np.zeros(4), is_vector=True),
            mass=gas.mass,
            flux=self._flux,
            diffusivity=viscosity,
            step=step,
            leaders=self._start,
            gradients=self._gradients,
        )
        self.transport.solve(self._start, source, sink)
        self.velocity = self.transport.estimate

    def follow_pressure(self) -> None:
        """Correct each cell for the new pressure, and then for its neighbours' corrections."""
        gas = self.gas
        kernels.pressure_push(self.metrics, gas.pressure, gas.mass, self.step, self._next_push)
        kernels.add_push(self.transport, gas.mass, self.push, self._next_push)
        self.push, self._next_push = self._next_push, self.push
        self.transport.relax()
        self.velocity = self._start
        self.transport.finish(self.velocity, least_mass=0.5 * gas.mass)
        gas.mesh.exchange(self.velocity, is_vector=True)

    def finish(self, flux: Floats, new_mass: Floats) -> None:
        """Set the gas's velocity from the last pressure and the step's mass fluxes."""
        gas = self.gas
        kernels.pressure_push(self.metrics, gas.pressure, gas.mass, self.step, self._next_push)
        kernels.correct(gas, self.velocity, self.push, self._next_push, self._flux, flux, new_mass)
        gas.kick[:] = 0

    def _rows(self, name: str, width: int = 4) -> Floats:
        return self._scratch(name, self.gas.mesh.n_rows, width)
