"""Turns a solution with fractions of tours into a whole plan.

It fixes the likeliest tours, solves again for the rest, and repeats.
"""

import itertools
import math

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.cover.links import Plan, renumbered
from lanematch_kernel.cover.relaxation import Relaxation

_NEARLY_ONE = 0.99
# No bound rests on the searches during a dive, so they can be brief.
_MOST_STEPS = 30_000
_STEPS_PER_ROUND = 5_000_000


def dive(relaxation: Relaxation, share: float, clock: Clock) -> Plan:
    """Round the linear program's solution to whole tours, fixing the tours of this share of the
    lanes at each step. If time runs out, some lanes are left without a tour.
    """
    plan = Plan()
    relaxation, numbers = relaxation.with_loads(relaxation.links.loads)
    for step in itertools.count(1):
        hurried = clock.expired()
        fixed = _likeliest(relaxation, 0.7 if hurried else share)
        plan.update(renumbered(fixed, numbers))
        left = relaxation.links.loads - relaxation.links.covered(fixed)
        if hurried or not left.any():
            break
        relaxation, kept = relaxation.with_loads(left)
        numbers = numbers[kept]
        relaxation.descend(2, clock)
        # A large pool runs out of good tours more slowly, and costs more to refill.
        if len(numbers) <= 3_000 or step % 4 == 0:
            steps = relaxation.links.steps_per_search(_STEPS_PER_ROUND)
            relaxation.generate(min(steps, _MOST_STEPS), clock)
            relaxation.descend(2, clock)
    return plan


def _likeliest(relaxation: Relaxation, share: float) -> Plan:
    """Choose the tours of the fractional solution that are to be fixed next, and subtract them from
    it.

    A tour that is driven 2.4 times is first fixed twice. The likeliest tours follow, until `share`
    of the remaining lanes are on fixed tours.
    """
    pool, times = relaxation.pool, relaxation.times
    left: list[int] = relaxation.links.loads.tolist()
    fixed = Plan()

    def fix(number: int, wanted: int) -> int:
        tour = pool.tour(number)
        if count := min(wanted, *(left[link] for link in tour)):
            fixed[tour] += count
            times[number] = max(0, times[number] - count)
            for link in tour:
                left[link] -= count
        return count * len(tour)

    for number in np.flatnonzero(times >= _NEARLY_ONE).tolist():
        fix(number, int(times[number] + 1 - _NEARLY_ONE))
    wanted = math.ceil(share * np.count_nonzero(left))
    for number in np.argsort(-times, kind="stable").tolist():
        if wanted <= 0:
            break
        # With millions of loads left, one at a time would never end.
        wanted -= fix(number, 1 + min(left[link] for link in pool.tour(number)) // 8)
    return fixed
