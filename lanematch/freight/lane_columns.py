"""Declares the optional columns of a lane, such as its loads and its price, each in one place.

The file reader, merging, the lane table, SQL, the JSON routes, OpenAPI and the page all follow
LANE_COLUMNS. A lane's id, company and ends say which lane it is, and are not declared here.

A value has three spellings. In an array it has its form's `dtype`, and is `blank` where the lane
does not state it. In SQL it is the same, with NULL for NaN. `to_json` and `from_json` turn the SQL
spelling into the one that users see, and back.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from lanematch.freight.spelling import equipment_key, spelling_key

# Beyond this, sums of coordinates, distances or amounts lose the precision that ranking needs.
MAX_MAGNITUDE = 1e9
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

# What a merged lane gets from its rows. A mean is weighted by their loads.
MergeRule = Literal["sum", "greatest", "mean", "union"]


def plain_number(value: float) -> float:
    """Turn a whole float such as 12.0 into the integer 12, and leave any other as it is."""
    return int(value) if value.is_integer() else value


@dataclass(frozen=True)
class Number:
    """Declares that an optional lane column holds a number from 0 to `most`, and says how to store
    and merge it.
    """

    merge: MergeRule
    may_be_zero: bool = False
    most: float = MAX_MAGNITUDE
    blank: float = math.nan
    is_count: bool = False  # if so, JSON has 12 and not 12.0

    dtype: ClassVar[str] = "f8"
    json_type: ClassVar[Any] = float

    def to_json(self, value: float | None) -> float | None:
        return plain_number(value) if self.is_count and value is not None else value

    def from_json(self, value: float | None) -> float | None:
        return self.blank if value is None and not math.isnan(self.blank) else value


@dataclass(frozen=True)
class Flags:
    """Declares that an optional lane column holds any of up to eight `names`, such as weekdays.

    They are stored as bits, and a lane that states none has no bit set.
    """

    names: tuple[str, ...]
    merge: MergeRule = "union"

    blank: ClassVar[int] = 0
    dtype: ClassVar[str] = "u1"
    json_type: ClassVar[Any] = list[str]

    def to_json(self, mask: int) -> list[str] | None:
        return [name for bit, name in enumerate(self.names) if mask >> bit & 1] if mask else None

    def from_json(self, names: Iterable[str] | None) -> int:
        return sum(1 << self.names.index(name) for name in set(names)) if names else 0


@dataclass(frozen=True)
class Name:
    """Declares that an optional lane column holds a text, such as equipment.

    The function `key` normalises a text. Texts with the same key get one spelling, and rows with
    different keys are never merged into one lane.
    """

    key: Callable[[str], str] = spelling_key

    json_type: ClassVar[Any] = str

    def to_json(self, name: str | None) -> str | None:
        return name

    from_json = to_json


@dataclass(frozen=True)
class LaneColumn:
    name: str
    label: str  # as the page names it
    form: Number | Flags | Name
    # The headers that mean this column, between commas, the surest first. Each is written as
    # meanings from reading/words/vocabulary.py, in any order.
    headers: str
    # Words that the vocabulary gains, all with this column's name as their meaning.
    words: str = ""
    # A function in reading/rows/values.py, for cells that need more care than the form's own
    # reader.
    reader: str | None = None


LANE_COLUMNS: tuple[LaneColumn, ...] = (
    LaneColumn(
        "loads",
        "Loads",
        Number(merge="sum", blank=1, is_count=True),
        headers="""loads, loads period, loads id, loads id period, loads count, loads count period,
            load count, load count period, load period, truck count, truck count period,
            loads total, loads total period, loads volume, loads volume period, load volume period,
            loads truck, loads truck period, load loads, load loads period""",
        words="""loads shipments trips truckloads trucks ftls moves frequency freq ladungen fahrten
            touren cargas viajes viagens voyages chargements 便数 台数 回数 件数 運行数 頻度 车次
            趟次 车数""",
        reader="read_loads",
    ),
    LaneColumn(
        "equipment",
        "Equipment",
        Name(equipment_key),
        headers="""equipment, equipment type, truck type, equipment name, equipment id,
            equipment type id, equipment type name""",
        words="""equipment equip eq eqp eqpt trailer vehicle fahrzeug fahrzeugtyp aufbau 車種 車両
            車型 車格 车型 veiculo vehiculo vehicule""",
    ),
    LaneColumn(
        "weekdays",
        "Weekdays",
        Flags(WEEKDAYS),
        headers="weekdays, days period, origin weekdays, origin days",
        words="weekdays weekday wochentage wochentag 曜日",
        reader="read_weekdays",
    ),
    LaneColumn(
        "fill",
        "Fill of the truck",
        # The fullest load decides whether the lane can always share a truck.
        Number(merge="greatest", may_be_zero=True, most=1),
        headers="""fill, fill rate, fill factor, load factor, truck fill, equipment fill, load fill,
            truck factor, truck fill rate""",
        words="fill utilisation utilization auslastung 積載率",
        reader="read_fill",
    ),
    LaneColumn(
        "price",
        "Price of a load",
        Number(merge="mean"),
        headers="""price, price load, price truck, price rate, rate load, rate truck, rate,
            lane price, lane rate""",
        words="""price fare cost charge linehaul tariff preis kosten precio prix 運賃 料金 価格
            単価 tarifa tarif cena frete flete frachtpreis preco prezzo prijs 运价 运费 价格 单价
            운임""",
        reader="read_price",
    ),
    # This is in km. Its cells must bear its header out, so reading/columns/measures.py finds it.
    LaneColumn("distance", "Road distance", Number(merge="mean"), "", reader="read_distance"),
)
# Kept with each lane too, but no column of a file: the number of its first row there, or NaN.
FILE_ROW = "file_row"


def name_columns() -> Mapping[str, Callable[[str], str]]:
    """Return the lane columns that hold names, the company among them, each with the function that
    tells when two spellings are the same name.
    """
    declared = {c.name: c.form.key for c in LANE_COLUMNS if isinstance(c.form, Name)}
    return {"company": spelling_key, **declared}
