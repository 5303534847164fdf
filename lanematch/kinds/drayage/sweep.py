"""The same trips, paired at one compensation rate after another."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds import parse_request
from lanematch.kinds.drayage.request import DrayageRequest


def sweep_compensation(rates: Iterable[float], **fields: Any) -> Iterator[dict[str, Any]]:
    """For each rate: the count of `pairs`, `pairing_saving` and the `carriers`' accounts."""
    for rate in rates:
        priced = fields | {"kind": "drayage", "compensation_per_km": rate}
        request = cast(DrayageRequest, parse_request(priced))
        # Trucks change none of these figures, and assigning them is the slow part.
        carriers = [carrier.model_copy(update={"trucks": []}) for carrier in request.carriers]
        without_trucks = request.model_copy(update={"carriers": carriers})
        result = without_trucks.run(Network.empty(), range(1), Control())
        head = result.head()
        yield {
            "compensation_per_km": request.compensation_per_km,
            "pairs": len(result),
            "pairing_saving": head["pairing_saving"],
            "carriers": head["carriers"],
        }
