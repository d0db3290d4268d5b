"""The face weights of a convection-diffusion equation, shared by all the columns that it carries.

Time stepping is Crank-Nicolson where that keeps the values bounded, and leans towards backward
Euler in the cells where it would not. Convection is limited linear interpolation.
"""

from cython.parallel cimport prange
from libc.math cimport fabs

from common.grid cimport Grid, exchange, grid_of
from common.machine cimport BLOCK, block_count, block_end, dispatched, dot
from gas.fields cimport (
    ExplicitWeights, FaceMetric, Gradient, ImplicitWeights, along, faces_itself, lane, lane_sum, lanes,
    outward, rows_of, splat, values_of,
)

# The explicit terms may take these parts of what a cell holds, so they can never overdraw it.
cdef double CONVECTION_BUDGET = 0.75
cdef double DIFFUSION_BUDGET = 0.25

# Differences below these do not limit anything: noise in one leader must not smear the others.
cdef double RELATIVE_NOISE = 1e-4
cdef double ABSOLUTE_NOISE = 1e-5


cdef struct Shares:
    double convection  # the explicit share of a cell's outflow
    double steepening  # the room left for the limiter's step towards the downwind value
    double ceiling  # the greatest explicit face value, over the cell's own
    double diffusion  # the explicit share of its diffusion


cdef struct Equation:
    const FaceMetric* faces
    const double* flux
    const double* mass
    const double* diffusivity
    double step
    const lanes* leaders
    const Gradient* gradients
    bint is_vector
    Shares* shares
    double* new_mass
    ExplicitWeights* explicit
    ImplicitWeights* implicit


cdef inline double two_point_diffusion(const Grid* grid, const Equation* eq, int face) noexcept nogil:
    cdef int owner = grid.owner[face], other = grid.neighbour[face]
    cdef double weight = eq.faces[face].weight
    if faces_itself(grid, owner, other):
        return 0
    return eq.step * eq.faces[face].conductance * (
        weight * eq.diffusivity[owner] + (1 - weight) * eq.diffusivity[other]
    )


cdef dispatched share_block(const Grid* grid, const Equation* eq, int block) noexcept nogil:
    cdef int cell, slot, face
    cdef double net, outflow, diffusion, flux, allowance
    cdef Shares* shares
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        net = 0
        outflow = 1e-300
        diffusion = 1e-300
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            face = grid.cell_faces[slot]
            flux = outward(cell, grid.cell_neighbours[slot]) * eq.flux[face]
            net += flux
            outflow += max(flux, 0.0)
            diffusion += eq.implicit[face].diffusion
        eq.new_mass[cell] = eq.mass[cell] - net
        allowance = CONVECTION_BUDGET * eq.mass[cell] / outflow
        shares = eq.shares + cell
        shares.convection = min(0.5, 0.5 * allowance)
        shares.steepening = min(1.0, allowance - shares.convection)
        shares.ceiling = min(2.0, allowance)
        shares.diffusion = min(0.5, DIFFUSION_BUDGET * eq.mass[cell] / diffusion)


cdef inline double slope_ratio(lanes jump, lanes slope, lanes noise, bint is_vector) noexcept nogil:
    """The limiter's r: the upwind slope over the slope across the face, for the strictest leader."""
    cdef lanes upwind = (2 * slope - jump) * jump, across = jump * jump
    if is_vector:  # one ratio, along the jump, does not depend on the frame
        return (lane_sum(upwind) + 1e-300) / (lane_sum(across) + 1e-300)
    cdef lanes ratio = (upwind + noise) / (across + noise)
    return min(min(lane(ratio, 0), lane(ratio, 1)), min(lane(ratio, 2), lane(ratio, 3)))


