"""Declares the JSON of a `neighbours` result, for type checkers. docs/neighbours.md explains the
fields.
"""

from typing import TypedDict


class Pair(TypedDict):
    lane: str
    partner: str
    company: str | None
    partner_company: str | None


class NeighboursDocument(TypedDict):
    kind: str
    complete: bool
    relation: str
    next: str | None
    pairs: list[Pair]
