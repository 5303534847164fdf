# Grows, reorders and shrinks the lists of links that passed a walk of the tree.
#
# Fields: conditions

from libc.stdint cimport int32_t
from libc.stdlib cimport free


cdef inline bint reserve_candidates(
    Search* s, Candidates* candidates, Py_ssize_t count
) noexcept nogil:
    if count > candidates.capacity and (
        resize(s, &candidates.link, 2 * count * sizeof(int32_t))
        and resize(s, &candidates.near, 2 * count * sizeof(float))
        and resize(s, &candidates.far, 2 * count * sizeof(float))
        and resize(
            s, &candidates.outline, (2 * count if s.conditions.minds_pairs else 1) * sizeof(Outline)
        )
    ):
        candidates.capacity = 2 * count
    return not s.out_of_memory


cdef void release_candidates(Candidates* candidates) noexcept nogil:
    free(candidates.link)
    free(candidates.near)
    free(candidates.far)
    free(candidates.outline)


cdef inline void copy_candidate(
    const Search* s, const Candidates* source, Py_ssize_t number, const Candidates* target,
    Py_ssize_t place,
) noexcept nogil:
    target.link[place] = source.link[number]
    target.near[place], target.far[place] = source.near[number], source.far[number]
    if s.conditions.minds_pairs:
        target.outline[place] = source.outline[number]


cdef inline void move_candidate(
    const Search* s, const Candidates* candidates, Py_ssize_t number, Py_ssize_t place
) noexcept nogil:
    copy_candidate(s, candidates, number, candidates, place)


cdef inline void swap_candidates(
    const Search* s, const Candidates* candidates, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    cdef Outline outline = candidates.outline[a]
    cdef int32_t link = candidates.link[a]
    cdef float near = candidates.near[a], far = candidates.far[a]
    move_candidate(s, candidates, b, a)
    candidates.link[b], candidates.outline[b] = link, outline
    candidates.near[b], candidates.far[b] = near, far


cdef inline Candidates part_of(
    const Candidates* candidates, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Return a range of the candidates, as a view that shares their memory."""
    return Candidates(
        stop - start, 0, candidates.link + start, candidates.near + start, candidates.far + start,
        candidates.outline + start,
    )


cdef inline void drop_candidate(
    const Search* s, Candidates* candidates, int32_t link
) noexcept nogil:
    """Remove one entry from a list of candidate partners by binary search, if it is there.

    The list must be sorted beforehand, and is no longer sorted afterwards.
    """
    cdef Py_ssize_t at = 0, half, count = candidates.count
    while count > 1:
        half = count >> 1
        at += half * (candidates.link[at + half] <= link)
        count -= half
    if count and candidates.link[at] == link:
        candidates.count -= 1
        move_candidate(s, candidates, candidates.count, at)
