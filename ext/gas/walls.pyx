"""Wall functions: Launder and Spalding's (1974) shear, and Han and Reitz's (1997) heat flux."""

from cython.parallel cimport prange
from libc.math cimport log, sqrt

from common.grid cimport Grid, grid_of
from common.machine cimport dot
from gas.fields cimport area_of, double_rows, doubles, float_rows, wall_distance

cdef double KARMAN = 0.41
cdef double ROUGHNESS = 9.8  # E in u+ = ln(E y+)/kappa
cdef double VISCOUS_EDGE = 11.53  # the y+ at which that meets u+ = y+


cdef struct Walls:
    const double* temperature  # of each patch
    const double* conducts  # 0 for an adiabatic patch
    double friction_scale  # C_mu^(1/4)
    double prandtl
    double step
    double piston_speed


cdef struct Gas:
    const float* primitives
    const double* mass
    const double* density
    const double* viscosity
    const double* temperature
    const double* heat_capacity
    const double* turbulent_energy


# What the walls do to one cell.
cdef struct Contact:
    double heat  # J lost in the step
    double production  # of k, m2/s3
    double length_scale  # kappa y


cdef inline double temperature_plus(double y_plus, double prandtl) noexcept nogil:
    """Conduction in the sublayer, which meets the logarithmic law near y+ = 11."""
    if y_plus < 3:
        return prandtl * y_plus
    return min(prandtl * y_plus, 2.1 * log(y_plus) + 2.5)


cdef inline void touch(
    const Grid* grid, const Walls* walls, const Gas* gas, int cell, float* source, float* sink,
    Contact* contact,
) noexcept nogil:
    cdef double friction_speed = walls.friction_scale * sqrt(gas.turbulent_energy[cell])
    cdef double t = gas.temperature[cell], heat = 0, conductance = 0, production = 0, closeness = 0
    cdef double area, distance, y_plus, drag, normal_speed, exchange, t_wall
    cdef double slip[3]
    cdef const double* normal
    cdef int slot, face, patch, k, count = grid.cell_start[cell + 1] - grid.cell_wall_start[cell]
    for slot in range(grid.cell_wall_start[cell], grid.cell_start[cell + 1]):
        face = grid.cell_faces[slot]
        normal = grid.face_area + 3 * face
        area = area_of(grid, face)
        distance = wall_distance(grid, cell, face, area)
        y_plus = max(gas.density[cell] * friction_speed * distance / gas.viscosity[cell], 1e-6)

        drag = gas.viscosity[cell] / distance  # shear stress over slip
        if y_plus > VISCOUS_EDGE:
            drag *= KARMAN * y_plus / log(ROUGHNESS * y_plus)
        for k in range(3):
            slip[k] = gas.primitives[8 * cell + k]
        slip[2] -= grid.face_motion[face] * walls.piston_speed
        normal_speed = dot(slip, normal) / area
        for k in range(3):
            slip[k] -= normal_speed * normal[k] / area
            sink[8 * cell + k] += walls.step * area * drag
            source[8 * cell + k] -= walls.step * area * drag * slip[k]
        production += drag * sqrt(dot(slip, slip)) * friction_speed / (gas.density[cell] * KARMAN * distance)
        closeness += 1 / (KARMAN * distance)

        patch = grid.wall_patch[face - grid.n_inner_faces]
        if walls.conducts[patch]:
            t_wall = walls.temperature[patch]
            exchange = (  # the kg of gas that take the wall's temperature in the step
                walls.step * area * gas.viscosity[cell] / distance * y_plus
                / temperature_plus(y_plus, walls.prandtl)
            )
            heat += exchange * gas.heat_capacity[cell] * t * log(t / t_wall)
            conductance += exchange * (1 + max(log(t / t_wall), 0.0))
    # Linearly implicit, so that a thin cell cannot cool past the wall.
    contact.heat = heat / (1 + conductance / gas.mass[cell])
    contact.production = production / count
    contact.length_scale = count / closeness


def apply(boundary, gas, work):
    """Add the shear to the momentum equation, and fill `boundary.contact` for each of its cells."""
    cdef const Grid* grid = grid_of(gas.mesh)
    cdef Walls walls = Walls(
        doubles(boundary.temperatures), doubles(boundary.conducts), boundary.c_mu ** 0.25, boundary.prandtl,
        work.step, work.rise / work.step,
    )
    cdef Gas near = Gas(
        float_rows(work.primitives), doubles(gas.mass), doubles(gas.density), doubles(gas.viscosity),
        doubles(gas.temperature), doubles(gas.heat_capacity), doubles(gas.turbulent_energy),
    )
    cdef const int[::1] cells = boundary.cells
    cdef Contact* contact = <Contact*>double_rows(boundary.contact)
    cdef float* sources = float_rows(work.source)
    cdef float* sinks = float_rows(work.sink)
    cdef int item
    for item in prange(cells.shape[0], nogil=True, schedule="static"):
        touch(grid, &walls, &near, cells[item], sources, sinks, contact + item)
