"""Finds the columns that say when a load is picked up and delivered."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lanematch.freight.dated_loads import STOPS
from lanematch.reading.dates.times import has_day, is_bare_number, read_cell
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.words.roles import DATE_ROLES, STOP, lane_candidates
from lanematch.reading.words.texts import unaccented
from lanematch.reading.words.vocabulary import fewest_words

_WORDS = {
    "pickup": """pickup pickups pick picked pickedup pu pup pkup ship shipping shipped loading
        collection collect origin orig departure depart etd dispatch abhol abholung lade belade
        beladung ladung verlade versand abfahrt enlevement chargement carga recogida salida coleta
        carico ritiro laad laden zaladunku zaladunek 集荷 積込 積み 積 出荷 発 出発 提货 装货 发货
        상차""",
    "delivery": """delivery deliveries deliver delivered deliv delv del dlv drop dropoff unload
        unloading destination dest consignee liefer lieferung anlieferung entlade entladung zustell
        zustellung livraison dechargement entrega descarga consegna scarico los lossen rozladunku
        rozladunek 納品 納入 配達 配送 卸 荷卸 着 到着 送货 卸货 到货 하차""",
    # These name a stop only if no other word does.
    "load": "load shipment trip transport tour freight 運行",
    "arrival": "arrival arrive eta ankunft arrivee llegada",
    "ready": "ready available avail availability",
    "due": "due deadline 納期",
    "from": """from start starts begin earliest early open opens opening min after notbefore von ab
        beginn fruhestens fruheste debut desde inicio van 開始 最早""",
    "until": """until till to end ends latest late close closes closing max by before notafter
        nolaterthan cutoff bis ende spatestens spateste fin hasta tot 終了 最晚""",
    "fixed": "appointment appt apt slot termin rdv cita 指定",
    "planned": """scheduled sched planned plan requested req required expected estimated est target
        promised soll geplant 予定""",
    "actual": "actual act ist 実績",
    "time": """date dates dt day datetime timestamp ts time times hour hours window datum tag zeit
        uhrzeit fenster jour heure fecha hora data ora tijd 日 日付 日時 時刻 時間 年月日 日期
        时间 일 일시""",
    "": "at on of the local de di da du d s stop",
}
_MEANINGS = {
    unaccented(word): meaning for meaning, words in _WORDS.items() for word in words.split()
}
_LONGEST_WORD = max(map(len, _MEANINGS))
_ZONES = {
    "UTC": "utc|gmt",
    "America/New_York": "e[sd]?t|eastern",
    "America/Chicago": "c[sd]?t|central",
    "America/Denver": "m[sd]?t|mountain",
    "America/Los_Angeles": "p[sd]?t|pacific",
    "Europe/Berlin": "ces?t|mes?z",
    "Asia/Tokyo": "jst",
}
_ZONE = re.compile(
    rf"(?i)(?:(?<![a-z])|(?-i:(?<=[a-z])(?=UTC)))({'|'.join(_ZONES.values())})(?: time)?[)\]]?$"
)
_DURATION = re.compile(r"([1-9]?|[1-3]\d)\d([.,]\d)? ?(h|hrs?)?")  # 2 or 120 under Loading Time
_LIKE_A_DATE = re.compile(r"\d[-/.]\d|\d ?[a-zA-Z]{3}$|^[a-zA-Z]{3,} \d|\d月")


class _Header(NamedTuple):
    stop: str | None
    end: str  # "from", "until" or "at"
    rank: int
    says_time: bool


def _meanings(text: str) -> set[str]:
    """Split a header into the fewest known words about dates, and return their meanings.

    The set is empty if some letters are left over.
    """
    letters = re.sub(r"[\W_]+", "", text)
    return set(fewest_words(len(letters), _LONGEST_WORD, lambda a, b: _MEANINGS.get(letters[a:b])))


def _header(text: str) -> _Header | None:
    # Without spaces, the French "de chargement" would spell its opposite.
    text = _ZONE.sub("", text[:60])
    text = re.sub(r"(?<![a-z])de[ _](?=charg)|\.\d$", "", unaccented(text))
    words = _meanings(text) or _meanings(re.sub(r"\(.*\)|\[.*\]", "", text))
    if not words:
        return None
    says_time = words & {"time", "fixed"} or re.search("open|clos|earl|late", text)
    stops = words & set(STOPS)
    if not stops:
        stops = {"delivery"} if words & {"arrival", "due"} else set()
        stops = stops or ({"pickup"} if words & {"load", "ready"} else set())
    ends = words & {"from", "until"} or {"until" if "due" in words else "at"}
    if "ready" in words and ends == {"at"}:
        ends = {"from"}
    if len(stops) > 1:
        return None
    rank = (
        0 if "fixed" in words else 3 if words & {"actual", "arrival"} else 2 - ("planned" in words)
    )
    rank += 4 * words.isdisjoint(STOPS)
    end = ends.pop() if len(ends) == 1 else "at"
    return _Header(stops.pop() if stops else None, end, rank, bool(says_time))


def zone_in(header: str) -> str | None:
    """Return the time zone that a header ends with, as "Pickup (ET)" does, or None."""
    found = _ZONE.search(header[:60])
    named = (
        zone for zone, words in _ZONES.items() if found and re.fullmatch(words, found[1], re.I)
    )
    return next(named, None)


def date_columns(
    sample: InputTable, free: Sequence[int], chosen: Collection[str], *, of_stops: bool = False
) -> tuple[dict[str, int], dict[str, list[int]]]:
    """Find the date and time columns, by their headers and cells.

    Return the best column for each standard name, and separately any others that are nearly as
    likely.

    The standard names in `chosen` are skipped, since the user has settled them. Set `of_stops` for
    a file with a row for each stop.
    """
    ranked: dict[str, list[tuple[int, int]]] = defaultdict(list)
    beside: tuple[int, _Header] | None = None  # the last column that was taken
    for column in free:
        text = sample.headers[column]
        if (header := _header(text)) is None or (of_stops and header.stop and header.rank < 4):
            continue
        is_standard = text.lower() in DATE_ROLES
        kind = _cells(sample, column, header, is_standard)
        if kind == "clocks" and not header.stop and beside and beside[0] == column - 1:
            end = beside[1].end if header.end == "at" else header.end  # as in Delivery Date, Time
            header = beside[1]._replace(end=end)
        stop = STOP if of_stops else header.stop or "pickup" * (header.end == "at")
        if stop and kind:
            name = f"{stop}_{header.end}" if kind == "days" else _clock_role(stop, header.end)
            bare = 9 * (header.stop is None and not of_stops)
            ranked[name].append((-1 if is_standard else header.rank + bare, column))
            beside = column, header
    found = {name: sorted(columns) for name, columns in ranked.items() if name not in chosen}
    _drop_needless(found, chosen)
    numbers = {name: columns[0][1] for name, columns in found.items()}
    rivals = {
        name: [c for rank, c in others if rank < 9 and sample.texts(c) != sample.texts(best[1])]
        for name, (best, *others) in found.items()
        if best[0] >= 0
    }
    return numbers, {name: columns for name, columns in rivals.items() if columns}


def _clock_role(stop: str, end: str) -> str:
    return f"{stop}_time" if end == "at" else f"{stop}_{end}_time"


def _cells(sample: InputTable, column: int, header: _Header, is_standard: bool) -> str | None:
    """Return "days" if a column holds dates, "clocks" if it holds only times of day, and None if it
    holds neither.
    """
    texts = sample.distinct(column).values[:50]
    read = [text for text in texts if read_cell(text) and not _DURATION.fullmatch(text)]
    if not header.says_time:  # the column may hold sites, such as 46106 or 12A
        takes_numbers = is_standard and not _is_only_origin(sample, column)
        read = [t for t in read if (takes_numbers if is_bare_number(t) else ":" in t or has_day(t))]
    # Under a header that can mean nothing else, each bad cell is to get its warning.
    is_plain = is_standard or (header.says_time and header.rank < 4)
    if is_plain and not read and any(len(t) > 3 and _LIKE_A_DATE.search(t) for t in texts):
        return "days" if header.says_time else None
    if texts and 2 * len(read) <= len(texts) and not (is_plain and read):
        return None
    if not texts:
        return "days" if is_standard and not sample.headers[column].endswith("time") else None
    return "days" if any(map(has_day, read)) else "clocks"


def _is_only_origin(sample: InputTable, column: int) -> bool:
    """True if this column is the only one that could be the origin.

    A header such as pickup_from may mean a place or a time.
    """
    found = lane_candidates(sample.headers)
    return {c for name in found if name.startswith("origin") for _, c in found[name]} == {column}


def _drop_needless(found: dict[str, list[tuple[int, int]]], chosen: Collection[str]) -> None:
    for stop in (*STOPS, STOP):
        at, window = f"{stop}_at", [f"{stop}_from", f"{stop}_until"]
        # Due Date may be an invoice's. It counts only beside a pickup, and with no Delivery Date.
        is_lone = stop == "delivery" and not any(n.startswith("pickup") for n in (*found, *chosen))
        for name in window:
            is_outranked = at in found and found[at][0][0] < 4
            if name in found and found[name][0][0] >= 4 and (is_lone or is_outranked):
                del found[name]
        has_ends = [name in found or name in chosen for name in window]
        rank = found[at][0][0] if at in found else -1
        # Beside a window, only an appointment says more. A bare Date may be anything's.
        if (all(has_ends) and rank > 0) or (any(has_ends) and rank >= 9):
            del found[at]
    if all(name.endswith("time") for name in found) and not set(chosen) & set(DATE_ROLES):
        found.clear()
