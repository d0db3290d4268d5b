"""The mixture in a cell: temperature from enthalpy, properties, and mass taken up from the liquid."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabs, sqrt

from common.grid cimport Grid, grid_of
from common.machine cimport BLOCK, In, Out, block_count, block_end, dispatched, dot
from gas.lanes cimport lane_sum, lanes, splat

# Sutherland's law for air: reduced engine mechanisms seldom come with transport data.
cdef double SUTHERLAND_SCALE = 1.458e-6
cdef double SUTHERLAND_TEMPERATURE = 110.4


cdef struct Table:
    int vectors  # in a row of species, which is padded with zeros
    int intervals
    double lowest
    double step
    double inverse_step
    const lanes* nodes  # [node][enthalpy, heat capacity][species]
    const lanes* gas_constant


cdef struct Fields:
    int width
    int enthalpy_column
    const double* scalars
    const double* velocity
    const double* mass
    const double* volume
    double* temperature
    double* density
    double* gas_constant
    double* heat_capacity
    double* viscosity


cdef inline double row_dot(int vectors, const lanes* a, const lanes* b) noexcept nogil:
    cdef lanes total = splat(0)
    cdef int v
    for v in range(vectors):
        total += a[v] * b[v]
    return lane_sum(total)


cdef inline bint invert_enthalpy(
    const Table* table, int n, const lanes* fractions, double enthalpy, double* temperature,
    double* heat_capacity,
) noexcept nogil:
    """Walk from the old temperature to the right interval, then solve its cubic by Newton's method."""
    cdef int interval = <int>((temperature[0] - table.lowest) * table.inverse_step), _
    interval = min(max(interval, 0), table.intervals - 1)
    cdef const lanes* node = table.nodes + 2 * n * interval
    cdef double low = row_dot(n, fractions, node), high = row_dot(n, fractions, node + 2 * n)
    while not low <= enthalpy <= high:
        if enthalpy < low and interval > 0:
            interval -= 1
            node -= 2 * n
            high = low
            low = row_dot(n, fractions, node)
        elif enthalpy > high and interval < table.intervals - 1:
            interval += 1
            node += 2 * n
            low = high
            high = row_dot(n, fractions, node + 2 * n)
        else:
            return False
    cdef double rise = high - low, change, slope = rise
    cdef double linear = table.step * row_dot(n, fractions, node + n)
    cdef double cubic = linear + table.step * row_dot(n, fractions, node + 3 * n) - 2 * rise
    cdef double square = rise - linear - cubic
    cdef double x = (enthalpy - low) / rise
    for _ in range(8):
        slope = linear + x * (2 * square + 3 * x * cubic)
        change = (enthalpy - low - x * (linear + x * (square + x * cubic))) / slope
        x += change
        if fabs(change) < 1e-3:  # the cubic is nearly straight: what is left is under 1e-6 K
            break
    temperature[0] = table.lowest + table.step * (interval + x)
    heat_capacity[0] = slope * table.inverse_step
    return True


cdef inline bint update_cell(
    const Table* table, int vectors, const Fields* gas, Py_ssize_t cell
) noexcept nogil:
    cdef const double* row = gas.scalars + cell * gas.width
    cdef const lanes* fractions = <const lanes*>row
    cdef double h = row[gas.enthalpy_column] - 0.5 * dot(gas.velocity + 3 * cell, gas.velocity + 3 * cell)
    if not invert_enthalpy(table, vectors, fractions, h, gas.temperature + cell, gas.heat_capacity + cell):
        return False
    cdef double t = gas.temperature[cell]
    gas.gas_constant[cell] = row_dot(vectors, fractions, table.gas_constant)
    gas.density[cell] = gas.mass[cell] / gas.volume[cell]
    gas.viscosity[cell] = SUTHERLAND_SCALE * t * sqrt(t) / (t + SUTHERLAND_TEMPERATURE)
    return True


cdef dispatched update_block(
    const Table* table, const Fields* gas, const int* cells, int first, int last, int* failed
) noexcept nogil:
    cdef int item, cell
    cdef bint found
    for item in range(first, last):
        cell = item if cells == NULL else cells[item]
        if table.vectors == 1:  # with that as a constant, the compiler drops the loops over a few species
            found = update_cell(table, 1, gas, cell)
        else:
            found = update_cell(table, table.vectors, gas, cell)
        if not found:
            failed[0] = cell
            return


