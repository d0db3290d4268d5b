"""The layout of the gas kernels' work arrays.

Mass, species and energy are in double precision. What only steers them (weights, gradients, limiters,
and a step's change of velocity and turbulence) is in single precision, eight values to a vector.

An inner face f has two sides: 2 f is its owner's and 2 f + 1 its neighbour's. A face loop writes both,
and a cell loop adds up its own sides, so neither needs a sign and no two threads write one place.
"""

from libc.math cimport sqrt

from common.grid cimport Grid, grid_of
from common.machine cimport dot
from gas.lanes cimport HALF, ONE, eight, octet, swapped


# A cell's primitive variables as one octet. The three leaders set the limiter of all species.
cdef enum:
    ENERGY_LANE = 3  # k, after the velocity
    LEADER_LANE = 4
    DISSIPATION_LANE = 7


cdef struct Gradient:
    octet x
    octet y
    octet z
    # The lowest and highest neighbour, less the cell's own value. A velocity's are not bounded.
    octet lowest
    octet highest


cdef struct FaceMetric:
    float area[3]
    float weight  # the owner's, in linear interpolation
    float span[3]  # from the owner's centre to the neighbour's
    float conductance  # area^2 / (area . span): the over-relaxed two-point gradient


cdef struct Metrics:
    const Grid* grid
    FaceMetric* faces
    float* open_area  # of each inner face; 0 where a wedge's cell faces itself, and nothing leaves
    float* swept_area  # the part that moves with the piston, along z
    # These two keep flat, skewed cells stable, and change nothing between orthogonal cells.
    float* bracing  # from 1 to 3: implicit terms grow by it, to outweigh the explicit non-orthogonal ones
    float* even_weight  # nearer a half, for velocity and pressure: then the pressure can do no net work
    # A gradient is the sum of g * (value beyond - value here). Each slot has an octet of two such g:
    # Gauss's, which conserves momentum, and the least-squares one, which is exact for a linear field.
    float* fit
    float* conductance  # of each cell's open faces together
    float* hoop  # the stiffness of a wedge's cell against its own turned copies
    const int* side  # of each slot
    const int* scalar_side  # the same, but periodic twins share one face, so what one loses the other gains
    const int* source_cell  # behind each slot, with a periodic ghost replaced by the cell that it copies


# What the face loops need of a cell.
cdef struct Local:
    float specific_volume
    float viscosity
    float eddy_viscosity
    float divergence
    float convection_room  # see `explicit_share`
    float diffusion_room  # the greatest explicit diffusivity times the step
    float mass
    float unused


# A face's part in the species' equation, found before their flux is known.
cdef struct Mixing:
    float ratio[2]  # the limiter's r, if this side is upwind
    float diffusion  # kg exchanged in the step
    float implicit_diffusion


# A cell gains `gain` * (value beyond - value here) through one side of a face, and `inflow` times the
# change beyond. The face would overdraw its upwind cell by any positive sum of both sides' draw * value.
cdef struct ScalarSide:
    double gain
    float inflow
    float draw


cdef inline float room_for(float courant) noexcept nogil:
    """How many times over the explicit terms could carry a cell's outflow, on 3/4 of what it holds."""
    return <float>0.75 / (courant + <float>1e-20)


cdef inline float explicit_share(float room) noexcept nogil:
    """Crank-Nicolson's half up to a Courant number of 3/4; less beyond, to keep the values bounded."""
    return min(HALF, HALF * room)


cdef inline float steepest(float room) noexcept nogil:
    """The limiter's bound: a face value moves from upwind to downwind by at most this times r."""
    return min(ONE, room - explicit_share(room))


cdef inline octet along(const Gradient* gradient, const float* vector) noexcept nogil:
    return gradient.x * vector[0] + gradient.y * vector[1] + gradient.z * vector[2]


cdef inline double area_of(const Grid* grid, int face) noexcept nogil:
    return sqrt(dot(grid.face_area + 3 * face, grid.face_area + 3 * face))


cdef inline double wall_distance(const Grid* grid, int cell, int face, double area) noexcept nogil:
    cdef const double* normal = grid.face_area + 3 * face
    cdef double distance = dot(normal, grid.face_centre + 3 * face) - dot(normal, grid.cell_centre + 3 * cell)
    # A badly warped cell can have its centre in the plane of its wall.
    return max(distance, 0.05 * grid.cell_volume[cell]) / area


cdef inline octet rotated(octet values, float cosine, float sine, octet vectors) noexcept nogil:
    """Turn about z the pairs of lanes in which `vectors` is 1."""
    cdef octet across = eight(-1, 1, 0, 0, -1, 1, 0, 0) * swapped(values)
    return values + vectors * ((cosine - ONE) * values + sine * across)


cdef inline octet turned(const Grid* grid, int ghost, octet primitives) noexcept nogil:
    """The primitive variables of a ghost's source, as the ghost has them."""
    return rotated(
        primitives, grid.sector_cos, grid.ghost_turn[ghost] * grid.sector_sin, eight(1, 1, 0, 0, 0, 0, 0, 0)
    )


cdef inline void exchange_octets(const Grid* grid, void* rows, int vectors) noexcept nogil:
    """Fill the ghost rows. The first `vectors` halves of an octet each start with a vector."""
    cdef octet* octets = <octet*>rows
    cdef octet turning = eight(vectors > 0, vectors > 0, 0, 0, vectors > 1, vectors > 1, 0, 0)
    cdef float cosine = grid.sector_cos, sine = grid.sector_sin
    cdef int ghost
    for ghost in range(grid.n_ghosts):
        octets[grid.n_cells + ghost] = rotated(
            octets[grid.ghost_source[ghost]], cosine, <float>grid.ghost_turn[ghost] * sine, turning
        )


cdef inline double* doubles(double[::1] values) except? NULL:
    return &values[0] if values.shape[0] else NULL


cdef inline double* double_rows(double[:, ::1] rows) except? NULL:
    return &rows[0, 0] if rows.shape[0] else NULL


cdef inline float* floats(float[::1] values) except? NULL:
    return &values[0] if values.shape[0] else NULL


cdef inline float* float_rows(float[:, ::1] rows) except? NULL:
    return &rows[0, 0] if rows.shape[0] else NULL


cdef inline const int* integers(const int[::1] values) except? NULL:
    return &values[0] if values.shape[0] else NULL


cdef inline Metrics metrics_of(metrics) except *:
    return Metrics(
        grid=grid_of(metrics.mesh),
        faces=<FaceMetric*>float_rows(metrics.faces),
        open_area=floats(metrics.open_area),
        swept_area=floats(metrics.swept_area),
        bracing=floats(metrics.bracing),
        even_weight=floats(metrics.even_weight),
        fit=float_rows(metrics.fit),
        conductance=floats(metrics.conductance),
        hoop=floats(metrics.hoop),
        side=integers(metrics.side),
        scalar_side=integers(metrics.scalar_side),
        source_cell=integers(metrics.source_cell),
    )
