"""The step's change d of velocity and turbulence, solved together in one octet a cell:

    (inertia + sink) d + sum over faces of weight * (d - d beyond) = gains through the faces + source.
"""

from cython.parallel cimport prange

from common.grid cimport Grid
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport (
    Local, Metrics, double_rows, doubles, exchange_octets, float_rows, floats, metrics_of, turned,
)
from gas.frontier cimport Frontier, SweepCell, frontier_of, sweep_awake, wake
from gas.lanes cimport ZERO, absolute, eight, greater, octet, octet_sum, pick, quartet, spread
from gas.motion cimport MomentumSide, Motion, pressure_push


cdef struct System:
    Metrics metrics
    Frontier frontier
    float step
    float tolerance
    octet floor  # a change counts relative to the value plus this
    octet diffusion_scale  # each lane's implicit diffusion over the velocity's
    const octet* primitives
    const Local* local
    const MomentumSide* sides
    const double* pressure
    octet* known  # starts as the source
    octet* inertia  # starts as the sink
    octet* change
    octet* push
    Motion* motion


cdef System system_of(gas, work, equation) except *:
    return System(
        metrics=metrics_of(work.metrics),
        frontier=frontier_of(work.metrics.colouring),
        step=work.step,
        tolerance=equation.tolerance,
        floor=(<octet*>floats(equation.floor))[0],
        diffusion_scale=(<octet*>floats(equation.turbulent))[0],
        primitives=<const octet*>float_rows(work.primitives),
        local=<const Local*>float_rows(work.local),
        sides=<const MomentumSide*>float_rows(work.momentum_sides),
        pressure=doubles(gas.pressure),
        known=<octet*>float_rows(work.source),
        inertia=<octet*>float_rows(work.sink),
        change=<octet*>float_rows(work.change),
        push=<octet*>float_rows(work.push),
        motion=<Motion*>float_rows(work.motion),
    )


cdef inline void set_velocity(const System* system, Py_ssize_t cell, octet change) noexcept nogil:
    cdef octet values = system.primitives[cell] + change
    (<quartet*>system.motion[cell].velocity)[0] = (<quartet*>&values)[0]


cdef inline void accept(const System* system, Py_ssize_t cell, octet change, octet difference) noexcept nogil:
    """Store a cell's estimate, and wake the neighbours that its `difference` from the last one upsets."""
    cdef const Metrics* metrics = &system.metrics
    cdef const MomentumSide* theirs
    cdef float size = octet_sum(absolute(difference) / (absolute(system.primitives[cell]) + system.floor))
    cdef Py_ssize_t slot, other
    system.change[cell] = change
    set_velocity(system, cell, change)
    if size < <float>0.1 * system.tolerance:
        return
    for slot in range(metrics.grid.cell_start[cell], metrics.grid.cell_wall_start[cell]):
        theirs = system.sides + (metrics.scalar_side[slot] ^ 1)
        other = metrics.source_cell[slot]
        if size * (theirs.inflow + theirs.diffusion) > system.tolerance * system.local[other].mass:
            wake(&system.frontier, other)


