"""Lays matches out as tables for people: in a terminal, and on a workbook's sheet for managers."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from lanematch.kinds.matching.document import PART_FIELDS, SHORTLIST_PART_FIELDS
from lanematch.results.miles import KM_PER_MILE, Units
from lanematch.results.tables import Cell, Look, Table

_Match = Mapping[str, Any]
_FORM_NAMES = {"round_trip": "Round trip", "triangular": "Triangle", "mixed": "Mixed load"}


def shares(figures: Mapping[str, Any]) -> Table:
    """Return a table with a row for each company, and what it pays and saves over the whole list of
    deals.
    """
    names = PART_FIELDS if figures["kind"] == "deals" else SHORTLIST_PART_FIELDS
    rows = [[part[name] for name in names] for part in figures["shares"]]
    looks: dict[str, Look] = {n: "percent" if n == "saving_ratio" else "cents" for n in names[2:]}
    return Table("shares", names, rows, looks=looks)


def _is_against_fares(figures: Mapping[str, Any]) -> bool:
    return bool(figures["baseline"] == "fares")


def _today(match: _Match) -> float:
    """Return what a match's loads cost in a period today, when they do not travel together."""
    return float((match["cost"] + match["saving"]) * match["loads"])


def overview(matches: Iterable[_Match], figures: Mapping[str, Any], remarks: list[str]) -> Table:
    if "shares" in figures:
        return _deals_overview(matches, figures)
    ranked: tuple[str, ...] = ("loads", "km_saved") if figures.get("rank_by") == "km_saved" else ()
    ranked = ranked or ("loads",) * ("schedule" in figures)

    def row(match: _Match) -> list[Cell]:
        shares = [
            f"{share['company'] or share['lanes'][0]} {share['share']:,.2f} ({share['alone']:,.2f})"
            for share in match["shares"]
        ]
        return [
            *(match["lane"], match["rank"], " > ".join(match["lanes"])),
            *(match[name] for name in ("rate", "total_km", *ranked, "saving")),
            "\n".join(shares),
            *("\n".join(match[name]) for name in remarks[-1:]),
        ]

    columns = ["lane", "rank", "lanes", "rate", "total_km", *ranked, "saving", "share (alone)"]
    return Table("matches", columns + remarks[-1:], map(row, matches))


def _deals_overview(matches: Iterable[_Match], figures: Mapping[str, Any]) -> Table:
    columns: dict[str, Callable[[_Match], Cell]] = {
        "rank": itemgetter("rank"),
        "lanes": lambda match: "\n".join(_routes(match)),
        "companies": lambda match: "\n".join(_owners(match)),
    }
    shown = ("form", "loads") if figures["kind"] == "deals" else ("rate", "total_km", "loads")
    columns |= {name: itemgetter(name) for name in shown}
    if _is_against_fares(figures):
        columns |= {"pays_today": _today, "would_pay": lambda match: match["cost"] * match["loads"]}
    columns["saving_per_period"] = itemgetter("saving_per_period")
    rows = ([cell(match) for cell in columns.values()] for match in matches)
    return Table("deals", list(columns), rows)


