"""How near and how far a field reaches a level."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport INFINITY, log

from common.grid cimport Grid, grid_of, is_beside
from common.machine cimport BLOCK, block_count, block_end

cdef double FAINTEST = 1e-4  # of the level; less counts as this


cdef class Fronts:
    """A cell field as it is now, and a distance for each cell. `peak` is the field's highest value.

    The ghosts of other ranks' cells must be filled. The results are those of this rank's cells.
    """

    cdef object mesh
    cdef const Grid* grid
    cdef const double[::1] distances
    cdef const double[:] field
    cdef double[::1] peaks  # of each block: most lie outside a jet, and are not read again
    cdef readonly double peak

    def __init__(self, mesh, const double[::1] distances, const double[:] field):
        self.mesh, self.grid, self.distances, self.field = mesh, grid_of(mesh), distances, field
        cdef int cells = self.grid.n_cells, block, cell
        if min(distances.shape[0], field.shape[0]) < cells:
            raise ValueError("each cell needs a distance and a value")
        cdef double peak
        self.peaks = np.empty(block_count(cells))
        for block in prange(block_count(cells), nogil=True, schedule="static"):
            peak = -INFINITY
            for cell in range(block * BLOCK, block_end(block, cells)):
                peak = max(peak, field[cell])
            self.peaks[block] = peak
        self.peak = -INFINITY
        for block in range(block_count(cells)):
            self.peak = max(self.peak, self.peaks[block])

    def reach(self, double level):
        """The least and greatest distance at which the field is `level` or more, between cells too.

        They are inf and -inf if it is nowhere.
        """
        cdef double[:, ::1] spans = np.empty((self.peaks.shape[0], 2))
        cdef double nearest = INFINITY, farthest = -INFINITY
        cdef int block
        for block in prange(spans.shape[0], nogil=True, schedule="static", chunksize=1):
            self.span_of(block, level, &spans[block, 0])
        for block in range(spans.shape[0]):
            nearest, farthest = min(nearest, spans[block, 0]), max(farthest, spans[block, 1])
        return nearest, farthest

    cdef void span_of(self, int block, double level, double* span) noexcept nogil:
        cdef const Grid* grid = self.grid
        cdef double nearest = INFINITY, farthest = -INFINITY, here, there, inside, outside
        cdef int cell, slot, other
        for cell in range(block * BLOCK, block_end(block, grid.n_cells) if self.peaks[block] >= level else 0):
            if not self.field[cell] >= level:
                continue
            here = self.distances[cell]
            nearest, farthest = min(nearest, here), max(farthest, here)
            for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
                other = grid.cell_neighbours[slot]
                if not is_beside(grid, other):
                    continue
                there = self.distances[other]
                if nearest <= there <= farthest or self.field[other] >= level:
                    continue
                # A front falls by orders of magnitude from cell to cell, so a straight line would overshoot.
                inside, outside = log(self.field[cell] / level), log(max(self.field[other] / level, FAINTEST))
                there = here + inside / (inside - outside) * (there - here)
                nearest, farthest = min(nearest, there), max(farthest, there)
        span[0], span[1] = nearest, farthest
