# LU factors without pivoting, on a pattern that already has room for the fill: see sparsity.py.

cdef struct Pattern:
    int size
    int dense  # rows and columns from this one on form a full block
    const int* start  # row i is start[i]:start[i + 1], by rising column
    const int* diagonal
    const int* column


cdef Pattern pattern_of(pattern) except *:
    return Pattern(
        pattern.size,
        pattern.dense,
        <const int*>address(pattern.start),
        <const int*>address(pattern.diagonal),
        <const int*>address(pattern.column),
    )


cdef inline void eliminate_dense(const Pattern* p, const Lanes* matrix, int i, Lanes* row) noexcept nogil:
    """Subtract from row i the rows above it in the full block, four at a time to save loads and stores."""
    cdef int k = p.dense, j
    cdef const Lanes* u0
    cdef const Lanes* u1
    cdef const Lanes* u2
    cdef const Lanes* u3
    cdef Lanes l0, l1, l2, l3
    while k + 4 <= i:
        u0 = matrix + p.start[k + 1] - p.size  # indexed by column
        u1 = matrix + p.start[k + 2] - p.size
        u2 = matrix + p.start[k + 3] - p.size
        u3 = matrix + p.start[k + 4] - p.size
        l0 = row[k] * u0[k]
        l1 = (row[k + 1] - l0 * u0[k + 1]) * u1[k + 1]
        l2 = (row[k + 2] - l0 * u0[k + 2] - l1 * u1[k + 2]) * u2[k + 2]
        l3 = (row[k + 3] - l0 * u0[k + 3] - l1 * u1[k + 3] - l2 * u2[k + 3]) * u3[k + 3]
        row[k], row[k + 1], row[k + 2], row[k + 3] = l0, l1, l2, l3
        k += 4
        for j in range(k, p.size):
            row[j] = row[j] - l0 * u0[j] - l1 * u1[j] - l2 * u2[j] - l3 * u3[j]
    while k < i:
        u0 = matrix + p.start[k + 1] - p.size
        l0 = row[k] * u0[k]
        row[k] = l0
        k += 1
        for j in range(k, p.size):
            row[j] -= l0 * u0[j]


cdef Lanes factorise(const Pattern* p, Lanes* matrix, Lanes* row) noexcept nogil:
    """Replace the matrix by L and U, with U's diagonal inverted. Return the determinant's sign."""
    cdef const int* column = p.column
    cdef Py_ssize_t i, k, entry, other
    cdef Lanes factor, sign = splat(1.0)
    for i in range(p.size):
        for entry in range(p.start[i], p.start[i + 1]):
            row[column[entry]] = matrix[entry]
        for entry in range(p.start[i], p.diagonal[i]):
            k = column[entry]
            if k >= p.dense:
                eliminate_dense(p, matrix, i, row)
                break
            factor = row[k] * matrix[p.diagonal[k]]
            row[k] = factor
            for other in range(p.diagonal[k] + 1, p.start[k + 1]):
                row[column[other]] -= factor * matrix[other]
        sign = times_sign(sign, row[i])
        row[i] = reciprocal(row[i])
        for entry in range(p.start[i], p.start[i + 1]):
            matrix[entry] = row[column[entry]]
    return sign


cdef inline Lanes less_products(Lanes value, const Lanes* a, const Lanes* b, int count) noexcept nogil:
    """`value` less the sum of a[i] b[i], in two chains that the CPU can overlap."""
    cdef Lanes other = splat(0.0)
    cdef const Lanes* end = a + (count & ~1)
    while a < end:
        value -= a[0] * b[0]
        other -= a[1] * b[1]
        a, b = a + 2, b + 2
    if count & 1:
        value -= a[0] * b[0]
    return value + other


cdef inline Lanes less_entries(
    Lanes value, const Lanes* factors, const int* column, const Lanes* x, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef Py_ssize_t entry
    for entry in range(first, last):
        value -= factors[entry] * x[column[entry]]
    return value


cdef void substitute(const Pattern* p, const Lanes* factors, Lanes* x) noexcept nogil:
    """Solve in place."""
    cdef int dense = p.dense, i, block
    for i in range(dense):
        x[i] = less_entries(x[i], factors, p.column, x, p.start[i], p.diagonal[i])
    for i in range(dense, p.size):
        block = p.diagonal[i] - (i - dense)
        x[i] = less_entries(x[i], factors, p.column, x, p.start[i], block)
        x[i] = less_products(x[i], factors + block, x + dense, i - dense)
    for i in range(p.size - 1, dense - 1, -1):
        block = p.diagonal[i] + 1
        x[i] = less_products(x[i], factors + block, x + i + 1, p.size - i - 1) * factors[p.diagonal[i]]
    for i in range(dense - 1, -1, -1):
        x[i] = less_entries(x[i], factors, p.column, x, p.diagonal[i] + 1, p.start[i + 1])
        x[i] *= factors[p.diagonal[i]]
