"""Defines the request fields that several kinds of job share."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from lanematch.request import Lanes, Listed, Model
from lanematch_kernel.arrays import Ints

# The limit is large enough for any real distance, cost or count, and too small to overflow a
# product.
Amount = Annotated[float, Field(ge=0, le=1e12)]
PositiveAmount = Annotated[float, Field(gt=0, le=1e12)]


class Emissions(Model):
    """The grams of CO2 that a truck emits for each km.

    The defaults are for a 40 t truck (Caballini et al., Table 8).
    """

    loaded_g_per_km: Amount = 982
    empty_g_per_km: Amount = 601


class PartnerConditions(Model):
    """The request fields that limit which lanes may be partners.

    Equipment and weekdays must also agree where lanes state them.
    """

    partners: Literal["any", "others"] = Field(
        "any", description='"others" asks for a different company on every lane.'
    )
    exclude_companies: Listed[str] = Field([], description="Companies that may not be partners.")
    min_loads: Amount = Field(0, description="The fewest loads per period on any lane.")

    def excluded(self, source: Lanes) -> NDArray[np.bool_]:
        """Return a flag for each of the network's companies that says whether the request excludes
        it. Unknown names exclude nobody.
        """
        flags = np.zeros(source.company_count, np.bool_)
        if self.exclude_companies:
            numbers = source.find_companies(self.exclude_companies)
            flags[numbers[numbers >= 0]] = True
        return flags


def of_companies(flags: NDArray[np.bool_], company: Ints) -> NDArray[np.bool_]:
    """Given a true or false value for each company, return that value for each lane.

    A lane with no company, numbered -1, gets False.
    """
    return np.append(flags, False)[company]
