"""Asks the CPU what it can do. This module is itself built for any CPU."""

cdef extern from *:
    """
    #ifdef __x86_64__
    #define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") \\
        && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt"))
    #else
    #define HAS_AVX2 0
    #endif
    """
    const bint HAS_AVX2


def has_avx2():
    return HAS_AVX2
