/* Eight floats at a time. With AVX2 these are single instructions; elsewhere the compiler
 * lowers the same vector type to SSE2, NEON or scalar code. They only ever filter, so the
 * paths need not round alike. */
#include <stdint.h>
#include <string.h>

#define VECTOR static inline __attribute__((always_inline))

typedef float f8 __attribute__((vector_size(32)));
typedef int32_t i8 __attribute__((vector_size(32)));

VECTOR f8 load(const float *from) { f8 v; memcpy(&v, from, sizeof v); return v; }
VECTOR void store(float *to, f8 v) { memcpy(to, &v, sizeof v); }
VECTOR void store_whole(int32_t *to, f8 v) { i8 n = __builtin_convertvector(v, i8); memcpy(to, &n, sizeof n); }
VECTOR f8 size_of(f8 a) { return (f8)((i8)a & INT32_MAX); }
VECTOR f8 splat(float x) { return (f8){x, x, x, x, x, x, x, x}; }

#ifdef __AVX2__
#include <immintrin.h>

VECTOR f8 least(f8 a, f8 b) { return _mm256_min_ps(a, b); }
VECTOR f8 most(f8 a, f8 b) { return _mm256_max_ps(a, b); }
VECTOR f8 root(f8 a) { return _mm256_sqrt_ps(a); }
VECTOR f8 add_product(f8 sum, f8 a, f8 b) { return _mm256_fmadd_ps(a, b, sum); }
VECTOR int at_most(f8 a, f8 b) { return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LE_OQ)); }
VECTOR float clamp(float x, float top) {
    return _mm_cvtss_f32(_mm_min_ps(_mm_max_ps(_mm_set1_ps(x), _mm_setzero_ps()), _mm_set1_ps(top)));
}
#else
#define EACH(value) f8 v; for (int i = 0; i < 8; i++) v[i] = (value); return v

VECTOR f8 least(f8 a, f8 b) { EACH(a[i] < b[i] ? a[i] : b[i]); }
VECTOR f8 most(f8 a, f8 b) { EACH(a[i] > b[i] ? a[i] : b[i]); }
VECTOR f8 root(f8 a) { EACH(__builtin_sqrtf(a[i])); }
VECTOR f8 add_product(f8 sum, f8 a, f8 b) { return sum + a * b; }
VECTOR int at_most(f8 a, f8 b) {
    int mask = 0;
    for (int i = 0; i < 8; i++) mask |= (a[i] <= b[i]) << i;
    return mask;
}
VECTOR float clamp(float x, float top) { return x > 0 ? (x < top ? x : top) : 0; }
#endif

/* This table lists the positions of each mask's set bits. */
static int32_t set_bits[256][8] __attribute__((aligned(32)));

static inline void list_set_bits(void) {
    for (int mask = 0; mask < 256; mask++)
        for (int bit = 0, n = 0; bit < 8; bit++)
            if (mask >> bit & 1) set_bits[mask][n++] = bit;
}

/*
 * These two keep the entries that the mask picks. They write all 8, the picked ones first, so
 * neither branches on the mask.
 */
VECTOR int keep_numbers(int32_t *to, int mask, int32_t first) {
    i8 numbers;
    memcpy(&numbers, set_bits[mask], sizeof numbers);
    numbers += first;
    memcpy(to, &numbers, sizeof numbers);
    return __builtin_popcount(mask);
}

VECTOR void keep_values(float *to, int mask, f8 values) {
#ifdef __AVX2__
    __m256i order = _mm256_load_si256((const __m256i *)set_bits[mask]);
    _mm256_storeu_ps(to, _mm256_permutevar8x32_ps(values, order));
#else
    for (int i = 0; i < 8; i++) to[i] = values[set_bits[mask][i]];
#endif
}

VECTOR int sign_bits(i8 v) {
#ifdef __AVX2__
    return _mm256_movemask_ps((__m256)v);
#else
    int mask = 0;
    for (int i = 0; i < 8; i++) mask |= (v[i] < 0) << i;
    return mask;
#endif
}

VECTOR int share_a_bit(const void *words, uint32_t bits) {
    i8 v;
    memcpy(&v, words, sizeof v);
    return sign_bits((v & (int32_t)bits) == 0) ^ 255;
}

VECTOR int below(const int32_t *numbers, int32_t limit) {
    i8 v;
    memcpy(&v, numbers, sizeof v);
    return sign_bits(v < limit);
}

VECTOR i8 every(uint32_t word) { return (i8){0} + (int32_t)word; }
VECTOR i8 load_bits(const void *from) { i8 v; memcpy(&v, from, sizeof v); return v; }
VECTOR i8 no_bits(void) { return every(0); }
VECTOR i8 not_above(f8 a, f8 b) { return a <= b; }
VECTOR int with_bits(i8 words) { return sign_bits(words == 0) ^ 255; }
VECTOR f8 as_floats(i8 words) { return (f8)words; }
VECTOR void store_bits(void *to, i8 words) { memcpy(to, &words, sizeof words); }

VECTOR int any_bit(i8 words) {
#ifdef __AVX2__
    return !_mm256_testz_si256((__m256i)words, (__m256i)words);
#else
    return with_bits(words) != 0;
#endif
}

/*
 * Sorts up to 64 keys. Each key's place is the number of keys below it, which takes no branch to
 * count. Its position replaces its last six bits, so that no two are equal.
 */
VECTOR void sort_keys(const float *keys, int count, int32_t *order) {
    i8 words[8], places[8] = {0}, position = {0, 1, 2, 3, 4, 5, 6, 7};
    int groups = (count + 7) / 8;
    for (int g = 0; g < groups; g++, position += 8) {
        i8 bits = (i8)load(keys + 8 * g);
        words[g] = ((bits ^ (bits >> 31 & INT32_MAX)) & ~63) | position;
    }
    for (int g = 0; g < groups; g++)
        for (int i = 0; i < count; i++) places[g] -= words[g] > words[i / 8][i % 8];
    for (int i = 0; i < count; i++) order[places[i / 8][i % 8]] = i;
}
