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


# A field's part of a message.
cdef struct Column:
    float* field
    Words places
    float* first
    Py_ssize_t row_width


cdef inline void copy(Column column, Py_ssize_t width, bint in_packs, bint is_sent) noexcept nogil:
    """As bytes: a word may be half a double, or an integer."""
    cdef const int* places = <const int*>column.places.first
    cdef Py_ssize_t link, place, word
    cdef float* values
    cdef float* row
    for link in range(column.places.count):
        place, row = places[link], column.first + link * column.row_width
        if place < 0:
            continue
        values = column.field + ((place & ~7) * width + (place & 7) if in_packs else place * width)
        if not in_packs:
            memcpy(row if is_sent else values, values if is_sent else row, width * sizeof(float))
        elif is_sent:
            for word in range(width):
                memcpy(row + word, values + 8 * word, sizeof(float))
        else:
            for word in range(width):
                memcpy(values + 8 * word, row + word, sizeof(float))


def width_of(fields):
    """Of the message."""
    cdef Py_ssize_t width = 0
    for route, array in fields:
        width += words_of(array).count // <Py_ssize_t>route[2]
    return width


def transfer(fields, message, Py_ssize_t row_width, bint is_sent):
    """Fill the message from the routes' `sent` places, or their `received` places from it."""
    cdef Column column
    cdef Words field
    cdef Py_ssize_t width
    column.first, column.row_width = words_of(message).first, row_width
    for route, array in fields:
        field = words_of(array)
        column.field, column.places = field.first, words_of(route[0 if is_sent else 1])
        width = field.count // <Py_ssize_t>route[2]
        if width == 1:  # as most are; the constants make a loop of its own
            copy(column, 1, False, is_sent)
        else:
            copy(column, width, route[3], is_sent)
        column.first += width
