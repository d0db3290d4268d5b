"""The step's change d of every species and of enthalpy, with one matrix, four columns to a vector:

    (new mass + outflow) d - sum over faces of inflow * d beyond = gains through the faces.
"""

from cython.parallel cimport prange
from libc.math cimport copysign

from common.grid cimport Grid
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport Metrics, ScalarSide, double_rows, doubles, metrics_of
from gas.frontier cimport Frontier, SweepCell, frontier_of, sweep_awake, wake
from gas.lanes cimport lane_sum, lanes, magnitude, splat


cdef enum:
    # A row is one vector, or chunks of this many, which stay in registers across a cell's faces.
    # The callers tell the two apart, so that the compiler knows which.
    CHUNK = 2

cdef double STIFF = 0.7  # implicit outflow over mass


cdef struct System:
    Metrics metrics
    Frontier frontier
    Py_ssize_t vectors  # in a row
    double tolerance
    int sweeps  # so far
    const ScalarSide* sides
    const double* mass
    const double* heating
    lanes* values
    lanes* known
    lanes* change
    double* new_mass
    double* outflow  # the weight of a cell's own change in what leaves it
    # A value for each column.
    const lanes* importance
    const lanes* positive  # 1 where the fluxes are limited to keep a value from going negative
    const lanes* fraction  # 1 for the mass fractions
    const lanes* formation  # each one's formation enthalpy, less the bath gas's
    int bath_column
    int enthalpy_column


cdef inline void wake_upset(const System* system, Py_ssize_t cell, double size) noexcept nogil:
    """Wake the cells that a change of this size upsets, and the cell itself while it is owed sweeps.

    The flux form amplifies what a stiff cell's sweeps leave. So that this cannot grow in a trace species,
    far below the tolerance, such a cell is owed sweeps in proportion to its stiffness.
    """
    cdef const Metrics* metrics = &system.metrics
    cdef Py_ssize_t slot, other
    if system.outflow[cell] > (STIFF + 2 * system.sweeps) * system.mass[cell]:
        wake(&system.frontier, cell)
    if size < 0.01 * system.tolerance:
        return
    for slot in range(metrics.grid.cell_start[cell], metrics.grid.cell_wall_start[cell]):
        other = metrics.source_cell[slot]
        if size * system.sides[metrics.scalar_side[slot] ^ 1].inflow > system.tolerance * system.mass[other]:
            wake(&system.frontier, other)


cdef inline void add_known(
    const System* system, Py_ssize_t place, double amount, double inverse
) noexcept nogil:
    (<double*>system.known)[place] += amount
    (<double*>system.change)[place] += amount * inverse


cdef inline void start_cell(const System* system, Py_ssize_t cell, Py_ssize_t vectors) noexcept nogil:
    cdef const int* side = system.metrics.scalar_side
    cdef const int* beyond = system.metrics.source_cell
    cdef const Grid* grid = system.metrics.grid
    cdef Py_ssize_t first = grid.cell_start[cell], last = grid.cell_wall_start[cell]
    cdef Py_ssize_t row = cell * vectors, slot, v
    cdef const ScalarSide* mine
    cdef const ScalarSide* theirs
    cdef double gained = 0, outflow = 0
    for slot in range(first, last):
        gained += system.sides[side[slot]].gain - system.sides[side[slot] ^ 1].gain
        outflow += system.sides[side[slot] ^ 1].inflow
    system.new_mass[cell] = system.mass[cell] + gained
    system.outflow[cell] = outflow

    cdef double inverse = 1 / (system.new_mass[cell] + outflow)
    cdef lanes own[CHUNK]
    cdef lanes known[CHUNK]
    cdef lanes withheld[CHUNK]
    cdef lanes other, excess, size = splat(0), withheld_mass = size, withheld_heat = size
    cdef const lanes* values
    cdef double half_sign
    cdef Py_ssize_t width = min(vectors, CHUNK), start = 0
    while start < vectors:
        for v in range(width):
            own[v] = system.values[row + start + v]
            known[v] = splat(0)
            withheld[v] = splat(0)
        for slot in range(first, last):
            mine, theirs = system.sides + side[slot], system.sides + (side[slot] ^ 1)
            values = system.values + beyond[slot] * vectors + start
            half_sign = copysign(0.5, mine.draw)  # negative in the upwind cell, which keeps the excess
            for v in range(width):
                other = values[v]
                known[v] += mine.gain * (other - own[v])
                excess = <double>mine.draw * own[v] + <double>theirs.draw * other
                withheld[v] -= half_sign * (excess + magnitude(excess))
        for v in range(width):
            known[v] += system.positive[start + v] * withheld[v]
            withheld_mass += system.fraction[start + v] * withheld[v]
            withheld_heat += system.formation[start + v] * withheld[v]
            system.known[row + start + v] = known[v]
            system.change[row + start + v] = inverse * known[v]
            size += system.importance[start + v] * magnitude(known[v])
        start += width

    # The bath gas crosses in place of what was withheld, so the fractions still sum to one
    # and the face carries the same sensible heat.
    cdef double heat = lane_sum(withheld_heat) + system.heating[cell]
    add_known(system, 4 * row + system.bath_column, -lane_sum(withheld_mass), inverse)
    add_known(system, 4 * row + system.enthalpy_column, heat, inverse)
    wake_upset(
        system, cell,
        inverse * (lane_sum(size) + abs(heat) * (<const double*>system.importance)[system.enthalpy_column]),
    )