def update_properties(gas, double lowest, double step, const int[::1] cells):
    """Update the derived fields of `cells` (None: all). Return a cell that has no temperature, or -1."""
    cdef const Grid* grid = grid_of(gas.mesh)
    cdef int count = grid.n_cells if cells is None else cells.shape[0], block
    if count == 0:
        return -1
    cdef const double[:, :, ::1] nodes = gas.table.padded_nodes
    cdef const double[::1] species_constant = gas.table.padded_gas_constant, mass = gas.mass
    cdef const double[:, ::1] scalars = gas.scalars, velocity = gas.velocity
    cdef double[::1] temperature = gas.temperature, density = gas.density, viscosity = gas.viscosity
    cdef double[::1] gas_constant = gas.gas_constant, heat_capacity = gas.heat_capacity
    cdef Table table = Table(
        nodes.shape[2] // 4, nodes.shape[0] - 1, lowest, step, 1 / step, <const lanes*>&nodes[0, 0, 0],
        <const lanes*>&species_constant[0],
    )
    cdef Fields fields = Fields(
        scalars.shape[1], gas.enthalpy_column, &scalars[0, 0], &velocity[0, 0], &mass[0], grid.cell_volume,
        &temperature[0], &density[0], &gas_constant[0], &heat_capacity[0], &viscosity[0],
    )
    cdef const int* chosen = NULL
    if cells is not None:
        chosen = &cells[0]
    failures = np.full(block_count(count), -1, dtype=np.int32)
    cdef int[::1] failed = failures
    for block in prange(block_count(count), nogil=True, schedule="static"):
        update_block(&table, &fields, chosen, block * BLOCK, block_end(block, count), &failed[block])
    return int(failures.max())


def absorb(
    gas,
    const int[::1] fuel_columns,
    const int[::1] cells,
    const double[:, ::1] vapour,
    const double[:, ::1] momentum,
    const double[::1] energy,
):
    """Add mass, momentum and total enthalpy to some cells, exactly."""
    cdef double[:, ::1] scalars = gas.scalars, velocity = gas.velocity, kick = gas.kick
    cdef double[::1] mass = gas.mass
    cdef int enthalpy = gas.enthalpy_column, fuels = fuel_columns.shape[0], item, cell, k
    cdef double new_mass, kept, gain
    for item in prange(cells.shape[0], nogil=True, schedule="static"):
        cell = cells[item]
        new_mass = mass[cell]
        for k in range(fuels):
            new_mass = new_mass + vapour[item, k]
        kept = mass[cell] / new_mass
        mass[cell] = new_mass
        for k in range(enthalpy + 1):
            scalars[cell, k] *= kept
        for k in range(fuels):
            scalars[cell, fuel_columns[k]] += vapour[item, k] / new_mass
            scalars[cell, enthalpy - fuels + k] += vapour[item, k] / new_mass
        scalars[cell, enthalpy] += energy[item] / new_mass
        for k in range(3):
            gain = (kept - 1) * velocity[cell, k] + momentum[item, k] / new_mass
            velocity[cell, k] += gain
            kick[cell, k] += gain


cdef dispatched total_block(In rows, In mass, int width, int first, int last, Out totals) noexcept nogil:
    cdef int cell, k
    for cell in range(first, last):
        for k in range(width):
            totals[k] += mass[cell] * rows[<Py_ssize_t>cell * width + k]


def column_totals(gas):
    """The mass-weighted sum of each column of the scalars over the mesh's own cells."""
    cdef const double[:, ::1] scalars = gas.scalars
    cdef const double[::1] mass = gas.mass
    cdef int count = gas.mesh.n_cells, width = scalars.shape[1], block
    block_totals = np.zeros((block_count(count), width))
    cdef double[:, ::1] totals = block_totals
    for block in prange(block_count(count), nogil=True, schedule="static"):
        total_block(
            &scalars[0, 0], &mass[0], width, block * BLOCK, block_end(block, count), &totals[block, 0]
        )
    return block_totals.sum(axis=0)
