"""Turns the sheets of an xlsx, xlsb, xls or ods workbook into CSV files.

The workbook library lays a sheet out as a full rectangle, and ends its process when that does
not fit in memory: two cells in far corners are enough, and so is a damaged size field. So it runs
in a process of its own, with memory in proportion to the file.
"""

import errno
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lanematch.errors import DISK_FULL_ERRNOS, FileError, TooLargeError
from lanematch.reading.formats import workbook_process
from lanematch.reading.formats.hidden_rows import hidden_rows
from lanematch.reading.limits import ReadLimits

_BASE_MEMORY_BYTES = 1 << 30
_MEMORY_PER_UNPACKED_BYTE = 12


def unpack_workbook(
    data: bytes, unpacked_bytes: int, folder: Path, limits: ReadLimits
) -> list[tuple[str, bool, list[int], Path]]:
    """Convert a workbook to CSV files in `folder`.

    For each sheet that has cells, return its name, whether it is hidden, its hidden rows and its
    file.
    """
    memory_bytes = _BASE_MEMORY_BYTES + _MEMORY_PER_UNPACKED_BYTE * unpacked_bytes
    output_bytes = min(memory_bytes // 8, limits.max_unpacked_bytes or memory_bytes)
    arguments = [workbook_process.__file__, folder, memory_bytes, output_bytes]
    command = [sys.executable, "-P", *map(str, arguments)]
    with ThreadPoolExecutor(1) as pool:  # this runs while the other process works
        hidden = pool.submit(hidden_rows, data)
        done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode == workbook_process.SYSTEM_ERROR and int(done.stdout) in DISK_FULL_ERRNOS:
        raise OSError(errno.ENOSPC, "No space left to unpack the workbook", str(folder))
    if done.returncode == workbook_process.LOCKED:
        raise FileError("The workbook is protected by a password. Save a copy without one.")
    if done.returncode == workbook_process.TOO_LARGE or b"memory allocation" in done.stderr:
        raise TooLargeError(
            "A sheet spans too many cells to unpack. Delete stray cells far from the table, "
            "or save the table as CSV."
        )
    if done.returncode:
        raise FileError(
            "The file is a damaged workbook, or another kind of document. "
            "Save the table again as xlsx or CSV."
        )
    rows = dict(enumerate(hidden.result()))
    return [
        (name, is_hidden, rows.get(position, []), folder / str(number))
        for number, (name, is_hidden, position) in enumerate(json.loads(done.stdout))
    ]
