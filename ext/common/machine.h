/* What Cython cannot say: run-time choice of vector instructions, and optional OpenMP. */
#ifndef ENGINECFD_MACHINE_H
#define ENGINECFD_MACHINE_H

#include <stdlib.h> /* defines __GLIBC__, whose loader picks the clone */

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define DISPATCHED __attribute__((target_clones("default", "avx2", "avx512f"), flatten))
#else
#define DISPATCHED
#endif

#ifdef _OPENMP
#include <omp.h>
#else
static inline int omp_get_max_threads(void) { return 1; }
static inline void omp_set_num_threads(int count) { (void)count; }
#endif

#endif
