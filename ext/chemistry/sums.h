/* Sums over species, which the compiler may reorder into vector lanes. */
#ifndef ENGINECFD_SUMS_H
#define ENGINECFD_SUMS_H

#include <math.h>

static inline double sum_of_products(int count, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += a[k] * b[k];
    return sum;
}

static inline double sum_of_magnitudes(int count, const double *a) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += fabs(a[k]);
    return sum;
}

#endif
