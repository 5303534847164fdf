"""Writes a result's `warnings`, which say what a reader must know before acting on its figures.

A search's warnings depend only on the request and the network, so all pieces of a job give the same
ones. Under a company's key, no warning reveals a count of other companies' lanes.
"""

from collections.abc import Iterator

import numpy as np

from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.kinds.matching.document import EMPTY_RETURN
from lanematch.kinds.matching.fields import USUAL_EMPTY_SHARE, MatchTerms
from lanematch.kinds.matching.pricing import Pricing
from lanematch_kernel.arrays import Ints

_MOST_NAMED = 5


def caveats(request: MatchTerms, pricing: Pricing, has_tours: bool) -> Iterator[str]:
    """Yield the warnings about a request's assumptions: what savings are measured against, unused
    dates, straight-line distances and unknown excluded companies.
    """
    searched = pricing.searched
    yield from _on_baseline(request, has_tours)
    if request.schedule is None and searched.lanes_stating(DATED_LOADS):
        yield (
            "The loads' dates were not used, so loads that are weeks apart may be counted as going "
            "together. Add a schedule to count only what a truck can drive in turn."
        )
    if not searched.has_matrix and pricing.terms.circuity == 1:
        yield (
            "Distances are straight lines, and roads are longer. For road distances, set circuity "
            "or give a distance matrix."
        )
    # A company may not learn which others a network has.
    if request.exclude_companies and pricing.company is None:
        names = list(dict.fromkeys(request.exclude_companies))
        lacking = [names[at] for at in np.flatnonzero(searched.find_companies(names) < 0)]
        if lacking:
            named = ", ".join(f"{name!r:.80}" for name in lacking[:_MOST_NAMED])
            more = f" and {len(lacking) - _MOST_NAMED:,} more" * (len(lacking) > _MOST_NAMED)
            yield (
                f"The network has no company {named}{more}, so excluding it changes nothing. "
                "Check the spelling."
            )


def _on_baseline(request: MatchTerms, has_tours: bool) -> Iterator[str]:
    tariff = request.tariff
    if request.baseline == "fares":
        if not isinstance(tariff, str) and tariff.empty_per_km not in (None, tariff.per_km):
            yield "The tariff's empty_per_km was not used. Against fares, empty_share is."
        return
    if tariff == "fitted" and has_tours:
        yield EMPTY_RETURN
    elif tariff == "fitted":
        yield (
            "These costs assume that each lane pays the fitted tariff, and not its own price. To "
            'compare with the prices, set baseline to "fares".'
        )
    if request.empty_share != USUAL_EMPTY_SHARE:
        yield 'empty_share was not used. It counts only if baseline is "fares".'


def on_prices(pricing: Pricing, lanes: Ints | None = None) -> Iterator[str]:
    """Yield a warning if some lanes' costs today are estimated, and not their own prices.

    It counts the given lanes, or else the whole network.
    """
    searched, is_company = pricing.searched, pricing.company is not None
    if pricing.terms.empty_share is None:
        return
    if is_company and lanes is None:
        if pricing.uses_prices:
            yield (
                "Other companies' fares are predicted by the tariff, and so are those of any lanes "
                "of yours that have no price."
            )
        return
    count = len(searched if lanes is None else lanes)
    if lanes is None:
        priced = searched.lanes_stating("price")
    else:
        priced = int(np.count_nonzero(~np.isnan(pricing.fares(lanes))))
    if pricing.uses_prices and priced < count:
        price = "no price that you may see" if is_company else "no price"
        yield (
            f"The tariff predicts the fares of lanes that have {price}: {count - priced:,} of "
            f"{_lanes(count, lanes)}."
        )
    elif priced and not pricing.uses_prices:
        yield (
            "The lanes' prices were not used, since costs are counted as distance. For savings in "
            "money, state or fit a tariff."
        )


def on_fills(pricing: Pricing, lanes: Ints | None = None) -> Iterator[str]:
    """Yield a warning if some lanes state no fill, and so were assumed to fit on any shared truck.

    It counts the given lanes, or else the whole network.
    """
    searched = pricing.searched
    assumed = "Lanes that state no fill were assumed to fit on any truck, though they may fill one"
    if lanes is not None:
        count, lacking = len(lanes), int(np.isnan(searched.column("fill", lanes)).sum())
    elif pricing.company is None:
        count, lacking = len(searched), len(searched) - searched.lanes_stating("fill")
    else:
        yield f"{assumed}."
        return
    if lacking:
        yield f"{assumed}: {lacking:,} of {_lanes(count, lanes)}. Add a fill column."


def _lanes(count: int, listed: Ints | None) -> str:
    return f"the network's {count:,}" if listed is None else f"the {count:,} listed"
