"""Shows how a drayage plan changes with the compensation that carriers pay each other."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds import parse_request
from lanematch.kinds.drayage.request import DrayageRequest


def sweep_compensation(rates: Iterable[float], **fields: Any) -> Iterator[dict[str, Any]]:
    """Pair the same drayage trips once for each compensation rate.

    Yields the number of `pairs`, the `pairing_saving` and the `carriers`' accounts at each.
    """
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
