"""From cells to zones: markers, groups of equal bins, and each zone's mean state."""

import numpy as np

from cython.parallel cimport prange

from common.machine cimport BLOCK, In, Out, block_count, block_end, dispatched


cdef extern from "chemistry/sums.h" nogil:
    double sum_of_products(int count, const double* a, const double* b)


cdef dispatched mark_block(
    In scalars, int width, const int* cells, int first, int last, In weights, int species, int markers,
    Out marks, Py_ssize_t stride,
) noexcept nogil:
    cdef int item, marker
    for item in range(first, last):
        for marker in range(markers):
            marks[marker * stride + item] = sum_of_products(
                species, scalars + <Py_ssize_t>cells[item] * width, weights + marker * species
            )


def weighted_sums(const double[:, ::1] scalars, const int[::1] cells, const double[:, ::1] weights):
    """`weights` times the mass fractions of `cells`: a row for each row of weights, a column a cell."""
    cdef int count = cells.shape[0], block
    sums = np.empty((weights.shape[0], count))
    cdef double[:, ::1] marks = sums
    for block in prange(block_count(count), nogil=True, schedule="static"):
        mark_block(
            &scalars[0, 0], scalars.shape[1], &cells[0], block * BLOCK, block_end(block, count),
            &weights[0, 0], weights.shape[1], weights.shape[0], &marks[0, 0], count,
        )
    return sums


def group(const int[:, ::1] bins):
    """Number the different columns of `bins` in order of appearance. Return each column's number."""
    cdef int features = bins.shape[0], count = bins.shape[1], groups = 0, item, feature, other
    cdef size_t mask = (1 << int(2 * count).bit_length()) - 1, slot
    numbers = np.empty(count, dtype=np.int32)
    cdef int[::1] number = numbers, first_in_slot = np.full(mask + 1, -1, dtype=np.int32)
    cdef unsigned long long key
    with nogil:
        for item in range(count):
            key = 0
            for feature in range(features):
                key = (key + <unsigned int>bins[feature, item]) * 0x9E3779B97F4A7C15ULL
            slot = (key >> 32) & mask
            while True:
                other = first_in_slot[slot]
                if other < 0:
                    first_in_slot[slot] = item
                    number[item] = groups
                    groups += 1
                    break
                feature = 0
                while feature < features and bins[feature, item] == bins[feature, other]:
                    feature += 1
                if feature == features:
                    number[item] = number[other]
                    break
                slot = (slot + 1) & mask
    return numbers


def members_by_zone(const int[::1] cells, const int[::1] zone_of):
    """`start` and `members`, such that zone z holds the cells members[start[z]:start[z + 1]]."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(zone_of))]).astype(np.int32)
    sorted_cells = np.empty(cells.shape[0], dtype=np.int32)
    cdef int[::1] free = starts.copy(), members = sorted_cells
    cdef int item
    for item in range(cells.shape[0]):
        members[free[zone_of[item]]] = cells[item]
        free[zone_of[item]] += 1
    return starts, sorted_cells


cdef struct Cells:
    int width
    int species
    const double* scalars
    const double* mass
    const double* temperature
    const double* pressure


cdef dispatched mix(
    const Cells* gas, const int* members, int count, Out fractions, Out temperature, Out pressure
) noexcept nogil:
    cdef int item, cell, k
    cdef double mass = 0, share
    cdef const double* row
    for item in range(count):
        mass += gas.mass[members[item]]
    for item in range(count):
        cell = members[item]
        share = gas.mass[cell] / mass
        row = gas.scalars + <Py_ssize_t>cell * gas.width
        temperature[0] += share * gas.temperature[cell]
        pressure[0] += share * gas.pressure[cell]
        for k in range(gas.species):
            fractions[k] += share * max(row[k], 0.0)


def mean_states(gas, const int[::1] start, const int[::1] members):
    """Each zone's temperature, pressure and mass fractions, weighted by mass. Negatives count as zero."""
    cdef const double[:, ::1] scalars = gas.scalars
    cdef const double[::1] mass = gas.mass, cell_temperature = gas.temperature, cell_pressure = gas.pressure
    cdef Cells cells = Cells(
        scalars.shape[1], len(gas.table), &scalars[0, 0], &mass[0], &cell_temperature[0], &cell_pressure[0]
    )
    cdef int count = start.shape[0] - 1, zone
    states = np.zeros(count), np.zeros(count), np.zeros((count, cells.species))
    cdef double[::1] temperature = states[0], pressure = states[1]
    cdef double[:, ::1] fractions = states[2]
    for zone in prange(count, nogil=True, schedule="dynamic", chunksize=16):
        mix(
            &cells, &members[start[zone]], start[zone + 1] - start[zone],
            &fractions[zone, 0], &temperature[zone], &pressure[zone],
        )
    return states