cdef dispatched start_block(const System* system, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, system.metrics.grid.n_cells)):
        if system.vectors == 1:
            start_cell(system, cell, 1)
        else:
            start_cell(system, cell, max(system.vectors, CHUNK))
    restore_subnormals(mode)


cdef inline void gather(
    const System* system, Py_ssize_t cell, Py_ssize_t vectors, Py_ssize_t start, lanes* totals
) noexcept nogil:
    """A chunk of a cell's known terms, plus its neighbours' changes times their weights."""
    cdef const Metrics* metrics = &system.metrics
    cdef const lanes* changes
    cdef double inflow
    cdef Py_ssize_t width = min(vectors, CHUNK), slot, v
    for v in range(width):
        totals[v] = system.known[cell * vectors + start + v]
    for slot in range(metrics.grid.cell_start[cell], metrics.grid.cell_wall_start[cell]):
        inflow = system.sides[metrics.scalar_side[slot]].inflow
        changes = system.change + metrics.source_cell[slot] * vectors + start
        for v in range(width):
            totals[v] += inflow * changes[v]


cdef inline void sweep_row(const System* system, Py_ssize_t cell, Py_ssize_t vectors) noexcept nogil:
    cdef double inverse = 1 / (system.new_mass[cell] + system.outflow[cell])
    cdef lanes* change = system.change + cell * vectors
    cdef lanes totals[CHUNK]
    cdef lanes size = splat(0)
    cdef Py_ssize_t width = min(vectors, CHUNK), start = 0, v
    while start < vectors:
        gather(system, cell, vectors, start, totals)
        for v in range(width):
            size += system.importance[start + v] * magnitude(inverse * totals[v] - change[start + v])
            change[start + v] = inverse * totals[v]
        start += width
    wake_upset(system, cell, lane_sum(size))


cdef dispatched sweep_cell(const System* system, int cell) noexcept nogil:
    if system.vectors == 1:
        sweep_row(system, cell, 1)
    else:
        sweep_row(system, cell, max(system.vectors, CHUNK))


cdef inline void finish_row(const System* system, Py_ssize_t cell, Py_ssize_t vectors) noexcept nogil:
    """The flux form, which conserves every column however far the sweeps got."""
    cdef double inverse = 1 / system.new_mass[cell]
    cdef lanes totals[CHUNK]
    cdef Py_ssize_t width = min(vectors, CHUNK), start = 0, v, place
    while start < vectors:
        gather(system, cell, vectors, start, totals)
        for v in range(width):
            place = cell * vectors + start + v
            system.values[place] += inverse * (totals[v] - system.outflow[cell] * system.change[place])
        start += width


cdef dispatched finish_block(const System* system, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, system.metrics.grid.n_cells)):
        if system.vectors == 1:
            finish_row(system, cell, 1)
        else:
            finish_row(system, cell, max(system.vectors, CHUNK))
    restore_subnormals(mode)


def advance(gas, work, equation, known, change, int most_sweeps):
    """Update the gas's scalars and fill `work.new_mass`. Return the number of sweeps."""
    cdef System system = System(
        metrics=metrics_of(work.metrics),
        frontier=frontier_of(work.metrics.colouring),
        vectors=gas.scalars.shape[1] // 4,
        tolerance=equation.tolerance,
        sweeps=0,
        sides=<const ScalarSide*>double_rows(work.scalar_sides),
        mass=doubles(gas.mass),
        heating=doubles(work.heating),
        values=<lanes*>double_rows(gas.scalars),
        known=<lanes*>double_rows(known),
        change=<lanes*>double_rows(change),
        new_mass=doubles(work.new_mass),
        outflow=doubles(work.scalar_outflow),
        importance=<const lanes*>doubles(equation.importance),
        positive=<const lanes*>doubles(equation.positive),
        fraction=<const lanes*>doubles(equation.fraction),
        formation=<const lanes*>doubles(equation.formation),
        bath_column=equation.bath_column,
        enthalpy_column=gas.enthalpy_column,
    )
    cdef const Grid* grid = system.metrics.grid
    cdef int block
    with nogil:
        for block in prange(block_count(grid.n_cells), schedule="static"):
            start_block(&system, block)
        system.sweeps = 1
        while system.sweeps < most_sweeps and sweep_awake(&system.frontier, <SweepCell>sweep_cell, &system):
            system.sweeps += 1
        for block in prange(block_count(grid.n_cells), schedule="static"):
            finish_block(&system, block)
    return system.sweeps
