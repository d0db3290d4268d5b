"""The arrays that the kernels of one step pass to each other. ext/gas/fields.pxd explains the layouts."""

from enginecfd.gas.metrics import Metrics
from enginecfd.gas.scratch import Scratch
from enginecfd.mesh.polymesh import Mesh


class Workspace:
    """Nothing here lasts from one step to the next."""

    def __init__(self, mesh: Mesh, scratch: Scratch) -> None:
        self.metrics = Metrics(mesh, scratch)
        self.scratch = scratch
        self.step = 0.0  # s
        self.rise = 0.0  # of the piston in the step, m
        rows, faces = mesh.n_rows, mesh.n_inner_faces
        singles, doubles = scratch.singles, scratch.doubles

        # The start of the step.
        self.primitives = singles("primitives", rows, 8)  # u, v, w, k, three leaders, epsilon
        self.gradients = singles("gradients", rows, 40)
        self.local = singles("local", rows, 8)
        self.old_outflow = singles("old_outflow", 2 * faces)  # m3 through each side, at the old velocity
        self.old_flux = singles("old_flux", faces)  # the same in kg, from owner to neighbour
        self.mixing = singles("mixing", faces, 4)

        # The walls' effects, which only their own cells ever write.
        self.heat_lost = doubles("heat_lost", rows)
        self.heat_lost[:] = 0
        self.wall_production = doubles("wall_production", rows)
        self.wall_production[:] = -1

        # Momentum and turbulence, in the lanes of the primitives.
        self.momentum_sides = singles("momentum_sides", 2 * faces, 8)
        self.source = singles("source", rows, 8)
        self.sink = singles("sink", rows, 8)
        self.change = singles("change", rows, 8)
        self.push = singles("push", rows, 8)  # the pressure's part in the change
        self.motion = singles("motion", rows, 8)

        # Pressure.
        self.old_pressure = doubles("old_pressure", rows)
        self.springiness = doubles("springiness", rows)
        self.core = doubles("core", rows)
        self.heating = doubles("heating", rows)  # J
        self.outflow = singles("outflow", 2 * faces)  # m3 through each side
        self.coupling = singles("coupling", faces)
        self.correction = singles("correction", rows)

        # Continuity and species.
        self.outlets = singles("outlets", rows, 4)
        self.extra_inflow = singles("extra_inflow", 2 * faces)  # kg through each side, beyond the old flux
        self.scalar_sides = doubles("scalar_sides", 2 * faces, 2)
        self.scalar_outflow = doubles("scalar_outflow", rows)
        self.new_mass = doubles("new_mass", rows)
