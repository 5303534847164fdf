"""Keeps track of the tasks that one process has claimed together."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lanematch.service.store.queue.states import Outcome, Task


class Group:
    """The state of a group of claimed tasks: which have not begun, and which results are not yet
    stored. Two threads share it.
    """

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.started_at = time.monotonic()
        self._lock = threading.Lock()
        self.size = len(tasks)
        self._waiting = {task.job.id: task for task in tasks}
        self._finished: list[Outcome] = []

    def begin(self, tasks: Sequence[Task]) -> list[Task]:
        """Mark these tasks as begun, and return those that were not handed back to the queue."""
        with self._lock:
            return [task for task in tasks if self._waiting.pop(task.job.id, None)]

    def finish(self, outcomes: Sequence[Outcome]) -> None:
        with self._lock:
            self._finished += outcomes

    def take_finished(self) -> list[Outcome]:
        with self._lock:
            finished, self._finished = self._finished, []
        return finished

    @contextmanager
    def lending_finished(self) -> Iterator[list[Outcome]]:
        """Lend the list of finished results, under the lock.

        Whatever the borrower leaves in the list is still to be stored.
        """
        with self._lock:
            yield self._finished

    def give_up_waiting(self) -> list[Task]:
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        return list(waiting.values())
