"""Reads a drayage request."""

import json
from pathlib import Path
from typing import Any


def read_drayage(path: str | Path) -> dict[str, Any]:
    return dict(json.loads(Path(path).read_bytes()))
