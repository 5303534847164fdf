"""What can go wrong with the database: it is away for now, or it will fail again as it is."""

from lanematch.problems import DiskFullError, ServiceError
from lanematch.service.logs import warn


class DatabaseAwayError(ServiceError):
    """The database did not answer. `reason` is for the log, since it may name a host."""

    def __init__(self, reason: object) -> None:
        super().__init__(503, "The database is not answering. Try again shortly.", retry_after_s=2)
        self.reason = " ".join(str(reason).split())


class DatabaseFaultError(ServiceError):
    """Trying again will not help until an operator acts."""

    def __init__(self, cause: str, remedy: str = "The operator must repair it.") -> None:
        super().__init__(500, f"The database cannot be used: {cause}. {remedy}")


DATABASE_ERRORS = (DatabaseAwayError, DatabaseFaultError, DiskFullError)


def warn_of(error: ServiceError, **fields: str) -> None:
    if isinstance(error, DatabaseAwayError):
        warn("database away", reason=error.reason, **fields)
    else:
        warn("database failed", reason=str(error), **fields)
