/* The algorithms of Kira et al. for triangular tours and mixed loads, as baselines.
 * They get what the papers give them: a table of all distances, each site's list of starting
 * sites by distance, and each site's lanes by length. With k = 0 a search counts every match;
 * otherwise it keeps the k best rates in `best` and tightens its threshold as it goes. */
#include <stddef.h>

typedef struct {
    int sites, starts, lanes;
    const double *km;      /* sites x sites */
    const int *by_distance; /* sites x starts */
    const int *first;      /* lanes first[s] to first[s + 1] start at s, shortest first */
    const int *origin, *destination;
    const double *length;
} Network;

static inline const double *row(const Network *n, int site) { return n->km + (size_t)site * n->sites; }
static inline const int *nearest(const Network *n, int site) { return n->by_distance + (size_t)site * n->starts; }

/* Adds a score to a sorted list of at most k, or only counts it. Returns the new count. */
static inline long record(double *best, long count, int k, double score) {
    if (!k) return count + 1;
    long at = count < k ? count++ : k - 1;
    while (at > 0 && score < best[at - 1]) { best[at] = best[at - 1]; at--; }
    best[at] = score;
    return count;
}

long triangular_brute_force(const Network *n, int client, double l) {
    const double d1 = n->length[client], *from_end = row(n, n->destination[client]), *to_home = row(n, n->origin[client]);
    long count = 0;
    for (int a = 0; a < n->lanes; a++) {
        if (a == client) continue;
        const double e1 = from_end[n->origin[a]], *onward = row(n, n->destination[a]);
        for (int b = 0; b < n->lanes; b++) {
            double loaded = d1 + n->length[a] + n->length[b];
            double total = loaded + e1 + onward[n->origin[b]] + to_home[n->destination[b]];
            count += (b != a) & (b != client) & (total <= 4 * d1) & (loaded >= l * total);
        }
    }
    return count;
}

long triangular(const Network *n, int client, double l, int k, double *best) {
    const double d1 = n->length[client], u = 4 * d1;
    const double *from_end = row(n, n->destination[client]), *to_home = row(n, n->origin[client]);
    const int *seconds = nearest(n, n->destination[client]);
    long count = 0;
    for (const int *s = seconds; s < seconds + n->starts; s++) {
        const double e1 = from_end[*s];
        if (e1 > (1 - l) * u || d1 + e1 > u) break;
        if (d1 + e1 + to_home[*s] > u) continue;
        for (int a = n->first[*s]; a < n->first[*s + 1] && d1 + e1 + n->length[a] <= u; a++) {
            const double d2 = n->length[a], left = u - d1 - e1 - d2, *onward = row(n, n->destination[a]);
            if (a == client || (2 * l - 1) * e1 > 2 * (1 - l) * (d1 + d2) || to_home[n->destination[a]] > left) continue;
            const int *thirds = nearest(n, n->destination[a]);
            for (const int *t = thirds; t < thirds + n->starts; t++) {
                const double e2 = onward[*t];
                if (e1 + e2 > (1 - l) * u || e2 > left) break;
                if (e2 + to_home[*t] > left) continue;
                for (int b = n->first[*t + 1] - 1; b >= n->first[*t]; b--) {
                    const double loaded = d1 + d2 + n->length[b];
                    if ((1 - l) * loaded < l * (e1 + e2)) break;
                    if (e2 + n->length[b] > left || b == a || b == client) continue;
                    const double total = loaded + e1 + e2 + to_home[n->destination[b]];
                    if (total > u || loaded < l * total) continue;
                    count = record(best, count, k, -loaded / total);
                    if (count == k) l = -best[k - 1];
                }
            }
        }
    }
    return count;
}

long mixed_brute_force(const Network *n, int client, double r) {
    const double d1 = n->length[client], *from_start = row(n, n->origin[client]), *to_end = row(n, n->destination[client]);
    long count = 0;
    for (int a = 0; a < n->lanes; a++) {
        if (a == client) continue;
        const double outer = from_start[n->origin[a]] + to_end[n->destination[a]];
        const double *pick_up = row(n, n->origin[a]), *drop = row(n, n->destination[a]);
        for (int b = 0; b < n->lanes; b++) {
            double route = outer + pick_up[n->origin[b]] + n->length[b] + drop[n->destination[b]];
            count += (b != a) & (b != client) & (route <= r * (d1 + n->length[a] + n->length[b]));
        }
    }
    return count;
}

long mixed(const Network *n, int client, double r, int k, double *best) {
    const double d1 = n->length[client], *from_start = row(n, n->origin[client]), *to_end = row(n, n->destination[client]);
    const int *sites = nearest(n, n->origin[client]);
    long count = 0;
    for (const int *s = sites; s < sites + n->starts; s++) {
        const double x = from_start[*s], ellipse = 2 * r * d1 / (1 - r), *pick_up = row(n, *s);
        if (x > ellipse) break;
        if (x + to_end[*s] > ellipse) continue;
        for (int b = n->first[*s]; b < n->first[*s + 1]; b++) {
            const double d3 = n->length[b], z = to_end[n->destination[b]], *drop = row(n, n->destination[b]);
            if (b == client || (1 - r) * (x + z) + (1 - 2 * r) * d3 > r * d1) continue;
            for (const int *t = sites; t < sites + n->starts; t++) {
                const double x1 = from_start[*t], allowed = r * d1 - (1 - 2 * r) * d3 - (1 - r) * z;
                if (x1 > allowed) break;
                if (x1 + (1 - r) * pick_up[*t] > allowed) continue;
                const double loading = x1 + pick_up[*t] + d3;
                for (int a = n->first[*t + 1] - 1; a >= n->first[*t]; a--) {
                    const double separate = d1 + n->length[a] + d3;
                    if (loading + z > r * separate) break;
                    if (a == b || a == client) continue;
                    const double route = loading + drop[n->destination[a]] + to_end[n->destination[a]];
                    if (route > r * separate) continue;
                    count = record(best, count, k, route / separate);
                    if (count == k) r = best[k - 1];
                }
            }
        }
    }
    return count;
}
