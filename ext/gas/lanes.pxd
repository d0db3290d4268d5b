cdef extern from "gas/lanes.h" nogil:
    # Cython takes these types for scalars; in C, arithmetic acts on every lane. Divide only like by like.
    ctypedef double lanes
    lanes splat(double a)
    double lane_sum(lanes a)
    lanes magnitude(lanes a)

    ctypedef float octet
    ctypedef float quartet
    octet eight(float a, float b, float c, float d, float e, float f, float g, float h)
    octet spread(float a)
    float pick(octet a, int k)
    float octet_sum(octet a)
    octet absolute(octet a)
    octet lesser(octet a, octet b)
    octet greater(octet a, octet b)
    octet swapped(octet a)
    octet pooled(octet a)

    const float ZERO, HALF, ONE, TWO
    float float_dot(int count, const float* a, const float* b)
