"""Defines every error of lanematch, each named for what happened.

A message gives the cause and the remedy in one line. HTTP statuses are the API's business:
`lanematch_api.messages.problems` finds them by each error's `code`.
"""

import errno
from typing import Any, ClassVar

from lanematch.errors.findings import Finding
from lanematch_kernel.errors import DamagedArraysError as DamagedArraysError
from lanematch_kernel.errors import StoppedError as StoppedError

DISK_FULL_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class LanematchError(Exception):
    """The base class of lanematch's errors.

    `field` names the part of a request or file at fault, if there is one.
    """

    # Failed jobs are stored with their error's code, so a released code never changes.
    code: ClassVar[str] = "fault"

    def __init__(
        self, message: str, *, field: str | None = None, retry_after_s: int | None = None
    ) -> None:
        super().__init__(message)
        self.field = field
        self.retry_after_s = retry_after_s

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the error without calling its constructor again, since subclasses take different
        arguments.
        """
        return type(self).__new__, (type(self), *self.args), vars(self)

    def record(self) -> dict[str, Any]:
        """Return the error as a JSON object, in the form that a failed job stores."""
        return {"code": self.code, "detail": str(self), "field": self.field}


# The caller can correct these.


class InputError(LanematchError, ValueError):
    """The caller's input is at fault, and the message says how to correct it."""

    code = "bad_input"


class RequestError(InputError):
    """A request is malformed, or does not fit the network."""


class FileError(InputError):
    """A lane, places or distance file cannot be used. `finding` holds the cause as data."""

    # This is the finding's code where the error is given only a sentence.
    usual_finding: ClassVar[str] = "file_unusable"

    def __init__(
        self, message: str | Finding, *, field: str | None = None, retry_after_s: int | None = None
    ) -> None:
        self.finding = Finding(self.usual_finding, message) if isinstance(message, str) else message
        super().__init__(self.finding.sentence(), field=field, retry_after_s=retry_after_s)

    def record(self) -> dict[str, Any]:
        return {**super().record(), "finding": self.finding.record("refused")}


class ColumnError(FileError):
    """The columns that are needed were not found in a file. `headers` lists those that it has."""

    usual_finding = "columns_missing"

    def __init__(
        self, message: str | Finding, headers: list[str] | None = None, field: str | None = None
    ) -> None:
        super().__init__(message, field=field)
        self.headers = headers or []

    def record(self) -> dict[str, Any]:
        return {**super().record(), "headers": list(self.headers)}


class LimitError(InputError):
    """A body, a network or a result is larger than a limit allows."""

    code = "past_limit"


class TooLargeError(LimitError, FileError):
    """A file is larger than a limit allows."""

    usual_finding = "file_too_large"


class JobTimeoutError(InputError):
    """A job ran for longer than it was allowed."""

    def __init__(self, timeout_s: float) -> None:
        super().__init__(
            f"The job ran past its limit of {timeout_s:g} s. Raise timeout_s, or ask for less.",
            field="timeout_s",
        )


class UnreadableBodyError(InputError):
    """A call's body broke off, or is not JSON."""

    code = "unreadable_body"


class BadKeyError(InputError):
    """An API key is missing, unknown or revoked."""

    code = "bad_key"


class ForbiddenError(InputError):
    """The caller may not do this, such as asking about another company's lanes."""

    code = "forbidden"


class NotFoundError(InputError):
    """A network, lane, job or key does not exist, or has expired."""

    code = "not_found"


class ConflictError(InputError):
    """The call cannot be done in the present state of its job or network."""

    code = "conflict"


class QuotaError(InputError):
    """The caller has used up an allowance, which comes back with time."""

    code = "quota_used"


class TooManyShownError(QuotaError):
    """A result would show a company more of others' lanes than its key allows."""


# The operator must see to these.


class SetupError(LanematchError):
    """A command cannot start, because a setting, a server or a folder cannot be used."""


class UnavailableError(LanematchError):
    """The service cannot do its work just now."""

    code = "unavailable"

    def __init__(self, message: str) -> None:
        super().__init__(message, retry_after_s=2)


class DatabaseAwayError(UnavailableError):
    """The database did not answer. `reason` is for the log only, since it may name a host."""

    def __init__(self, reason: object) -> None:
        super().__init__("The database is not answering. Try again shortly.")
        self.reason = " ".join(str(reason).split())


class FaultError(LanematchError):
    """lanematch or its host failed at something that it should be able to do."""


class DatabaseFaultError(FaultError):
    """The database rejects the service's queries.

    Trying again will not help until an operator acts.
    """

    def __init__(self, cause: str, remedy: str = "The operator must repair it.") -> None:
        super().__init__(f"The database cannot be used: {cause}. {remedy}")


class DiskFullError(LanematchError):
    code = "disk_full"

    def __init__(self, whose: str) -> None:
        super().__init__(
            f"{whose} disk is full. The operator must free some space. Then send it again."
        )


DATABASE_ERRORS = (DatabaseAwayError, DatabaseFaultError, DiskFullError)


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in DISK_FULL_ERRNOS


# The client raises this one.


class ServiceError(InputError):
    """The service refused a call, or a job failed. `status` is the HTTP status that says why.

    It is an InputError whatever the status, because programs catch it under that name.
    """

    def __init__(
        self,
        status: int,
        message: str,
        *,
        field: str | None = None,
        retry_after_s: int | None = None,
    ) -> None:
        super().__init__(message, field=field, retry_after_s=retry_after_s)
        self.status = status
