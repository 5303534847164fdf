"""Compiled entry points refuse arrays that their loops would overrun."""

from dataclasses import replace

import numpy as np
import pytest

from lanematch import Network, read_network
from lanematch.demo import generate
from lanematch_kernel._clock import Clock
from lanematch_kernel.bundling._listing import Listing
from lanematch_kernel.bundling._neighbours import Neighbours
from lanematch_kernel.bundling._search import Search
from lanematch_kernel.bundling.atlas import atlas_of
from lanematch_kernel.bundling.rules import Rules
from lanematch_kernel.columns._cards import describe
from lanematch_kernel.cover._circuits import circuits
from lanematch_kernel.cover._exchange import exchange
from lanematch_kernel.cover._nearby import Nearby
from lanematch_kernel.cover._search import TourSearch
from lanematch_kernel.cover._simplex import Simplex
from lanematch_kernel.cover.links import Limits, Links
from lanematch_kernel.deals._columns import outbid, weigh
from lanematch_kernel.deals._pool import Pool
from lanematch_kernel.deals.rules import Rules as DealRules
from lanematch_kernel.drayage._sequencing import Sequencer
from lanematch_kernel.highs import new_highs
from lanematch_kernel.index._grouping import group_rows
from lanematch_kernel.index._kd_order import kd_order
from lanematch_kernel.pricing import _shares
from lanematch_kernel.pricing._accounts import ranks, settle
from lanematch_kernel.pricing.shares import Prices, Terms
from lanematch_kernel.search import find_matches
from lanematch_kernel.search.query import Query
from lanematch_kernel.text import _labels
from lanematch_kernel.text._cells import group_cells
from lanematch_kernel.text._numbers import parse_numbers


def ints(*values):
    return np.array(values, np.int32)


COUNT, FAR = 40, 10**9
NETWORK = read_network(generate(COUNT))
INDEX, FLAG, ONES = NETWORK.index, ints(0), np.ones(COUNT, np.int64)
EVERYONE = np.ones(COUNT, np.bool_)
TERMS = Terms(1, 1, 0, 1, 1, 1, "shapley")
QUERY = Query(False, 3, 0.5, np.zeros(len(NETWORK.table.companies), np.bool_))
RULES = Rules(25, 5, 10, EVERYONE, False, False, (0, 0, 1, 0))
LINKS, _ = Links.of_lanes(
    INDEX.distances,
    Limits(5),
    INDEX.origin,
    INDEX.destination,
    NETWORK.table.values["equipment"],
    ONES,
)
OFFSETS, TEXT = _labels.encode(["a", "b"])
DEAL_RULES = DealRules(TERMS, [0, 1], np.full(COUNT, 3, np.uint8))
CLOCK = Clock(600, FLAG)


def price(lanes, rows, size):
    _shares.price(
        INDEX.view, ints(*lanes)[:, 0], ints(*lanes), False, TERMS, Prices.blank(rows, size)
    )


def find(query=QUERY, k=1, flag=FLAG):
    find_matches(INDEX.view, query, ints(0), k, 10, flag)


def opportunities(rules=RULES, lanes=COUNT):
    return Search(atlas_of(INDEX), rules, Listing(lanes, 0.5))


def tours(surplus=COUNT):
    return TourSearch(LINKS, LINKS.no_potentials, np.zeros(surplus), 1, CLOCK)


