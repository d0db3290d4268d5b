/* Four doubles, or eight floats, as one value. The compiler maps them to the vectors that it has. */
#ifndef ENGINECFD_GAS_LANES_H
#define ENGINECFD_GAS_LANES_H

#define VECTOR_INLINE static inline __attribute__((always_inline))

typedef double lanes __attribute__((vector_size(32), aligned(8)));
typedef long long lane_bits __attribute__((vector_size(32), aligned(8)));

VECTOR_INLINE lanes splat(double a) { return (lanes){a, a, a, a}; }
VECTOR_INLINE double lane_sum(lanes a) { return (a[0] + a[2]) + (a[1] + a[3]); }
VECTOR_INLINE lanes magnitude(lanes a) { return (lanes)((lane_bits)a & ~(lane_bits)splat(-0.0)); }

typedef float octet __attribute__((vector_size(32), aligned(4)));
typedef float quartet __attribute__((vector_size(16), aligned(4)));
typedef int octet_bits __attribute__((vector_size(32), aligned(4)));

#ifdef __clang__
#define SHUFFLE(a, ...) __builtin_shufflevector(a, a, __VA_ARGS__)
#else
#define SHUFFLE(a, ...) __builtin_shuffle(a, (octet_bits){__VA_ARGS__})
#endif

/* Cython writes every literal as a double, which would turn single-precision arithmetic into double. */
#define ZERO 0.0f
#define HALF 0.5f
#define ONE 1.0f
#define TWO 2.0f

VECTOR_INLINE octet eight(float a, float b, float c, float d, float e, float f, float g, float h) {
    return (octet){a, b, c, d, e, f, g, h};
}
VECTOR_INLINE octet spread(float a) { return (octet){a, a, a, a, a, a, a, a}; }
VECTOR_INLINE float pick(octet a, int k) { return a[k]; }
VECTOR_INLINE octet absolute(octet a) { return (octet)((octet_bits)a & ~(octet_bits)spread(-0.0f)); }

VECTOR_INLINE octet swapped(octet a) { return SHUFFLE(a, 1, 0, 3, 2, 5, 4, 7, 6); }

/* Lanes 0 to 2 each take their sum, and so do lanes 4 to 6. Lanes 3 and 7 are tripled. */
VECTOR_INLINE octet pooled(octet a) {
    return a + SHUFFLE(a, 1, 2, 0, 3, 5, 6, 4, 7) + SHUFFLE(a, 2, 0, 1, 3, 6, 4, 5, 7);
}

VECTOR_INLINE float octet_sum(octet a) {
    a += SHUFFLE(a, 4, 5, 6, 7, 0, 1, 2, 3);
    a += SHUFFLE(a, 2, 3, 0, 1, 6, 7, 4, 5);
    return a[0] + a[1];
}

#define OCTET_CHOICE(name, comparison)                                                \
    VECTOR_INLINE octet name(octet a, octet b) {                                      \
        float chosen[8];                                                              \
        _Pragma("omp simd") for (int k = 0; k < 8; k++)                               \
            chosen[k] = ((float *)&a)[k] comparison((float *)&b)[k] ? ((float *)&a)[k] : ((float *)&b)[k]; \
        return *(octet *)chosen;                                                      \
    }
OCTET_CHOICE(lesser, <)
OCTET_CHOICE(greater, >)

/* A sum of products, in whichever order suits the vectors. */
VECTOR_INLINE float float_dot(int count, const float *a, const float *b) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; k++) sum += a[k] * b[k];
    return sum;
}

#endif
