"""The sums and extremes of a history row, in one pass over the cells."""

import numpy as np

from cython.parallel cimport prange

from common.machine cimport BLOCK, block_count, block_end

cdef enum:
    HOTTEST, VOLUME, MASS, PRESSURE, TEMPERATURE, FIRST_SPECIES


def gas_totals(gas, const int[::1] columns):
    """Over the mesh's own cells: the highest temperature, and an array of sums.

    Those are of volume, mass, pressure times volume, temperature times mass, and the kg in each of `columns`.
    """
    cdef const double[::1] volume = gas.mesh.cell_volume, mass = gas.mass
    cdef const double[::1] pressure = gas.pressure, temperature = gas.temperature
    cdef const double[:, ::1] scalars = gas.scalars
    cdef int cells = gas.mesh.n_cells, block, cell, k
    cdef double[:, ::1] parts = np.zeros((block_count(cells), FIRST_SPECIES + columns.shape[0]))
    cdef double volumes, masses, pressures, temperatures, hottest, own
    cdef double* part
    cdef const double* row
    for block in prange(block_count(cells), nogil=True, schedule="static"):
        volumes = masses = pressures = temperatures = hottest = 0
        part = &parts[block, 0]
        for cell in range(block * BLOCK, block_end(block, cells)):
            own, row = mass[cell], &scalars[cell, 0]
            volumes = volumes + volume[cell]
            masses = masses + own
            pressures = pressures + pressure[cell] * volume[cell]
            temperatures = temperatures + temperature[cell] * own
            hottest = max(hottest, temperature[cell])
            for k in range(columns.shape[0]):
                part[FIRST_SPECIES + k] += row[columns[k]] * own
        part[VOLUME], part[MASS], part[HOTTEST] = volumes, masses, hottest
        part[PRESSURE], part[TEMPERATURE] = pressures, temperatures

    cdef double[::1] whole = parts[0]
    for block in range(1, parts.shape[0]):
        for k in range(parts.shape[1]):
            whole[k] = max(whole[k], parts[block, k]) if k == HOTTEST else whole[k] + parts[block, k]
    return whole[<int>HOTTEST], np.asarray(whole[<int>VOLUME :])
