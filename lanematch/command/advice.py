"""Words the advice that `lanematch solve` prints after a result that is empty, partial or saves
nothing.
"""

import numpy as np

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.deals.request import DealsRequest
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.kinds.matching.matches import Matches
from lanematch.kinds.matching.search import SearchRequest
from lanematch.request import Request
from lanematch.results.base import Result

_CONDITIONS = {
    "equipment": "the lanes need different equipment (--column equipment= leaves it unread)",
    "weekdays": "the lanes share no weekdays (--column weekdays= leaves them unread)",
    "fill": "the loads' fill is more than one truck (--column fill= leaves it unread)",
    "partners": "--partners others rules out two lanes of one company",
    "exclude_companies": "--exclude-companies rules out their partners",
    "min_loads": "their lanes have fewer loads than --min-loads",
    "schedule": "no truck could drive their loads in turn (a greater max_wait_h may help)",
}
_ONE_COMPANY = (
    "A match within one company saves nothing against that company planning alone. Add "
    "--players lanes to see what it saves against each lane running alone."
)


def advice(request: Request, network: Network, result: Result) -> list[str]:
    if (
        isinstance(request, SearchRequest)
        and request.shortlist
        and not len(result)
        and request.saves_only_within_companies(network, Control())
    ):
        return [f"No deals found. {_ONE_COMPANY}"]
    remarks = [_about_the_items(request, network, result)]
    if len(result) and isinstance(request, MatchTerms) and len(network.table.companies) == 1:
        remarks += [_ONE_COMPANY] * (
            "players" not in request.model_fields_set
            and (request.players, request.baseline) == ("companies", "empty_return")
        )
    return list(filter(None, remarks))


def _about_the_items(request: Request, network: Network, result: Result) -> str:
    if isinstance(request, DealsRequest):  # its warnings say the rest
        return (
            "" if len(result) else f"No deals found. {request.advice()}{_columns_in_force(network)}"
        )
    if len(result) and not result.head()["complete"]:
        return "A limit cut this result short. Narrow the request to see all of it."
    opening = "" if len(result) else f"No {result.key} found."
    if not (isinstance(request, SearchRequest) and isinstance(result, Matches)):
        return opening and f"{opening} {request.advice()}{_columns_in_force(network)}"
    if request.shortlist and not opening:
        return ""
    if request.shortlist:
        opening = "No match was found that saves anything."
    asked = np.unique(request.scope(network))
    unmatched = np.setdiff1d(asked, result.client).astype(np.int32)
    if not (opening or len(unmatched)):
        return ""
    opening = opening or f"No match for {len(unmatched):,} of {len(asked):,} lanes."
    if conditions := request.ruled_out_by(network, unmatched, Control()):
        causes = "; ".join(_CONDITIONS[name] for name in conditions)
        return f"{opening} There would be some, but {causes}."
    return f"{opening} {request.advice()}"


def _columns_in_force(network: Network) -> str:
    traits = network.index.traits
    used = [name for name in ("equipment", "weekdays") if len(np.unique(getattr(traits, name))) > 1]
    return f" Lanes must also agree in {' and '.join(used)}." if used else ""
