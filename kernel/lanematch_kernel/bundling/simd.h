/*
 * Tests eight boxes, links, balls or planes at once, and gives one bit for each of the eight.
 * Arrays are [field][8], as _layout.pxd describes. Padding is NaN and fails every test.
 */

#include <string.h>

typedef float Four __attribute__((vector_size(16)));
typedef int Flags __attribute__((vector_size(16)));

static inline Four four(const float *fields, int field, int half) {
    Four values;
    memcpy(&values, fields + 8 * field + half, sizeof values);
    return values;
}

static inline Four size(Four values) {
    return (Four)((Flags)values & 0x7fffffff);
}

static inline unsigned bits(Flags flags) {
#ifdef __SSE__
    return __builtin_ia32_movmskps((Four)flags);
#else
    return (flags[0] & 1) | (flags[1] & 2) | (flags[2] & 4) | (flags[3] & 8);
#endif
}

/* Append `base` + n for each set bit n of the low byte, with no branch. It may write 8 entries. */
static inline int append_bits(int *list, int count, int base, unsigned set) {
    static const Flags entries[16] = {
        {0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3},
    };
    static const char sizes[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    for (int half = 0; half < 8; half += 4) {
        Flags numbers = entries[set >> half & 15] + (base + half);
        memcpy(list + count, &numbers, sizeof numbers);
        count += sizes[set >> half & 15];
    }
    return count;
}

/* Finds the boxes that come within `reach` of both `ends` on every axis. */
static inline unsigned boxes_near(const float *node, const float *ends, float reach) {
    unsigned found = 0;
    for (int half = 0; half < 8; half += 4) {
        Flags near = {-1, -1, -1, -1};
        for (int axis = 0; axis < 6; axis++) {
            int low = axis < 3 ? axis : axis + 3;
            near &= four(node, low, half) <= ends[axis] + reach;
            near &= four(node, low + 3, half) >= ends[axis] - reach;
        }
        found |= bits(near) << half;
    }
    return found;
}

/*
 * The low byte has the links whose squared gaps to both `ends` are at most `outer`. The next byte
 * has those for which both are below `inner`.
 */
static inline unsigned links_near(const float *block, const float *ends, float outer, float inner) {
    unsigned found = 0;
    for (int half = 0; half < 8; half += 4) {
        Four gap[2] = {{0}, {0}};
        for (int axis = 0; axis < 6; axis++) {
            Four step = four(block, axis, half) - ends[axis];
            gap[axis / 3] += step * step;
        }
        found |= bits((gap[0] <= outer) & (gap[1] <= outer)) << half;
        found |= bits((gap[0] < inner) & (gap[1] < inner)) << (half + 8);
    }
    return found;
}

/*
 * Finds the boxes whose two ends both reach into four half-spaces, each (x, y, z, least dot
 * product). `high` is the number of fields from a low corner to the high one: 3, or 0 for links.
 */
static inline unsigned reach_into(const float *fields, int high, const float *spaces) {
    unsigned found = 0;
    for (int half = 0; half < 8; half += 4) {
        Flags inside = {-1, -1, -1, -1};
        for (const float *space = spaces; space < spaces + 16; space += 4)
            for (int end = 0; end < 2; end++) {
                Four most = {0};
                for (int axis = 0; axis < 3; axis++) {
                    int field = end * (3 + high) + axis + (space[axis] > 0 ? high : 0);
                    most += four(fields, field, half) * space[axis];
                }
                inside &= most >= space[3];
            }
        found |= bits(inside) << half;
    }
    return found;
}

/* The tests below read the atlas's balls, [x, y, z, radius][8]; a site is a ball of radius 0.
 * The low byte has the balls that may pass. The next has those whose centre passes by `margin`. */

static inline unsigned balls_around(
    const float *balls, const float *centre, float km, float margin
) {
    unsigned found = 0;
    float inner = km > margin ? km - margin : 0;
    for (int half = 0; half < 8; half += 4) {
        Four gap = {0}, reach = four(balls, 3, half) + (km + margin);
        for (int axis = 0; axis < 3; axis++) {
            Four step = four(balls, axis, half) - centre[axis];
            gap += step * step;
        }
        found |= (bits(gap <= reach * reach) | bits(gap < inner * inner) << 8) << half;
    }
    return found;
}

/*
 * Finds the balls that may touch a corridor. `planes` are its three, each (x, y, z, dot product on
 * the plane).
 */
static inline unsigned balls_along(
    const float *balls, const float *planes, float km, float margin
) {
    unsigned found = 0;
    for (int half = 0; half < 8; half += 4) {
        Four over[3], reach = four(balls, 3, half) + (km + margin);
        for (int i = 0; i < 3; i++) {
            const float *plane = planes + 4 * i;
            over[i] = four(balls, 0, half) * plane[0] + four(balls, 1, half) * plane[1]
                + (four(balls, 2, half) * plane[2] - plane[3]);
        }
        Four height = size(over[0]);
        Flags near = (height <= reach) & (over[1] >= -reach) & (over[2] >= -reach);
        Flags sure = (height < km - margin) & (over[1] > margin) & (over[2] > margin);
        found |= (bits(near) | bits(sure) << 8) << half;
    }
    return found;
}

/*
 * Finds the planes, each (x, y, z, dot product on the plane), that lie within `reach` of both
 * `ends`.
 */
static inline unsigned planes_near(const float *planes, const float *ends, float reach) {
    unsigned found = 0;
    for (int half = 0; half < 8; half += 4) {
        Flags near = {-1, -1, -1, -1};
        for (const float *end = ends; end < ends + 6; end += 3)
            near &= size(four(planes, 0, half) * end[0] + four(planes, 1, half) * end[1]
                + (four(planes, 2, half) * end[2] - four(planes, 3, half))) <= reach;
        found |= bits(near) << half;
    }
    return found;
}
