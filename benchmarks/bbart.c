/* Bundle and back-haul partners by a sorted list and a bounding box (Creemers et al., Algorithm 1).
 *
 * Lists are sorted on latitude. A band of one is cut to a box on longitude, and what is left is
 * measured. Distances are compared as squared chords, which spares the baseline all trigonometry.
 */

#include <stdlib.h>

typedef struct {
    int count;
    const int *lane;       /* in order of latitude */
    const double *lat, *lon;
    const double *point;   /* 3-D, km */
} List;

typedef struct { double lat, lon, lat_reach, lon_reach, point[3]; } End;

static int first_from(const List *list, double lat) {
    int low = 0, high = list->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (list->lat[middle] < lat) low = middle + 1; else high = middle;
    }
    return low;
}

/* One matching set: the lanes with their listed end near this one. */
static int matching(const List *list, const End *end, double chord, int *lanes) {
    int boxed = 0, count = 0, stop = first_from(list, end->lat + end->lat_reach);
    for (int i = first_from(list, end->lat - end->lat_reach); i < stop; i++) {
        lanes[boxed] = i;
        boxed += __builtin_fabs(list->lon[i] - end->lon) <= end->lon_reach;
    }
    for (int i = 0; i < boxed; i++) {
        const double *p = list->point + 3 * lanes[i];
        double x = p[0] - end->point[0], y = p[1] - end->point[1], z = p[2] - end->point[2];
        lanes[count] = list->lane[lanes[i]];
        count += x * x + y * y + z * z <= chord * chord;
    }
    return count;
}

/* Partners are in both sets. Writes each lane's count and all partners, and returns how many. */
long partners(const List *at_origin, const List *at_destination, const End *origins,
              const End *destinations, double chord, int *counts, int *found) {
    int count = at_origin->count;
    int *lanes = malloc((count + 1) * sizeof *lanes), *mark = calloc(count, sizeof *mark);
    long total = 0;
    for (int lane = 0; lane < count; lane++) {
        long before = total;
        for (int i = matching(at_origin, origins + lane, chord, lanes); i--;)
            mark[lanes[i]] = lane + 1;
        mark[lane] = 0;
        for (int i = matching(at_destination, destinations + lane, chord, lanes); i--;)
            if (mark[lanes[i]] == lane + 1) found[total++] = lanes[i];
        counts[lane] = total - before;
    }
    free(lanes);
    free(mark);
    return total;
}
