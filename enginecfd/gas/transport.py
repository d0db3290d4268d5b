"""One convection-diffusion equation for many columns: velocity, turbulence, or species and enthalpy.

    m' x' - m x + sum over faces of (F x_face - D (x_beyond - x_here)) = source - sink x'

m is a cell's mass, F the mass that crosses a face in the step, and a prime marks the step's end.
"""

from dataclasses import dataclass, field

import numpy as np

from enginecfd._ext.gas import sweeps, weights
from enginecfd.arrays import Floats
from enginecfd.errors import RunError
from enginecfd.gas.metrics import Metrics
from enginecfd.gas.scratch import Scratch

TOLERANCE = 1e-4  # a cell's error, weighted by `Columns.importance`
MOST_SWEEPS = 5000


@dataclass
class Columns:
    """What the columns of a row are. Each array but `diffusion_scale` has one value a column."""

    importance: Floats  # one over the size below which a value's error counts as absolute
    positive: Floats  # 1 where the fluxes are limited to keep a value from going negative
    diffusion_scale: Floats = field(default_factory=lambda: np.ones(4))  # at most 1; repeats along a row
    is_vector: bool = False

    # For mass fractions: the bath gas makes up for any limited flux.
    fraction: Floats = field(default_factory=lambda: np.zeros(4))
    formation: Floats = field(default_factory=lambda: np.zeros(4))  # J/kg, less the bath gas's
    bath: int | None = None
    enthalpy: int | None = None


class Transport:
    """The equation of one step. Call `weigh`, `solve` and `finish`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sweeps = 0
        self._scratch = Scratch()

    def weigh(
        self,
        metrics: Metrics,
        columns: Columns,
        *,
        mass: Floats,
        flux: Floats,
        diffusivity: Floats,
        step: float,
        leaders: Floats,
        gradients: Floats,
    ) -> None:
        """Find the faces' weights and `new_mass`. The four `leaders` set the limiter for all columns."""
        mesh, scratch = metrics.mesh, self._scratch
        self.metrics, self.columns, self.mass = metrics, columns, mass
        self.shares = scratch("shares", mesh.n_rows, 4)
        self.explicit = scratch("explicit", mesh.n_inner_faces, 4)
        self.implicit = scratch("implicit", mesh.n_inner_faces, 2)
        self.new_mass = scratch("new_mass", mesh.n_rows)
        self.stiffness = scratch("stiffness", mesh.n_rows)
        self.change = scratch("change", mesh.n_rows)
        self.known = scratch("known", mesh.n_rows, len(columns.importance))
        self.estimate = scratch("estimate", mesh.n_rows, len(columns.importance))
        weights.weigh(self, flux, mass, diffusivity, step, leaders, gradients)

    def solve(self, values: Floats, source: Floats | None = None, sink: Floats | None = None) -> None:
        """Find `estimate` from the `values` at the start of the step, which are then used as work space."""
        self.sink, self._spare = sink, values
        sweeps.start(self, self.mass, values, source)
        self.relax()

    def relax(self) -> None:
        """Sweep the cells around those whose `change` is not yet small."""
        spare_values = self._scratch("spare", len(self.change))
        count = sweeps.relax(self, self._spare, spare_values, TOLERANCE, MOST_SWEEPS)
        self.sweeps += count
        if count == MOST_SWEEPS:
            mesh = self.metrics.mesh
            worst = int(np.argmax(self.change[: mesh.n_cells]))
            raise RunError(f"the {self.name} did not converge in {mesh.describe_cell(worst)}")

    def finish(self, values: Floats, least_mass: Floats | None = None) -> None:
        """Write the new values in flux form, so that the tolerance neither leaks nor slows a smooth change.

        `least_mass` guards against fluxes that are only a guess, and may empty a cell.
        """
        inertia = self.new_mass if least_mass is None else np.maximum(self.new_mass, least_mass)
        sweeps.finish(self, inertia, values)
