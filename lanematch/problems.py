"""The service's refusals, and their form as RFC 9457 problem documents."""

from http import HTTPStatus
from typing import Any

from lanematch.errors import ForbiddenError, InputError
from lanematch.reading import ColumnError, TooLargeError


class ServiceError(InputError):
    """The service refused a call, or a job failed. `status` is the HTTP status that says why."""

    def __init__(
        self,
        status: int,
        message: str,
        *,
        field: str | None = None,
        retry_after_s: int | None = None,
    ) -> None:
        super().__init__(message, field=field)
        self.status = status
        self.retry_after_s = retry_after_s


class DiskFullError(ServiceError):
    def __init__(self, whose: str) -> None:
        message = f"{whose} disk is full. The operator must free some space. Then send it again."
        super().__init__(507, message)


def problem(error: InputError) -> dict[str, Any]:
    if isinstance(error, ServiceError):
        status = error.status
    elif isinstance(error, TooLargeError):
        status = 413
    else:
        status = 403 if isinstance(error, ForbiddenError) else 422
    headers = {"headers": list(error.headers)} if isinstance(error, ColumnError) else {}
    return {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": str(error),
        "field": error.field,
        **headers,
    }
