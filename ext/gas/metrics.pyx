"""The weights of interpolation, diffusion and gradients, from a mesh's geometry."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport sqrt

from common.grid cimport Grid
from common.machine cimport dot
from gas.fields cimport FaceMetric, Metrics, area_of, floats, metrics_of, wall_distance

cdef double LEAST_COSINE = 0.02  # of the angle between a face's normal and its span
cdef double LEAST_WEIGHT = 0.02


cdef inline void measure_face(const Metrics* metrics, int face, bint is_open) noexcept nogil:
    cdef const Grid* grid = metrics.grid
    cdef FaceMetric* metric = metrics.faces + face
    cdef const double* area = grid.face_area + 3 * face
    cdef const double* beyond = grid.cell_centre + 3 * grid.neighbour[face]
    cdef double span[3]
    cdef double size = area_of(grid, face), behind = 0, across
    cdef int k
    for k in range(3):
        span[k] = beyond[k] - grid.cell_centre[3 * grid.owner[face] + k]
        behind += area[k] * (beyond[k] - grid.face_centre[3 * face + k])
        metric.span[k] = span[k]
        metric.area[k] = area[k]
    across = max(dot(area, span), LEAST_COSINE * size * sqrt(dot(span, span)))
    metric.weight = min(max(behind / across, LEAST_WEIGHT), 1 - LEAST_WEIGHT)
    metric.conductance = size * size / across
    metrics.open_area[face] = size if is_open else 0
    metrics.swept_area[face] = grid.face_motion[face] * area[2] if is_open else 0


cdef inline void cross(const double* a, const double* b, double* product) noexcept nogil:
    product[0] = a[1] * b[2] - a[2] * b[1]
    product[1] = a[2] * b[0] - a[0] * b[2]
    product[2] = a[0] * b[1] - a[1] * b[0]


cdef inline void offset_of(const Grid* grid, int cell, int slot, double* offset) noexcept nogil:
    """From a cell's centre to its neighbour's, or straight to its wall."""
    cdef int face = grid.cell_faces[slot], k
    cdef double scale
    if slot < grid.cell_wall_start[cell]:
        for k in range(3):
            offset[k] = grid.cell_centre[3 * grid.cell_neighbours[slot] + k] - grid.cell_centre[3 * cell + k]
    else:
        scale = area_of(grid, face)
        scale = wall_distance(grid, cell, face, scale) / scale
        for k in range(3):
            offset[k] = scale * grid.face_area[3 * face + k]


cdef inline void invert(const double* matrix, double* inverse) noexcept nogil:
    """Of a symmetric matrix."""
    cross(matrix + 3, matrix + 6, inverse)
    cross(matrix + 6, matrix, inverse + 3)
    cross(matrix, matrix + 3, inverse + 6)
    cdef double scale = 1 / dot(matrix, inverse)
    cdef int k
    for k in range(9):
        inverse[k] *= scale


cdef inline double weight_of(const Metrics* metrics, int cell, int slot, const double* offset) noexcept nogil:
    """A face's conductance times the cell's part of its span."""
    cdef const Grid* grid = metrics.grid
    cdef int face = grid.cell_faces[slot]
    if slot >= grid.cell_wall_start[cell]:
        return dot(grid.face_area + 3 * face, offset) / dot(offset, offset)
    cdef const FaceMetric* metric = metrics.faces + face
    return metric.conductance * (1 - metric.weight if cell < grid.cell_neighbours[slot] else metric.weight)


cdef inline void fit_cell(const Metrics* metrics, int cell) noexcept nogil:
    """A least-squares gradient, weighted as diffusion is.

    Where faces are orthogonal that is Gauss's theorem. On any mesh it is exact for a linear field,
    and the explicit terms made from it are bounded by the implicit ones.
    """
    cdef const Grid* grid = metrics.grid
    cdef double moments[9]
    cdef double inverse[9]
    cdef double offset[3]
    cdef double weight
    cdef int slot, i, j
    for i in range(9):
        moments[i] = 0
    for slot in range(grid.cell_start[cell], grid.cell_start[cell + 1]):
        offset_of(grid, cell, slot, offset)
        weight = weight_of(metrics, cell, slot, offset)
        for i in range(3):
            for j in range(3):
                moments[3 * i + j] += weight * offset[i] * offset[j]
    invert(moments, inverse)
    for slot in range(grid.cell_start[cell], grid.cell_start[cell + 1]):
        offset_of(grid, cell, slot, offset)
        weight = weight_of(metrics, cell, slot, offset)
        for i in range(3):
            metrics.fit[8 * slot + 4 + i] = weight * dot(inverse + 3 * i, offset)
        metrics.fit[8 * slot + 7] = 0


cdef inline float squareness_of(const Metrics* metrics, int cell) noexcept nogil:
    """cos^2 of the non-orthogonality of a cell's worst face."""
    cdef const FaceMetric* face
    cdef double least = 1, along
    cdef int slot, k
    for slot in range(metrics.grid.cell_start[cell], metrics.grid.cell_wall_start[cell]):
        face = metrics.faces + metrics.grid.cell_faces[slot]
        along = 0
        for k in range(3):
            along += (<double>face.conductance * face.span[k]) ** 2
        least = min(least, area_of(metrics.grid, metrics.grid.cell_faces[slot]) ** 2 / along)
    return least


