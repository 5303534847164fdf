"""Starts and runs the HiGHS optimisation solver in a way that is safe in a forked worker."""

from typing import Any


def new_highs(**options: Any) -> Any:
    import highspy  # slow to load, and most jobs never need it

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    # HiGHS hangs in a forked child once it has used threads.
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        set_option(highs, name, value)
    return highs


def set_option(highs: Any, name: str, value: Any) -> None:
    """Set an option of the HiGHS solver, and raise if it is rejected.

    HiGHS itself would only return a status, and run without the option.
    """
    if highs.setOptionValue(name, value).name == "kError":
        raise RuntimeError(f"HiGHS {highs.version()} rejects {name}={value!r}. Upgrade highspy.")


def run_highs(highs: Any) -> None:
    if highs.run().name == "kError":
        # Other code in this thread has run HiGHS with another number of threads.
        highs.resetGlobalScheduler(True)
        highs.run()
