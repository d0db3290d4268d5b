"""Coarse levels for the pressure's multigrid: strongly linked cells are joined in pairs."""

import numpy as np

cdef float STRONG = 0.25  # of a row's strongest link


def pair_up(const int[::1] start, const int[::1] columns, const float[::1] links):
    """The group of each row: it and its strongest free neighbour, or else its strongest neighbour's."""
    cdef int rows = start.shape[0] - 1, groups = 0, row, entry, other, free, strongest
    cdef float best_free, best
    grouping = np.full(rows, -1, dtype=np.int32)
    cdef int[::1] group = grouping
    with nogil:
        for row in range(rows):
            if group[row] >= 0:
                continue
            free = -1
            strongest = -1
            best_free = 0
            best = 0
            for entry in range(start[row], start[row + 1]):
                other = columns[entry]
                if other == row:
                    continue
                if links[entry] > best:
                    best, strongest = links[entry], other
                # The margin lets the first of equal links win, which keeps regular meshes regular.
                if group[other] < 0 and links[entry] > 1.02 * best_free:
                    best_free, free = links[entry], other
            if strongest >= 0 and best_free < STRONG * best:
                group[row] = group[strongest]
                continue
            group[row] = groups
            if free >= 0:
                group[free] = groups
            groups += 1
    return grouping


def coarse_pattern(
    const int[::1] start, const int[::1] columns, const int[::1] group, const int[::1] member_start,
    const int[::1] members,
):
    """The groups' row starts and columns, and where each fine entry goes: -1 if it lies inside a group."""
    cdef int groups = member_start.shape[0] - 1, count = 0, row, member, entry, other
    starts = np.zeros(groups + 1, dtype=np.int32)
    found = np.empty(columns.shape[0], dtype=np.int32)
    targets = np.full(columns.shape[0], -1, dtype=np.int32)
    cdef int[::1] coarse_start = starts, coarse_columns = found, target = targets
    cdef int[::1] place = np.full(groups, -1, dtype=np.int32)
    with nogil:
        for row in range(groups):
            for member in range(member_start[row], member_start[row + 1]):
                for entry in range(start[members[member]], start[members[member] + 1]):
                    other = group[columns[entry]]
                    if other == row:
                        continue
                    if place[other] < coarse_start[row]:
                        place[other] = count
                        coarse_columns[count] = other
                        count += 1
                    target[entry] = place[other]
            coarse_start[row + 1] = count
    return starts, found[:count].copy(), targets
