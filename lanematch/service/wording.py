"""Phrases the advice in warnings about an uploaded file in terms of the HTTP API's parameters."""

import json
from functools import partial

from lanematch.errors.findings import Remedy, in_python


def in_http(remedy: Remedy) -> str:
    """Return the phrase that tells an HTTP caller which upload parameter would fix a problem, such
    as `with columns={"origin": 1}`.
    """
    return in_python(remedy, partial(json.dumps, ensure_ascii=False))
