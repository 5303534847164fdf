"""Finds the heaviest perfect matching of a complete graph by Edmonds' blossom algorithm, in
integers and O(n^3) time.
"""

# Nodes 0 to n - 1 are vertices, and nodes from n are blossoms: odd rings of nodes, of which at
# most n / 2 exist at once. One alternating tree grows at a time, over the top-level nodes.
#
#   weights[u, v]   n x n and symmetric. Even, so that halving a slack in the tree is exact
#   dual[node]      between top-level nodes, an edge's slack is dual[u] + dual[v] - weights[u, v]
#   top[v]          the top-level node that holds vertex v; parent[node] is one level up, or -1
#   base[node]      its vertex that is matched outwards. A ring's inside is matched when it opens
#   mate[v]         for the base of a top-level node, the vertex that it is matched to, or -1
#   after[node]     the next node of its ring, reached by the edge from tail[node] to head[node]
#   entry[node]     for an inner node, the vertex by which the tree came in, from source[node]
#   nearest[b - n, v]  the vertex of blossom b with the least slack to v. All duals in a blossom
#                   move together, so this row holds for its life, and a blossom scans in O(n)
#   reach[v]        the least dual[u] - weights[u, v] over outer vertices u of other nodes, and
#                   via[v] that u. Of two outer nodes, the older one holds their tightest edge

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t

import numpy as np

from lanematch_kernel.checks import check_flag

cdef enum:
    UNREACHED, OUTER, INNER

cdef enum:
    BIDDING_ROUNDS = 8

cdef extern from *:
    const int64_t FAR "(1LL << 61)"


