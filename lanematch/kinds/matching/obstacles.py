"""Finds out which of a request's conditions leave lanes without any match."""

from dataclasses import replace

import numpy as np

from lanematch.control import Control
from lanematch.freight.searched import Searched
from lanematch.kinds.conditions import of_companies
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index.equipment import agree
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import FULL_TRUCK, Query
from lanematch_kernel.timing._runs import Runs

_MOST_CLIENTS = 200
_MATCHES_EACH = 50


def ruled_out_by(searched: Searched, query: Query, clients: Ints, control: Control) -> list[str]:
    """Return the names of the conditions that leave these lanes without a match, the commonest
    first. It searches again without conditions, and sees which the matches break.

    Only the matches that break the fewest count, since they need the smallest change.
    """

    def search(query: Query, clients: Ints, k: int) -> tuple[Ints, Ints]:
        found = find_matches(searched.view, query, clients, k, k * len(clients), control.stop_flag)
        control.check()
        return found

    clients = np.ascontiguousarray(clients[:: 1 + len(clients) // _MOST_CLIENTS])
    clients = clients[search(query, clients, 1)[1] == 0]
    free = replace(
        query,
        excluded=np.zeros_like(query.excluded),
        other_companies=False,
        distinct_partners=False,
        min_loads=0,
        by_km_saved=False,
        minds_lanes=False,
        timing=None,
    )
    lanes, counts = search(free, clients, _MATCHES_EACH)
    if not len(lanes):
        return []
    company, days, loads, fill = (
        searched.column(name, lanes.ravel()).reshape(lanes.shape)
        for name in ("company", "weekdays", "loads", "fill")
    )
    is_partner = lanes != np.repeat(clients, counts)[:, None]
    in_order = np.sort(company)
    repeats = (in_order[:, 1:] == in_order[:, :-1]) & (in_order[:, 1:] >= 0)
    broken = {
        "equipment": ~agree(searched.equipment(lanes.ravel()).reshape(lanes.shape)),
        "weekdays": np.bitwise_and.reduce(np.where(days, days, 127), axis=1) == 0,
        "fill": query.mixed & (np.nansum(fill, axis=1) > FULL_TRUCK),
        "partners": query.other_companies & repeats.any(axis=1),
        "exclude_companies": (of_companies(query.excluded, company) & is_partner).any(axis=1),
        "min_loads": loads.min(axis=1) < query.min_loads,
    }
    if query.timing is not None:
        runs = Runs(searched.view, query.timing, query.mixed, query.size, control.stop_flag)
        needed = int(np.clip(np.ceil(query.min_loads), 1, 1e9))
        counts = runs.find(lanes, needed, lists=False)
        broken["schedule"] = counts == 0
        broken["min_loads"] = (counts > 0) & (counts < needed)
        del broken["weekdays"]
    flags = np.array(list(broken.values()))
    uses = flags[:, flags.sum(axis=0) == flags.sum(axis=0).min()].sum(axis=1)
    return [list(broken)[at] for at in np.argsort(-uses, kind="stable") if uses[at]]
