"""Face fluxes, the pressure equation that makes the gas fit its cells, and the pressure's work.

A flux is what crosses a moving face in one step, from owner to neighbour: m3 or kg.
"""

from cython.parallel cimport prange

from common.grid cimport Grid, grid_of
from common.machine cimport BLOCK, block_count, block_end, dispatched
from gas.fields cimport (
    FaceMetric, Gradient, along, area_of, as_lanes, faces_itself, lane, lane_sum, lanes, outward, rows_of,
    values_of,
)


cdef inline double swept(const Grid* grid, int face, double rise) noexcept nogil:
    return grid.face_motion[face] * grid.face_area[3 * face + 2] * rise


def carried_fluxes(metrics, gas, double step, double rise, double[::1] out):
    """The mass fluxes of last step's face velocities, for the momentum predictor."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef const FaceMetric* faces = <const FaceMetric*>rows_of(metrics.faces)
    cdef const double[::1] density = gas.density, speed = gas.face_velocity
    cdef int face, owner, other
    for face in prange(grid.n_inner_faces, nogil=True, schedule="static"):
        owner = grid.owner[face]
        other = grid.neighbour[face]
        out[face] = 0
        if not faces_itself(grid, owner, other):
            out[face] = (
                (step * speed[face] * area_of(grid, face) - swept(grid, face, rise))
                * density[owner] * density[other]
                / (faces[face].weight * density[other] + (1 - faces[face].weight) * density[owner])
            )


cdef struct Faces:
    const FaceMetric* metrics
    const lanes* velocity
    const lanes* push
    const double* pressure
    double step
    double rise
    double* flux
    double* coupling


cdef dispatched volume_flux_block(const Grid* grid, const Faces* faces, int block) noexcept nogil:
    cdef int face, owner, other
    cdef const FaceMetric* metric
    cdef lanes velocity, push
    cdef double reach
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        owner = grid.owner[face]
        other = grid.neighbour[face]
        if faces_itself(grid, owner, other):
            faces.flux[face] = 0
            faces.coupling[face] = 0
            continue
        metric = faces.metrics + face
        velocity = metric.weight * faces.velocity[owner] + (1 - metric.weight) * faces.velocity[other]
        push = metric.weight * faces.push[owner] + (1 - metric.weight) * faces.push[other]
        reach = faces.step * metric.conductance
        faces.coupling[face] = reach * faces.step * lane(push, 3)
        # Rhie and Chow: along the span, the face's own pressure gradient replaces the cells'.
        # What is left of the cells' is the non-orthogonal correction.
        faces.flux[face] = (
            lane_sum(
                faces.step * velocity * as_lanes(grid.face_area + 3 * face) - reach * push * as_lanes(metric.span)
            )
            - faces.coupling[face] * (faces.pressure[other] - faces.pressure[owner])
            - swept(grid, face, faces.rise)
        )


def volume_fluxes(metrics, velocity, push, pressure, double step, double rise, flux, coupling):
    """Volume fluxes, and the m3 by which each grows for a pascal more in the owner."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef Faces faces = Faces(
        <const FaceMetric*>rows_of(metrics.faces), <const lanes*>rows_of(velocity), <const lanes*>rows_of(push),
        values_of(pressure), step, rise, values_of(flux), values_of(coupling),
    )
    cdef int block
    for block in prange(block_count(grid.n_inner_faces), nogil=True, schedule="static"):
        volume_flux_block(grid, &faces, block)


def pressure_equation(
    mesh,
    const double[::1] springiness,
    const double[::1] core,
    const double[::1] pressure,
    const double[::1] flux,
    const double[::1] coupling,
    matrix,
    double[::1] excess,
):
    """Newton's step for: volume of a cell's gas, springiness/p + core, less outflow = volume of the cell."""
    cdef const Grid* grid = grid_of(mesh)
    cdef double[::1] storage = matrix.storage
    cdef float[::1] links = matrix.links
    cdef int cell, slot, face
    cdef double left
    for cell in prange(grid.n_cells, nogil=True, schedule="static"):
        left = springiness[cell] / pressure[cell] + core[cell] - grid.cell_volume[cell]
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            face = grid.cell_faces[slot]
            left = left - outward(cell, grid.cell_neighbours[slot]) * flux[face]
            links[slot] = <float>coupling[face]
        excess[cell] = left
        storage[cell] = springiness[cell] / (pressure[cell] * pressure[cell])


cdef struct Crossing:
    const FaceMetric* metrics
    const double* volume  # of each cell's gas, at the new pressure
    const double* density
    const lanes* leaders
    const Gradient* gradients
    const double* coupling
    const double* correction
    double step
    double rise
    double* volume_flux
    double* outflow  # rows of: the explicit share, and the density carried but for the limiter's part
    double* mass_flux
    double* face_velocity


