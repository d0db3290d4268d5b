/* Sums over species, in an order that suits the vector registers. */
#ifndef ENGINECFD_SUMS_H
#define ENGINECFD_SUMS_H

#include <math.h>

typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));

static inline double sum_of_products(int count, const double *a, const double *b) {
    Four low = {0}, high = {0};
    int k = 0;
    for (; k + 8 <= count; k += 8) {
        low += *(const Four *)(a + k) * *(const Four *)(b + k);
        high += *(const Four *)(a + k + 4) * *(const Four *)(b + k + 4);
    }
    low += high;
    double sum = (low[0] + low[2]) + (low[1] + low[3]);
    for (int rest = 0; rest < (count & 7); rest++) sum += a[k + rest] * b[k + rest];
    return sum;
}

static inline double sum_of_magnitudes(int count, const double *a) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += fabs(a[k]);
    return sum;
}

#endif
