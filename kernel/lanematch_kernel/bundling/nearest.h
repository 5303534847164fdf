/* The nearest of a few points, with no branch to mispredict. */

#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef double Two __attribute__((vector_size(16)));
typedef int64_t Words __attribute__((vector_size(16)));

/* A point's place rides in the last bits of its squared gap, which leaves 38 bits to compare. */
#define PLACE_BITS ((1 << 14) - 1)
/* An x that puts a point out of the running. */
#define FAR_AWAY 1e150

static inline Two lesser(Two a, Two b) {
#ifdef __SSE2__
    return _mm_min_pd(a, b);
#else
    return (Two){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
#endif
}

/* `points` is three rows, `stride` apart. Past `count` it is FAR_AWAY up to a multiple of 4. */
static inline int nearest(const double *points, int stride, int count, const double *here) {
    Two least[2] = {{1e305, 1e305}, {1e305, 1e305}};
    Words place = {0, 1};
    for (int i = 0; i < count; i += 4)
        for (int half = 0; half < 2; half++, place += 2) {
            Two step[3];
            for (int axis = 0; axis < 3; axis++) {
                memcpy(&step[axis], points + axis * stride + i + 2 * half, sizeof(Two));
                step[axis] -= here[axis];
            }
            Two gap = step[0] * step[0] + step[1] * step[1] + (step[2] * step[2] + 1e-300);
            least[half] = lesser(least[half], (Two)(((Words)gap & ~PLACE_BITS) | place));
        }
    Words best = (Words)lesser(least[0], least[1]);
    return (best[0] < best[1] ? best[0] : best[1]) & PLACE_BITS;
}