cdef inline double weigh_outflow(const Grid* grid, const Crossing* gas, int cell) noexcept nogil:
    """The density that leaves a cell, centred in time as the scalars are. Return its Courant number."""
    cdef double outflow = 1e-300, inflow = 0, gain = 0, flux, share
    cdef int slot, other
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        other = grid.cell_neighbours[slot]
        flux = outward(cell, other) * gas.volume_flux[grid.cell_faces[slot]]
        outflow += max(flux, 0.0)
        inflow += max(-flux, 0.0)
        gain += max(-flux, 0.0) * (gas.density[other] - gas.density[cell])
    share = min(0.5, 0.375 * gas.volume[cell] / outflow)
    gas.outflow[2 * cell] = share
    gas.outflow[2 * cell + 1] = (
        gas.density[cell] + (1 - share) * gain / (gas.volume[cell] + inflow - share * outflow)
    )
    return outflow / gas.volume[cell]


cdef dispatched mass_flux_block(const Grid* grid, const Crossing* gas, int block) noexcept nogil:
    cdef int face, owner, other, upwind, downwind
    cdef double flux, jump, ratio, reach
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        owner = grid.owner[face]
        other = grid.neighbour[face]
        flux = gas.volume_flux[face]
        upwind, downwind = (owner if flux > 0 else other), (other if flux > 0 else owner)
        jump = lane(gas.leaders[other], 0) - lane(gas.leaders[owner], 0)
        ratio = (2 * lane(along(gas.gradients + upwind, gas.metrics[face].span), 0) - jump) * jump
        reach = 1 - gas.metrics[face].weight if flux > 0 else gas.metrics[face].weight
        reach = max(0.0, min(min(reach, gas.outflow[2 * upwind]), 0.5 * ratio / (jump * jump + 1e-300)))
        gas.mass_flux[face] = flux * (
            gas.outflow[2 * upwind + 1] + reach * (gas.density[downwind] - gas.density[upwind])
        )
        gas.face_velocity[face] = (flux + swept(grid, face, gas.rise)) / (gas.step * area_of(grid, face))


def mass_fluxes(metrics, gas, state, leaders, gradients, double step, double rise, outflow, courant, out):
    """Apply the last pressure correction to the volume fluxes, and turn them into mass fluxes.

    The face density follows the first leader, so that the mass carries the volume that the pressure meant.
    """
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef Crossing crossing = Crossing(
        metrics=<const FaceMetric*>rows_of(metrics.faces),
        volume=values_of(state.gas_volume),
        density=values_of(state.density),
        leaders=<const lanes*>rows_of(leaders),
        gradients=<const Gradient*>rows_of(gradients),
        coupling=values_of(state.coupling),
        correction=values_of(state.correction),
        step=step,
        rise=rise,
        volume_flux=values_of(state.volume_flux),
        outflow=rows_of(outflow),
        mass_flux=values_of(out),
        face_velocity=values_of(gas.face_velocity),
    )
    cdef double* courants = values_of(courant)
    cdef int face, cell, block
    with nogil:
        for face in prange(grid.n_inner_faces, schedule="static"):
            crossing.volume_flux[face] -= crossing.coupling[face] * (
                crossing.correction[grid.neighbour[face]] - crossing.correction[grid.owner[face]]
            )
        for cell in prange(grid.n_cells, schedule="static"):
            courants[cell] = weigh_outflow(grid, &crossing, cell)
    metrics.mesh.exchange(outflow)
    for block in prange(block_count(grid.n_inner_faces), nogil=True, schedule="static"):
        mass_flux_block(grid, &crossing, block)


def compress(metrics, gas, const double[::1] gained, const double[::1] mean_pressure, double rise):
    """Add `gained` joules to each cell's enthalpy, less the work done on its moving faces."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef const FaceMetric* faces = <const FaceMetric*>rows_of(metrics.faces)
    cdef double[:, ::1] scalars = gas.scalars
    cdef const double[::1] mass = gas.mass
    cdef int column = gas.enthalpy_column, cell, slot, face
    cdef double work, weight
    for cell in prange(grid.n_cells, nogil=True, schedule="static"):
        work = 0
        if rise != 0:
            for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
                face = grid.cell_faces[slot]
                if grid.face_motion[face] != 0:
                    weight = faces[face].weight
                    work = work + outward(cell, grid.cell_neighbours[slot]) * swept(grid, face, rise) * (
                        weight * mean_pressure[grid.owner[face]] + (1 - weight) * mean_pressure[grid.neighbour[face]]
                    )
            for slot in range(grid.cell_wall_start[cell], grid.cell_start[cell + 1]):
                work = work + swept(grid, grid.cell_faces[slot], rise) * mean_pressure[cell]
        scalars[cell, column] += (gained[cell] - work) / mass[cell]
