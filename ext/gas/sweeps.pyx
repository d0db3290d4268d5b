"""Solve a convection-diffusion equation for every column of a row at once, four columns to a vector.

Jacobi sweeps visit only the cells whose neighbours are still changing, so quiet gas costs one pass.
"""

import numpy as np

from cython.parallel cimport prange
from libc.string cimport memcpy

from common.grid cimport Grid, exchange, grid_of
from common.machine cimport BLOCK, block_count, block_end, dispatched
from gas.fields cimport (
    ExplicitWeights, ImplicitWeights, lane_sum, lanes, magnitude, outward, rows_of, splat, values_of,
)


cdef enum:
    MOST_FACES = 32  # of one cell; no cell that meshio reads has more than six


cdef struct System:
    int vectors  # in a row
    const ExplicitWeights* explicit
    const ImplicitWeights* implicit
    const double* new_mass
    const lanes* sink  # added to the diagonal, or NULL
    const lanes* diffusion_scale
    const lanes* importance  # of each column's change
    lanes* known  # the right-hand side
    lanes* estimate
    double* stiffness  # a cell's error for a unit change in its neighbours
    double* change  # in each cell's last sweep


# The implicit terms of one cell.
cdef struct Stencil:
    int count
    Py_ssize_t rows[MOST_FACES]
    lanes inflow[MOST_FACES]
    lanes outflow


# What the explicit step needs besides.
cdef struct Start:
    const double* mass
    const lanes* values
    const lanes* source  # or NULL
    const lanes* positive  # 1 in the columns that must not go negative
    const lanes* fraction  # 1 in those that sum to one
    const lanes* formation  # each one's formation enthalpy, less the bath gas's
    int bath_column  # or -1
    int enthalpy_column


cdef System system_of(system) except *:
    columns = system.columns
    cdef const lanes* sink = NULL
    if system.sink is not None:
        sink = <const lanes*>rows_of(system.sink)
    return System(
        vectors=system.known.shape[1] // 4,
        explicit=<const ExplicitWeights*>rows_of(system.explicit),
        implicit=<const ImplicitWeights*>rows_of(system.implicit),
        new_mass=values_of(system.new_mass),
        sink=sink,
        diffusion_scale=<const lanes*>values_of(columns.diffusion_scale),
        importance=<const lanes*>values_of(columns.importance),
        known=<lanes*>rows_of(system.known),
        estimate=<lanes*>rows_of(system.estimate),
        stiffness=values_of(system.stiffness),
        change=values_of(system.change),
    )


cdef inline double gather(const Grid* grid, const System* system, int cell, Stencil* stencil) noexcept nogil:
    """Fill a cell's stencil, and return the sum of its neighbours' weights."""
    cdef int first = grid.cell_start[cell], k, other
    cdef const ImplicitWeights* weights
    cdef double flux, total = 0
    cdef lanes diffusion, outflow = splat(0)
    stencil.count = grid.cell_wall_start[cell] - first
    for k in range(stencil.count):
        other = grid.cell_neighbours[first + k]
        weights = system.implicit + grid.cell_faces[first + k]
        flux = outward(cell, other) * weights.convection
        diffusion = system.diffusion_scale[0] * weights.diffusion
        stencil.rows[k] = <Py_ssize_t>other * system.vectors
        stencil.inflow[k] = diffusion + max(-flux, 0.0)
        outflow += diffusion + max(flux, 0.0)
        total += weights.diffusion + max(-flux, 0.0)
    stencil.outflow = outflow
    return total


cdef inline lanes inflow_of(const Stencil* stencil, const lanes* values) noexcept nogil:
    cdef lanes total = splat(0)
    cdef int k
    for k in range(stencil.count):
        total += stencil.inflow[k] * values[stencil.rows[k]]
    return total


cdef inline lanes inverse_diagonal(const System* system, const Stencil* stencil, int cell) noexcept nogil:
    cdef lanes diagonal = stencil.outflow + system.new_mass[cell]
    if system.sink != NULL:
        diagonal += system.sink[cell]
    return splat(1) / diagonal


