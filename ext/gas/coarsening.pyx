"""Coarse levels for the pressure's multigrid: strongly linked rows are joined in pairs.

Entry 8 s + lane of a matrix is that lane of its slot s. An unused one has its own row for its column.
Columns beyond the last pack are other ranks' rows, with which none is joined.
"""

import numpy as np

from common.loop cimport Kernel, in_parallel
from gas.fields cimport integers
from gas.lanes cimport Link
from gas.packs cimport link_up

cdef float STRONG = 0.25  # of a row's strongest link


def pair_up(int rows, const int[::1] start, const int[::1] columns, const float[::1] weights):
    """The group of each row: it and its strongest free neighbour, or else its strongest neighbour's."""
    cdef int groups = 0, row, entry, other, free, strongest
    cdef float best_free, best
    grouping = np.full(rows, -1, dtype=np.int32)
    cdef int[::1] group = grouping
    with nogil:
        for row in range(rows):
            if group[row] >= 0:
                continue
            free = strongest = -1
            best_free = best = 0
            for entry in range(8 * start[row >> 3] + (row & 7), 8 * start[(row >> 3) + 1], 8):
                other = columns[entry]
                if other >= rows:
                    continue
                if weights[entry] > best:
                    best, strongest = weights[entry], other
                # The margin lets the first of equal links win, which keeps regular meshes regular.
                if group[other] < 0 and weights[entry] > <float>1.02 * best_free:
                    best_free, free = weights[entry], other
            if strongest >= 0 and best_free < STRONG * best:
                group[row] = group[strongest]
                continue
            group[row] = groups
            if free >= 0:
                group[free] = groups
            groups += 1
    return grouping


def members_of(const int[::1] group, int groups):
    """Each group's start in the list of members, and that list."""
    starts, listed = np.zeros(groups + 2, dtype=np.int32), np.empty(group.shape[0], dtype=np.int32)
    cdef int[::1] start = starts, members = listed
    cdef int row
    for row in range(group.shape[0]):
        start[group[row] + 2] += 1
    for row in range(groups):
        start[row + 2] += start[row + 1]
    for row in range(group.shape[0]):
        members[start[group[row] + 1]] = row
        start[group[row] + 1] += 1
    return starts[:groups + 1], listed


cdef struct Pattern:
    int groups
    const int* start
    const int* columns
    const int* group
    const int* member_start
    const int* members
    int* target  # first the slot within the coarse pack, then the coarse entry
    int* coarse_start
    int* coarse_columns


cdef inline int first_entry(const Pattern* pattern, int member) noexcept nogil:
    return 8 * pattern.start[pattern.members[member] >> 3] + (pattern.members[member] & 7)


cdef inline int entry_bound(const Pattern* pattern, int member) noexcept nogil:
    return 8 * pattern.start[(pattern.members[member] >> 3) + 1]


cdef enum:
    MOST_NEIGHBOURS = 256  # of a group; the links to any more are left out, which only weakens the level


cdef void count_neighbours(const Pattern* pattern, int first, int last) noexcept nogil:
    cdef int neighbours[MOST_NEIGHBOURS + 1]
    cdef int pack, row, member, entry, other, count, most, place
    for pack in range(first, last):
        most = 0
        for row in range(8 * pack, min(8 * pack + 8, pattern.groups)):
            count = 0
            for member in range(pattern.member_start[row], pattern.member_start[row + 1]):
                for entry in range(first_entry(pattern, member), entry_bound(pattern, member), 8):
                    other = pattern.group[pattern.columns[entry]]
                    pattern.target[entry] = -1
                    if other != row and other >= 0:
                        neighbours[count], place = other, 0
                        while neighbours[place] != other:
                            place += 1
                        if place < MOST_NEIGHBOURS:
                            pattern.target[entry] = place
                            count += place == count
            most = max(most, count)
        pattern.coarse_start[pack + 1] = most


cdef void place_neighbours(const Pattern* pattern, int first, int last) noexcept nogil:
    cdef int pack, row, member, entry
    for pack in range(first, last):
        for entry in range(8 * pattern.coarse_start[pack], 8 * pattern.coarse_start[pack + 1]):
            pattern.coarse_columns[entry] = 8 * pack + (entry & 7)
        for row in range(8 * pack, min(8 * pack + 8, pattern.groups)):
            for member in range(pattern.member_start[row], pattern.member_start[row + 1]):
                for entry in range(first_entry(pattern, member), entry_bound(pattern, member), 8):
                    if pattern.target[entry] >= 0:
                        pattern.target[entry] = 8 * (pattern.coarse_start[pack] + pattern.target[entry]) + (
                            row & 7
                        )
                        pattern.coarse_columns[pattern.target[entry]] = pattern.group[pattern.columns[entry]]


def coarse_pattern(start, columns, group, member_start, members):
    """The groups' packs' starts and columns, and where each fine entry goes: -1 if it lies inside a group.

    `group` has an entry for every column: -1 drops its links.
    """
    cdef int groups = len(member_start) - 1, packs = (groups + 7) // 8
    starts, target = np.zeros(packs + 1, dtype=np.int32), np.empty(len(columns), dtype=np.int32)
    cdef Pattern pattern = Pattern(
        groups, integers(start), integers(columns), integers(group), integers(member_start), integers(
            members
        ),
        integers(target), integers(starts), NULL,
    )
    in_parallel(<Kernel>count_neighbours, &pattern, packs, 16)
    np.cumsum(starts, out=starts)
    found = np.empty(8 * starts[packs], dtype=np.int32)
    pattern.coarse_columns = integers(found)
    in_parallel(<Kernel>place_neighbours, &pattern, packs, 16)
    return starts, found, target


cdef struct Linking:
    const int* start
    const int* columns
    Link* links


cdef void link_block(const Linking* job, int first, int last) noexcept nogil:
    cdef signed char is_used[8]
    cdef int pack, slot, lane
    for pack in range(first, last):
        for slot in range(job.start[pack], job.start[pack + 1]):
            for lane in range(8):
                is_used[lane] = job.columns[8 * slot + lane] != 8 * pack + lane
            link_up(job.links + slot, job.columns + 8 * slot, is_used)


def links_for(start, columns):
    """A Link for each slot, as plain memory that points into `columns`."""
    links = np.empty(len(columns) // 8 * sizeof(Link) // sizeof(int), dtype=np.int32)
    cdef Linking job = Linking(integers(start), integers(columns), <Link*>integers(links))
    in_parallel(<Kernel>link_block, &job, len(start) - 1, 64)
    return links
