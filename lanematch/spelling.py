"""When two spellings are one name. A file, a network and a request all follow these rules."""

import re
import unicodedata
from collections.abc import Callable, Mapping


def spelling_key(text: str) -> str:
    """Equal for texts that differ only in case, spacing, width or a final full stop."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".") or text


def equipment_key(text: str) -> str:
    return re.sub("[-_]", "", spelling_key(text))


# The lane columns in which each name has one spelling. The service stores these keys, so a change
# to either function needs a migration.
SPELLING_KEYS: Mapping[str, Callable[[str], str]] = {
    "company": spelling_key,
    "equipment": equipment_key,
}
