"""The explicit forces on the gas, and the velocity's last correction."""

from cython.parallel cimport prange

from common.grid cimport Grid, exchange, grid_of
from common.machine cimport BLOCK, block_count, block_end, dispatched
from gas.fields cimport (
    FaceMetric, Gradient, along, as_lanes, faces_itself, four, lane, lane_sum, lanes, outward, rows_of,
    splat, values_of,
)


cdef dispatched push_block(
    const Grid* grid, const FaceMetric* faces, const double* pressure, const double* mass, double step,
    int block, lanes* push,
) noexcept nogil:
    cdef int cell, slot, face, other
    cdef double share
    cdef lanes force
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        force = splat(0)
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            face = grid.cell_faces[slot]
            other = grid.cell_neighbours[slot]
            share = faces[face].weight - (1.0 if cell < other else 0.0)
            force += (share * (pressure[other] - pressure[cell])) * as_lanes(grid.face_area + 3 * face)
        push[cell] = (step * force + four(0, 0, 0, grid.cell_volume[cell])) / splat(mass[cell])


def pressure_push(metrics, pressure, mass, double step, out):
    """Rows of the velocity that the pressure gradient gives in a step, then the specific volume."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef const FaceMetric* faces = <const FaceMetric*>rows_of(metrics.faces)
    cdef const double* pressures = values_of(pressure)
    cdef const double* masses = values_of(mass)
    cdef double* push = rows_of(out)
    cdef int block
    for block in prange(block_count(grid.n_cells), nogil=True, schedule="static"):
        push_block(grid, faces, pressures, masses, step, block, <lanes*>push)
    exchange(grid, push, 4, True)


def unkicked(gas, double[:, ::1] out):
    """Rows of the velocity before the liquid's kick, which the momentum equation takes as a source."""
    cdef const double[:, ::1] velocity = gas.velocity, kick = gas.kick
    cdef int cells = gas.mesh.n_cells, cell, k
    for cell in prange(cells, nogil=True, schedule="static"):
        for k in range(3):
            out[cell, k] = velocity[cell, k] - kick[cell, k]
        out[cell, 3] = 0
    exchange(grid_of(gas.mesh), &out[0, 0], 4, True)


cdef struct Stress:
    const FaceMetric* faces
    const lanes* velocity
    const Gradient* gradients
    const double* viscosity
    const double* density
    const double* mass
    const double* kick
    const lanes* push
    double step
    lanes* impulse  # on each inner face's owner
    lanes* source
    lanes* sink


cdef dispatched stress_block(const Grid* grid, const Stress* flow, int block) noexcept nogil:
    cdef int face, owner, other
    cdef double weight, viscosity, divergence
    cdef Gradient mean
    cdef lanes area, strain, carried
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        owner = grid.owner[face]
        other = grid.neighbour[face]
        weight = flow.faces[face].weight
        area = as_lanes(grid.face_area + 3 * face)
        mean.x = weight * flow.gradients[owner].x + (1 - weight) * flow.gradients[other].x
        mean.y = weight * flow.gradients[owner].y + (1 - weight) * flow.gradients[other].y
        mean.z = weight * flow.gradients[owner].z + (1 - weight) * flow.gradients[other].z
        viscosity = weight * flow.viscosity[owner] + (1 - weight) * flow.viscosity[other]
        divergence = lane(mean.x, 0) + lane(mean.y, 1) + lane(mean.z, 2)
        strain = (
            four(lane_sum(mean.x * area), lane_sum(mean.y * area), lane_sum(mean.z * area), 0)
            - (2.0 / 3.0 * divergence) * area
            + along(&mean, flow.faces[face].tangent)
        )
        flow.impulse[face] = (flow.step * viscosity) * strain
        if faces_itself(grid, owner, other):
            # The transport equation leaves these faces out. They carry the hoop stress,
            # and the centrifugal and Coriolis forces.
            carried = 0.5 * (flow.velocity[owner] + flow.velocity[other])
            flow.impulse[face] += flow.step * (
                (viscosity * flow.faces[face].conductance) * (flow.velocity[other] - flow.velocity[owner])
                - (flow.density[owner] * lane_sum(carried * area)) * carried
            )


