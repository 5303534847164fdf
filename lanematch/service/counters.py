"""Works out what ended jobs add to the metrics.

The sums are kept in the broker, so all hosts share them.

A counter's name is its fields joined by spaces: the metric, the kind, and a label or a bucket.
"""

from bisect import bisect_left
from typing import Literal

BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)


def job_ended(kind: str, status: str, waited_s: float, seconds: float) -> dict[str, float]:
    return {
        f"jobs {kind} {status}": 1,
        f"wait {kind} {bisect_left(BUCKETS_S, waited_s)}": 1,
        f"wait {kind} sum": waited_s,
        f"latency {kind} {bisect_left(BUCKETS_S, seconds)}": 1,
        f"latency {kind} sum": seconds,
    }


def attempt_ended(kind: str, outcome: Literal["stored", "lost", "overran"]) -> dict[str, float]:
    return {f"attempts {kind} {outcome}": 1}
