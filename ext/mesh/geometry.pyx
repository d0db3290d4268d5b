"""Areas, centres and volumes of a polyhedral mesh.

A face is the fan of triangles about the mean of its points, so that warped faces still close their cells.
"""

import numpy as np

from libc.math cimport sqrt


cdef inline void mean_point(const double* points, const int* ring, int count, double* mean) noexcept nogil:
    cdef int corner, k
    for k in range(3):
        mean[k] = 0
        for corner in range(count):
            mean[k] += points[3 * ring[corner] + k]
        mean[k] /= count


cdef inline void triangle(
    const double* a, const double* b, const double* c, double* area, double* centre
) noexcept nogil:
    cdef int k, i, j
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        area[k] = 0.5 * ((b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]))
        centre[k] = (a[k] + b[k] + c[k]) / 3


def measure_faces(const double[:, ::1] points, const int[::1] face_start, const int[::1] face_points):
    """Each face's area vector and centroid."""
    cdef int n_faces = face_start.shape[0] - 1, face, corner, count, k
    areas, centres = np.zeros((n_faces, 3)), np.zeros((n_faces, 3))
    cdef double[:, ::1] face_area = areas, face_centre = centres
    cdef double mean[3]
    cdef double area[3]
    cdef double centre[3]
    cdef double size, total
    cdef const int* ring
    with nogil:
        for face in range(n_faces):
            ring, count = &face_points[face_start[face]], face_start[face + 1] - face_start[face]
            mean_point(&points[0, 0], ring, count, mean)
            total = 0
            for corner in range(count):
                triangle(mean, &points[ring[corner], 0], &points[ring[(corner + 1) % count], 0], area, centre)
                size = sqrt(area[0] * area[0] + area[1] * area[1] + area[2] * area[2])
                total += size
                for k in range(3):
                    face_area[face, k] += area[k]
                    face_centre[face, k] += size * (centre[k] - mean[k])
            for k in range(3):
                face_centre[face, k] = mean[k] + (face_centre[face, k] / total if total > 0 else 0)
    return areas, centres


def measure_cells(
    const double[:, ::1] points,
    const int[::1] face_start,
    const int[::1] face_points,
    const int[::1] owner,
    const int[::1] cell_start,
    const int[::1] cell_faces,
):
    """Each cell's volume and centroid, from the tetrahedra between its faces and one of its points."""
    cdef int n_cells = cell_start.shape[0] - 1, cell, slot, face, corner, count, k
    volumes, centres = np.zeros(n_cells), np.zeros((n_cells, 3))
    cdef double[::1] cell_volume = volumes
    cdef double[:, ::1] cell_centre = centres
    cdef double mean[3]
    cdef double area[3]
    cdef double centre[3]
    cdef double volume
    cdef const int* ring
    cdef const double* apex
    with nogil:
        for cell in range(n_cells):
            apex = &points[face_points[face_start[cell_faces[cell_start[cell]]]], 0]
            for slot in range(cell_start[cell], cell_start[cell + 1]):
                face = cell_faces[slot]
                ring, count = &face_points[face_start[face]], face_start[face + 1] - face_start[face]
                mean_point(&points[0, 0], ring, count, mean)
                for corner in range(count):
                    triangle(
                        mean, &points[ring[corner], 0], &points[ring[(corner + 1) % count], 0], area, centre
                    )
                    volume = 0
                    for k in range(3):
                        volume += area[k] * (centre[k] - apex[k]) / 3
                    if owner[face] != cell:
                        volume = -volume
                    cell_volume[cell] += volume
                    for k in range(3):
                        cell_centre[cell, k] += 0.75 * volume * (centre[k] - apex[k])
            for k in range(3):
                if cell_volume[cell] != 0:
                    cell_centre[cell, k] /= cell_volume[cell]
                cell_centre[cell, k] += apex[k]
    return volumes, centres
