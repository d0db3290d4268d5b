"""Convection and diffusion through each face, from the state at the start of the step.

One pass serves momentum and turbulence, and prepares the species. Convection is linear interpolation,
limited by r, the upwind slope over the slope across the face. The velocity's components share one r, taken
along their jump so that it does not depend on the frame, and so do the species' three leaders.
"""

from cython.parallel cimport prange

from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport (
    LEADER_LANE, FaceMetric, Gradient, Local, Metrics, Mixing, along, exchange_octets, explicit_share,
    float_rows, floats, metrics_of, steepest,
)
from gas.lanes cimport (
    HALF, ONE, TWO, ZERO, absolute, eight, greater, lesser, octet, pick, pooled, spread,
)
from gas.motion cimport MomentumSide


cdef struct Faces:
    Metrics metrics
    float step
    octet molecular  # each lane's diffusivity is molecular * viscosity + turbulent * eddy viscosity
    octet turbulent
    const octet* primitives
    const Gradient* gradients
    const Local* local
    const float* outflow
    float* mass_flux
    MomentumSide* sides
    Mixing* mixing


cdef inline octet remaining_stress(
    const Gradient* gradient, const float* area, float divergence
) noexcept nogil:
    """(grad u transposed - 2/3 div u) . area: what the Laplacian leaves of the viscous stress."""
    cdef octet vector = (<const octet*>area)[0] * eight(1, 1, 1, 0, 0, 0, 0, 0)
    return (
        pooled(gradient.x * vector) * eight(1, 0, 0, 0, 0, 0, 0, 0)
        + pooled(gradient.y * vector) * eight(0, 1, 0, 0, 0, 0, 0, 0)
        + pooled(gradient.z * vector) * eight(0, 0, 1, 0, 0, 0, 0, 0)
        - (<float>(2.0 / 3.0) * divergence) * vector
    )


cdef inline octet behind(const Gradient* gradient, octet estimate) noexcept nogil:
    """The value one span behind a cell, less its own. On an uneven mesh it must be kept to what is there."""
    return lesser(greater(estimate, gradient.lowest), gradient.highest)


