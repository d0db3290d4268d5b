"""Interpolation weights from the geometry, and least-squares gradients."""

from cython.parallel cimport prange
from libc.math cimport sqrt

from common.grid cimport Grid, exchange, grid_of, turn_vector
from common.machine cimport BLOCK, block_count, block_end, dispatched, dot
from gas.fields cimport FaceMetric, Gradient, area_of, four, lanes, rows_of, splat, wall_distance

cdef double LEAST_COSINE = 0.02  # of the angle between a face's normal and its span
cdef double LEAST_WEIGHT = 0.02


cdef inline void measure_face(const Grid* grid, int face, FaceMetric* metric) noexcept nogil:
    cdef const double* area = grid.face_area + 3 * face
    cdef const double* beyond = grid.cell_centre + 3 * grid.neighbour[face]
    cdef double behind = 0, across
    cdef int k
    for k in range(3):
        metric.span[k] = beyond[k] - grid.cell_centre[3 * grid.owner[face] + k]
        behind += area[k] * (beyond[k] - grid.face_centre[3 * face + k])
    across = max(dot(area, metric.span), LEAST_COSINE * sqrt(dot(area, area) * dot(metric.span, metric.span)))
    metric.weight = min(max(behind / across, LEAST_WEIGHT), 1 - LEAST_WEIGHT)
    metric.conductance = dot(area, area) / across
    for k in range(3):
        metric.tangent[k] = area[k] - metric.conductance * metric.span[k]


cdef inline void cross(const double* a, const double* b, double* product) noexcept nogil:
    product[0] = a[1] * b[2] - a[2] * b[1]
    product[1] = a[2] * b[0] - a[0] * b[2]
    product[2] = a[0] * b[1] - a[1] * b[0]


cdef inline void fit_cell(const Grid* grid, int cell, double* fit) noexcept nogil:
    """Weights g of each slot such that gradient = sum of g * (value beyond - value here)."""
    cdef double moments[3][3]
    cdef double inverse[3][3]
    cdef double offset[3]
    cdef double scale
    cdef int slot, face, i, j
    for i in range(3):
        for j in range(3):
            moments[i][j] = 0
    for slot in range(grid.cell_start[cell], grid.cell_start[cell + 1]):
        if slot < grid.cell_wall_start[cell]:
            for i in range(3):
                offset[i] = grid.cell_centre[3 * grid.cell_neighbours[slot] + i] - grid.cell_centre[3 * cell + i]
        else:
            face = grid.cell_faces[slot]
            scale = area_of(grid, face)
            scale = wall_distance(grid, cell, face, scale) / scale
            for i in range(3):
                offset[i] = scale * grid.face_area[3 * face + i]
        scale = 1 / dot(offset, offset)
        for i in range(3):
            fit[3 * slot + i] = scale * offset[i]
            for j in range(3):
                moments[i][j] += scale * offset[i] * offset[j]
    for i in range(3):
        cross(moments[(i + 1) % 3], moments[(i + 2) % 3], inverse[i])
    scale = 1 / dot(moments[0], inverse[0])
    for slot in range(grid.cell_start[cell], grid.cell_start[cell + 1]):
        for i in range(3):
            offset[i] = scale * dot(inverse[i], fit + 3 * slot)
        for i in range(3):
            fit[3 * slot + i] = offset[i]


def measure(metrics, const int[::1] cells):
    """Update the gradient weights of `cells`, and the metrics of the faces that they own."""
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef FaceMetric* faces = <FaceMetric*>rows_of(metrics.faces)
    cdef double* fit = rows_of(metrics.fit)
    cdef int item, cell, slot
    for item in prange(cells.shape[0], nogil=True, schedule="static"):
        cell = cells[item]
        fit_cell(grid, cell, fit)
        for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
            if cell < grid.cell_neighbours[slot]:
                measure_face(grid, grid.cell_faces[slot], faces + grid.cell_faces[slot])


cdef dispatched gradient_block(
    const Grid* grid, const double* fit, const lanes* values, const double* piston_speed, int block,
    Gradient* gradients,
) noexcept nogil:
    cdef int cell, slot, end
    cdef lanes x, y, z, step
    for cell in range(block * BLOCK, block_end(block, grid.n_cells)):
        x = splat(0)
        y = x
        z = x
        end = grid.cell_wall_start[cell] if piston_speed == NULL else grid.cell_start[cell + 1]
        for slot in range(grid.cell_start[cell], end):
            if slot < grid.cell_wall_start[cell]:
                step = values[grid.cell_neighbours[slot]] - values[cell]
            else:
                step = four(0, 0, grid.face_motion[grid.cell_faces[slot]] * piston_speed[0], 0) - values[cell]
            x += step * fit[3 * slot]
            y += step * fit[3 * slot + 1]
            z += step * fit[3 * slot + 2]
        gradients[cell].x = x
        gradients[cell].y = y
        gradients[cell].z = z


cdef void turn_ghosts(const Grid* grid, double* gradients) noexcept nogil:
    """Rotate the direction of each lane's gradient, in rows that hold plain copies."""
    cdef double direction[3]
    cdef double* row
    cdef int ghost, k
    for ghost in range(grid.n_ghosts):
        row = gradients + 12 * <Py_ssize_t>(grid.n_cells + ghost)
        for k in range(4):
            direction[0] = row[k]
            direction[1] = row[4 + k]
            turn_vector(grid, grid.ghost_turn[ghost], direction)
            row[k] = direction[0]
            row[4 + k] = direction[1]


def gradient(metrics, values, out, piston_speed=None):
    """The gradients of four fields, as rows of d/dx, d/dy and d/dz of each.

    With a piston speed the fields are a velocity, which is the walls' own at the walls.
    Otherwise they are scalars with no gradient normal to a wall.
    """
    cdef const Grid* grid = grid_of(metrics.mesh)
    cdef const double* fit = rows_of(metrics.fit)
    cdef const lanes* rows = <const lanes*>rows_of(values)
    cdef double* gradients = rows_of(out)
    cdef double speed = piston_speed or 0.0
    cdef const double* walls = NULL
    cdef int block, ghost, k
    if piston_speed is not None:
        walls = &speed
    for block in prange(block_count(grid.n_cells), nogil=True, schedule="static"):
        gradient_block(grid, fit, rows, walls, block, <Gradient*>gradients)
    exchange(grid, gradients, 12, False)
    turn_ghosts(grid, gradients)
    if walls != NULL:
        for ghost in range(grid.n_ghosts):
            for k in range(3):
                turn_vector(grid, grid.ghost_turn[ghost], gradients + 12 * (grid.n_cells + ghost) + 4 * k)
