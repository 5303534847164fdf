"""Opens the source of a file's bytes: a path, bytes, an open binary file or a table in memory."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from lanematch.errors import FileError
from lanematch.errors.findings import Wording, in_python
from lanematch.reading.formats.frames import Frame, as_parquet, is_frame

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Frame


@contextmanager
def opened(source: Source) -> Iterator[IO[bytes]]:
    """Yield a source as a seekable binary file that starts at 0.

    A caller's own file stays open, and goes back to its position.
    """
    with ExitStack() as stack:
        if isinstance(source, bytes | bytearray | memoryview):
            file: IO[bytes] = io.BytesIO(source)
        elif isinstance(source, str | os.PathLike):
            file = stack.enter_context(_open_path(Path(source)))
        elif is_frame(source):
            file = io.BytesIO(as_parquet(source))
        elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
            raise FileError(
                "Give the file as a path, as bytes, as a file opened with 'rb', or as a table of "
                "pandas, polars or Arrow."
            )
        else:
            file = cast(IO[bytes], source)
        seekable = hasattr(file, "seekable") and file.seekable()
        if seekable:
            stack.callback(file.seek, file.tell())
        if not seekable or file.tell():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            file = copy
        yield file


def _open_path(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot open {str(path)[:200]!r}: {cause}. Check the path.") from None


@contextmanager
def blamed_on(field: str, wording: Wording = in_python) -> Iterator[None]:
    """Make any `FileError` in the block say which of the three files it is about: lanes, places or
    distances. Its remedies are worded for the caller's front end.
    """
    try:
        yield
    except FileError as error:
        if error.field is None:
            error.field = field
            if field != "lanes":
                error.finding = error.finding.in_file(field)
        error.args = (error.finding.sentence(wording),)
        raise
