"""Gathers the options for reading a lane file into one value, which every reading step uses."""

from dataclasses import dataclass, field

from lanematch.errors import RequestError
from lanematch.errors.findings import Wording, in_python
from lanematch.freight.matrix import DistanceMatrix
from lanematch.reading.columns.choices import Choices, checked_choices
from lanematch.reading.dates.times import ORDERS, DateOrder
from lanematch.reading.formats.sources import Source
from lanematch.reading.limits import NO_LIMITS, ReadLimits
from lanematch.reading.places.gazetteers.countries import checked_country


@dataclass(kw_only=True)
class ReadOptions:
    """The options for reading one lane file.

    Creating them checks them, and raises an `InputError` for a wrong one.
    """

    # These are the user's, and `read_network` describes them.
    places: Source | None = None
    distances: Source | DistanceMatrix | None = None
    columns: Choices = field(default_factory=dict)
    country: str | None = None
    strict: bool = False
    date_order: DateOrder | None = None
    # These are set by the command or the service.
    limits: ReadLimits = NO_LIMITS
    company: str | None = None  # the owner of the rows that name none
    wording: Wording = in_python  # how warnings and errors name an option

    def __post_init__(self) -> None:
        self.columns, self.country = checked_choices(self.columns), checked_country(self.country)
        if self.date_order not in (*ORDERS, None):
            message = (
                f"date_order is {self.date_order!r:.40}. Use dmy, mdy or ymd, or leave it out."
            )
            raise RequestError(message, field="date_order")
