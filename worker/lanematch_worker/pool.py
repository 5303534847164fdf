"""Sets up the Celery app, and runs one prefork pool that serves one queue."""

import gc
import os
import signal
import warnings
from pathlib import Path
from typing import Any

from celery import Celery, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from lanematch.service.broker import TASK_NAME, is_refusal, pool_key, queue_key
from lanematch.service.logs import log_exception, warn
from lanematch.service.settings import Settings
from lanematch_worker.runner import Runner

_LONG_NICENESS = 5
_RECONNECT_S = 0.5


class _PromptConsumer(Consumer):  # type: ignore[misc]
    """A Celery consumer that reconnects to the broker promptly.

    Celery's own pauses grow to 30 s, in which a broker that is back would sit unused.
    """

    def ensure_connected(self, conn: Any) -> Any:
        pauses = {"interval_start": _RECONNECT_S, "interval_step": 0, "interval_max": _RECONNECT_S}
        return conn.ensure_connection(callback=maybe_shutdown, **pauses)

    def on_connection_error_after_connected(self, exc: Exception) -> None:
        if is_refusal(exc):  # connecting again will not help
            raise exc
        warn("broker away", reason=str(exc))
        # Celery announces a change of default for a setting that is stated below.
        with warnings.catch_warnings(action="ignore", category=CPendingDeprecationWarning):
            super().on_connection_error_after_connected(exc)


def create_app(redis_url: str, key: str) -> Celery:
    """Create the Celery app for one pool of worker processes.

    SQL has the leases and results, so Redis keeps no unacknowledged copies and Celery keeps no
    results.

    The pool writes a heartbeat to the Redis key `key` while it is reading its queue.
    """
    # Another application's CELERY_BROKER_URL, or the like, would overrule these settings.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("lanematch")
    app.conf.update(
        broker_url="redis://broker",  # only for Celery's log: the transport reads the real one
        broker_transport="lanematch_worker.transport:Transport",
        broker_transport_options={
            "redis_url": redis_url,
            "pool_key": key,
            "ack_emulation": False,
            "priority_steps": [0],
            "health_check_interval": 2,
        },
        broker_channel_error_retry=True,  # retry errors such as READONLY, which follow a failover
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # With these two, a pool takes a message only when it has an idle process.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        task_ignore_result=True,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_disable_rate_limits=True,
        worker_lost_wait=1,
        worker_proc_alive_timeout=30,
    )
    return app


def start_worker(app: Celery, name: str, queue: str, processes: int) -> None:
    # A receiver, even an idle one, keeps Celery from setting up logging of its own.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    # Celery warns root against running pickled tasks. This app accepts only JSON.
    warnings.filterwarnings("ignore", category=SecurityWarning)

    class Worker(app.Worker):  # type: ignore[misc]
        def install_platform_tweaks(self, worker: Any) -> None:
            super().install_platform_tweaks(worker)
            # Celery would run this process's command line again, and a forked one has none.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)

    Worker(
        hostname=name,
        queues=[queue],
        concurrency=processes,
        pool_cls="prefork",
        consumer_cls=_PromptConsumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        redirect_stdouts=False,
    ).start()


def run_pool(settings: Settings, queue: str, run_dir: Path) -> None:
    app = create_app(str(settings.redis_url), pool_key(run_dir.name, queue))
    runner = Runner(settings, queue, run_dir)

    def run(*_: str) -> None:  # a wake-up that release 0.1.0 left in the broker names a job
        runner.run()

    def start(**_: Any) -> None:
        try:
            if queue == "long":  # so that the system gives quick jobs and the API a core first
                os.nice(_LONG_NICENESS)
            runner.start()
        except Exception:  # Celery would keep this process, and give it jobs
            log_exception("pool process cannot start")
            os.kill(os.getppid(), signal.SIGTERM)

    app.task(name=TASK_NAME)(run)
    signals.worker_process_init.connect(start, weak=False)
    gc.freeze()
    gc.set_threshold(10_000)  # a task makes many small objects, and few in cycles
    processes = settings.quick_workers if queue == "quick" else settings.workers
    start_worker(app, f"{queue}@{run_dir.name}", queue_key(queue), processes)
