"""A step that diverges is taken again, shorter.

Copying the state before each step would cost a tenth of the run. So it is copied seldom, and after a
failure the steps since the copy are repeated. They give the same bits again, so the results do not
depend on when the copies were made.
"""

import logging
import math
import time
import weakref
from typing import TYPE_CHECKING

import numpy as np

from enginecfd.errors import MachineError, RunError
from enginecfd.gas.saving import named_arrays
from enginecfd.gas.state import GasState
from enginecfd.saved import Saved

if TYPE_CHECKING:
    from enginecfd.simulation import Simulation

log = logging.getLogger(__name__)

COPYING_SHARE = 0.003  # of the time spent on steps
MOST_REPEATS = 500  # steps between two copies
SAFE_COURANT = 1.5  # above it, each step is examined for the two faults below
RUNAWAY = 3000.0  # m/s
MISFIT = 2.0  # the factor by which a cell's density may miss that of its pressure and temperature


class Recovery:
    """Takes a simulation's steps. When it gives up, the simulation is at the start of the step."""

    def __init__(self, simulation: "Simulation") -> None:
        self.simulation: Simulation = weakref.proxy(simulation)  # a cycle would keep its memory in use
        self._copy: Saved | None = None
        self._ends: list[float] = []  # of the steps since the copy
        self._credit = 0.0  # s of stepping before the next copy is due
        self._has_warned = False

    def step(self, end: float) -> None:
        if failure := self._attempt(end):
            self._retry(end - self.simulation.time, failure)

    def forget(self) -> None:
        """Call this when anything but a step has changed the simulation."""
        self._copy = None

    def _retry(self, failed: float, failure: RunError) -> None:
        simulation = self.simulation
        start, steps = simulation.time, simulation.control.retries(failed)
        for step in steps:
            if last_failure := self._attempt(start + step):
                continue
            simulation.control.recovered(step)
            self.forget()
            if not self._has_warned:
                when, self._has_warned = simulation.case.describe_time(start), True
                log.warning("at %s a step was retried with a shorter one, because %s", when, failure)
            return
        cause, shortest = (last_failure, steps[-1]) if steps else (failure, failed)
        raise RunError(f"{cause} (steps down to {shortest:.2g} s were tried)")

    def _attempt(self, end: float) -> RunError | None:
        """Take a step; or return why it failed, and go back to its start."""
        team = self.simulation.team
        if self._copy is None or team.any(self._credit < 0) or len(self._ends) >= MOST_REPEATS:
            self._make_copy()
        started = time.perf_counter()
        try:
            with team.together():
                self.simulation.advance(end)
        except MachineError:
            raise
        except RunError as failure:
            assert self._copy
            self.simulation.restore(self._copy)
            for earlier in self._ends:
                self.simulation.advance(earlier)
            return failure
        self._ends.append(end)
        self._credit -= time.perf_counter() - started
        return None

    def _make_copy(self) -> None:
        started = time.perf_counter()
        self._copy = None  # so that there are never two
        self._copy, self._ends = self.simulation.saved(), []
        self._credit = (time.perf_counter() - started) / COPYING_SHARE


def require_sound(simulation: "Simulation", thoroughly: bool) -> None:
    """Fail the step that spoils the state, and not the next one, which no shorter step could mend.

    The gas's own checks see whatever enters its temperature. A few sums see the rest.
    """
    gas, flow = simulation.gas, simulation.flow
    cells = gas.mesh.n_cells
    if flow.courant > SAFE_COURANT:
        _require_stable(gas)
    turbulence = float(gas.turbulent_energy[:cells].sum() + gas.dissipation[:cells].sum())
    totals = {
        "mean pressure": simulation.mean_pressure,
        "turbulence": simulation.team.sum(turbulence),
        "Courant number": flow.courant,
        "heat release": simulation.heat_release,
        "wall heat": flow.wall_heat,
        "work": flow.work,
    }
    spoilt = [name for name, total in totals.items() if not math.isfinite(total)]
    if spoilt or thoroughly:
        _find_spoilt_cell(simulation)
    if spoilt:
        simulation.team.meet()  # a rank that can name the cell speaks first
        raise RunError(f"the {spoilt[0]} is not a finite number")


def _require_stable(gas: GasState) -> None:
    """A step that is too long leaves a misfit that grows for some steps before any solver fails."""
    mesh, cells = gas.mesh, slice(gas.mesh.n_cells)
    if (speeds := np.abs(gas.velocity[cells])).max() > RUNAWAY:
        place = mesh.describe_cell(int(speeds.argmax()) // 3)
        raise RunError(f"the velocity in {place} has run away to {speeds.max():.0f} m/s")
    fit = gas.density[cells] * gas.gas_constant[cells] * gas.temperature[cells] / gas.pressure[cells]
    worst = int(fit.argmin() if fit.min() * fit.max() < 1 else fit.argmax())
    if fit[worst] < 1 / MISFIT or fit[worst] > MISFIT:
        raise RunError(
            f"the density in {mesh.describe_cell(worst)} is {fit[worst]:.2g} times "
            "that of its pressure and temperature"
        )


def _find_spoilt_cell(simulation: "Simulation") -> None:
    mesh, parcels = simulation.gas.mesh, simulation.spray.cloud.parcels
    arrays = named_arrays(simulation.gas)
    holders = [
        (name, rows[: mesh.n_cells], None) for name, rows in arrays.items() if len(rows) == mesh.n_rows
    ]
    of_parcels = [
        (f"{name} of a parcel", parcels[name], parcels["cell"]) for name in parcels.dtype.names or ()
    ]
    for name, rows, cells in (*holders, *of_parcels):
        if not (finite := np.isfinite(rows)).all():
            place = np.unravel_index(finite.argmin(), finite.shape)
            cell = int(place[0] if cells is None else cells[place[0]])
            raise RunError(f"the {name.replace('_', ' ')} in {mesh.describe_cell(cell)} is {rows[place]}")
