"""Reads a drayage request from a JSON file, a workbook or a folder of tables."""

import codecs
import json
import os
from pathlib import Path
from typing import Any

from lanematch.errors import FileError


def read_drayage(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a drayage day from a JSON file, a workbook or a folder, and return it as keywords for
    `lanematch.solve`.
    """
    path = Path(path)
    try:
        if _is_json(path):
            return {"kind": "drayage", **_json_fields(path)}
        # It is imported here, so that a request that comes as JSON does not load the file readers.
        from lanematch.kinds.drayage.sheets import sheet_fields

        return {"kind": "drayage", **sheet_fields(path)}
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _is_json(path: Path) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as file:
        opening = file.read(256).removeprefix(codecs.BOM_UTF8).lstrip()
    return path.suffix.lower() == ".json" or opening.startswith(b"{")


def _json_fields(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path.name} is not valid JSON: {error}. Correct the file.") from None
    if not isinstance(fields, dict) or fields.get("kind", "drayage") != "drayage":
        raise FileError(
            f"{path.name} is not a drayage request. Give one object with sites, carriers and trips."
        )
    return fields
