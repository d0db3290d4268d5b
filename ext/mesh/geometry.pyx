"""Areas, centres and volumes of a polyhedral mesh, and distances between points.

A face is the fan of triangles about the mean of its points, so that warped faces still close their cells.
"""

import numpy as np

from cython.parallel cimport prange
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


cdef struct Outlines:
    const double* points
    const int* face_start
    const int* face_points


cdef inline void add_face(
    const Outlines* mesh, int face, double* face_area, double* face_centre
) noexcept nogil:
    cdef const int* ring = mesh.face_points + mesh.face_start[face]
    cdef int count = mesh.face_start[face + 1] - mesh.face_start[face], corner, following, k
    cdef double mean[3]
    cdef double area[3]
    cdef double centre[3]
    cdef double size, total = 0
    mean_point(mesh.points, ring, count, mean)
    for corner in range(count):
        following = corner + 1 if corner + 1 < count else 0
        triangle(mean, mesh.points + 3 * ring[corner], mesh.points + 3 * ring[following], area, centre)
        size = sqrt(area[0] * area[0] + area[1] * area[1] + area[2] * area[2])
        total += size
        for k in range(3):
            face_area[k] += area[k]
            face_centre[k] += size * (centre[k] - mean[k])
    for k in range(3):
        face_centre[k] = mean[k] + (face_centre[k] / total if total > 0 else 0)


def measure_faces(const double[:, ::1] points, const int[::1] face_start, const int[::1] face_points):
    """Each face's area vector and centroid."""
    cdef Outlines mesh = Outlines(&points[0, 0], &face_start[0], &face_points[0])
    cdef int n_faces = face_start.shape[0] - 1, face
    areas, centres = np.zeros((n_faces, 3)), np.zeros((n_faces, 3))
    cdef double[:, ::1] face_area = areas, face_centre = centres
    for face in prange(n_faces, nogil=True, schedule="static"):
        add_face(&mesh, face, &face_area[face, 0], &face_centre[face, 0])
    return areas, centres


cdef inline void add_pyramid(
    const Outlines* mesh, int face, double sign, const double* apex, double* cell_volume, double* moment
) noexcept nogil:
    """Add the volume between a face and a point, and its moment about that point."""
    cdef const int* ring = mesh.face_points + mesh.face_start[face]
    cdef int count = mesh.face_start[face + 1] - mesh.face_start[face], corner, following, k
    cdef double mean[3]
    cdef double area[3]
    cdef double centre[3]
    cdef double volume
    mean_point(mesh.points, ring, count, mean)
    for corner in range(count):
        following = corner + 1 if corner + 1 < count else 0
        triangle(mean, mesh.points + 3 * ring[corner], mesh.points + 3 * ring[following], area, centre)
        volume = 0
        for k in range(3):
            volume += area[k] * (centre[k] - apex[k]) / 3
        volume *= sign
        cell_volume[0] += volume
        for k in range(3):
            moment[k] += 0.75 * volume * (centre[k] - apex[k])


def measure_cells(
    const double[:, ::1] points,
    const int[::1] face_start,
    const int[::1] face_points,
    const int[::1] owner,
    const int[::1] cell_start,
    const int[::1] cell_faces,
):
    """Each cell's volume and centroid, from the tetrahedra between its faces and one of its points."""
    cdef Outlines mesh = Outlines(&points[0, 0], &face_start[0], &face_points[0])
    cdef int n_cells = cell_start.shape[0] - 1, cell, slot, face, k
    volumes, centres = np.zeros(n_cells), np.zeros((n_cells, 3))
    cdef double[::1] cell_volume = volumes
    cdef double[:, ::1] cell_centre = centres
    cdef const double* apex
    for cell in prange(n_cells, nogil=True, schedule="static"):
        apex = &points[face_points[face_start[cell_faces[cell_start[cell]]]], 0]
        for slot in range(cell_start[cell], cell_start[cell + 1]):
            face = cell_faces[slot]
            add_pyramid(
                &mesh, face, 1 if owner[face] == cell else -1, apex, &cell_volume[cell], &cell_centre[cell, 0]
            )
        for k in range(3):
            if cell_volume[cell] != 0:
                cell_centre[cell, k] /= cell_volume[cell]
            cell_centre[cell, k] += apex[k]
    return volumes, centres


def pairs_in_windows(
    const double[:, ::1] points,
    const double[:, ::1] places,
    const double[::1] reach,
    const int[::1] first,
    const int[::1] end,
):
    """Each place with those of the points from its `first` to its `end` that it reaches, and how far."""
    cdef int[::1] pair_place, pair_point
    cdef double[::1] distance
    cdef Py_ssize_t count = 0, place, point
    cdef double x, y, z
    cdef bint writes
    for writes in (False, True):  # the first pass counts
        result = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
        pair_place, pair_point, distance = result
        count = 0
        with nogil:
            for place in range(places.shape[0]):
                for point in range(first[place], end[place]):
                    x = points[point, 0] - places[place, 0]
                    y = points[point, 1] - places[place, 1]
                    z = points[point, 2] - places[place, 2]
                    if x * x + y * y + z * z <= reach[place] * reach[place]:
                        if writes:
                            pair_place[count], pair_point[count] = place, point
                            distance[count] = sqrt(x * x + y * y + z * z)
                        count += 1
    return result
