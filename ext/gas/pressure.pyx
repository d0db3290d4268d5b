"""The volume fluxes, the pressure equation that makes the gas fit its cells, and the pressure's work."""

from cython.parallel cimport prange

from common.grid cimport Grid, exchange
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport FaceMetric, Metrics, doubles, float_rows, floats, metrics_of
from gas.lanes cimport ONE, ZERO, eight, octet, octet_sum, pick


def begin(gas, work):
    """The gas in a cell takes up springiness / p + core. Start `heating` with what is known by now."""
    cdef const double[::1] mass = gas.mass, density = gas.density, pressure = gas.pressure
    cdef const double[::1] gas_constant = gas.gas_constant, heat_capacity = gas.heat_capacity
    cdef const double[::1] temperature = gas.temperature, volume = gas.mesh.cell_volume, lost = work.heat_lost
    cdef double[::1] springiness = work.springiness, core = work.core, heating = work.heating
    cdef double[::1] old_pressure = work.old_pressure
    cdef int cells = gas.mesh.n_cells, cell
    cdef double old_volume, kappa
    for cell in prange(cells, nogil=True, schedule="static"):
        old_volume = mass[cell] / density[cell]
        kappa = gas_constant[cell] / heat_capacity[cell]
        core[cell] = 0.5 * kappa * (old_volume + volume[cell])
        springiness[cell] = (
            mass[cell] * gas_constant[cell] * temperature[cell]
            - kappa * lost[cell]
            - core[cell] * pressure[cell]
        )
        heating[cell] = -pressure[cell] * old_volume - lost[cell]
        old_pressure[cell] = pressure[cell]


cdef struct Equation:
    Metrics metrics
    float step
    float rise
    double scale
    const octet* motion
    const double* pressure
    const double* springiness
    const double* core
    float* outflow  # m3 through each side
    float* coupling  # by how much that grows for a pascal more on this side
    float* storage
    float* links
    float* excess


cdef dispatched flux_block(const Equation* eq, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Grid* grid = eq.metrics.grid
    cdef const FaceMetric* metric
    cdef octet weights, motion, geometry
    cdef float coupling, flux
    cdef Py_ssize_t face, owner, other
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        flux = coupling = 0
        if eq.metrics.open_area[face] > ZERO:
            owner, other, metric = grid.owner[face], grid.neighbour[face], eq.metrics.faces + face
            # The push is weighted by each cell's part of the span, as in its fit.
            weights = (
                eq.metrics.even_weight[face] * eight(1, 1, 1, 1, 0, 0, 0, 0)
                + (ONE - metric.weight) * eight(0, 0, 0, 0, 1, 1, 1, 1)
            )
            motion = eq.motion[other] + weights * (eq.motion[owner] - eq.motion[other])
            geometry = (<const octet*>metric)[0] * (
                eight(1, 1, 1, 0, 0, 0, 0, 0) - metric.conductance * eight(0, 0, 0, 0, 1, 1, 1, 0)
            )
            coupling = eq.step * eq.step * metric.conductance * pick(motion, 7)
            # Rhie and Chow: velocity . area, with the push along the span replaced by that of the face's own
            # pressure difference. What is left of the cells' push is the non-orthogonal correction.
            flux = (
                eq.step * octet_sum(motion * geometry)
                + coupling * <float>(eq.pressure[owner] - eq.pressure[other])
                - eq.rise * eq.metrics.swept_area[face]
            )
        eq.coupling[face] = coupling * eq.metrics.bracing[face]
        eq.outflow[2 * face] = flux
        eq.outflow[2 * face + 1] = -flux
    restore_subnormals(mode)


cdef dispatched row_block(const Equation* eq, int block) noexcept nogil:
    cdef const Grid* grid = eq.metrics.grid
    cdef double inverse
    cdef float outflow, scale = eq.scale
    cdef Py_ssize_t cell, slot, side
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        outflow = 0
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            side = eq.metrics.scalar_side[slot]
            outflow += eq.outflow[side]
            eq.links[slot] = scale * eq.coupling[side >> 1]
        inverse = 1 / eq.pressure[cell]
        eq.excess[cell] = eq.scale * (
            eq.springiness[cell] * inverse + eq.core[cell] - grid.cell_volume[cell] - outflow
        )
        eq.storage[cell] = eq.scale * eq.springiness[cell] * inverse * inverse


def assemble(gas, work, matrix, double scale):
    """Newton's step for: a cell's gas, less its outflow, fills the cell. Each row is times `scale`."""
    cdef Equation eq = Equation(
        metrics=metrics_of(work.metrics),
        step=work.step,
        rise=work.rise,
        scale=scale,
        motion=<const octet*>float_rows(work.motion),
        pressure=doubles(gas.pressure),
        springiness=doubles(work.springiness),
        core=doubles(work.core),
        outflow=floats(work.outflow),
        coupling=floats(work.coupling),
        storage=floats(matrix.storage),
        links=floats(matrix.links),
        excess=floats(matrix.right),
    )
    cdef int block
    with nogil:
        for block in prange(block_count(eq.metrics.grid.n_inner_faces), schedule="static"):
            flux_block(&eq, block)
        for block in prange(block_count(eq.metrics.grid.n_cells), schedule="static"):
            row_block(&eq, block)


def correct(gas, work, double uniform):
    """Add `uniform` and `work.correction` to the pressure. Return how many cells have none left."""
    cdef const Grid* grid = metrics_of(work.metrics).grid
    cdef double* pressure = doubles(gas.pressure)
    cdef float* correction = floats(work.correction)
    cdef int cell, ghost, failed = 0
    for cell in prange(grid.n_cells, nogil=True, schedule="static"):
        pressure[cell] += uniform + correction[cell]
        failed += not pressure[cell] > 0
    exchange(grid, pressure, 1, False)
    for ghost in range(grid.n_ghosts):
        correction[grid.n_cells + ghost] = correction[grid.ghost_source[ghost]]
    return failed


cdef inline double moving_work(
    const Metrics* metrics, const double* old, const double* new, int cell, double rise
) noexcept nogil:
    """The work that a cell does on its moving faces, at the pressure of the middle of the step."""
    cdef const Grid* grid = metrics.grid
    cdef double total = 0, weight, on_face
    cdef int slot, face, other
    for slot in range(grid.cell_start[cell], grid.cell_start[cell + 1]):
        face, other = grid.cell_faces[slot], metrics.source_cell[slot]
        if grid.face_motion[face] == 0:
            continue
        weight = metrics.faces[face].weight if face < grid.n_inner_faces else 1
        if cell > grid.cell_neighbours[slot]:
            weight = 1 - weight
        on_face = weight * (old[cell] + new[cell]) + (1 - weight) * (old[other] + new[other])
        total += grid.face_area[3 * face + 2] * (-on_face if cell > grid.cell_neighbours[slot] else on_face)
    return 0.5 * rise * total


def compress(gas, work):
    """Complete `heating`: the J that each cell's enthalpy gains from the pressure and the walls."""
    cdef Metrics metrics = metrics_of(work.metrics)
    cdef const double* old = doubles(work.old_pressure)
    cdef const double* new = doubles(gas.pressure)
    cdef double* heating = doubles(work.heating)
    cdef double rise = work.rise
    cdef int first_moving = gas.mesh.stretching.start, cell
    for cell in prange(metrics.grid.n_cells, nogil=True, schedule="static", chunksize=BLOCK):
        heating[cell] += new[cell] * metrics.grid.cell_volume[cell]
        if rise != 0 and cell >= first_moving:
            heating[cell] -= moving_work(&metrics, old, new, cell, rise)
