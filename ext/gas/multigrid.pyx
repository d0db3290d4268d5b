"""Conjugate gradients, preconditioned by a multigrid V-cycle, for the pressure equation.

A level's row i reads: storage_i x_i + sum over j of link_ij (x_i - x_j) = right_i.
Single precision is enough: in this form a uniform x feels no link, and the solution is only a correction.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport sqrt

from common.grid cimport global_sum
from common.machine cimport BLOCK, block_count, block_end, dispatched, flush_subnormals, restore_subnormals
from gas.fields cimport floats, integers
from gas.lanes cimport ONE, float_dot


cdef enum:
    MOST_LEVELS = 32
    THREADED = 1500  # rows; smaller levels cost less than waking a thread

cdef float DAMPING = 0.85  # of the Jacobi smoother
cdef float SOFTENING = 0.62  # piecewise-constant groups are stiffer than the smooth error they stand for
cdef float EASY = 14  # where no row's links exceed its storage by this, coarser levels do not pay


cdef struct Level:
    int rows
    const int* start
    const int* columns
    float* links
    float* storage
    float* smoother  # the damped inverse of the diagonal
    float* right
    float* rough  # the solution before the last smoothing
    float* solution
    # The finer level's rows and entries that make up this one.
    const int* group
    const int* member_start
    const int* members
    const int* target


cdef Level level_of(matrix) except *:
    cdef Level level = Level(
        len(matrix.storage), integers(matrix.start), integers(matrix.columns), floats(matrix.links),
        floats(matrix.storage), floats(matrix.smoother), floats(matrix.right), floats(matrix.rough),
        floats(matrix.solution), NULL, NULL, NULL, NULL,
    )
    if matrix.origin is not None:
        level.group = integers(matrix.origin.group)
        level.member_start = integers(matrix.origin.member_start)
        level.members = integers(matrix.origin.members)
        level.target = integers(matrix.origin.target)
    return level


cdef inline float linked(
    const float* links, const int* columns, int count, const float* x, float own
) noexcept nogil:
    cdef float total = 0
    cdef int entry
    for entry in range(count):
        total += links[entry] * (own - x[columns[entry]])
    return total


cdef inline float row_times(const Level* level, Py_ssize_t row, const float* x) noexcept nogil:
    cdef int first = level.start[row], count = level.start[row + 1] - first
    if count == 6:  # a hexahedron: with the count as a constant, the compiler unrolls the loop
        return level.storage[row] * x[row] + linked(level.links + first, level.columns + first, 6, x, x[row])
    return level.storage[row] * x[row] + linked(level.links + first, level.columns + first, count, x, x[row])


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
    cdef float links
    for row in range(block * BLOCK, block_end(block, level.rows)):
        links = 0
        for entry in range(level.start[row], level.start[row + 1]):
            links += level.links[entry]
        level.smoother[row] = ONE / (level.storage[row] + links / DAMPING)
        hard += links > EASY * level.storage[row]
    return hard


cdef bint prepare_smoother(Level* level) noexcept nogil:
    """Return whether the level needs a coarser one."""
    cdef int block, hard = 0
    for block in prange(block_count(level.rows), schedule="static", use_threads_if=level.rows > THREADED):
        hard += prepare_block(level, block)
    return hard > 0


cdef dispatched restrict_block(const Level* fine, const Level* coarse, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef float total
    cdef Py_ssize_t row, member
    for row in range(block * BLOCK, block_end(block, coarse.rows)):
        total = 0
        for member in range(coarse.member_start[row], coarse.member_start[row + 1]):
            total += fine.right[coarse.members[member]] - row_times(fine, coarse.members[member], fine.rough)
        coarse.right[row] = total
        coarse.rough[row] = coarse.smoother[row] * total
    restore_subnormals(mode)


cdef dispatched smooth_block(const Level* level, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t row
    for row in range(block * BLOCK, block_end(block, level.rows)):
        level.solution[row] = level.rough[row] + level.smoother[row] * (
            level.right[row] - row_times(level, row, level.rough)
        )
    restore_subnormals(mode)


cdef const float* cycle(const Level* level, int coarser) noexcept nogil:
    """Improve `rough`, which holds one Jacobi sweep from zero, with the levels below."""
    if coarser == 0:
        return level.rough
    cdef const Level* coarse = level + 1
    cdef bint threaded = level.rows > THREADED
    cdef int row, block
    for block in prange(block_count(coarse.rows), schedule="static", use_threads_if=threaded):
        restrict_block(level, coarse, block)
    cdef const float* correction = cycle(coarse, coarser - 1)
    for row in prange(level.rows, schedule="static", use_threads_if=threaded):
        level.rough[row] += correction[coarse.group[row]]
    for block in prange(block_count(level.rows), schedule="static", use_threads_if=threaded):
        smooth_block(level, block)
    return level.solution


# The vectors of conjugate gradients. Each function below does one block, and leaves its sum in `sums`.
cdef struct Descent:
    const Level* level
    float* x
    float* direction
    float* product
    double* sums


cdef dispatched align_block(const Descent* cg, const float* search, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef int first = block * BLOCK, last = block_end(block, cg.level.rows)
    cg.sums[block] = float_dot(last - first, cg.level.right + first, search + first)
    restore_subnormals(mode)


cdef dispatched turn_block(const Descent* cg, const float* search, float kept, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t row
    for row in range(block * BLOCK, block_end(block, cg.level.rows)):
        cg.direction[row] = search[row] + kept * cg.direction[row]
    restore_subnormals(mode)


cdef dispatched multiply_block(const Descent* cg, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef Py_ssize_t first = block * BLOCK, last = block_end(block, cg.level.rows), row
    for row in range(first, last):
        cg.product[row] = row_times(cg.level, row, cg.direction)
    cg.sums[block] = float_dot(last - first, cg.direction + first, cg.product + first)
    restore_subnormals(mode)


cdef dispatched descend_block(const Descent* cg, float length, int block) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef const Level* level = cg.level
    cdef Py_ssize_t first = block * BLOCK, last = block_end(block, level.rows), row
    for row in range(first, last):
        cg.x[row] += length * cg.direction[row]
        level.right[row] -= length * cg.product[row]
    for row in range(first, last):
        level.rough[row] = level.smoother[row] * level.right[row]
        cg.product[row] = level.right[row] / level.storage[row]
    cg.sums[block] = float_dot(last - first, level.right + first, cg.product + first)
    restore_subnormals(mode)


cdef class Multigrid:
    """The solver over a list of levels, finest first, which it keeps alive."""

    cdef Level levels[MOST_LEVELS]
    cdef list matrices
    cdef int depth
    cdef float[::1] direction, product
    cdef double[::1] sums

    def __init__(self, list matrices):
        self.matrices = matrices[:MOST_LEVELS]
        for index, matrix in enumerate(self.matrices):
            self.levels[<int>index] = level_of(matrix)
        self.direction, self.product = np.zeros((2, self.levels[0].rows), dtype=np.float32)
        self.sums = np.zeros(block_count(self.levels[0].rows))

    def refresh(self):
        """Follow a change in the finest level's coefficients, down to the first easy level."""
        self.depth = 0
        while prepare_smoother(self.levels + self.depth) and self.depth + 1 < len(self.matrices):
            sum_rows(self.levels + self.depth, self.levels + self.depth + 1)
            self.depth += 1

    def solve(self, solution, double reduction, double enough, int most_iterations):
        """Iterate until the residual falls by `reduction` or to `enough`, in the unit of x.

        Return the best uniform solution, which `solution` leaves out so as to keep its digits,
        the residual that it leaves, and the number of iterations.
        """
        cdef const Level* top = self.levels
        cdef Descent cg = Descent(top, floats(solution), &self.direction[0], &self.product[0], &self.sums[0])
        cdef int blocks = block_count(top.rows), block, row, count = 0
        cdef bint threaded = top.rows > THREADED
        cdef double storage = self.matrices[0].storage.sum(), uniform = self.matrices[0].right.sum() / storage
        cdef double length = uniform, residual, first = 0, alignment = 0, previous
        cdef const float* search
        with nogil:
            for row in prange(top.rows, schedule="static", use_threads_if=threaded):
                cg.x[row] = 0
                cg.direction[row] = 0
                cg.product[row] = top.storage[row]
            while True:
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    descend_block(&cg, length, block)
                residual = sqrt(global_sum(cg.sums, blocks) / storage)
                if count == 0:
                    first = residual
                if not residual > max(enough, reduction * first) or count == most_iterations:
                    break
                search = cycle(top, self.depth)
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    align_block(&cg, search, block)
                previous, alignment = alignment, global_sum(cg.sums, blocks)
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    turn_block(&cg, search, alignment / previous if count else 0, block)
                for block in prange(blocks, schedule="static", use_threads_if=threaded):
                    multiply_block(&cg, block)
                length = alignment / global_sum(cg.sums, blocks)
                count += 1
        return uniform, first, count
