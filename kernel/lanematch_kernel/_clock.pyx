"""Lets long loops check, without the GIL, whether their time has run out or they were told to stop.
"""

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from lanematch_kernel.checks import check_flag


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef class Clock:
    """A time limit for some work, together with the flag that tells the work to stop.

    `cut_short` is set once a check finds that this clock, or one made by `part`, has run out.
    """

    def __init__(self, double seconds, stop_flag):
        check_flag(stop_flag)
        self.deadline, self.stop_flag = now() + seconds, stop_flag

    def part(self, double share):
        """Return a new clock that runs out after this share of the time that is left on this one.
        """
        cdef Clock part = Clock(share * self.seconds_left(), self.stop_flag)
        part.whole = self
        return part

    def seconds_left(self):
        return max(0.0, self.deadline - now())

    def expired(self):
        return self.is_up()

    cdef bint is_up(self) noexcept nogil:
        if now() < self.deadline and not self.stop_flag[0]:
            return False
        with gil:
            self.note_cut()
        return True

    def note_cut(self):
        """Record that work was skipped or hurried for want of time."""
        self.cut_short = True
        if self.whole is not None:
            self.whole.note_cut()
