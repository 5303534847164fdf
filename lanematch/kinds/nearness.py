"""Defines the request fields that `neighbours` and `opportunities` share: the radius, the corridor
and who may be a partner.
"""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from lanematch.freight.network import Network
from lanematch.kinds.conditions import PartnerConditions, PositiveAmount, of_companies
from lanematch.request import ScopedRequest


class NearnessRequest(PartnerConditions, ScopedRequest):
    radius_km: PositiveAmount = Field(25, description="How far apart two lane ends may lie.")
    corridor_km: PositiveAmount = Field(
        5, description="How far from a lane a load may be collected or dropped on the way."
    )

    def eligible(self, network: Network) -> NDArray[np.bool_]:
        """Return a flag for each lane that may be a partner, because it has enough loads and its
        company is not excluded.
        """
        excluded = of_companies(self.excluded(network.table), network.table.company)
        return np.asarray(~excluded & (network.table.values["loads"] >= self.min_loads))
