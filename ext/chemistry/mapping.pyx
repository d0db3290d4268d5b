"""From zones back to cells, so that each cell keeps its own elements and no species goes negative.

A cell loses the same share of each consumed species as its zone, and gains the zone's products in
proportion to the mass that it lost. That conserves mass but not quite the elements. The smallest
correction that restores them is then spread over the species that are reacting. It also removes
the integrator's own drift.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabs

from common.machine cimport BLOCK, In, Out, block_count, block_end, dispatched


cdef extern from "chemistry/sums.h" nogil:
    double sum_of_products(int count, const double* a, const double* b)
    double sum_of_magnitudes(int count, const double* a)

cdef enum:
    MAX_ELEMENTS = 32
    MAX_CORRECTIONS = 12
    SCRATCH_ROWS = 6

cdef double ROUND_OFF = 1e-13  # of the mass that reacts, so that it does not add up with the number of steps
cdef double NEGLIGIBLE = 1e-30  # smaller mass fractions become zero, before they decay into denormals
cdef double IDLE_WEIGHT = 1e-9  # lets species that do not react take what the others cannot


cdef struct Mapping:
    int species
    int padded  # to whole vectors, with zeros: the length of the rows below and of the scratch rows
    int elements
    int width
    const double* makeup  # [element][species]: the element's share of the species' mass
    const double* formation_enthalpy
    const double* before  # [zone][species], not padded
    const double* after
    const double* mass
    double* scalars


cdef inline void solve_semidefinite(int n, double* matrix, double* x) noexcept nogil:
    """Gaussian elimination on the upper triangle. An absent or dependent element's unknown is zero."""
    cdef double[MAX_ELEMENTS] inverse
    cdef double factor
    cdef int i, j, k
    for i in range(n):
        inverse[i] = 1e-13 * matrix[i * n + i] + NEGLIGIBLE  # for now, the smallest pivot to trust
    for k in range(n):
        inverse[k] = 1 / matrix[k * n + k] if matrix[k * n + k] > inverse[k] else 0
        for i in range(k + 1, n):
            factor = matrix[k * n + i] * inverse[k]
            x[i] -= factor * x[k]
            for j in range(i, n):
                matrix[i * n + j] -= factor * matrix[k * n + j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            x[i] -= matrix[i * n + j] * x[j]
        x[i] *= inverse[i]


cdef inline bint restore_elements(
    const Mapping* m, In present, Out change, Out weight, Out work
) noexcept nogil:
    """Correct `change` until it moves no element, by weighted least squares. Return whether it does."""
    cdef double[MAX_ELEMENTS] excess
    cdef double[MAX_ELEMENTS * MAX_ELEMENTS] normal
    cdef int n = m.padded, e, other, k, _
    cdef double left, worst, diagonal, allowed = ROUND_OFF * sum_of_magnitudes(n, change) + 1e-20
    for _ in range(MAX_CORRECTIONS):
        worst = 0
        for e in range(m.elements):
            excess[e] = sum_of_products(n, m.makeup + e * n, change)
            worst += fabs(excess[e])
        if worst <= allowed:
            return True
        for k in range(n):
            left = present[k] + change[k]
            weight[k] = min(fabs(change[k]), left) + IDLE_WEIGHT * left
        for e in range(m.elements):
            for k in range(n):
                work[k] = weight[k] * m.makeup[e * n + k]
            diagonal = normal[e * m.elements + e] = sum_of_products(n, work, m.makeup + e * n)
            for other in range(e + 1, m.elements):
                normal[e * m.elements + other] = (
                    sum_of_products(n, work, m.makeup + other * n) if diagonal else 0
                )
        solve_semidefinite(m.elements, normal, excess)
        for k in range(n):
            work[k] = 0
        for e in range(m.elements):
            for k in range(n):
                work[k] += excess[e] * m.makeup[e * n + k]
        for k in range(n):
            change[k] = max(change[k] - weight[k] * work[k], -present[k])
    return False


cdef dispatched map_block(
    const Mapping* m, const int* members, const int* zone_of, int first, int last, double* scratch,
    double* released, unsigned char* misfit,
) noexcept nogil:
    cdef int n = m.padded, zone = -1, item, k
    cdef Out lost_share = scratch
    cdef Out gained = scratch + n
    cdef Out change = scratch + 2 * n
    cdef Out present = scratch + 3 * n
    cdef const double* before
    cdef const double* after
    cdef double* row
    cdef double zone_loss = 0, extent, value
    for item in range(first, last):
        if zone_of[item] != zone:
            zone = zone_of[item]
            before, after = m.before + <Py_ssize_t>zone * m.species, m.after + <Py_ssize_t>zone * m.species
            for k in range(m.species):
                value = max(after[k], 0.0) - before[k]
                gained[k] = max(value, 0.0)
                lost_share[k] = max(-value, 0.0) / max(before[k], NEGLIGIBLE)
            zone_loss = sum_of_products(m.species, lost_share, before)
        if zone_loss == 0:
            continue
        row = m.scalars + <Py_ssize_t>members[item] * m.width
        for k in range(m.species):
            present[k] = max(row[k], 0.0)
        for k in range(n):
            change[k] = lost_share[k] * present[k]
        extent = sum_of_magnitudes(n, change) / zone_loss
        for k in range(n):
            change[k] = extent * gained[k] - change[k]
        if not restore_elements(m, present, change, scratch + 4 * n, scratch + 5 * n):
            misfit[item] = True
            continue
        released[0] -= m.mass[members[item]] * sum_of_products(n, change, m.formation_enthalpy)
        for k in range(m.species):
            value = row[k] + change[k]
            row[k] = value if fabs(value) > NEGLIGIBLE else 0.0


def map_back(
    gas,
    const double[:, ::1] makeup,
    const int[::1] start,
    const int[::1] members,
    const double[:, ::1] before,
    const double[:, ::1] after,
):
    """Give each zone's change of mass fractions, from `before` to `after`, to its cells.

    Return the heat released in the mesh's own cells, J, and the cells that were left unchanged
    because their elements could not be kept.
    """
    if makeup.shape[0] > MAX_ELEMENTS:
        raise ValueError(f"a mechanism can have {MAX_ELEMENTS} elements at most")
    cdef double[:, ::1] scalars = gas.scalars
    cdef int species = makeup.shape[1], padding = -species & 7
    cdef const double[:, ::1] shares = np.pad(makeup, ((0, 0), (0, padding)))
    cdef const double[::1] formation_enthalpy = np.pad(gas.table.formation_enthalpy, (0, padding))
    cdef const double[::1] mass = gas.mass
    cdef Mapping mapping = Mapping(
        species, species + padding, makeup.shape[0], scalars.shape[1], &shares[0, 0], &formation_enthalpy[0],
        &before[0, 0], &after[0, 0], &mass[0], &scalars[0, 0],
    )
    cdef int count = members.shape[0], blocks = block_count(count), block
    cdef const int[::1] zone_of = np.repeat(np.arange(before.shape[0], dtype=np.int32), np.diff(start))
    heat, misfits = np.zeros((blocks, 8)), np.zeros(count, dtype=np.uint8)  # a cache line for each block
    cdef double[:, ::1] released = heat, scratch = np.zeros((blocks, SCRATCH_ROWS * mapping.padded))
    cdef unsigned char[::1] misfit = misfits
    for block in prange(blocks, nogil=True, schedule="dynamic"):
        map_block(
            &mapping, &members[0], &zone_of[0], block * BLOCK, block_end(block, count), &scratch[block, 0],
            &released[block, 0], &misfit[0],
        )
    return float(heat.sum()), np.asarray(members)[misfits.view(bool)]
