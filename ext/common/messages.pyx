"""Copy values between fields and a message, which has a row for each link. All counts are in 4-byte words.

A field is a route (enginecfd.parallel.halo.Route) and a contiguous array. Each of its places has the same
number of words: in a row, or in packs eight words apart. A step makes hundreds of these calls on short
arrays, so they take plain buffers, which are several times quicker to get than memoryviews.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy


cdef struct Words:
    float* first
    Py_ssize_t count


cdef Words words_of(array) except *:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef Words words = Words(<float*>view.buf, view.len // sizeof(float))
    PyBuffer_Release(&view)
    return words


cdef inline void copy(float* target, int to_step, const float* source, int step, int width) noexcept nogil:
    """As bytes: a word may be an integer, or half a double."""
    cdef int word
    if step == to_step and width > 4:
        memcpy(target, source, width * sizeof(float))
        return
    for word in range(width):
        memcpy(target + word * to_step, source + word * step, sizeof(float))


def width_of(fields):
    """Of the message."""
    cdef Py_ssize_t width = 0
    for route, array in fields:
        width += words_of(array).count // <Py_ssize_t>route[2]
    return width


def transfer(fields, message, Py_ssize_t row_width, bint is_sent):
    """Fill the message from the routes' `sent` places, or their `received` places from it."""
    cdef float* column = words_of(message).first
    cdef float* values
    cdef Words field, places
    cdef Py_ssize_t link, place, length, width
    cdef bint in_packs
    for route, array in fields:
        field, places = words_of(array), words_of(route[0 if is_sent else 1])
        length, in_packs = route[2], route[3]
        width = field.count // length
        for link in range(places.count):
            place = (<const int*>places.first)[link]
            if place < 0:
                continue
            values = field.first + ((place & ~7) * width + (place & 7) if in_packs else place * width)
            if is_sent:
                copy(column + link * row_width, 1, values, 8 if in_packs else 1, width)
            else:
                copy(values, 8 if in_packs else 1, column + link * row_width, 1, width)
        column += width
