# Finds the set bits of a word, and sorts words.

from libc.stdint cimport uint64_t


cdef extern from * nogil:
    """
    #define highest_bit(bits) (63 - __builtin_clzll(bits))
    """
    int lowest_bit "__builtin_ctzll"(uint64_t bits)
    int highest_bit(uint64_t bits)


cdef inline void sort_words(uint64_t* words, Py_ssize_t count, Py_ssize_t only) noexcept nogil:
    """Sort distinct 64-bit numbers in place, by quicksort.

    If `only` >= 0, it stops once that index holds the word that a full sort would put there.
    """
    cdef Py_ssize_t i, j, left
    cdef uint64_t word, pivot, draw = count
    while count > 12:
        draw = draw * 1103515245 + 12345
        i = (draw >> 8) % count
        pivot, words[i] = words[i], words[count - 1]
        left = 0
        for i in range(count - 1):  # with no branch to mispredict
            word = words[i]
            words[i] = words[left]
            words[left] = word
            left += word < pivot
        words[count - 1] = words[left]
        words[left] = pivot
        if only < 0:
            sort_words(words, left, only)
        elif only == left:
            return
        elif only < left:
            count = left
            continue
        words, count, only = words + left + 1, count - left - 1, max(only - left - 1, -1)
    for i in range(1, count):
        word, j = words[i], i
        while j and words[j - 1] > word:
            words[j] = words[j - 1]
            j -= 1
        words[j] = word
