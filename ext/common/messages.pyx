"""Copy values between a field and a message, which has a row for each link. All counts are in 4-byte words.

A place has `width` words: in a row, or in packs eight words apart. A negative place is passed over.
"""

from libc.string cimport memcpy


cdef inline Py_ssize_t first_word(Py_ssize_t place, int width, bint in_packs) noexcept nogil:
    return (place & ~7) * width + (place & 7) if in_packs else place * width


cdef inline void copy(float* target, int to_step, const float* source, int step, int width) noexcept nogil:
    """As bytes: a word may be an integer, or half a double."""
    cdef int word
    if step == to_step and width > 4:
        memcpy(target, source, width * sizeof(float))
        return
    for word in range(width):
        memcpy(target + word * to_step, source + word * step, sizeof(float))


def pack(
    const float[::1] field, int width, bint in_packs, const int[::1] places, float[:, ::1] message, int column
):
    cdef Py_ssize_t link
    cdef int step = 8 if in_packs else 1
    for link in range(places.shape[0]):
        if places[link] >= 0:
            copy(&message[link, column], 1, &field[first_word(places[link], width, in_packs)], step, width)


def unpack(
    const float[:, ::1] message, int column, float[::1] field, int width, bint in_packs, const int[::1] places
):
    cdef Py_ssize_t link
    cdef int step = 8 if in_packs else 1
    for link in range(places.shape[0]):
        if places[link] >= 0:
            copy(&field[first_word(places[link], width, in_packs)], step, &message[link, column], 1, width)
