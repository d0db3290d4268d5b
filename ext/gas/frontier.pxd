"""Gauss-Seidel sweeps that visit only the cells whose neighbours still change.

Cells of one colour share no face, so they are swept in parallel and in place, to the same result
on any number of threads. Quiet gas is never swept at all.
"""

from cython.parallel cimport prange
from libc.stdint cimport uint8_t, uint64_t

from common.machine cimport BLOCK, flush_subnormals, restore_subnormals
from gas.fields cimport integers

ctypedef void (*SweepCell)(const void* system, int cell) noexcept nogil


cdef struct Frontier:
    int colours
    const int* colour_start  # in `cells`; each is a multiple of BLOCK
    const int* cells  # by colour
    const int* place  # of each cell in `cells`
    uint8_t* awake  # by place


cdef inline Frontier frontier_of(colouring) except *:
    cdef uint8_t[::1] awake = colouring.awake
    return Frontier(
        len(colouring.colour_start) - 1, integers(colouring.colour_start), integers(colouring.cells),
        integers(colouring.place), &awake[0],
    )


cdef inline void wake(const Frontier* frontier, int cell) noexcept nogil:
    frontier.awake[frontier.place[cell]] = 1


cdef inline bint any_awake(const Frontier* frontier, int block) noexcept nogil:
    cdef const uint64_t* words = <const uint64_t*>(frontier.awake + block * BLOCK)
    cdef uint64_t found = 0
    cdef int word
    for word in range(BLOCK // 8):
        found |= words[word]
    return found != 0


cdef inline void sweep_block(
    const Frontier* frontier, SweepCell sweep, const void* system, int block
) noexcept nogil:
    cdef unsigned mode = flush_subnormals()
    cdef int place
    for place in range(block * BLOCK, (block + 1) * BLOCK):
        if frontier.awake[place]:
            frontier.awake[place] = 0
            sweep(system, frontier.cells[place])
    restore_subnormals(mode)


cdef inline bint sweep_awake(const Frontier* frontier, SweepCell sweep, const void* system) noexcept nogil:
    """One sweep over the colours. Return whether any cell was awake."""
    cdef int colour, block, first, last, busy, total = 0
    for colour in range(frontier.colours):
        first, last = frontier.colour_start[colour] // BLOCK, frontier.colour_start[colour + 1] // BLOCK
        busy = 0
        for block in range(first, last):
            busy += any_awake(frontier, block)
        total += busy
        if busy:
            for block in prange(first, last, schedule="static", chunksize=1, use_threads_if=busy > 2):
                if any_awake(frontier, block):
                    sweep_block(frontier, sweep, system, block)
    return total > 0
