"""Triangles into pixels, with a depth buffer."""

from libc.math cimport ceil, fabs, floor

cdef double SEAM = 1e-6  # of a triangle; neighbours overlap by this much, so that rounding leaves no gap
cdef double EDGE_ON = 1e-4  # pixels; a thinner triangle is left out


def paint(const double[:, ::1] vertices, const int[:, ::1] triangles, float[:, :, ::1] layers):
    """Draw each triangle where it is nearer than what is there, interpolating its vertices' values.

    A vertex is its column and row in pixels, its nearness, then any values. `layers` has the shape
    (nearness and values, rows, columns), and each pixel is sampled at its centre.
    """
    if vertices.shape[1] != layers.shape[0] + 2 or triangles.shape[1] != 3:
        raise ValueError("the vertices do not suit the layers")
    cdef Py_ssize_t triangle
    with nogil:
        for triangle in range(triangles.shape[0]):
            paint_one(
                &vertices[triangles[triangle, 0], 0],
                &vertices[triangles[triangle, 1], 0],
                &vertices[triangles[triangle, 2], 0],
                layers,
            )


cdef inline void paint_one(
    const double* a, const double* b, const double* c, float[:, :, ::1] layers
) noexcept nogil:
    cdef double area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
    cdef double reach = fabs(b[0] - a[0]) + fabs(b[1] - a[1]) + fabs(c[0] - a[0]) + fabs(c[1] - a[1])
    if not fabs(area) > EDGE_ON * reach:  # also where it is not a number
        return
    cdef double left = max(ceil(min(a[0], b[0], c[0]) - 0.5), 0)
    cdef double right = min(floor(max(a[0], b[0], c[0]) - 0.5), layers.shape[2] - 1)
    cdef double top = max(ceil(min(a[1], b[1], c[1]) - 0.5), 0)
    cdef double bottom = min(floor(max(a[1], b[1], c[1]) - 0.5), layers.shape[1] - 1)
    if left > right or top > bottom:
        return

    # The three weights are linear along a row, so the pixels inside are found without trying each.
    cdef double b_slope = (c[1] - a[1]) / area, c_slope = (a[1] - b[1]) / area
    cdef double b_rise = (a[0] - c[0]) / area, c_rise = (b[0] - a[0]) / area
    cdef double b_start, c_start, of_b, of_c
    cdef double[2] span
    cdef Py_ssize_t row, column, layer
    for row in range(<Py_ssize_t>top, <Py_ssize_t>bottom + 1):
        b_start = (0.5 - a[0]) * b_slope + (row + 0.5 - a[1]) * b_rise
        c_start = (0.5 - a[0]) * c_slope + (row + 0.5 - a[1]) * c_rise
        span[0], span[1] = left, right
        narrow(span, b_start, b_slope)
        narrow(span, c_start, c_slope)
        narrow(span, 1 - b_start - c_start, -b_slope - c_slope)
        if span[0] > span[1]:
            continue
        column = <Py_ssize_t>span[0]
        for column in range(column + (column < span[0]), <Py_ssize_t>span[1] + 1):
            of_b, of_c = b_start + column * b_slope, c_start + column * c_slope
            if a[2] + of_b * (b[2] - a[2]) + of_c * (c[2] - a[2]) > layers[0, row, column]:
                for layer in range(2, layers.shape[0] + 2):
                    layers[layer - 2, row, column] = (
                        a[layer] + of_b * (b[layer] - a[layer]) + of_c * (c[layer] - a[layer])
                    )


cdef inline void narrow(double* span, double start, double slope) noexcept nogil:
    """Keep the columns at which the weight `start + column * slope` is not negative."""
    if slope > 0:
        span[0] = max(span[0], -(start + SEAM) / slope)
    elif slope < 0:
        span[1] = min(span[1], -(start + SEAM) / slope)
    elif start < -SEAM:
        span[1] = -1