cdef inline double relative_change(const System* system, const lanes* old, const lanes* new) noexcept nogil:
    cdef lanes change = splat(0), size = splat(0)
    cdef int v
    for v in range(system.vectors):
        change += system.importance[v] * magnitude(new[v] - old[v])
        size += system.importance[v] * magnitude(new[v])
    return lane_sum(change) / (1 + lane_sum(size))


cdef inline void start_cell(const Grid* grid, const System* system, const Start* start, int cell) noexcept nogil:
    """The explicit half of the step, and the first sweep."""
    cdef Stencil stencil
    cdef lanes from_other[MOST_FACES]
    # A face would overdraw its upwind cell by the positive part of by_other * other + by_own * own.
    cdef double by_other[MOST_FACES]
    cdef double by_own[MOST_FACES]
    cdef double half_sign[MOST_FACES]
    cdef int first = grid.cell_start[cell], k, v, face
    cdef const ExplicitWeights* weights
    cdef lanes kept = splat(start.mass[cell]), diffusion
    system.stiffness[cell] = gather(grid, system, cell, &stencil) / start.mass[cell]
    for k in range(stencil.count):
        face = grid.cell_faces[first + k]
        weights = system.explicit + face
        diffusion = system.diffusion_scale[0] * weights.diffusion
        if outward(cell, grid.cell_neighbours[first + k]) * system.implicit[face].convection > 0:
            kept -= diffusion + weights.upwind
            from_other[k] = diffusion - weights.downwind
            by_other[k], by_own[k], half_sign[k] = weights.downwind, -weights.ceiling, 0.5
        else:
            kept -= diffusion - weights.downwind
            from_other[k] = diffusion + weights.upwind
            by_other[k], by_own[k], half_sign[k] = -weights.ceiling, weights.downwind, -0.5

    cdef Py_ssize_t row = <Py_ssize_t>cell * system.vectors
    cdef lanes inverse = inverse_diagonal(system, &stencil, cell)
    cdef lanes own, other, known, inflow, excess, withheld, withheld_mass = splat(0), withheld_heat = splat(0)
    for v in range(system.vectors):
        own = start.values[row + v]
        known = kept * own
        inflow = splat(0)
        withheld = splat(0)
        for k in range(stencil.count):
            other = start.values[stencil.rows[k] + v]
            known += from_other[k] * other
            inflow += stencil.inflow[k] * other
            excess = by_other[k] * other + by_own[k] * own
            withheld += half_sign[k] * (excess + magnitude(excess))
        known += start.positive[v] * withheld
        if start.source != NULL:
            known += start.source[row + v]
        withheld_mass += start.fraction[v] * withheld
        withheld_heat += start.formation[v] * withheld
        system.known[row + v] = known
        system.estimate[row + v] = (known + inflow) * inverse
    system.change[cell] = relative_change(system, start.values + row, system.estimate + row)
    if start.bath_column >= 0:
        # The bath gas crosses in place of what was withheld, so the fractions still sum to one
        # and the face carries the same sensible heat.
        add_known(system, 4 * row + start.bath_column, -lane_sum(withheld_mass), (<double*>&inverse)[0])
        add_known(system, 4 * row + start.enthalpy_column, lane_sum(withheld_heat), (<double*>&inverse)[0])


cdef inline void add_known(const System* system, Py_ssize_t place, double amount, double inverse) noexcept nogil:
    (<double*>system.known)[place] += amount
    (<double*>system.estimate)[place] += amount * inverse


cdef dispatched start_block(const Grid* grid, const System* system, const Start* start, int block) noexcept nogil:
    cdef int cell
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        start_cell(grid, system, start, cell)


def start(system, mass, values, source):
    """Fill a system's right-hand side and first estimate from the values at the start of the step."""
    cdef const Grid* grid = grid_of(system.metrics.mesh)
    cdef System solving = system_of(system)
    columns = system.columns
    cdef Start given = Start(
        mass=values_of(mass),
        values=<const lanes*>rows_of(values),
        source=NULL,
        positive=<const lanes*>values_of(columns.positive),
        fraction=<const lanes*>values_of(columns.fraction),
        formation=<const lanes*>values_of(columns.formation),
        bath_column=-1 if columns.bath is None else columns.bath,
        enthalpy_column=columns.enthalpy or 0,
    )
    if source is not None:
        given.source = <const lanes*>rows_of(source)
    cdef int block
    for block in prange(block_count(grid.n_cells), nogil=True, schedule="static"):
        start_block(grid, &solving, &given, block)


