"""Gauss-Seidel sweeps that visit only the packs in which a cell is awake: one whose neighbours still change.

Packs of one colour share no face, so they are swept in parallel and in place, to the same result
on any number of threads. Quiet gas is never swept at all. Ranks trade their changes between the sweeps.
"""

from libc.stdint cimport uint64_t

from common.loop cimport Kernel, in_parallel
from gas.fields cimport Frontier


cdef inline uint64_t* flags_of(const Frontier* frontier, int pack) noexcept nogil:
    """The pack's eight flags as one."""
    return <uint64_t*>frontier.awake + pack


cdef inline void sweep_awake(
    const Frontier* frontier, void* kernel, const void* data, int size
) noexcept nogil:
    """One sweep over the colours, on blocks of `size` places in the queue."""
    cdef int colour, place, count
    for colour in range(frontier.colours):
        count = 0
        for place in range(frontier.colour_start[colour], frontier.colour_start[colour + 1]):
            frontier.queue[count] = frontier.packs[place]
            count += flags_of(frontier, frontier.packs[place])[0] != 0
        if count:
            in_parallel(<Kernel>kernel, data, count, size)
