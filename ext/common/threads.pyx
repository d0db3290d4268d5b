"""The number of threads that every kernel uses."""

from common.machine cimport omp_get_max_threads, omp_set_num_threads


def thread_count():
    return omp_get_max_threads()


def set_thread_count(int count):
    omp_set_num_threads(count)