cdef dispatched sweep_block(
    const Grid* grid, const System* system, double tolerance, double greatest, int block, lanes* swept,
    double* new_change,
) noexcept nogil:
    cdef Stencil stencil
    cdef int cell, slot, v
    cdef Py_ssize_t row
    cdef double nearby
    cdef lanes inverse
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        new_change[cell] = 0
        if system.stiffness[cell] * greatest <= tolerance:
            continue
        nearby = 0
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            nearby = max(nearby, system.change[grid.cell_neighbours[slot]])
        if system.stiffness[cell] * nearby <= tolerance:
            continue
        gather(grid, system, cell, &stencil)
        inverse = inverse_diagonal(system, &stencil, cell)
        row = <Py_ssize_t>cell * system.vectors
        for v in range(system.vectors):
            swept[row + v] = (system.known[row + v] + inflow_of(&stencil, system.estimate + v)) * inverse
        new_change[cell] = relative_change(system, system.estimate + row, swept + row)


cdef inline double accept_block(
    const Grid* grid, const System* system, int block, const lanes* swept, const double* new_change
) noexcept nogil:
    cdef double greatest = 0
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        system.change[cell] = new_change[cell]
        if new_change[cell] > 0:
            greatest = max(greatest, new_change[cell])
            memcpy(
                system.estimate + cell * system.vectors, swept + cell * system.vectors,
                system.vectors * sizeof(lanes),
            )
    return greatest


def relax(system, spare_rows, spare_values, double tolerance, int most_sweeps):
    """Sweep until no cell is off by more than `tolerance`; return the number of sweeps."""
    cdef const Grid* grid = grid_of(system.metrics.mesh)
    cdef System solving = system_of(system)
    cdef lanes* swept = <lanes*>rows_of(spare_rows)
    cdef double* new_change = values_of(spare_values)
    cdef bint is_vector = system.columns.is_vector
    cdef int blocks = block_count(grid.n_cells), block, sweeps = 0
    cdef double[::1] block_change = np.empty(blocks)
    cdef double greatest = system.change[: grid.n_cells].max()
    with nogil:
        exchange(grid, <double*>solving.estimate, 4 * solving.vectors, is_vector)
        while greatest > 0 and sweeps < most_sweeps:
            exchange(grid, solving.change, 1, False)
            for block in prange(blocks, schedule="static", chunksize=2):
                sweep_block(grid, &solving, tolerance, greatest, block, swept, new_change)
            for block in prange(blocks, schedule="static", chunksize=2):
                block_change[block] = accept_block(grid, &solving, block, swept, new_change)
            exchange(grid, <double*>solving.estimate, 4 * solving.vectors, is_vector)
            greatest = 0
            for block in range(blocks):
                greatest = max(greatest, block_change[block])
            sweeps += 1
    return sweeps


cdef dispatched finish_block(
    const Grid* grid, const System* system, const double* inertia, int block, lanes* values
) noexcept nogil:
    cdef Stencil stencil
    cdef int cell, v
    cdef Py_ssize_t row
    cdef lanes inverse, kept
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        gather(grid, system, cell, &stencil)
        inverse = splat(inertia[cell])
        if system.sink != NULL:
            inverse += system.sink[cell]
        inverse = splat(1) / inverse
        kept = splat(inertia[cell] - system.new_mass[cell]) - stencil.outflow
        row = <Py_ssize_t>cell * system.vectors
        for v in range(system.vectors):
            values[row + v] = inverse * (
                system.known[row + v] + inflow_of(&stencil, system.estimate + v) + kept * system.estimate[row + v]
            )


def finish(system, inertia, values):
    """Write the estimate plus its residual over `inertia`. If that is the new mass, this is the flux form."""
    cdef const Grid* grid = grid_of(system.metrics.mesh)
    cdef System solving = system_of(system)
    cdef const double* masses = values_of(inertia)
    cdef lanes* rows = <lanes*>rows_of(values)
    cdef int block
    for block in prange(block_count(grid.n_cells), nogil=True, schedule="static"):
        finish_block(grid, &solving, masses, block, rows)
