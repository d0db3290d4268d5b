"""Conjugate gradients, preconditioned by a multigrid V-cycle, for the pressure equation.

A level's row i reads: storage_i x_i + sum over j of link_ij (x_i - x_j) = right_i.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport sqrt

from common.grid cimport global_sum
from common.machine cimport BLOCK, block_count, block_end
from gas.fields cimport values_of


cdef enum:
    MOST_LEVELS = 32
    THREADED = 1500  # rows; smaller levels cost less than waking a thread

cdef double DAMPING = 0.85  # of the Jacobi smoother
cdef float SOFTENING = 0.62  # piecewise-constant groups are stiffer than the smooth error they stand for
cdef double EASY = 14  # where no row's links exceed its storage by this, coarser levels do not pay


cdef struct Level:
    int rows
    const int* start
    const int* columns
    float* links
    double* storage
    double* smoother  # the damped inverse of the diagonal
    double* right
    double* rough  # the solution before the last smoothing
    double* solution
    # The finer level's rows and entries that make up this one.
    const int* group
    const int* member_start
    const int* members
    const int* target


cdef const int* indices_of(const int[::1] values) except? NULL:
    return &values[0] if values.shape[0] else NULL


cdef Level level_of(matrix) except *:
    cdef float[::1] links = matrix.links
    cdef Level level = Level(
        len(matrix.storage), indices_of(matrix.start), indices_of(matrix.columns), NULL,
        values_of(matrix.storage), values_of(matrix.work[0]), values_of(matrix.work[1]),
        values_of(matrix.work[2]), values_of(matrix.work[3]), NULL, NULL, NULL, NULL,
    )
    if links.shape[0]:
        level.links = &links[0]
    if matrix.origin is not None:
        level.group = indices_of(matrix.origin.group)
        level.member_start = indices_of(matrix.origin.member_start)
        level.members = indices_of(matrix.origin.members)
        level.target = indices_of(matrix.origin.target)
    return level


cdef inline double row_times(const Level* level, int row, const double* x) noexcept nogil:
    cdef double total = level.storage[row] * x[row]
    cdef int entry
    for entry in range(level.start[row], level.start[row + 1]):
        total += level.links[entry] * (x[row] - x[level.columns[entry]])
    return total


cdef void sum_rows(const Level* fine, Level* coarse) noexcept nogil:
    cdef int row, member, entry, source
    for row in prange(coarse.rows, schedule="static", use_threads_if=fine.rows > THREADED):
        coarse.storage[row] = 0
        for entry in range(coarse.start[row], coarse.start[row + 1]):
            coarse.links[entry] = 0
        for member in range(coarse.member_start[row], coarse.member_start[row + 1]):
            source = coarse.members[member]
            coarse.storage[row] += fine.storage[source]
            for entry in range(fine.start[source], fine.start[source + 1]):
                if coarse.target[entry] >= 0:
                    coarse.links[coarse.target[entry]] += SOFTENING * fine.links[entry]


def restrict_matrix(fine, coarse):
    """Fill a coarse level's coefficients from the finer one's."""
    cdef Level above = level_of(fine), below = level_of(coarse)
    sum_rows(&above, &below)


cdef inline int prepare_block(Level* level, int block) noexcept nogil:
    cdef int row, entry, hard = 0
    cdef double links
    for row in range(block * BLOCK, block_end(block, level.rows)):
        links = 0
        for entry in range(level.start[row], level.start[row + 1]):
            links += level.links[entry]
        level.smoother[row] = 1 / (level.storage[row] + links / DAMPING)
        hard += links > EASY * level.storage[row]
    return hard


cdef bint prepare_smoother(Level* level) noexcept nogil:
    """Return whether the level needs a coarser one."""
    cdef int block, hard = 0
    for block in prange(block_count(level.rows), schedule="static", use_threads_if=level.rows > THREADED):
        hard += prepare_block(level, block)
    return hard > 0


cdef inline void restrict_row(const Level* fine, Level* coarse, int row) noexcept nogil:
    cdef double total = 0
    cdef int member
    for member in range(coarse.member_start[row], coarse.member_start[row + 1]):
        total += fine.right[coarse.members[member]] - row_times(fine, coarse.members[member], fine.rough)
    coarse.right[row] = total
    coarse.rough[row] = coarse.smoother[row] * total


cdef const double* cycle(Level* level, int coarser) noexcept nogil:
    """Improve `rough`, which holds one Jacobi sweep from zero, with the levels below."""
    if coarser == 0:
        return level.rough
    cdef Level* coarse = level + 1
    cdef bint threaded = level.rows > THREADED
    cdef int row
    for row in prange(coarse.rows, schedule="static", use_threads_if=threaded):
        restrict_row(level, coarse, row)
    cdef const double* correction = cycle(coarse, coarser - 1)
    for row in prange(level.rows, schedule="static", use_threads_if=threaded):
        level.rough[row] += correction[coarse.group[row]]
    for row in prange(level.rows, schedule="static", use_threads_if=threaded):
        level.solution[row] = level.rough[row] + level.smoother[row] * (
            level.right[row] - row_times(level, row, level.rough)
        )
    return level.solution


cdef inline double block_dot(int block, int rows, const double* a, const double* b) noexcept nogil:
    cdef double total = 0
    cdef int row
    for row in range(block * BLOCK, block_end(block, rows)):
        total += a[row] * b[row]
    return total


cdef inline double multiply_block(const Level* level, int block, const double* x, double* product) noexcept nogil:
    cdef double total = 0
    cdef int row
    for row in range(block * BLOCK, block_end(block, level.rows)):
        product[row] = row_times(level, row, x)
        total += x[row] * product[row]
    return total


cdef inline double descend_block(
    Level* level, int block, double length, const double* direction, const double* product,
    const double* importance, double* x,
) noexcept nogil:
    cdef double total = 0
    cdef int row
    for row in range(block * BLOCK, block_end(block, level.rows)):
        x[row] += length * direction[row]
        level.right[row] -= length * product[row]
        level.rough[row] = level.smoother[row] * level.right[row]
        total += importance[row] * level.right[row] ** 2
    return total


cdef class Multigrid:
    """The solver over a list of levels, finest first, which it keeps alive."""

    cdef Level levels[MOST_LEVELS]
    cdef list matrices
    cdef int depth
    cdef double[::1] direction, product, sums

    def __init__(self, list matrices):
        self.matrices = matrices[:MOST_LEVELS]
        for index, matrix in enumerate(self.matrices):
            self.levels[<int>index] = level_of(matrix)
        self.direction = np.zeros(self.levels[0].rows)
        self.product = np.zeros(self.levels[0].rows)
        self.sums = np.zeros(block_count(self.levels[0].rows))

    def refresh(self):
        """Follow a change in the finest level's coefficients, down to the first easy level."""
        self.depth = 0
        while prepare_smoother(self.levels + self.depth) and self.depth + 1 < len(self.matrices):
            sum_rows(self.levels + self.depth, self.levels + self.depth + 1)
            self.depth += 1

    def solve(self, right, importance, solution, double reduction, double enough, int most_iterations):
        """Iterate until the residual falls by `reduction` or to `enough`; return the count and its start.

        The residual is sqrt(sum of importance * r^2), after the best uniform solution is taken out.
        """
        cdef Level* top = self.levels
        cdef int rows = top.rows, blocks = block_count(rows), block, row, count = 0
        cdef bint threaded = rows > THREADED
        cdef const double* given = values_of(right)
        cdef const double* weights = values_of(importance)
        cdef const double* search
        cdef double* x = values_of(solution)
        cdef double* direction = &self.direction[0]
        cdef double* product = &self.product[0]
        cdef double* sums = &self.sums[0]
        cdef double length = right[:rows].sum() / self.matrices[0].storage.sum()
        cdef double residual, first = 0, alignment = 0, previous, kept
        with nogil:
            for row in prange(rows, schedule="static", use_threads_if=threaded):
                x[row] = 0
                top.right[row] = given[row]
                direction[row] = 1
                product[row] = top.storage[row]
            while True:
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    sums[block] = descend_block(top, block, length, direction, product, weights, x)
                residual = sqrt(global_sum(sums, blocks))
                if count == 0:
                    first = residual
                if not residual > max(enough, reduction * first) or count == most_iterations:
                    break
                search = cycle(top, self.depth)
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    sums[block] = block_dot(block, rows, top.right, search)
                previous, alignment = alignment, global_sum(sums, blocks)
                kept = alignment / previous if count else 0
                for row in prange(rows, schedule="static", use_threads_if=threaded):
                    direction[row] = search[row] + kept * direction[row]
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    sums[block] = multiply_block(top, block, direction, product)
                length = alignment / global_sum(sums, blocks)
                count += 1
        return count, first
