"""The service benchmark's yardstick: a Celery worker, set up as ours are, whose task does nothing.

python -m benchmarks.noop REDIS_URL PROCESSES
"""

import sys

from celery import Celery

from lanematch_worker.pool import create_app, start_worker

QUEUE = "noop"


def noop_app(redis_url: str) -> Celery:
    app = create_app(redis_url, "noop.pool")

    @app.task(name="noop", queue=QUEUE)
    def noop() -> None:
        pass

    return app


if __name__ == "__main__":
    start_worker(noop_app(sys.argv[1]), "noop@benchmark", QUEUE, int(sys.argv[2]))
