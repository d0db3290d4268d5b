cdef extern from "gas/lanes.h" nogil:
    # Cython takes these types for scalars; in C, arithmetic acts on every lane. Divide only like by like.
    ctypedef float octet
    const float HALF, ONE, TWO, TINY
    const octet ZEROS
    octet spread(float a)
    octet absolute(octet a)
    octet lesser(octet a, octet b)
    octet greater(octet a, octet b)
    octet positive_part(octet a)
    octet if_positive(octet test, octet then, octet otherwise)
    octet root(octet a)
    octet logarithm(octet a)
    float octet_sum(octet a)
    float greatest(octet a)
    octet from_bytes(const signed char* eight)

    ctypedef double quad
    quad splat(double a)
    double quad_sum(quad a)
    quad quad_greater(quad a, quad b)
    quad widened(const float* four)
    octet narrowed(quad low, quad high)
    octet load_doubles(const double* first, int stride, int count)
    void store_doubles(double* first, int stride, int count, octet values)

    ctypedef struct Link:
        int mark
        int first
        int second
        signed char lane[8]
        int places[8]

    bint is_scattered(const Link* link)
    octet gather(const int* places, const octet* array)
    octet fetch(const Link* link, const octet* array)
    void fetch_pack(const Link* link, const void* array, void* out)
    void fetch_member(const Link* link, const void* array, const void* member, void* out)
    void fetch_run(const Link* link, const void* array, int stride, int count, void* out)


cdef struct Vector:
    octet x
    octet y
    octet z


cdef inline Vector vector_of(const octet* three) noexcept nogil:
    return Vector(three[0], three[1], three[2])


cdef inline void add_to(octet* three, octet factor, Vector a) noexcept nogil:
    three[0] += factor * a.x
    three[1] += factor * a.y
    three[2] += factor * a.z


cdef inline octet inner(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector scaled(octet factor, Vector a) noexcept nogil:
    return Vector(factor * a.x, factor * a.y, factor * a.z)


cdef inline Vector plus(Vector a, octet factor, Vector b) noexcept nogil:
    """a + factor b."""
    return Vector(a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z)


cdef inline Vector minus(Vector a, Vector b) noexcept nogil:
    return Vector(a.x - b.x, a.y - b.y, a.z - b.z)


cdef inline Vector no_vector() noexcept nogil:
    return Vector(ZEROS, ZEROS, ZEROS)


cdef inline octet between(octet weight, octet near, octet far) noexcept nogil:
    """Linear interpolation, with this weight on `near`."""
    return far + weight * (near - far)


cdef inline octet clamped(octet value, octet lowest, octet highest) noexcept nogil:
    return lesser(greater(value, lowest), highest)
