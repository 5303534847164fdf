"""Runs a function in a forked process, which inherits the modules that are imported."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NoReturn

from setproctitle import getproctitle, setproctitle

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Forked:
    """A forked child process, with the methods of `subprocess.Popen` that the supervisor uses.

    The child joins the process group `group`. It keeps standard error and `kept_fds`, and closes
    every other file. No database connection may be open, since SQLite's do not survive a fork.
    """

    def __init__(
        self, main: Callable[[], None], title: str, group: int, kept_fds: Collection[int]
    ) -> None:
        self.returncode: int | None = None
        # Without this, a new title would overwrite what `ps` shows as the environment.
        os.environ["SPT_NOENV"] = "1"
        getproctitle()  # on macOS, its first call must come before a fork
        sys.stdout.flush()
        sys.stderr.flush()
        # If the child collected our file objects, they would close descriptors that it has reused.
        gc.freeze()
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self.pid = os.fork()
            if not self.pid:
                _run(lambda: _detach(title, group, kept_fds, blocked), main)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        with suppress(OSError):  # the child does so too, and either may come first
            os.setpgid(self.pid, group)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        return self._reap(0)

    def terminate(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGTERM)

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, options)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode


def _detach(title: str, group: int, kept_fds: Collection[int], blocked: Collection[int]) -> None:
    """Make a forked child independent of its parent: set its process title and process group, close
    the file descriptors that it inherited, and reset its signal handlers.
    """
    os.setpgid(0, group)
    setproctitle(title)
    del sys.argv[1:]  # Celery would show the supervisor's arguments in its title
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    for descriptor in {*map(int, os.listdir("/dev/fd"))} - {0, 1, 2, *kept_fds}:  # noqa: PTH208
        with suppress(OSError):  # listdir's own descriptor is listed, but already closed
            os.close(descriptor)
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _run(*steps: Callable[[], None]) -> NoReturn:
    """Run the steps in a forked child, and then exit it.

    This never returns, since the callers' clean-up belongs to the parent.
    """
    code = 1
    try:
        try:
            for step in steps:
                step()
            code = 0
        except SystemExit as end:
            code = end.code if isinstance(end.code, int) else int(end.code is not None)
        except BaseException as error:
            sys.excepthook(type(error), error, error.__traceback__)
        atexit._run_exitfuncs()  # Celery relies on these to end its pool and remove its files
        sys.stderr.flush()
    finally:
        os._exit(code)