def for_managers(
    matches: Sequence[_Match], figures: Mapping[str, Any], size: int, mixed: bool, units: Units
) -> Table:
    unit = "" if figures["saving_unit"] == "currency" else f" ({figures['saving_unit']})"
    per_km = 1 / KM_PER_MILE if units == "miles" else 1
    columns: dict[str, list[Any]] = {}
    looks: dict[str, Look] = {}

    def add(title: str, values: list[float], look: Look | None = None) -> None:
        is_large = max(map(abs, values), default=0) >= 100
        looks[title] = look or ("whole" if is_large else "cents")
        digits = None if looks[title] == "whole" else 2
        columns[title] = [round(value, digits) for value in values]

    def each(name: str, factor: float = 1) -> list[Any]:
        return [match[name] * factor for match in matches]

    if "shares" in figures:
        columns["Deal"] = each("rank")
    else:
        columns |= {"For lane": [match["lane"] for match in matches], "Rank": each("rank")}
    # These are the titles of the columns that are added up, with their names in a company's part.
    sums = {f"Saving a period{unit}": "saving"}
    if _is_against_fares(figures):
        sums = {f"Pays today{unit}": "alone", f"Would pay{unit}": "share", **sums}
        add(f"Pays today{unit}", list(map(_today, matches)))
        add(f"Would pay{unit}", [match["cost"] * match["loads"] for match in matches])
    add(f"Saving a period{unit}", each("saving_per_period"))
    add("Loads", loads := each("loads"), "cents" if any(n % 1 for n in loads) else "whole")
    add(f"Saving a trip{unit}", each("saving"))
    for at in range(size):
        columns[f"Route {at + 1}"] = [_at(_ends(match), at) for match in matches]
    rate = "Distance against going apart" if mixed else "Loaded"
    add(rate, each("rate"), "percent")
    # A mixed load's rate has another meaning than a tour's, so the two cannot share a column.
    columns[rate] = [
        None if match.get("form") == "mixed" else value
        for match, value in zip(matches, columns[rate], strict=True)
    ]
    add(f"Total {units}", each("total_km", per_km))
    if not mixed:
        add(f"Empty {units}", each("empty_km", per_km))
    add("CO2 saved a trip (kg)", each("co2_saved_kg"))
    columns[f"Who saves what a period{unit}"] = list(map(_savers, matches))
    owners = [list(_owners(match)) for match in matches]
    for at in range(size):
        columns[f"Company {at + 1}"] = [_at(names, at) or None for names in owners]
        columns[f"Lane {at + 1}"] = [_at(match["lanes"], at) for match in matches]
        columns[f"Row {at + 1}"] = [_at(match["rows"], at) for match in matches]
    if figures["kind"] == "deals":
        columns["Form"] = [_FORM_NAMES[match["form"]] for match in matches]
    rows: list[Sequence[Cell]] = list(zip(*columns.values(), strict=True))
    foot: list[dict[str, Cell]] = [{}]
    if "shares" in figures:

        def added(parts: Sequence[Mapping[str, Any]]) -> dict[str, Cell]:
            return {
                title: round(sum(p[name] for p in parts), None if looks[title] == "whole" else 2)
                for title, name in sums.items()
            }

        foot.append({"Deal": "Total", **added(figures["shares"])})
        foot += [{**added([p]), "Route 1": f"of which {_name(p)}"} for p in figures["shares"]]
        foot.append({})
    foot += [{next(iter(columns)): note} for note in _notes(figures, mixed)]
    rows += [[cells.get(name) for name in columns] for cells in foot]
    return Table("report", list(columns), rows, looks=looks)


def _name(part: Mapping[str, Any]) -> str:
    return part["company"] or "lanes with no company"


def _notes(figures: Mapping[str, Any], mixed: bool) -> Iterator[str]:
    """Yield the notes under a report, which say what a reader must know before quoting a saving."""
    if _is_against_fares(figures):
        yield (
            "Savings are against one-way fares, whose carriers are taken to drive "
            f"{figures['empty_share']:.0%} of their distance empty, and to pass savings on."
        )
    else:
        player = "lane" if figures["players"] == "lanes" else "company"
        back = " Its trucks then return empty. If fares include that, you save less." * (not mixed)
        yield f"Savings are against each {player} shipping on its own.{back}"
    if period := figures.get("period"):
        yield f"The period is from {period['from']} to {period['until']}, by the loads' dates."
    for what, fit in (("Costs", "tariff_fit"), ("Road distances", "circuity_fit")):
        if fit in figures:
            error = figures[fit]["held_out_median_relative_error"]
            yield f"{what} were learnt from the lane file, and are typically {error:.0%} off."
    yield from (f"Warning: {warning}" for warning in figures["warnings"])


def _at(values: Sequence[Cell], position: int) -> Cell:
    """Return the value at a position in a list, or None past its end, as for the third lane of a
    round trip.
    """
    return values[position] if position < len(values) else None


def _ends(match: _Match) -> list[str]:
    return [f"{a} to {b}" for a, b in zip(match["origins"], match["destinations"], strict=True)]


def _routes(match: _Match) -> Iterator[str]:
    return (f"{lane} {ends}" for lane, ends in zip(match["lanes"], _ends(match), strict=True))


def _owners(match: _Match) -> Iterator[str]:
    owner = {lane: share["company"] for share in match["shares"] for lane in share["lanes"]}
    return (owner[lane] or "" for lane in match["lanes"])


def _savers(match: _Match) -> str:
    digits = 0 if abs(match["saving_per_period"]) >= 100 else 2
    return "; ".join(
        f"{share['company'] or share['lanes'][0]}: {share['saving'] * match['loads']:z,.{digits}f}"
        for share in match["shares"]
    )
