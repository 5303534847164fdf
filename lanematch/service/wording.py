"""Words the reader's remedies for someone who uploads a file over HTTP."""

import json
from functools import partial

from lanematch.errors.findings import Remedy, in_python


def in_http(remedy: Remedy) -> str:
    """Word a remedy as a parameter of the upload, whose choice of columns is written in JSON."""
    return in_python(remedy, partial(json.dumps, ensure_ascii=False))