CALLS = {
    "five lanes to price": lambda: price([[0, 1, 2, 3, 4]], 1, 5),
    "a lane past the end to price": lambda: price([[0, FAR]], 1, 2),
    "too few rows of prices": lambda: price([[0, 1], [1, 2]], 1, 2),
    "too few columns of prices": lambda: price([[0, 1, 2]], 1, 2),
    "too few prices to settle": lambda: settle(ints([0, 1], [1, 2]), Prices.blank(1, 2), None),
    "a card of no lane": lambda: describe(NETWORK.table, ints(FAR)),
    "more ranks than matches": lambda: ranks(ints(0), ints(1), 2),
    "a run past its numbers": lambda: _labels.join(OFFSETS, TEXT, ints(0), ints(0), ints(2), b""),
    "five lanes to find": lambda: find(replace(QUERY, size=5)),
    "k of 0": lambda: find(k=0),
    "no stop flag": lambda: find(flag=ints()),
    "too few companies": lambda: find(replace(QUERY, excluded=QUERY.excluded[:1])),
    "an index with a far site": lambda: replace(INDEX, origin=INDEX.origin + FAR).view,
    "an index with too few blocks": lambda: replace(INDEX, blocks=INDEX.blocks[:1]).view,
    "marks of another tree": lambda: (
        replace(INDEX, marks=INDEX.marks._replace(kit=np.zeros((2, 8), np.uint32))).view
    ),
    "too few classes": lambda: (
        replace(INDEX, marks=INDEX.marks._replace(classes=INDEX.marks.classes[:1])).view
    ),
    "no lane to remove": lambda: INDEX.view.with_overlay(INDEX.view, INDEX.id_rank, ints(FAR)),
    "too few id slots": lambda: INDEX.view.with_overlay(INDEX.view, ints(0), ints()),
    "an overlay on the plane": lambda: INDEX.view.with_overlay(
        Network.empty().index.view, ints(), ints()
    ),
    "the length of no lane": lambda: INDEX.view.lengths_km(ints(FAR)),
    "traits of another type": lambda: (
        replace(INDEX, traits=replace(INDEX.traits, loads=ints(*ONES))).view
    ),
    "leaves of no size": lambda: kd_order(np.zeros((3, 2), np.float32), 0),
    "columns of two sizes": lambda: group_rows(ints(1, 2), ints(1)),
    "a label past its text": lambda: _labels.gather(OFFSETS * 99, TEXT, ints(1)),
    "an order past the labels": lambda: _labels.find(OFFSETS, TEXT, ints(FAR), ["a"]),
    "a cell past the end to group": lambda: group_cells(OFFSETS, TEXT, ints(FAR)),
    "a cell past the end to parse": lambda: parse_numbers(OFFSETS, TEXT, ints(FAR)),
    "too few partners": lambda: Neighbours(INDEX, "bundle", 5, EVERYONE[:1], False),
    "neighbours of no lane": lambda: Neighbours(INDEX, "bundle", 5, EVERYONE, False).pairs(
        ints(FAR), 9, FLAG
    ),
    "a short listing": lambda: opportunities(lanes=1),
    "short rules": lambda: opportunities(replace(RULES, eligible=EVERYONE[:1])),
    "opportunities of no lane": lambda: opportunities().explore(ints(FAR), 2, lambda *_: True),
    "a short recipe": lambda: opportunities().add_to_listing(ints(0)),
    "links with a far start": lambda: replace(LINKS, start=LINKS.start + FAR).graph,
    "a tour of no link": lambda: LINKS.graph.cost((FAR,)),
    "a plan of no link": lambda: exchange(LINKS, LINKS.no_potentials, {(FAR,): 1}, CLOCK),
    "too few potentials": lambda: Nearby(LINKS, np.zeros(1)),
    "too few surpluses": lambda: tours(surplus=1),
    "tours from no link": lambda: tours().tours(FAR, 10),
    "an arc to no start": lambda: Simplex(ONES, ONES).add_arcs(ints(0), ints(FAR), np.ones(1)),
    "trucks that never return": lambda: circuits(ints(0), ints(1), ONES[:1], CLOCK),
    "a deal of no lane": lambda: Pool(INDEX.view, DEAL_RULES).offer(ints([0, FAR]), False),
    "too few roles": lambda: Pool(INDEX.view, replace(DEAL_RULES, roles=DEAL_RULES.roles[1:])),
    "a column on no row": lambda: weigh(ints([0, FAR, -1]), np.ones(3), np.ones(3)),
    "a column with no lane": lambda: outbid(ints([-1, 0, 0]), np.ones(1), np.ones(3), np.ones(3)),
    "an empty share above a half": lambda: find(replace(QUERY, by_km_saved=True, empty_share=0.6)),
    "a clock with no flag": lambda: Clock(1, ints()),
    "windows of two sizes": lambda: Sequencer(np.zeros(1), np.zeros(1), np.ones(9), 0),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=list(CALLS))
def test_a_bad_array_is_refused(call):
    with pytest.raises((ValueError, IndexError)):
        call()


def test_an_option_that_highs_rejects_is_an_error():
    with pytest.raises(RuntimeError, match="solver='unheard of'"):
        new_highs(solver="unheard of")
