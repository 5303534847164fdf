"""Matches as flat tables."""

from collections.abc import Iterable
from typing import Any

from lanematch.result import Cell, Table

_FIGURES = (
    *("rate", "loaded_km", "empty_km", "total_km", "cost", "saving", "co2_saved_kg"),
    *("loads", "saving_per_period", "stable"),
)
_SHARE = ("company", "lanes", "alone", "share", "saving")


def spreadsheet(matches: Iterable[dict[str, Any]], size: int, remarks: list[str]) -> Table:
    """One row a match. The numbered lanes are in order; the numbered shares are by company."""
    numbers = range(1, size + 1)
    columns = [
        *("lane", "rank"),
        *(f"lane_{number}" for number in numbers),
        *_FIGURES,
        *(f"{name}_{number}" for number in numbers for name in _SHARE),
        *remarks,
    ]

    def row(match: dict[str, Any]) -> list[Cell]:
        shares = [*match["shares"], *[dict.fromkeys(_SHARE)] * (size - len(match["shares"]))]
        return [
            *(match["lane"], match["rank"], *match["lanes"]),
            *(match[name] for name in _FIGURES),
            *(_cell(share[name]) for share in shares for name in _SHARE),
            *(_cell(match[name]) for name in remarks),
        ]

    return Table("matches", columns, map(row, matches))


def overview(matches: Iterable[dict[str, Any]], remarks: list[str]) -> Table:
    def row(match: dict[str, Any]) -> list[Cell]:
        shares = [
            f"{share['company'] or share['lanes'][0]} {share['share']:,.2f} ({share['alone']:,.2f})"
            for share in match["shares"]
        ]
        return [
            *(match["lane"], match["rank"], " > ".join(match["lanes"])),
            *(match["rate"], match["total_km"], match["saving"], "\n".join(shares)),
            *("\n".join(match[name]) for name in remarks[-1:]),
        ]

    columns = ["lane", "rank", "lanes", "rate", "total_km", "saving", "share (alone)"]
    return Table("matches", columns + remarks[-1:], map(row, matches))


def _cell(value: Cell | list[str]) -> Cell:
    return "; ".join(value) if isinstance(value, list) else value