cdef dispatched source_block(const Grid* grid, const Stress* flow, int block) noexcept nogil:
    cdef int cell, slot, face, other
    cdef double hoop
    cdef lanes source
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        source = flow.mass[cell] * (as_lanes(flow.kick + 3 * cell) + four(1, 1, 1, 0) * flow.push[cell])
        hoop = 0
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            face = grid.cell_faces[slot]
            other = grid.cell_neighbours[slot]
            source += outward(cell, other) * flow.impulse[face]
            if faces_itself(grid, cell, other):
                hoop += 2 * flow.faces[face].conductance * (1 - grid.sector_cos)
        # Adding the hoop stress to both sides makes it implicit.
        hoop *= flow.step * flow.viscosity[cell]
        flow.sink[cell] = four(hoop, hoop, 0, 0)
        flow.source[cell] = source + flow.sink[cell] * flow.velocity[cell]


def forces(metrics, gas, velocity, gradients, viscosity, push, double step, impulse, source, sink):
    """The momentum equation's sources: the liquid, pressure, and the stress that the matrix lacks."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef Stress flow = Stress(
        faces=<const FaceMetric*>rows_of(metrics.faces),
        velocity=<const lanes*>rows_of(velocity),
        gradients=<const Gradient*>rows_of(gradients),
        viscosity=values_of(viscosity),
        density=values_of(gas.density),
        mass=values_of(gas.mass),
        kick=rows_of(gas.kick),
        push=<const lanes*>rows_of(push),
        step=step,
        impulse=<lanes*>rows_of(impulse),
        source=<lanes*>rows_of(source),
        sink=<lanes*>rows_of(sink),
    )
    cdef int block
    with nogil:
        for block in prange(block_count(grid.n_inner_faces), schedule="static"):
            stress_block(grid, &flow, block)
        for block in prange(block_count(grid.n_cells), schedule="static"):
            source_block(grid, &flow, block)


def add_push(system, const double[::1] mass, const double[:, ::1] old, const double[:, ::1] new):
    """Change the pressure gradient in the momentum equation, and move its estimate along."""
    cdef double[:, ::1] known = system.known, estimate = system.estimate
    cdef double[::1] change = system.change
    cdef double importance = system.columns.importance[0], gain, size
    cdef int cells = system.metrics.mesh.n_cells, cell, k
    for cell in prange(cells, nogil=True, schedule="static"):
        size = 0
        for k in range(3):
            gain = new[cell, k] - old[cell, k]
            known[cell, k] += mass[cell] * gain
            estimate[cell, k] += gain
            size = size + max(gain, -gain)
        change[cell] = importance * size


cdef struct Correction:
    const lanes* estimate
    const lanes* old_push
    const lanes* new_push
    const double* old_flux
    const double* new_flux
    const double* old_mass
    const double* new_mass
    double* velocity


cdef dispatched correct_block(const Grid* grid, const Correction* last, int block) noexcept nogil:
    cdef int cell, slot, face, other, k
    cdef double extra, inflow
    cdef lanes gain, velocity
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        gain = last.old_mass[cell] * (last.new_push[cell] - last.old_push[cell])
        inflow = 0
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            face = grid.cell_faces[slot]
            other = grid.cell_neighbours[slot]
            extra = max(outward(cell, other) * (last.old_flux[face] - last.new_flux[face]), 0.0)
            gain += extra * (last.estimate[other] - last.estimate[cell])
            inflow += extra
        velocity = last.estimate[cell] + gain / splat(max(last.new_mass[cell], inflow))
        for k in range(3):
            last.velocity[3 * cell + k] = lane(velocity, k)


def correct(gas, estimate, old_push, new_push, old_flux, new_flux, new_mass):
    """Set the gas's velocity with the last pressure, and with the momentum that the new fluxes carry.

    The predictor used the old fluxes; without the difference, a starting jet would not conserve momentum.
    """
    cdef const Grid* grid = grid_of(gas.mesh)
    cdef Correction last = Correction(
        estimate=<const lanes*>rows_of(estimate),
        old_push=<const lanes*>rows_of(old_push),
        new_push=<const lanes*>rows_of(new_push),
        old_flux=values_of(old_flux),
        new_flux=values_of(new_flux),
        old_mass=values_of(gas.mass),
        new_mass=values_of(new_mass),
        velocity=rows_of(gas.velocity),
    )
    cdef int block
    for block in prange(block_count(grid.n_cells), nogil=True, schedule="static"):
        correct_block(grid, &last, block)
