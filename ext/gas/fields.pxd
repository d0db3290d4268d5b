"""What the gas kernels share: vector lanes, face metrics, and pointers into NumPy's arrays."""

from libc.math cimport sqrt

from common.grid cimport Grid
from common.machine cimport dot


cdef extern from "gas/lanes.h" nogil:
    # Cython takes it for a double; in C, arithmetic acts on all four. Divide only by other lanes.
    ctypedef double lanes
    lanes four(double a, double b, double c, double d)
    lanes splat(double a)
    double lane(lanes a, int k)
    double lane_sum(lanes a)
    lanes magnitude(lanes a)
    double row_dot(int count, const double* a, const double* b)


cdef struct FaceMetric:
    double weight  # the owner's, in linear interpolation
    double conductance  # area^2 / (area . span): the over-relaxed two-point gradient
    double span[3]  # from the owner's centre to the neighbour's
    double tangent[3]  # area - conductance * span: what the two points cannot see


cdef struct Gradient:
    lanes x
    lanes y
    lanes z


# The weights of one face in a transport equation, in kg a step.
cdef struct ExplicitWeights:
    double upwind
    double downwind
    double ceiling  # downwind * its value is carried up to ceiling * the upwind value
    double diffusion


cdef struct ImplicitWeights:
    double convection  # positive from owner to neighbour
    double diffusion


cdef inline double* values_of(double[::1] values) except? NULL:
    return &values[0] if values.shape[0] else NULL


cdef inline double* rows_of(double[:, ::1] rows) except? NULL:
    return &rows[0, 0] if rows.shape[0] else NULL


cdef inline lanes along(const Gradient* gradient, const double* vector) noexcept nogil:
    return gradient.x * vector[0] + gradient.y * vector[1] + gradient.z * vector[2]


cdef inline lanes as_lanes(const double* vector) noexcept nogil:
    return four(vector[0], vector[1], vector[2], 0)


cdef inline double outward(int cell, int other) noexcept nogil:
    """+1 where a cell owns the face that it shares with another, else -1."""
    return 1.0 if cell < other else -1.0


cdef inline bint faces_itself(const Grid* grid, int cell, int other) noexcept nogil:
    """On a wedge one cell wide, what leaves a cell through one side comes back through the other."""
    return other >= grid.n_cells and grid.ghost_source[other - grid.n_cells] == cell


cdef inline double area_of(const Grid* grid, int face) noexcept nogil:
    return sqrt(dot(grid.face_area + 3 * face, grid.face_area + 3 * face))


cdef inline double wall_distance(const Grid* grid, int cell, int face, double area) noexcept nogil:
    cdef const double* normal = grid.face_area + 3 * face
    cdef double distance = dot(normal, grid.face_centre + 3 * face) - dot(normal, grid.cell_centre + 3 * cell)
    # A badly warped cell can have its centre in the plane of its wall.
    return max(distance, 0.05 * grid.cell_volume[cell]) / area
