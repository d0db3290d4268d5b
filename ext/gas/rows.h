/* A sum along a row of species. Cython cannot allow the reordering that lets it use vectors. */
#ifndef ENGINECFD_ROWS_H
#define ENGINECFD_ROWS_H

#include <math.h>

static inline double row_dot(int count, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += a[k] * b[k];
    return sum;
}

#endif
