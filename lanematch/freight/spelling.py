"""Decides when two spellings are the same name.

Files, networks and requests all follow these rules.

The service stores these keys, so a change to either function needs a migration.
"""

import re
import unicodedata


def spelling_key(text: str) -> str:
    """Return a key that is the same for texts that differ only in case, spacing, character width or
    a final full stop.
    """
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".") or text


def equipment_key(text: str) -> str:
    return re.sub("[-_]", "", spelling_key(text))