cdef dispatched start_block(const System* system, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Grid* grid = system.metrics.grid
    cdef const Local* local
    cdef octet total, change
    cdef float hoop
    cdef Py_ssize_t cell, slot
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        total = system.known[cell]
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            total += (<const octet*>system.sides)[system.metrics.side[slot]]
        local = system.local + cell
        hoop = system.step * system.metrics.hoop[cell] * (local.viscosity + local.eddy_viscosity)
        system.known[cell] = total * eight(1, 1, 1, 1, 0, 0, 0, 1)
        system.inertia[cell] += (local.mass + pick(total, 6)) + hoop * eight(1, 1, 0, 0, 0, 0, 0, 0)
        change = system.known[cell] / (
            system.inertia[cell] + pick(total, 4) + pick(total, 5) * system.diffusion_scale
        )
        accept(system, cell, change, change)
    restore_subnormals(mode)


cdef inline octet change_beyond(const System* system, Py_ssize_t slot) noexcept nogil:
    """A periodic neighbour is read at its source, so that the sweeps never see it out of date."""
    cdef const Grid* grid = system.metrics.grid
    cdef int other = grid.cell_neighbours[slot]
    if other < grid.n_cells:
        return system.change[other]
    cdef octet change = system.change[system.metrics.source_cell[slot]]
    return turned(grid, other - grid.n_cells, change)


cdef inline octet residual_of(const System* system, Py_ssize_t cell, octet* weights) noexcept nogil:
    """What a cell's equation lacks, and the sum of its neighbours' weights."""
    cdef const Grid* grid = system.metrics.grid
    cdef const MomentumSide* side
    cdef octet own = system.change[cell], weight, total = spread(0)
    cdef octet residual = system.known[cell] - system.inertia[cell] * own
    cdef Py_ssize_t slot
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        side = system.sides + system.metrics.side[slot]
        weight = side.inflow + side.diffusion * system.diffusion_scale
        residual += weight * (change_beyond(system, slot) - own)
        total += weight
    weights[0] = total
    return residual


cdef dispatched sweep_cell(const System* system, int cell) noexcept nogil:
    cdef octet weights
    cdef octet difference = residual_of(system, cell, &weights)
    difference /= system.inertia[cell] + weights
    accept(system, cell, system.change[cell] + difference, difference)


cdef int settle(const System* system, int most_sweeps) noexcept nogil:
    cdef int sweeps = 0
    while sweeps < most_sweeps and sweep_awake(&system.frontier, <SweepCell>sweep_cell, system):
        sweeps += 1
    return sweeps


def predict(gas, work, equation, int most_sweeps):
    """Solve with the old pressure. Return the number of sweeps."""
    cdef System system = system_of(gas, work, equation)
    cdef const Grid* grid = system.metrics.grid
    cdef int block, sweeps
    with nogil:
        for block in prange(block_count(grid.n_cells), schedule="static"):
            start_block(&system, block)
        sweeps = settle(&system, most_sweeps)
        exchange_octets(grid, system.motion, 2)
    return sweeps


cdef inline octet renew_push(const System* system, Py_ssize_t cell) noexcept nogil:
    """Give a cell the present pressure's push, and return by how much it grew."""
    cdef octet push = pressure_push(&system.metrics, system.pressure, cell, system.step, system.motion + cell)
    cdef octet growth = push - system.push[cell]
    system.push[cell] = push
    return growth


cdef dispatched push_block(const System* system, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef octet growth
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, system.metrics.grid.n_cells)):
        growth = renew_push(system, cell)
        system.known[cell] += system.local[cell].mass * growth
        accept(system, cell, system.change[cell] + growth, growth)
    restore_subnormals(mode)


cdef dispatched balance_block(const System* system, int block) noexcept nogil:
    """The flux form, which conserves momentum however far the sweeps got. Stiff cells take a damped step."""
    cdef unsigned mode = flush_subnormals()
    cdef octet weights, residual
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, system.metrics.grid.n_cells)):
        residual = residual_of(system, cell, &weights)
        system.known[cell] = system.change[cell] + residual / greater(system.inertia[cell], weights + weights)
        set_velocity(system, cell, system.known[cell])
    restore_subnormals(mode)


def follow_pressure(gas, work, equation, int most_sweeps):
    """Correct each cell for the new pressure, then for its neighbours. The change is left in `source`."""
    cdef System system = system_of(gas, work, equation)
    cdef const Grid* grid = system.metrics.grid
    cdef int block, sweeps
    with nogil:
        for block in prange(block_count(grid.n_cells), schedule="static"):
            push_block(&system, block)
        sweeps = settle(&system, most_sweeps)
        for block in prange(block_count(grid.n_cells), schedule="static"):
            balance_block(&system, block)
        exchange_octets(grid, system.motion, 2)
    return sweeps


cdef dispatched finish_block(
    const System* system, const float* extra_inflow, const double* new_mass, int block, double* velocity,
    double* kick,
) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Grid* grid = system.metrics.grid
    cdef const quartet* estimates = <const quartet*>system.motion
    cdef octet growth
    cdef quartet gain
    cdef float extra, inflow
    cdef Py_ssize_t cell, slot, k
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        growth = system.local[cell].mass * renew_push(system, cell)
        gain = (<quartet*>&growth)[0]
        inflow = ZERO
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            extra = extra_inflow[system.metrics.side[slot]]
            gain += extra * (estimates[2 * grid.cell_neighbours[slot]] - estimates[2 * cell])
            inflow += extra
        gain = (<quartet*>&system.known[cell])[0] + gain * (<float>1 / max(<float>new_mass[cell], inflow))
        for k in range(3):
            velocity[3 * cell + k] += (<float*>&gain)[k] - kick[3 * cell + k]
            kick[3 * cell + k] = 0
    restore_subnormals(mode)


def finish(gas, work, equation):
    """Set the gas's velocity with the last pressure, and with the momentum that the new fluxes carry.

    The predictor used the old fluxes; without the difference, a starting jet would not conserve momentum.
    """
    cdef System system = system_of(gas, work, equation)
    cdef const float* extra_inflow = floats(work.extra_inflow)
    cdef const double* new_mass = doubles(work.new_mass)
    cdef double* velocity = double_rows(gas.velocity)
    cdef double* kick = double_rows(gas.kick)
    cdef int block
    for block in prange(block_count(system.metrics.grid.n_cells), nogil=True, schedule="static"):
        finish_block(&system, extra_inflow, new_mass, block, velocity, kick)