@cython.final
cdef class _Matcher:
    cdef const int64_t[:, ::1] weights
    cdef int32_t n, spare_count
    cdef int64_t[::1] dual, reach, scratch
    cdef int32_t[::1] top, parent, base, mate, after, tail, head, entry, source, via
    cdef int32_t[::1] child, spare, ring
    cdef int32_t[:, ::1] nearest
    cdef int8_t[::1] label, seen

    def __init__(self, weights):
        self.weights = weights
        n = self.n = len(weights)
        nodes = n + n // 2
        self.dual, self.reach, self.scratch = np.zeros((3, nodes), np.int64)
        self.parent, self.mate, self.child, self.via = np.full((4, nodes), -1, np.int32)
        self.after, self.tail, self.head = np.zeros((3, nodes), np.int32)
        self.entry, self.source, self.ring = np.zeros((3, nodes), np.int32)
        self.top = np.arange(n, dtype=np.int32)
        self.base = np.arange(nodes, dtype=np.int32)
        self.spare, self.spare_count = np.arange(n, nodes, dtype=np.int32), n // 2
        self.nearest = np.empty((n // 2, n), np.int32)
        self.label, self.seen = np.zeros((2, nodes), np.int8)

    cdef void start_by_bidding(self) noexcept nogil:
        """Find a good first matching by a few rounds of auction, which leaves little for the exact
        algorithm.
        """
        cdef int32_t u, v
        for u in range(self.n):
            for v in range(self.n):
                self.dual[u] = max(self.dual[u], self.weights[u, v] // 2)
        for _ in range(BIDDING_ROUNDS):
            for u in range(self.n):
                if self.mate[u] < 0:
                    self.bid(u)

    cdef void bid(self, int32_t u) noexcept nogil:
        """Make one auction bid, to find a starting matching: match a vertex to its best partner,
        and raise that partner's price until the second-best partner would be just as good.
        """
        cdef int32_t v, partner = -1
        cdef int64_t need, most = -FAR, second = -FAR
        for v in range(self.n):
            need = self.weights[u, v] - self.dual[v]
            if need >= second and v != u:
                second = min(need, most)
                if need > most or (need == most and self.mate[partner] >= 0):
                    most, partner = need, v
        self.dual[u] = most if self.n == 2 else second
        self.dual[partner] += most - self.dual[u]
        if self.mate[partner] >= 0:
            self.mate[self.mate[partner]] = -1
        self.mate[u], self.mate[partner] = partner, u

    cdef void make_outer(self, int32_t node) noexcept nogil:
        cdef int32_t u = node, v, n = self.n
        cdef int64_t value
        self.label[node] = OUTER
        for v in range(n):
            if node >= n:
                u = self.nearest[node - n, v]
            value = self.dual[u] - self.weights[u, v]
            if value < self.reach[v] and self.top[v] != node:
                self.reach[v], self.via[v] = value, u

    cdef void make_inner(self, int32_t entry, int32_t source) noexcept nogil:
        cdef int32_t node = self.top[entry]
        self.label[node], self.entry[node], self.source[node] = INNER, entry, source

    cdef void set_top(self, int32_t node, int32_t top) noexcept nogil:
        cdef int32_t member
        if node < self.n:
            self.top[node] = top
            return
        member = self.child[node]
        while True:
            self.set_top(member, top)
            member = self.after[member]
            if member == self.child[node]:
                return

    cdef (int32_t, int32_t) edge_up(self, int32_t node) noexcept nogil:
        """Return the edge of the search tree from this node towards the root, as its own end and
        its other end. At the root the other end is -1.
        """
        if self.label[node] == INNER:
            return self.entry[node], self.source[node]
        return self.base[node], self.mate[self.base[node]]

    cdef int32_t node_above(self, int32_t node) noexcept nogil:
        cdef int32_t outside = self.edge_up(node)[1]
        return self.top[outside] if outside >= 0 else -1

    cdef void mark_path(self, int32_t node, int8_t mark) noexcept nogil:
        while node >= 0:
            self.seen[node] = mark
            node = self.node_above(node)

    cdef void link(self, int32_t tail, int32_t head) noexcept nogil:
        cdef int32_t node = self.top[tail]
        self.after[node], self.tail[node], self.head[node] = self.top[head], tail, head

    cdef void shrink(self, int32_t u, int32_t v) noexcept nogil:
        """Contract the odd cycle that the edge between these two vertices closes into one node, a
        blossom.
        """
        cdef int32_t fork = self.top[v], node, inside, outside, blossom
        self.mark_path(self.top[u], 1)
        while not self.seen[fork]:
            inside, outside = self.edge_up(fork)
            self.link(inside, outside)
            fork = self.top[outside]
        self.mark_path(self.top[u], 0)
        self.link(u, v)
        node = self.top[u]
        while node != fork:
            inside, outside = self.edge_up(node)
            self.link(outside, inside)
            node = self.top[outside]

        self.spare_count -= 1
        blossom = self.spare[self.spare_count]
        self.child[blossom], self.base[blossom], self.dual[blossom] = fork, self.base[fork], 0
        self.scratch[:] = FAR
        while self.parent[node] < 0:
            self.parent[node], self.label[node] = blossom, UNREACHED
            self.merge_nearest(blossom, node)
            node = self.after[node]
        self.set_top(blossom, blossom)
        for inside in range(self.n):
            if self.top[inside] == blossom:
                self.reach[inside] = FAR
        self.make_outer(blossom)

    cdef void merge_nearest(self, int32_t blossom, int32_t member) noexcept nogil:
        cdef int32_t u, v
        cdef int64_t value
        for v in range(self.n):
            u = member if member < self.n else self.nearest[member - self.n, v]
            value = self.dual[u] - self.weights[u, v]
            if value < self.scratch[v]:
                self.scratch[v], self.nearest[blossom - self.n, v] = value, u

    cdef int32_t open_ring(self, int32_t blossom) noexcept nogil:
        """Dissolve a blossom, and match its members in pairs round its cycle.

        Returns their number, and lists them in `ring` with the base first.
        """
        cdef int32_t node = self.base[blossom], size = 0, at, u, v
        while self.parent[node] != blossom:
            node = self.parent[node]
        self.base[node] = self.base[blossom]
        while self.parent[node] >= 0:
            self.ring[size], self.parent[node] = node, -1
            self.set_top(node, node)
            size, node = size + 1, self.after[node]
        for at in range(1, size, 2):
            node = self.ring[at]
            u, v = self.tail[node], self.head[node]
            self.base[node], self.base[self.after[node]] = u, v
            self.mate[u], self.mate[v] = v, u
        self.label[blossom] = UNREACHED
        self.spare[self.spare_count] = blossom
        self.spare_count += 1
        return size

    cdef void expand(self, int32_t blossom) noexcept nogil:
        """Replace a blossom whose dual has fallen to 0 by the even path through it, in the search
        tree.
        """
        cdef int32_t size = self.open_ring(blossom), at = 0, node
        self.make_inner(self.entry[blossom], self.source[blossom])
        while self.ring[at] != self.top[self.entry[blossom]]:
            at += 1
        while 0 < at < size:
            if at % 2:
                node = self.ring[at + 1]
                self.make_outer(node)
                self.make_inner(self.head[node], self.tail[node])
                at += 2
            else:
                node = self.ring[at - 2]
                self.make_outer(self.after[node])
                self.make_inner(self.tail[node], self.head[node])
                at -= 2

    cdef void augment(self, int32_t u, int32_t v) noexcept nogil:
        """Enlarge the matching by one, by flipping the edges on the path from unmatched vertex v,
        over u, to the root.
        """
        cdef int32_t above
        while True:
            above = self.node_above(self.top[u])
            self.base[self.top[u]], self.base[self.top[v]] = u, v
            self.mate[u], self.mate[v] = v, u
            if above < 0:
                return
            u, v = self.source[above], self.entry[above]

    cdef (int32_t, int64_t) next_event(self) noexcept nogil:
        """Find the next event in Edmonds' blossom algorithm for weighted matching.

        Return the vertex whose edge becomes tight or the blossom whose dual reaches 0, and the step
        in the duals until then.
        """
        cdef int32_t v, event = -1
        cdef int64_t step = FAR, slack
        cdef int8_t label
        for v in range(self.n):
            label = self.label[self.top[v]]
            slack = (self.reach[v] + self.dual[v]) >> (label == OUTER)
            # An inner vertex has no event. Without a branch on the label, this loop runs faster.
            slack = FAR + 1 if label == INNER else slack
            if slack <= step:
                # Ties are common, and an unmatched vertex ends the search.
                if slack < step or (label == UNREACHED and self.is_unmatched(self.top[v])):
                    event, step = v, slack
        for v in range(self.n, self.label.shape[0]):
            if self.label[v] == INNER and self.dual[v] < step:
                event, step = v, self.dual[v]
        return event, step

    cdef inline bint is_unmatched(self, int32_t node) noexcept nogil:
        return self.mate[self.base[node]] < 0

    cdef void move_duals(self, int64_t step) noexcept nogil:
        cdef int32_t v
        cdef int64_t change[3]
        change[<int>UNREACHED], change[<int>OUTER], change[<int>INNER] = 0, -step, step
        for v in range(self.n):
            self.dual[v] += change[self.label[self.top[v]]]
            self.reach[v] -= step
        for v in range(self.n, self.label.shape[0]):
            self.dual[v] -= change[self.label[v]]

    cdef void grow_until_matched(self, int32_t root) noexcept nogil:
        cdef int32_t event
        cdef int64_t step
        self.label[:] = UNREACHED
        self.reach[:] = FAR
        self.make_outer(root)
        while True:
            event, step = self.next_event()
            if step:
                self.move_duals(step)
            if event >= self.n:
                self.expand(event)
            elif self.label[self.top[event]] == OUTER:
                self.shrink(self.via[event], event)
            elif self.is_unmatched(self.top[event]):
                self.augment(self.via[event], event)
                return
            else:
                self.make_inner(event, self.via[event])
                self.make_outer(self.top[self.mate[self.base[self.top[event]]]])

    cdef bint solve(self, const volatile int32_t* stop) noexcept nogil:
        cdef int32_t v
        self.start_by_bidding()
        for v in range(self.n):
            if stop[0]:
                return False
            if self.is_unmatched(self.top[v]):
                self.grow_until_matched(self.top[v])
        for v in range(self.n):
            while self.top[v] != v:
                self.open_ring(self.top[v])
        return True


def heaviest_perfect_matching(weights, const int32_t[::1] stop_flag):
    """Pair all vertices so that the pairs' weights have the greatest sum.

    Returns each vertex's partner, or None if told to stop.

    `weights` is symmetric, of even size above 0, and holds even numbers from 0 to 2**48.
    """
    if weights.shape != (len(weights), len(weights)) or len(weights) % 2 or not len(weights):
        raise ValueError("the weights must be square, and of even size above 0")
    check_flag(stop_flag)
    cdef _Matcher matcher = _Matcher(weights)
    cdef bint finished
    with nogil:
        finished = matcher.solve(&stop_flag[0])
    return np.array(matcher.mate[:matcher.n]) if finished else None
