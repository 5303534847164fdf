/* Finds the nearest of a few points, with no branch to mispredict. */

#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef double Two __attribute__((vector_size(16)));
typedef int64_t Words __attribute__((vector_size(16)));

/* A point's column is kept in the last bits of its squared gap, which leaves 38 bits to compare. */
#define COLUMN_BITS ((1 << 14) - 1)
/* A point with this x is so far away that it is never chosen. */
#define FAR_AWAY 1e150

static inline Two lesser(Two a, Two b) {
#ifdef __SSE2__
    return _mm_min_pd(a, b);
#else
    return (Two){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
#endif
}

/*
 * Returns the column of the point nearest to `here`. `points` is four rows, `stride` apart: x, y, z
 * and progress, which ascends and ends in four infinities. The choice is among the columns from
 * `start` whose progress is within `horizon`.
 */
static inline int nearest(
    const double *points, int stride, int start, double horizon, const double *here
) {
    Two least[2] = {{1e305, 1e305}, {1e305, 1e305}};
    Words column = {start, start + 1};
    points += start;
    do {
        for (int half = 0; half < 2; half++, column += 2, points += 2) {
            Two row[4];
            for (int i = 0; i < 4; i++)
                memcpy(&row[i], points + i * stride, sizeof(Two));
            for (int axis = 0; axis < 3; axis++)
                row[axis] -= here[axis];
            /* The tiny term keeps a gap of 0 from becoming a slow, subnormal number. */
            Two gap = row[0] * row[0] + row[1] * row[1] + (row[2] * row[2] + 1e-300);
            Words key = ((Words)gap & ~COLUMN_BITS) | column | (Words)(row[3] > horizon);
            least[half] = lesser((Two)key, least[half]); /* all bits set is NaN, and never less */
        }
    } while (points[3 * stride] <= horizon);
    Words best = (Words)lesser(least[0], least[1]);
    return (best[0] < best[1] ? best[0] : best[1]) & COLUMN_BITS;
}
