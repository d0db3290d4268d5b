/* Four doubles as one value. The compiler maps them to whatever vectors the instruction set has. */
#ifndef ENGINECFD_GAS_LANES_H
#define ENGINECFD_GAS_LANES_H

#pragma GCC diagnostic ignored "-Wpsabi" /* lanes never cross a call: everything is inlined */

typedef double lanes __attribute__((vector_size(32), aligned(8), may_alias));
typedef long long lane_bits __attribute__((vector_size(32), aligned(8)));

#define LANES_INLINE static inline __attribute__((always_inline))

LANES_INLINE lanes four(double a, double b, double c, double d) { return (lanes){a, b, c, d}; }
LANES_INLINE lanes splat(double a) { return (lanes){a, a, a, a}; }
LANES_INLINE double lane(lanes a, int k) { return a[k]; }
LANES_INLINE double lane_sum(lanes a) { return (a[0] + a[2]) + (a[1] + a[3]); }
LANES_INLINE lanes magnitude(lanes a) { return (lanes)((lane_bits)a & ~(lane_bits)splat(-0.0)); }

/* A sum along a row of any length, in whichever order suits the vectors. */
LANES_INLINE double row_dot(int count, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += a[k] * b[k];
    return sum;
}

#endif