cdef inline double non_orthogonal_factor(
    const Equation* eq, const FaceMetric* metric, int owner, int other, lanes jump, lanes noise
) noexcept nogil:
    """The leaders' whole diffusive flux over its two-point part, bounded so that nothing flows uphill."""
    cdef lanes unseen = (
        metric.weight * along(eq.gradients + owner, metric.tangent)
        + (1 - metric.weight) * along(eq.gradients + other, metric.tangent)
    )
    cdef lanes importance = jump / noise
    cdef double seen = metric.conductance * lane_sum(importance * jump)
    return 1 + min(max(lane_sum(importance * unseen) / (seen + 1e-300), -1.0), 1.0)


cdef dispatched weigh_block(const Grid* grid, const Equation* eq, int block) noexcept nogil:
    cdef int face, owner, other, upwind
    cdef const FaceMetric* metric
    cdef const Shares* shares
    cdef lanes here, there, jump, noise
    cdef double flux, ratio, reach, diffusion, explicit
    for face in range(block * BLOCK, block_end(block, grid.n_inner_faces)):
        owner = grid.owner[face]
        other = grid.neighbour[face]
        metric = eq.faces + face
        flux = eq.flux[face]
        upwind = owner if flux > 0 else other
        shares = eq.shares + upwind
        here = eq.leaders[owner]
        there = eq.leaders[other]
        jump = there - here
        noise = RELATIVE_NOISE ** 2 * (here * here + there * there) + splat(ABSOLUTE_NOISE ** 2)

        ratio = slope_ratio(jump, along(eq.gradients + upwind, metric.span), noise, eq.is_vector)
        reach = 1 - metric.weight if flux > 0 else metric.weight
        reach = max(0.0, min(min(reach, shares.convection), ratio * shares.steepening))
        eq.explicit[face].upwind = fabs(flux) * (shares.convection - reach)
        eq.explicit[face].downwind = fabs(flux) * reach
        eq.explicit[face].ceiling = fabs(flux) * (shares.ceiling - shares.convection + reach)
        eq.implicit[face].convection = flux * (1 - shares.convection)

        diffusion = eq.implicit[face].diffusion
        explicit = diffusion * min(eq.shares[owner].diffusion, eq.shares[other].diffusion)
        # A velocity's correction is part of its explicit stress.
        if not eq.is_vector and (
            dot(metric.tangent, metric.tangent) > 1e-8 * metric.conductance ** 2 * dot(metric.span, metric.span)
        ):
            diffusion *= non_orthogonal_factor(eq, metric, owner, other, jump, noise)
            explicit = min(explicit, 0.5 * diffusion)
        eq.explicit[face].diffusion = explicit
        eq.implicit[face].diffusion = diffusion - explicit


def weigh(system, flux, mass, diffusivity, double step, leaders, gradients):
    """Fill a system's face weights and `new_mass` from the kg that cross each face in the step."""
    cdef const Grid* grid = grid_of(system.metrics.mesh)
    cdef Equation eq = Equation(
        faces=<const FaceMetric*>rows_of(system.metrics.faces),
        flux=values_of(flux),
        mass=values_of(mass),
        diffusivity=values_of(diffusivity),
        step=step,
        leaders=<const lanes*>rows_of(leaders),
        gradients=<const Gradient*>rows_of(gradients),
        is_vector=system.columns.is_vector,
        shares=<Shares*>rows_of(system.shares),
        new_mass=values_of(system.new_mass),
        explicit=<ExplicitWeights*>rows_of(system.explicit),
        implicit=<ImplicitWeights*>rows_of(system.implicit),
    )
    cdef int face, block
    with nogil:
        for face in prange(grid.n_inner_faces, schedule="static"):
            eq.implicit[face].diffusion = two_point_diffusion(grid, &eq, face)
        for block in prange(block_count(grid.n_cells), schedule="static"):
            share_block(grid, &eq, block)
        exchange(grid, <double*>eq.shares, 4, False)
        for block in prange(block_count(grid.n_inner_faces), schedule="static"):
            weigh_block(grid, &eq, block)
