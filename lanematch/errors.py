"""What the library raises. A message names the cause and the remedy, in one line."""

import errno
from typing import Any

from lanematch_kernel.stopping import StoppedError as StoppedError


class InputError(ValueError):
    """Bad input. `field` names the part of a request or file at fault, where there is one."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field

    def __reduce__(self) -> tuple[Any, ...]:
        """Exceptions are unpickled by calling their class, and subclasses take other arguments."""
        return type(self).__new__, (type(self), *self.args), vars(self)


class FileError(InputError):
    """A lane, places or distance file cannot be used."""


class RequestError(InputError):
    """A request is malformed, or does not fit the network."""


class ForbiddenError(InputError):
    """A request made for one company reaches beyond that company's lanes."""


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
