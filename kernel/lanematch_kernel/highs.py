"""Starts and runs HiGHS in a way that is safe in a worker."""

from typing import Any


def new_highs(**options: Any) -> Any:
    import highspy  # slow to load, and most jobs never need it

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    # HiGHS hangs in a forked child once it has used threads.
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: Any) -> None:
    if highs.run().name == "kError":
        # Other code in this thread has run HiGHS with another number of threads.
        highs.resetGlobalScheduler(True)
        highs.run()
