"""From the last volume fluxes to mass fluxes, and to the face weights that all species share.

A face's density is found as its species are, so that the mass carries the volume that the pressure meant.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabsf

from common.grid cimport Grid
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport (
    Metrics, Mixing, ScalarSide, double_rows, doubles, explicit_share, float_rows, floats, metrics_of,
    room_for, steepest,
)
from gas.lanes cimport ONE, TWO, ZERO


cdef struct Outlet:
    float density  # at the new pressure
    float volume  # of the cell's gas at the new pressure
    float leaving  # the density in the middle of the step
    float room


cdef struct Crossing:
    Metrics metrics
    float step
    float rise
    const double* mass
    const double* pressure
    const double* springiness
    const double* core
    const float* coupling
    const float* correction
    const float* old_flux
    const Mixing* mixing
    float* outflow
    Outlet* outlets
    ScalarSide* sides
    float* extra_inflow
    double* face_velocity


cdef dispatched expand_block(const Crossing* gas, int block) noexcept nogil:
    cdef float volume
    cdef Py_ssize_t cell
    for cell in range(block * BLOCK, block_end(block, gas.metrics.grid.n_cells)):
        volume = <float>gas.springiness[cell] / <float>gas.pressure[cell] + <float>gas.core[cell]
        gas.outlets[cell].volume = volume
        gas.outlets[cell].density = <float>gas.mass[cell] / volume


cdef dispatched correct_block(const Crossing* gas, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Grid* grid = gas.metrics.grid
    cdef float flux
    cdef Py_ssize_t face
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        flux = gas.outflow[2 * face] + gas.coupling[face] * (
            gas.correction[grid.owner[face]] - gas.correction[grid.neighbour[face]]
        )
        gas.outflow[2 * face] = max(flux, ZERO)
        gas.outflow[2 * face + 1] = max(-flux, ZERO)
        gas.face_velocity[face] = (flux + gas.rise * gas.metrics.swept_area[face]) / (
            gas.step * gas.metrics.open_area[face] + <float>1e-35
        )
    restore_subnormals(mode)


cdef dispatched outlet_block(const Crossing* gas, int block, float* greatest_courant) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Grid* grid = gas.metrics.grid
    cdef Outlet* outlet
    cdef float outflow, inflow, gain, share, courant, greatest = 0
    cdef Py_ssize_t cell, slot, side, other
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        outlet = gas.outlets + cell
        outflow = inflow = gain = 0
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            side, other = gas.metrics.scalar_side[slot], gas.metrics.source_cell[slot]
            outflow += gas.outflow[side]
            inflow += gas.outflow[side ^ 1]
            gain += gas.outflow[side ^ 1] * (gas.outlets[other].density - outlet.density)
        courant = outflow / outlet.volume
        greatest = max(greatest, courant)
        outlet.room = room_for(courant)
        share = explicit_share(outlet.room)
        outlet.leaving = outlet.density + (ONE - share) * gain / (outlet.volume + inflow - share * outflow)
    greatest_courant[0] = greatest
    restore_subnormals(mode)


cdef inline void weigh_face(const Crossing* gas, Py_ssize_t face) noexcept nogil:
    cdef const Grid* grid = gas.metrics.grid
    cdef Py_ssize_t back = gas.outflow[2 * face + 1] > ZERO, up = 2 * face + back, down = up ^ 1
    cdef const Outlet* upwind = gas.outlets + (grid.neighbour if back else grid.owner)[face]
    cdef const Outlet* downwind = gas.outlets + (grid.owner if back else grid.neighbour)[face]
    cdef const Mixing* mixing = gas.mixing + face
    cdef float share = explicit_share(upwind.room)
    cdef float linear = fabsf(<float>(1 - back) - gas.metrics.faces[face].weight)
    cdef float reach = max(ZERO, min(min(linear, share), mixing.ratio[back] * steepest(upwind.room)))
    cdef float flux = gas.outflow[up] * (upwind.leaving + reach * (downwind.density - upwind.density))

    # The two gains differ by the flux, in double precision: that is the continuity equation.
    gas.sides[up].gain = mixing.diffusion - reach * flux
    gas.sides[down].gain = gas.sides[up].gain + flux
    gas.sides[up].inflow = mixing.implicit_diffusion
    gas.sides[down].inflow = mixing.implicit_diffusion + (ONE - share) * flux
    cdef float allowed = gas.outflow[up] * upwind.density * min(TWO, upwind.room)
    gas.sides[up].draw = -max(allowed - (share - reach) * flux, <float>1e-35)
    gas.sides[down].draw = reach * flux

    cdef float extra = flux * <float>(1 - 2 * back) - gas.old_flux[face]
    gas.extra_inflow[2 * face] = max(-extra, ZERO)
    gas.extra_inflow[2 * face + 1] = max(extra, ZERO)


cdef dispatched weigh_block(const Crossing* gas, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t face
    for face in range(block * BLOCK, block_end(block, gas.metrics.grid.n_inner_faces)):
        weigh_face(gas, face)
    restore_subnormals(mode)


def mass_fluxes(state, work):
    """Fill `scalar_sides`, `extra_inflow` and the face velocities. Return the greatest Courant number."""
    cdef Crossing gas = Crossing(
        metrics=metrics_of(work.metrics),
        step=work.step,
        rise=work.rise,
        mass=doubles(state.mass),
        pressure=doubles(state.pressure),
        springiness=doubles(work.springiness),
        core=doubles(work.core),
        coupling=floats(work.coupling),
        correction=floats(work.correction),
        old_flux=floats(work.old_flux),
        mixing=<const Mixing*>float_rows(work.mixing),
        outflow=floats(work.outflow),
        outlets=<Outlet*>float_rows(work.outlets),
        sides=<ScalarSide*>double_rows(work.scalar_sides),
        extra_inflow=floats(work.extra_inflow),
        face_velocity=doubles(state.face_velocity),
    )
    cdef const Grid* grid = gas.metrics.grid
    courants = np.empty(block_count(grid.n_cells), dtype=np.float32)
    cdef float* courant = floats(courants)
    cdef int block, ghost
    with nogil:
        for block in prange(block_count(grid.n_cells), schedule="static"):
            expand_block(&gas, block)
        for block in prange(block_count(grid.n_inner_faces), schedule="static"):
            correct_block(&gas, block)
        for block in prange(block_count(grid.n_cells), schedule="static"):
            outlet_block(&gas, block, courant + block)
        for ghost in range(grid.n_ghosts):
            gas.outlets[grid.n_cells + ghost] = gas.outlets[grid.ghost_source[ghost]]
        for block in prange(block_count(grid.n_inner_faces), schedule="static"):
            weigh_block(&gas, block)
    return float(courants.max())
