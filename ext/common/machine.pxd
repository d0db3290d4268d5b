cdef extern from "common/machine.h" nogil:
    # A function with this return type is compiled once for each instruction set, with all
    # that it calls inlined. Give it a block of cells, and call it from the prange.
    ctypedef void dispatched "DISPATCHED void"

    # Pointers that alias nothing else, so that loops over them vectorise.
    ctypedef double* Out "double* __restrict__"
    ctypedef const double* In "const double* __restrict__"

    # Subnormal numbers count as zero on this thread, until the mode returned is restored.
    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)

    int omp_get_max_threads()
    void omp_set_num_threads(int count)


cdef enum:
    # Work and sums are split into blocks of this size, whatever the number of threads.
    BLOCK = 256


cdef inline int block_count(int items) noexcept nogil:
    return (items + BLOCK - 1) // BLOCK


cdef inline int block_end(int block, int items) noexcept nogil:
    return min((block + 1) * BLOCK, items)


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