cdef inline void cross_face(const Faces* faces, Py_ssize_t face) noexcept nogil:
    cdef const FaceMetric* metric = faces.metrics.faces + face
    cdef Py_ssize_t owner = faces.metrics.grid.owner[face], other = faces.metrics.grid.neighbour[face]
    cdef const Local* near = faces.local + owner
    cdef const Local* far = faces.local + other
    cdef float weight = metric.weight, rest = ONE - weight
    cdef octet here = faces.primitives[owner], jump = faces.primitives[other] - here

    # The limiter. Jumps below the noise limit nothing.
    cdef octet noise = (
        eight(1e-30, 1e-30, 1e-30, 1e-30, 1e-8, 1e-8, 1e-8, 1e-30)
        + eight(0, 0, 0, 1e-8, 0, 0, 0, 1e-8) * here * here
    )
    cdef octet inverse = spread(1) / (pooled(jump * jump) + noise)
    cdef octet near_slope = along(faces.gradients + owner, metric.span)
    cdef octet far_slope = along(faces.gradients + other, metric.span)
    cdef octet ratio[2]
    ratio[0] = (noise - pooled(behind(faces.gradients + owner, jump - TWO * near_slope) * jump)) * inverse
    ratio[1] = (noise + pooled(behind(faces.gradients + other, TWO * far_slope - jump) * jump)) * inverse

    # Diffusion: the two-point part, and the non-orthogonal part that it cannot see.
    cdef Gradient mean
    mean.x = weight * faces.gradients[owner].x + rest * faces.gradients[other].x
    mean.y = weight * faces.gradients[owner].y + rest * faces.gradients[other].y
    mean.z = weight * faces.gradients[owner].z + rest * faces.gradients[other].z
    cdef octet slope = weight * near_slope + rest * far_slope
    cdef octet unseen = along(&mean, metric.area) - metric.conductance * slope
    cdef octet seen = metric.conductance * jump
    cdef octet diffusivity = faces.step * (
        faces.molecular * (weight * near.viscosity + rest * far.viscosity)
        + faces.turbulent * (weight * near.eddy_viscosity + rest * far.eddy_viscosity)
    )
    # Nothing but momentum may diffuse uphill.
    cdef octet bound = absolute(seen) + eight(1e30, 1e30, 1e30, 0, 0, 0, 0, 0)
    cdef octet gain = diffusivity * (
        seen
        + lesser(greater(unseen, -bound), bound)
        + remaining_stress(&mean, metric.area, weight * near.divergence + rest * far.divergence)
    )

    cdef float specific_volume = weight * near.specific_volume + rest * far.specific_volume
    cdef float forward = faces.outflow[2 * face] / specific_volume
    cdef float backward = faces.outflow[2 * face + 1] / specific_volume
    cdef int upwind = backward > ZERO
    cdef float room = (far if upwind else near).convection_room, share = explicit_share(room)
    cdef octet reach = lesser(ratio[upwind] * steepest(room), spread(min(share, weight if upwind else rest)))
    gain -= (forward + backward) * greater(reach, spread(0)) * jump

    cdef float conductance = metric.conductance, crossing
    if faces.metrics.open_area[face] == ZERO:
        # A wedge's side. What crosses it comes back turned: the centrifugal and Coriolis forces.
        conductance = 0
        crossing = pick(pooled((here + HALF * jump) * (<octet*>metric.area)[0]), 0)
        gain -= (HALF * faces.step * crossing / specific_volume) * jump

    cdef float explicit_most = conductance * min(near.diffusion_room, far.diffusion_room)
    cdef float diffusion = conductance * pick(diffusivity, 0)
    cdef MomentumSide* sides = faces.sides + 2 * face
    (<octet*>sides)[0] = gain + backward * jump
    (<octet*>sides)[1] = -gain - forward * jump
    sides[0].inflow = (ONE - share) * backward
    sides[1].inflow = (ONE - share) * forward
    sides[0].diffusion = sides[1].diffusion = (
        faces.metrics.bracing[face] * diffusion - min(HALF * diffusion, explicit_most)
    )
    sides[0].mass = share * (backward - forward)
    sides[1].mass = share * (forward - backward)
    faces.mass_flux[face] = forward - backward

    # All species share one matrix, so their non-orthogonal part is a factor, taken from the leaders.
    cdef float correction = pick(pooled(unseen * jump) * inverse, LEADER_LANE)
    correction = min(max(correction, -conductance), conductance)
    diffusion = pick(diffusivity, LEADER_LANE) * (conductance + correction)
    cdef Mixing* mixing = faces.mixing + face
    mixing.ratio[0] = pick(ratio[0], LEADER_LANE)
    mixing.ratio[1] = pick(ratio[1], LEADER_LANE)
    mixing.diffusion = diffusion
    mixing.implicit_diffusion = diffusion - min(HALF * diffusion, explicit_most)


cdef dispatched cross_block(const Faces* faces, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t face
    for face in range(block * BLOCK, block_end(block, faces.metrics.grid.n_inner_faces)):
        cross_face(faces, face)
    restore_subnormals(mode)


def cross_faces(work, molecular, turbulent):
    """Fill `momentum_sides`, `old_flux` and `mixing`. The two arrays scale the viscosities for each lane."""
    cdef Faces faces = Faces(
        metrics=metrics_of(work.metrics),
        step=work.step,
        molecular=(<octet*>floats(molecular))[0],
        turbulent=(<octet*>floats(turbulent))[0],
        primitives=<const octet*>float_rows(work.primitives),
        gradients=<const Gradient*>float_rows(work.gradients),
        local=<const Local*>float_rows(work.local),
        outflow=floats(work.old_outflow),
        mass_flux=floats(work.old_flux),
        sides=<MomentumSide*>float_rows(work.momentum_sides),
        mixing=<Mixing*>float_rows(work.mixing),
    )
    cdef int block
    with nogil:
        exchange_octets(faces.metrics.grid, <void*>faces.local, 0)
        for block in prange(block_count(faces.metrics.grid.n_inner_faces), schedule="static"):
            cross_block(&faces, block)
