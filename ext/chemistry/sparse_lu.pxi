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
    cdef int i, k, entry, other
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


cdef void substitute(const Pattern* p, const Lanes* factors, Lanes* x) noexcept nogil:
    """Solve in place. Each sum ends with the newest unknown, so that the next row can start early."""
    cdef const int* column = p.column
    cdef int i, entry
    cdef Lanes value
    for i in range(p.size):
        value = x[i]
        for entry in range(p.start[i], p.diagonal[i]):
            value -= factors[entry] * x[column[entry]]
        x[i] = value
    for i in range(p.size - 1, -1, -1):
        value = x[i]
        for entry in range(p.start[i + 1] - 1, p.diagonal[i], -1):
            value -= factors[entry] * x[column[entry]]
        x[i] = value * factors[p.diagonal[i]]
