"""Statistics of parcels: sums in rings about the z axis, and the paths that cross a plane."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport isnan, rint, sqrt
from libc.stdint cimport uint64_t

from common.machine cimport BLOCK


cdef inline int interval_of(const double* edges, int intervals, double place) noexcept nogil:
    """By bisection without branches; a place beyond the edges counts to the nearest interval."""
    cdef int first = 0, half
    while intervals > 1:
        half = intervals // 2
        first += half * (edges[first + half] <= place)
        intervals -= half
    return first


def add_to_rings(
    parcels,
    const double[:, ::1] gas_velocity,
    const double[::1] z_edges,
    const double[::1] r_edges,
    double weight,
    double[:, :, :, ::1] sums,
):
    """Add the flying parcels' mass, times 1, their axial velocity, its square and their axial slip.

    `sums` is indexed by share, z, r and those four. Each share of the parcels is one thread's at a time.
    """
    cdef const double[:, :] position = parcels["position"], velocity = parcels["velocity"]
    cdef const double[:] mass = parcels["mass"]
    cdef const int[:] cell = parcels["cell"]
    cdef const short[:] on_wall = parcels["on_wall"]
    cdef Py_ssize_t count = mass.shape[0], shares = sums.shape[0], share, item
    cdef int layer, ring
    cdef double radius, amount, speed
    cdef double* row
    for share in prange(shares, nogil=True, schedule="static", use_threads_if=count > 4 * BLOCK):
        for item in range(count * share // shares, count * (share + 1) // shares):
            if on_wall[item]:
                continue
            radius = sqrt(position[item, 0] * position[item, 0] + position[item, 1] * position[item, 1])
            layer = interval_of(&z_edges[0], sums.shape[1], position[item, 2])
            ring = interval_of(&r_edges[0], sums.shape[2], radius)
            row, amount, speed = &sums[share, layer, ring, 0], weight * mass[item], velocity[item, 2]
            row[0] += amount
            row[1] += amount * speed
            row[2] += amount * speed * speed
            row[3] += amount * (speed - gas_velocity[cell[item], 2])


cdef class Paths:
    """Where each parcel is, and where it was before the last step.

    The cloud keeps its order, loses parcels anywhere and gains them at its end, so one sweep pairs them.
    """

    cdef uint64_t[::1] keys
    cdef const double[:, ::1] nozzles
    cdef const double[::1] periods
    cdef double[:, ::1] starts, ends

    def __init__(self, const double[:, ::1] nozzles, const double[::1] periods):
        """`periods` is the chamber's length along each periodic axis, and 0 along any other."""
        self.nozzles, self.periods = nozzles, periods
        self.keys, self.starts, self.ends = np.empty(0, np.uint64), np.empty((0, 3)), np.empty((0, 3))

    def known(self):
        """The parcels' keys and positions when they were last followed."""
        return np.asarray(self.keys), np.asarray(self.ends)

    def recall(self, uint64_t[::1] keys, double[:, ::1] positions):
        """Replace those. A parcel whose position is NaN is new."""
        self.keys, self.ends = keys, positions

    def follow(self, parcels, double dt):
        """A new parcel comes from its nozzle, and a new child along its velocity."""
        cdef const double[:, :] position = parcels["position"], velocity = parcels["velocity"]
        cdef const uint64_t[:] key = parcels["key"]
        cdef const int[:] injector = parcels["injector"]
        cdef const short[:] is_child = parcels["is_child"]
        cdef Py_ssize_t count = key.shape[0], known = self.keys.shape[0], old = 0, item, k
        cdef double period
        arrays = np.empty(count, np.uint64), np.empty((count, 3)), np.empty((count, 3))
        cdef uint64_t[::1] keys = arrays[0]
        cdef double[:, ::1] starts = arrays[1], ends = arrays[2]
        for item in prange(count, nogil=True, schedule="static", use_threads_if=count > 4 * BLOCK):
            keys[item] = key[item]
            for k in range(3):
                ends[item, k] = position[item, k]
        for item in range(count):
            while old < known and self.keys[old] != keys[item]:
                old += 1
            for k in range(3):
                if old < known and not isnan(self.ends[old, k]):
                    starts[item, k] = self.ends[old, k]
                elif is_child[item]:
                    starts[item, k] = ends[item, k] - dt * velocity[item, k]
                else:
                    starts[item, k] = self.nozzles[injector[item], k]
                if self.periods[k]:  # the path starts from the nearest image
                    period = self.periods[k]
                    starts[item, k] += period * rint((ends[item, k] - starts[item, k]) / period)
        self.keys, self.starts, self.ends = arrays

    def through(self, int axis, double level):
        """The numbers of the parcels that crossed a plane, and the starts and ends of their paths."""
        numbers = np.empty(self.keys.shape[0], np.intp)
        cdef Py_ssize_t[::1] found = numbers
        cdef Py_ssize_t item, count = 0
        for item in range(found.shape[0]):
            if (self.starts[item, axis] > level) != (self.ends[item, axis] > level):
                found[count] = item
                count += 1
        numbers = numbers[:count]
        return numbers, np.asarray(self.starts)[numbers], np.asarray(self.ends)[numbers]
