"""The cells at the start of a step: primitive variables, their gradients, and the pressure's push."""

from cython.parallel cimport prange

from common.grid cimport Grid
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport (
    ENERGY_LANE, Gradient, Local, Metrics, double_rows, doubles, exchange_octets, float_rows, floats,
    metrics_of, room_for, turned,
)
from gas.lanes cimport ZERO, eight, greater, lesser, octet, pick, spread
from gas.motion cimport Motion, pressure_push

# The explicit terms may take this part of what a cell holds by diffusion, and the rest by convection.
cdef float DIFFUSION_BUDGET = 0.25

# These give the leaders about the same range across a flame: R T over the charge's, oxygen, and fuel.
cdef double OXYGEN_SCALE = 4
cdef double FUEL_SCALE = 8


def primitives(gas, int oxygen_column, double typical_volume, float[:, ::1] out):
    """Fill the octets. The velocity leaves out the liquid's kick, which is the momentum's source."""
    cdef const double[:, ::1] velocity = gas.velocity, kick = gas.kick, scalars = gas.scalars
    cdef const double[::1] energy = gas.turbulent_energy, dissipation = gas.dissipation
    cdef const double[::1] gas_constant = gas.gas_constant, temperature = gas.temperature
    cdef int cells = gas.mesh.n_cells, first_fuel = len(gas.table), enthalpy = gas.enthalpy_column, cell, k
    cdef double fuel, volume_scale = 1 / typical_volume
    for cell in prange(cells, nogil=True, schedule="static"):
        fuel = 0
        for k in range(first_fuel, enthalpy):
            fuel = fuel + scalars[cell, k]
        for k in range(3):
            out[cell, k] = velocity[cell, k] - kick[cell, k]
        out[cell, 3] = energy[cell]
        out[cell, 4] = volume_scale * gas_constant[cell] * temperature[cell]
        out[cell, 5] = OXYGEN_SCALE * scalars[cell, oxygen_column]
        out[cell, 6] = FUEL_SCALE * fuel
        out[cell, 7] = dissipation[cell]


cdef struct Survey:
    Metrics metrics
    float step
    float piston_speed
    const octet* primitives
    const double* face_velocity
    const double* pressure
    const double* mass
    const double* density
    const double* viscosity
    const double* kick
    float* outflow  # m3 through each side
    Gradient* gradients
    Local* local
    Motion* motion
    octet* push
    octet* source
    octet* sink


cdef dispatched carry_block(const Survey* survey, int block) noexcept nogil:
    """Last step's face velocities, across this step's faces."""
    cdef const Metrics* metrics = &survey.metrics
    cdef float flux
    cdef int face
    for face in range(block * BLOCK, block_end(block, metrics.grid.n_inner_faces)):
        flux = survey.step * (
            <float>survey.face_velocity[face] * metrics.open_area[face]
            - survey.piston_speed * metrics.swept_area[face]
        )
        survey.outflow[2 * face] = max(flux, ZERO)
        survey.outflow[2 * face + 1] = max(-flux, ZERO)


