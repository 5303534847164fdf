"""What the library raises. A message names the cause and the remedy, in one line."""

from lanematch_kernel.stopping import StoppedError as StoppedError


class InputError(ValueError):
    """Bad input. `field` names the part of a request or file at fault, where there is one."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class FileError(InputError):
    """A lane, places or distance file cannot be used."""


class RequestError(InputError):
    """A request is malformed, or does not fit the network."""


class ForbiddenError(InputError):
    """A request made for one company reaches beyond that company's lanes."""
