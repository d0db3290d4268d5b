"""Cells as rows of eight nodes: their handedness, their faces, which faces are the same, and an order."""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport uint8_t, uint32_t, uint64_t


def signed_volumes(const double[:, ::1] points, const int[:, ::1] cells, const int[:, ::1] sides):
    """Each cell's volume, which is negative where its nodes are left-handed."""
    volumes = np.empty(cells.shape[0])
    cdef double[::1] out = volumes
    cdef Py_ssize_t cell
    for cell in prange(cells.shape[0], nogil=True, schedule="static"):
        out[cell] = signed_volume(&points[0, 0], &cells[cell, 0], &sides[0, 0])
    return volumes


cdef inline double signed_volume(const double* points, const int* nodes, const int* sides) noexcept nogil:
    cdef double[8][3] corners
    cdef double total = 0
    cdef const double *a
    cdef const double *b
    cdef const double *c
    cdef const double *d
    cdef int n, i, j, k
    for n in range(8):
        for k in range(3):
            corners[n][k] = points[3 * nodes[n] + k] - points[3 * nodes[0] + k]
    for n in range(6):
        a, b = corners[sides[4 * n]], corners[sides[4 * n + 1]]
        c, d = corners[sides[4 * n + 2]], corners[sides[4 * n + 3]]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            total += (a[i] + b[i] + c[i] + d[i]) * (
                (c[j] - a[j]) * (d[k] - b[k]) - (c[k] - a[k]) * (d[j] - b[j])
            )
    return total / 24


def list_faces(const int[:, ::1] cells, const int[:, ::1] sides):
    """The sides that have an area, as rows of four nodes, and the cell of each."""
    faces, owners = np.empty((6 * cells.shape[0], 4), np.int32), np.empty(6 * cells.shape[0], np.int32)
    cdef int[:, ::1] out = faces
    cdef int[::1] owner = owners
    cdef int count = 0, cell, side, a, b, c, d
    with nogil:
        for cell in range(cells.shape[0]):
            for side in range(6):
                a, b = cells[cell, sides[side, 0]], cells[cell, sides[side, 1]]
                c, d = cells[cell, sides[side, 2]], cells[cell, sides[side, 3]]
                if (a != b) + (b != c) + (c != d) + (d != a) >= 3 and a != c and b != d:
                    out[count, 0], out[count, 1], out[count, 2], out[count, 3] = a, b, c, d
                    owner[count] = cell
                    count += 1
    return faces[:count], owners[:count]


def face_areas(const double[:, ::1] points, const int[:, ::1] faces):
    """Each face's area vector: half the cross product of its diagonals."""
    areas = np.empty((faces.shape[0], 3))
    cdef double[:, ::1] out = areas
    cdef Py_ssize_t face
    cdef int a, b, c, d, i, j, k
    for face in prange(faces.shape[0], nogil=True, schedule="static"):
        a, b, c, d = faces[face, 0], faces[face, 1], faces[face, 2], faces[face, 3]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            out[face, i] = 0.5 * (
                (points[c, j] - points[a, j]) * (points[d, k] - points[b, k])
                - (points[c, k] - points[a, k]) * (points[d, j] - points[b, j])
            )
    return areas


def sorted_corners(const int[:, ::1] faces):
    """Each face's nodes in rising order, with -1 in place of one that repeats the one before it."""
    keys = np.empty((faces.shape[0], 4), np.int32)
    cdef int[:, ::1] out = keys
    cdef Py_ssize_t face
    cdef int a, b, c, d
    for face in prange(faces.shape[0], nogil=True, schedule="static"):
        a, b, c, d = faces[face, 0], faces[face, 1], faces[face, 2], faces[face, 3]
        a, b, c, d = a if a != d else -1, b if b != a else -1, c if c != b else -1, d if d != c else -1
        a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
        a, b, c, d = min(a, c), min(b, d), max(a, c), max(b, d)
        out[face, 0], out[face, 1], out[face, 2], out[face, 3] = a, min(b, c), max(b, c), d
    return keys


def hash_rows(const int[:, ::1] rows):
    """For each row, a scattered number under the number of rows."""
    hashes = np.empty(rows.shape[0], np.int32)
    cdef int[::1] out = hashes
    cdef uint64_t mixed
    cdef Py_ssize_t row, k
    for row in prange(rows.shape[0], nogil=True, schedule="static"):
        mixed = 0
        for k in range(rows.shape[1]):
            mixed = (mixed ^ mixed >> 32 ^ <uint32_t>rows[row, k]) * 0x9E3779B97F4A7C15ULL
        out[row] = (mixed >> 32) * <uint64_t>rows.shape[0] >> 32
    return hashes


def first_equal_rows(const int[:, ::1] rows, const int[::1] buckets):
    """For each row, the first row that equals it. Equal rows must share a bucket, and few others should."""
    firsts = np.empty(rows.shape[0], np.int32)
    cdef int[::1] first = firsts, following = np.empty(rows.shape[0], np.int32)
    cdef int[::1] chain = np.full(np.max(buckets, initial=0) + 1, -1, np.int32)
    cdef int width = rows.shape[1], row, other
    with nogil:
        for row in range(rows.shape[0]):
            other = chain[buckets[row]]
            while other >= 0 and not same(&rows[row, 0], &rows[other, 0], width):
                other = following[other]
            if other < 0:
                following[row] = chain[buckets[row]]
                chain[buckets[row]] = other = row
            first[row] = other
    return firsts


cdef inline bint same(const int* one, const int* other, int width) noexcept nogil:
    cdef int k
    for k in range(width):
        if one[k] != other[k]:
            return False
    return True


def pair_rows(const int[::1] first):
    """From `first_equal_rows`: each row's partner if it has just one, or -1; and how many rows are equal."""
    partners, counts = np.full(first.shape[0], -1, np.int32), np.zeros(first.shape[0], np.int32)
    cdef int[::1] partner = partners, count = counts
    cdef int row
    with nogil:
        for row in range(first.shape[0]):
            count[first[row]] += 1
        for row in range(first.shape[0]):
            count[row] = count[first[row]]
            if count[row] == 2 and first[row] != row:
                partner[row], partner[first[row]] = first[row], row
    return partners, counts


def cuthill_mckee(const int[::1] start, const int[::1] neighbours, const int[::1] seeds):
    """The cells breadth first from the first seed of each piece, those with fewer neighbours earlier."""
    result = np.empty(seeds.shape[0], np.int32)
    cdef int[::1] order = result
    cdef uint8_t[::1] is_met = np.zeros(seeds.shape[0], np.uint8)
    cdef int count = 0, done = 0, seed, slot, cell, siblings, k
    with nogil:
        for seed in range(seeds.shape[0]):
            if not is_met[seeds[seed]]:
                order[count], is_met[seeds[seed]] = seeds[seed], True
                count += 1
            while done < count:
                siblings = count
                for slot in range(start[order[done]], start[order[done] + 1]):
                    cell, k = neighbours[slot], count
                    if is_met[cell]:
                        continue
                    while k > siblings and degree(&start[0], order[k - 1]) > degree(&start[0], cell):
                        order[k] = order[k - 1]
                        k -= 1
                    order[k], is_met[cell] = cell, True
                    count += 1
                done += 1
    return result


cdef inline int degree(const int* start, int cell) noexcept nogil:
    return start[cell + 1] - start[cell]
