"""Matches as tables for people: in a terminal, and on a sheet for managers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from lanematch.kinds.matching.document import PART_FIELDS
from lanematch.miles import KM_PER_MILE, Units
from lanematch.tables import Cell, Look, Table

_Match = Mapping[str, Any]


def shares(figures: Mapping[str, Any]) -> Table:
    """Each company's part of a shortlist."""
    rows = [[part[name] for name in PART_FIELDS] for part in figures["shares"]]
    return Table("shares", PART_FIELDS, rows, looks=dict.fromkeys(PART_FIELDS[2:], "cents"))


def overview(matches: Iterable[_Match], figures: Mapping[str, Any], remarks: list[str]) -> Table:
    if "shares" in figures:
        numbers = ("rate", "total_km", "loads", "saving_per_period")
        deals = (
            [m["rank"], "\n".join(_routes(m)), "\n".join(_owners(m)), *(m[n] for n in numbers)]
            for m in matches
        )
        return Table("deals", ["rank", "lanes", "companies", *numbers], deals)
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
    add(f"Saving a period{unit}", each("saving_per_period"))
    add("Loads", loads := each("loads"), "cents" if any(n % 1 for n in loads) else "whole")
    add(f"Saving a trip{unit}", each("saving"))
    for at in range(size):
        columns[f"Route {at + 1}"] = [_route(match, at) for match in matches]
    add("Distance against going apart" if mixed else "Loaded", each("rate"), "percent")
    add(f"Total {units}", each("total_km", per_km))
    if not mixed:
        add(f"Empty {units}", each("empty_km", per_km))
    add("CO2 saved a trip (kg)", each("co2_saved_kg"))
    columns[f"Who saves what a period{unit}"] = list(map(_savers, matches))
    owners = [list(_owners(match)) for match in matches]
    for at in range(size):
        columns[f"Company {at + 1}"] = [names[at] or None for names in owners]
        columns[f"Lane {at + 1}"] = [match["lanes"][at] for match in matches]
        columns[f"Row {at + 1}"] = [match["rows"][at] for match in matches]
    rows: list[Sequence[Cell]] = list(zip(*columns.values(), strict=True))
    foot: list[dict[str, Cell]] = [{}]
    if "shares" in figures:
        title = f"Saving a period{unit}"
        digits = None if looks[title] == "whole" else 2
        foot.append({"Deal": "Total", title: round(figures["saving_per_period"], digits)})
        foot += [
            {title: round(part["saving"], digits), "Route 1": f"of which {_name(part)}"}
            for part in figures["shares"]
        ]
        foot.append({})
    foot += [{next(iter(columns)): note} for note in _notes(figures, mixed)]
    rows += [[cells.get(name) for name in columns] for cells in foot]
    return Table("report", list(columns), rows, looks=looks)


def _name(part: Mapping[str, Any]) -> str:
    return part["company"] or "lanes with no company"


def _notes(figures: Mapping[str, Any], mixed: bool) -> Iterator[str]:
    """What a reader must know before quoting a saving."""
    player = "lane" if figures["players"] == "lanes" else "company"
    back = "" if mixed else " Its trucks then return empty. If fares include that, you save less."
    yield f"Savings are against each {player} shipping on its own.{back}"
    for what, fit in (("Costs", "tariff_fit"), ("Road distances", "circuity_fit")):
        if fit in figures:
            error = figures[fit]["held_out_median_relative_error"]
            yield f"{what} were learnt from the lane file, and are typically {error:.0%} off."


def _route(match: _Match, at: int) -> str:
    return f"{match['origins'][at]} to {match['destinations'][at]}"


def _routes(match: _Match) -> Iterator[str]:
    return (f"{lane} {_route(match, at)}" for at, lane in enumerate(match["lanes"]))


def _owners(match: _Match) -> Iterator[str]:
    owner = {lane: share["company"] for share in match["shares"] for lane in share["lanes"]}
    return (owner[lane] or "" for lane in match["lanes"])


def _savers(match: _Match) -> str:
    digits = 0 if abs(match["saving_per_period"]) >= 100 else 2
    return "; ".join(
        f"{share['company'] or share['lanes'][0]}: {share['saving'] * match['loads']:z,.{digits}f}"
        for share in match["shares"]
    )