cdef inline void survey_cell(const Survey* survey, int cell) noexcept nogil:
    cdef const Metrics* metrics = &survey.metrics
    cdef const Grid* grid = metrics.grid
    cdef octet here = survey.primitives[cell], x = spread(0), y = x, z = x, jump
    cdef octet highest = eight(1e30, 1e30, 1e30, 0, 0, 0, 0, 0), lowest = -highest
    cdef float outflow = 0, mass = survey.mass[cell], wall_speed
    cdef Py_ssize_t slot
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        jump = survey.primitives[grid.cell_neighbours[slot]] - here
        x += jump * metrics.fit[8 * slot + 4]
        y += jump * metrics.fit[8 * slot + 5]
        z += jump * metrics.fit[8 * slot + 6]
        lowest, highest = lesser(lowest, jump), greater(highest, jump)
        outflow += survey.outflow[metrics.side[slot]]
    # Only a laminar velocity has a gradient at a wall: wall functions do not resolve the drop to rest.
    cdef bint laminar = pick(here, ENERGY_LANE) == ZERO
    for slot in range(grid.cell_wall_start[cell], grid.cell_start[cell + 1] if laminar else 0):
        wall_speed = grid.face_motion[grid.cell_faces[slot]] * survey.piston_speed
        jump = eight(0, 0, 1, 0, 0, 0, 0, 0) * wall_speed - eight(1, 1, 1, 0, 0, 0, 0, 0) * here
        x += jump * metrics.fit[8 * slot + 4]
        y += jump * metrics.fit[8 * slot + 5]
        z += jump * metrics.fit[8 * slot + 6]
    survey.gradients[cell].x = x
    survey.gradients[cell].y = y
    survey.gradients[cell].z = z
    survey.gradients[cell].lowest = lowest
    survey.gradients[cell].highest = highest

    cdef Local* local = survey.local + cell
    local.specific_volume = <float>1 / <float>survey.density[cell]
    local.viscosity = survey.viscosity[cell]
    local.eddy_viscosity = 0
    local.divergence = pick(x, 0) + pick(y, 1) + pick(z, 2)
    local.convection_room = room_for(outflow / (mass * local.specific_volume))
    local.diffusion_room = DIFFUSION_BUDGET * mass / (metrics.conductance[cell] + <float>1e-20)
    local.mass = mass

    cdef const double* kick = survey.kick + 3 * cell
    survey.motion[cell].specific_volume = <float>grid.cell_volume[cell] / mass
    survey.push[cell] = pressure_push(metrics, survey.pressure, cell, survey.step, survey.motion + cell)
    survey.source[cell] = mass * (survey.push[cell] + eight(kick[0], kick[1], kick[2], 0, 0, 0, 0, 0))
    survey.sink[cell] = spread(0)


cdef dispatched survey_block(const Survey* survey, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef int cell
    for cell in range(block * BLOCK, block_end(block, survey.metrics.grid.n_cells)):
        survey_cell(survey, cell)
    restore_subnormals(mode)


cdef dispatched exchange_gradients(const Grid* grid, Gradient* gradients) noexcept nogil:
    """A ghost's gradients turn in their direction, and the velocity's in its components too."""
    cdef const Gradient* source
    cdef Gradient* copy
    cdef float cosine = grid.sector_cos, sine
    cdef int ghost
    for ghost in range(grid.n_ghosts):
        source, copy = gradients + grid.ghost_source[ghost], gradients + grid.n_cells + ghost
        sine = grid.ghost_turn[ghost] * grid.sector_sin
        copy.x = turned(grid, ghost, cosine * source.x - sine * source.y)
        copy.y = turned(grid, ghost, sine * source.x + cosine * source.y)
        copy.z = turned(grid, ghost, source.z)
        copy.lowest, copy.highest = source.lowest, source.highest


def survey_cells(gas, work):
    """Fill the gradients and `local`, and start the sources with the pressure's and the liquid's."""
    cdef Survey survey = Survey(
        metrics=metrics_of(work.metrics),
        step=work.step,
        piston_speed=work.rise / work.step,
        primitives=<const octet*>float_rows(work.primitives),
        face_velocity=doubles(gas.face_velocity),
        pressure=doubles(gas.pressure),
        mass=doubles(gas.mass),
        density=doubles(gas.density),
        viscosity=doubles(gas.viscosity),
        kick=double_rows(gas.kick),
        outflow=floats(work.old_outflow),
        gradients=<Gradient*>float_rows(work.gradients),
        local=<Local*>float_rows(work.local),
        motion=<Motion*>float_rows(work.motion),
        push=<octet*>float_rows(work.push),
        source=<octet*>float_rows(work.source),
        sink=<octet*>float_rows(work.sink),
    )
    cdef const Grid* grid = survey.metrics.grid
    cdef int block
    with nogil:
        exchange_octets(grid, <void*>survey.primitives, 1)
        for block in prange(block_count(grid.n_inner_faces), schedule="static"):
            carry_block(&survey, block)
        for block in prange(block_count(grid.n_cells), schedule="static"):
            survey_block(&survey, block)
        exchange_gradients(grid, survey.gradients)
