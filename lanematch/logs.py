"""The service's log: one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

_logger = logging.getLogger("lanematch")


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
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def start_logging(part: str, level: str) -> None:
    """Libraries log only warnings and errors, whatever the level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines(part))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging._srcfile = None  # the documented way to skip finding each line's caller
    logging.logThreads = logging.logMultiprocessing = False
    _logger.setLevel(level.upper())


def log(event: str, **fields: Any) -> None:
    _logger.info(event, extra={"fields": fields})


def warn(event: str, **fields: Any) -> None:
    _logger.warning(event, extra={"fields": fields})


def log_exception(event: str, **fields: Any) -> None:
    _logger.exception(event, extra={"fields": fields})
