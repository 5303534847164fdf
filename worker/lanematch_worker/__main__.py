"""A part of a worker, as the supervisor starts it: `quick`, `long` or `keeper`, and its folder."""

import sys
from pathlib import Path

from lanematch.service.logs import fault_path, start_logging
from lanematch.service.settings import read_settings


def main(part: str, run_dir: str) -> None:
    settings = read_settings()
    start_logging(part, settings.log_level, fault_path(Path(run_dir), part))
    if part == "keeper":
        from lanematch_worker.keeper import Keeper

        Keeper(settings, Path(run_dir)).run()
    else:
        from lanematch_worker.pool import run_pool

        run_pool(settings, part, Path(run_dir))


if __name__ == "__main__":
    main(*sys.argv[1:])
