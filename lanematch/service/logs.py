"""Writes the service's log to standard error, with one JSON object on each line."""

import json
import logging
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from lanematch.errors import DatabaseAwayError, LanematchError

_logger = logging.getLogger("lanematch")
_LINES_AT_ONCE = 12
_encode = json.JSONEncoder(default=str).encode


class _JsonLines(logging.Formatter):
    def __init__(self, part: str) -> None:
        super().__init__()
        self._part = part

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self._part,
            "pid": record.process,
            "event": record.getMessage(),
        }
        trace = {"traceback": self.formatException(record.exc_info)} if record.exc_info else {}
        each = getattr(record, "each", [{}])
        return "\n".join(_encode({**line, **fields, **trace}) for fields in each)


class _LastFault(logging.Handler):
    """Keeps the latest error in a file, from which the supervisor can tell why a part ended."""

    def __init__(self, path: Path) -> None:
        super().__init__(logging.ERROR)
        self._path = path

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info and record.exc_info[1]
        with suppress(OSError):
            self._path.write_text(
                f"{type(error).__name__}: {error}" if error else record.getMessage()
            )


def start_logging(part: str, level: str, faults: Path | None = None) -> None:
    """Set up the log for one process of the service.

    Libraries log only warnings and errors, whatever the level.
    """
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    handlers[0].setFormatter(_JsonLines(part))
    if faults is not None:
        handlers.append(_LastFault(faults))
        sys.excepthook = lambda *raised: _logger.critical("part raised", exc_info=raised)
    logging.basicConfig(handlers=handlers, level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging._srcfile = None  # the documented way to skip finding each line's caller
    logging.logThreads = logging.logMultiprocessing = False
    _logger.setLevel(level.upper())


def log(event: str, **fields: Any) -> None:
    _logger.info(event, extra={"each": [fields]})


def log_each(event: str, each: Sequence[Mapping[str, Any]]) -> None:
    """Log one line for each set of fields, a few lines at a time.

    Longer writes from two processes could be mixed by a pipe.
    """
    for start in range(0, len(each), _LINES_AT_ONCE):
        _logger.info(event, extra={"each": each[start : start + _LINES_AT_ONCE]})


def warn(event: str, **fields: Any) -> None:
    _logger.warning(event, extra={"each": [fields]})


def log_exception(event: str, **fields: Any) -> None:
    _logger.exception(event, extra={"each": [fields]})


def warn_of(error: LanematchError, **fields: str) -> None:
    """Log a warning that the database is away or has failed, with the reason."""
    if isinstance(error, DatabaseAwayError):
        warn("database away", reason=error.reason, **fields)
    else:
        warn("database failed", reason=str(error), **fields)
