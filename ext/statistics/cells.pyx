"""Statistics of cell fields: running moments, a histogram, and values between the cells' centres."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabs, floor, log10

from common.grid cimport Grid, grid_of, is_beside
from common.loop cimport in_parallel
from common.machine cimport BLOCK, dot

cdef enum:
    MOST_FIELDS = 64


# A cell field, which may be a column of a wider array.
cdef struct Column:
    const double* first
    Py_ssize_t stride


cdef struct Moments:
    Column fields[MOST_FIELDS]
    int n_fields
    int n_varying
    double* means
    double* covariances
    double share


cdef int read_columns(fields, int cells, Column* columns) except -1:
    cdef const double[:] field
    if len(fields) > MOST_FIELDS:
        raise ValueError(f"there are more than {MOST_FIELDS} fields")
    for number, field in enumerate(fields):
        if field.shape[0] < cells:
            raise ValueError("each cell needs a value")
        columns[<int>number] = Column(&field[0], field.strides[0] // <Py_ssize_t>sizeof(double))
    return len(fields)


cdef void add_block(const void* data, int first, int last) noexcept nogil:
    cdef const Moments* job = <const Moments*>data
    cdef double share = job.share, kept = 1 - job.share
    cdef double offsets[MOST_FIELDS]
    cdef double* means
    cdef double* products
    cdef Py_ssize_t cell
    cdef int k
    for cell in range(first, last):
        means, products = job.means + cell * job.n_fields, job.covariances + cell * (3 + job.n_varying)
        for k in range(job.n_fields):
            offsets[k] = job.fields[k].first[cell * job.fields[k].stride] - means[k]
            means[k] += share * offsets[k]
        products[0] = kept * (products[0] + share * offsets[0] * offsets[1])
        products[1] = kept * (products[1] + share * offsets[1] * offsets[2])
        products[2] = kept * (products[2] + share * offsets[2] * offsets[0])
        for k in range(job.n_varying):
            products[3 + k] = kept * (products[3 + k] + share * offsets[k] * offsets[k])


def add_moments(fields, double share, double[:, ::1] means, double[:, ::1] covariances):
    """Add a sample that has `share` of all the weight so far (West, 1979).

    The first three fields are a vector's. A row of `covariances` has its xy, yz and zx, and then the
    variances of as many fields as fit. No large numbers are subtracted, so a faint sound keeps its digits.
    """
    cdef Moments job
    job.n_fields, job.n_varying = read_columns(fields, means.shape[0], job.fields), covariances.shape[1] - 3
    if not 3 <= job.n_varying <= job.n_fields == means.shape[1] or covariances.shape[0] != means.shape[0]:
        raise ValueError("the moments do not fit the fields")
    job.means, job.covariances, job.share = &means[0, 0], &covariances[0, 0], share
    with nogil:
        in_parallel(add_block, &job, means.shape[0], BLOCK)


def add_to_histogram(
    const double[::1] values,
    const double[::1] volumes,
    const int[::1] regions,
    double weight,
    double lowest_decade,
    double per_decade,
    double[:, :, :, ::1] sums,
):
    """Count the cells whose value is not zero and whose region is not -1, and integrate their values.

    `sums` is indexed by region, sign (negative first), size, and count or integral. Its end bins are open.
    """
    cdef int cell, size, sign
    cdef double place
    for cell in range(regions.shape[0]):
        if fabs(values[cell]) > 0 and regions[cell] >= 0:
            place = floor((log10(fabs(values[cell])) - lowest_decade) * per_decade)
            size, sign = <int>min(max(place, 0), sums.shape[2] - 1), values[cell] > 0
            sums[regions[cell], sign, size, 0] += weight
            sums[regions[cell], sign, size, 1] += weight * values[cell] * volumes[cell]


cdef inline double determinant(const double* a, const double* b, const double* c) noexcept nogil:
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        + a[1] * (b[2] * c[0] - b[0] * c[2])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


cdef inline double towards(const Grid* grid, int cell, int slot, double* step) noexcept nogil:
    """The step to a neighbour, and its weight in the fit. A periodic image has none."""
    cdef int other = grid.cell_neighbours[slot], k
    for k in range(3):
        step[k] = grid.cell_centre[3 * other + k] - grid.cell_centre[3 * cell + k]
    return 1 / dot(step, step) if is_beside(grid, other) else 0


cdef void sample_point(
    const Grid* grid, int cell, const double* point, const Column* fields, int n_fields, double* out
) noexcept nogil:
    cdef double normal[3][3]
    cdef double offset[3]
    cdef double lever[3]
    cdef double step[3]
    cdef double[MOST_FIELDS] own, lowest, highest
    cdef double weight, value
    cdef int slot, j, k
    for j in range(3):
        offset[j] = point[j] - grid.cell_centre[3 * cell + j]
        for k in range(3):
            normal[j][k] = 1e-10 * (j == k)  # so there is no slope in a direction without neighbours
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        weight = towards(grid, cell, slot, step)
        for j in range(3):
            for k in range(3):
                normal[j][k] += weight * step[j] * step[k]
    value = determinant(normal[0], normal[1], normal[2])
    for j in range(3):
        lever[j] = determinant(offset, normal[(j + 1) % 3], normal[(j + 2) % 3]) / value if value > 0 else 0

    for k in range(n_fields):
        value = fields[k].first[cell * fields[k].stride]
        out[k], own[k], lowest[k], highest[k] = value, value, value, value
    for slot in range(grid.cell_start[cell], grid.cell_wall_start[cell]):
        if not is_beside(grid, grid.cell_neighbours[slot]):
            continue
        weight = towards(grid, cell, slot, step)
        weight *= lever[0] * step[0] + lever[1] * step[1] + lever[2] * step[2]
        for k in range(n_fields):
            value = fields[k].first[grid.cell_neighbours[slot] * fields[k].stride]
            out[k] += weight * (value - own[k])
            lowest[k], highest[k] = min(lowest[k], value), max(highest[k], value)
    for k in range(n_fields):
        out[k] = min(max(out[k], lowest[k]), highest[k])


def sample(mesh, fields, const int[:] cells, const double[:, ::1] points):
    """A row of the fields' values for each point, which lies in the cell given.

    They follow the least-squares gradient, within the range of the cell and its neighbours.
    The ghosts of other ranks' cells must be filled.
    """
    cdef const Grid* grid = grid_of(mesh)
    cdef Column[MOST_FIELDS] columns
    cdef int n_fields = read_columns(fields, grid.n_cells, columns), item
    values = np.empty((cells.shape[0], n_fields))
    cdef double[:, ::1] out = values
    for item in prange(cells.shape[0], nogil=True, use_threads_if=cells.shape[0] > BLOCK):
        sample_point(grid, cells[item], &points[item, 0], columns, n_fields, &out[item, 0])
    return values