cdef inline void brace_faces(const Metrics* metrics, const float* squareness, int cell) noexcept nogil:
    cdef const Grid* grid = metrics.grid
    cdef float worse
    cdef int slot, face
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        if cell < grid.cell_neighbours[slot]:
            face = grid.cell_faces[slot]
            worse = min(squareness[cell], squareness[metrics.source_cell[slot]])
            metrics.bracing[face] = 3 - 2 * worse
            metrics.even_weight[face] = 0.5 + (metrics.faces[face].weight - 0.5) * max(2 * worse - 1, 0.0)


cdef inline void sum_faces(const Metrics* metrics, int cell) noexcept nogil:
    cdef const Grid* grid = metrics.grid
    cdef float conductance = 0, hoop = 0, share
    cdef int slot, face, k
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        face = grid.cell_faces[slot]
        share = (cell < grid.cell_neighbours[slot]) - metrics.even_weight[face]
        for k in range(3):
            metrics.fit[8 * slot + k] = share * grid.face_area[3 * face + k] / grid.cell_volume[cell]
        metrics.fit[8 * slot + 3] = 0
        if metrics.source_cell[slot] == cell:
            hoop += 2 * metrics.faces[face].conductance * (1 - grid.sector_cos)
        else:
            conductance += metrics.faces[face].conductance
    metrics.conductance[cell] = conductance
    metrics.hoop[cell] = hoop


def measure(weights, const int[::1] cells):
    """Update the weights of `cells`, and of the faces that they own."""
    cdef Metrics metrics = metrics_of(weights)
    cdef const Grid* grid = metrics.grid
    cdef float* squareness = floats(weights.squareness)
    cdef int item, cell, slot
    with nogil:
        for item in prange(cells.shape[0], schedule="static"):
            cell = cells[item]
            for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
                if cell < grid.cell_neighbours[slot]:
                    measure_face(&metrics, grid.cell_faces[slot], metrics.source_cell[slot] != cell)
        for item in prange(cells.shape[0], schedule="static"):
            fit_cell(&metrics, cells[item])
            squareness[cells[item]] = squareness_of(&metrics, cells[item])
        for item in prange(cells.shape[0], schedule="static"):
            brace_faces(&metrics, squareness, cells[item])
        for item in prange(cells.shape[0], schedule="static"):
            sum_faces(&metrics, cells[item])


def colours(const int[::1] start, const int[::1] neighbours):
    """A colour for each cell that none of its neighbours has: the lowest that is free."""
    colouring = np.full(start.shape[0] - 1, 63, dtype=np.uint8)
    cdef unsigned char[::1] colour = colouring
    cdef unsigned long long taken
    cdef int cell, slot, lowest
    with nogil:
        for cell in range(colour.shape[0]):
            taken = 0
            for slot in range(start[cell], start[cell + 1]):
                taken |= 1ULL << colour[neighbours[slot]]
            lowest = 0
            while taken >> lowest & 1:
                lowest += 1
            colour[cell] = lowest
    return colouring
