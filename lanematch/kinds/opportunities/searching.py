"""Runs the compiled search for opportunities over pieces of the lanes, and lists the best of what
they find.

The listing is defined over every opportunity: go down the ranking, and skip one that overlaps a
listed one too much. Each piece keeps only a shortlist of its best. If the listing uses up a
shortlist that was truncated, that piece is searched again. So truncating shortlists never changes
the result.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lanematch.control import Control
from lanematch.kinds.opportunities.ranking import Ranking
from lanematch.kinds.opportunities.shortlist import Findings, Shortlist
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.bundling._listing import Listing
from lanematch_kernel.bundling._search import CLIENT, Search
from lanematch_kernel.bundling.atlas import Atlas
from lanematch_kernel.bundling.rules import Itinerary, Rules

MOST_PIECES = 32
_KEPT_FOR_EACH = 20  # by all pieces together, for each opportunity wanted
_LEAST_KEPT = 120  # by one piece
_MOST_KEPT = 200_000
_CLIENTS_A_STEP = 8
_SEARCH_SHARE = 0.95  # of the time limit; the listing has the rest
_LEAST_LISTING_S = 1.0


@dataclass(frozen=True, eq=False)
class Finder:
    atlas: Atlas
    rules: Rules
    ranking: Ranking
    scope: Ints  # the atlas's lanes, each once
    wanted: int
    max_clusters: int
    max_overlap: float
    time_limit_s: float
    control: Control

    def shortlist(self, piece: range) -> Shortlist:
        """Search from one range of the lanes within its share of the time limit, and return the
        best groups of lanes found.
        """
        seconds = _SEARCH_SHARE * self.time_limit_s * len(piece) / len(self.scope)
        room = max(_KEPT_FOR_EACH * self.wanted * len(piece) // len(self.scope), _LEAST_KEPT)
        return self._search(Shortlist(piece.start, piece.stop, room), seconds, reports=True)

    def listed(self, pieces: Sequence[Shortlist]) -> tuple[list[Itinerary], bool]:
        """Merge the best groups of lanes from all parts of the job into the final list.

        Return it, and whether the search was complete.
        """
        shortlists = list(pieces)
        left_s = self.time_limit_s - sum(piece.spent_s for piece in pieces)
        deadline = time.monotonic() + left_s
        for i, piece in enumerate(shortlists):  # time that some pieces saved goes to the others
            spare_s = deadline - (1 - _SEARCH_SHARE) * self.time_limit_s - time.monotonic()
            if piece.next_step is not None and spare_s > 0:
                shortlists[i] = self._search(piece, spare_s)
        complete = all(piece.next_step is None for piece in shortlists)
        least_s = max(_LEAST_LISTING_S, (1 - _SEARCH_SHARE) * self.time_limit_s)
        deadline = max(deadline, time.monotonic() + least_s)
        itineraries: list[Itinerary] = []
        while (spent := self._list_more(shortlists, itineraries, deadline, complete)) is not None:
            piece = shortlists[spent]
            piece = Shortlist(piece.start, piece.stop, min(16 * piece.room, _MOST_KEPT))
            shortlists[spent] = self._search(piece, deadline - time.monotonic() - least_s / 2)
            complete = shortlists[spent].next_step is None
        return itineraries, complete and (
            len(itineraries) == self.wanted or not any(map(len, shortlists))
        )

    @cached_property
    def _listing(self) -> Listing:
        return Listing(len(self.atlas.lane), self.max_overlap)

    @cached_property
    def _by_load_km(self) -> Ints:
        load_km = self.atlas.loads[self.scope] * self.atlas.lengths_km[self.scope]
        return self.scope[np.lexsort((self.scope, -load_km))]

    def _clients(self, piece: Shortlist) -> Ints:
        """Return the lanes that this piece of the job searches for.

        They are assigned round-robin by falling load-km, so that pieces take about equally long.
        """
        dealt = np.argsort(np.arange(len(self.scope)) % MOST_PIECES, kind="stable")
        return self._by_load_km[np.sort(dealt[piece.start : piece.stop])]

    def _list_more(
        self,
        shortlists: list[Shortlist],
        itineraries: list[Itinerary],
        deadline: float,
        exact: bool,
    ) -> int | None:
        """Merge the ranked groups of lanes that a job's separate searches found into the final
        list, best first. If one search's list runs out while it may have more, return its index so
        that it is searched again, and otherwise None.
        """
        recipes = np.concatenate([piece.recipes for piece in shortlists])
        order = self.ranking.order(recipes, np.concatenate([piece.figures for piece in shortlists]))
        owner = np.repeat(np.arange(len(shortlists)), [len(piece) for piece in shortlists])
        left = np.bincount(owner[order], minlength=len(shortlists)).tolist()
        search, spent = Search(self.atlas, self.rules, self._listing), None
        for row in order:
            self.control.check()
            if len(itineraries) == self.wanted or time.monotonic() > deadline:
                break
            if (itinerary := search.add_to_listing(recipes[row])) is not None:
                itineraries.append(itinerary)
            number = int(owner[row])
            left[number] -= 1
            if (
                exact
                and shortlists[number].cut
                and not left[number]
                and len(itineraries) < self.wanted
            ):
                spent = number
                break
        for i, piece in enumerate(shortlists):
            rest = slice(len(piece) - left[i], None)
            shortlists[i] = replace(piece, recipes=piece.recipes[rest], figures=piece.figures[rest])
        return spent

    def _search(self, piece: Shortlist, seconds: float, reports: bool = False) -> Shortlist:
        """Go on searching for groups of lanes for some seconds, and return the updated list of the
        best.

        Routes through fewer areas are tried first, in case time runs out. Longer routes start from
        the lanes that scored best on the short ones.
        """
        started, clients = time.monotonic(), self._clients(piece)
        per_pass = -(-len(clients) // _CLIENTS_A_STEP)  # the steps for each number of clusters
        total = per_pass * (self.max_clusters - 1)
        unfinished = set(range(piece.next_step or 0, total))
        promise = np.full(len(self.atlas.lane), -np.inf)
        promise[clients[: len(piece.promise)]] = piece.promise
        findings = Findings(piece, self.ranking)
        lock, listing, ended = threading.Lock(), self._listing, threading.Event()

        def report(recipes: Ints, figures: Floats) -> bool:
            with lock:
                findings.add(recipes, figures)
                if len(recipes) and recipes[0, 1] < 0:  # there is no second leader
                    np.maximum.at(promise, recipes[:, CLIENT], self.ranking.scores(figures))
            if self.control.stop_flag[0] or time.monotonic() - started > seconds:
                ended.set()
            return not ended.is_set()

        def work(waiting: Iterator[int], order: Ints) -> None:
            search = Search(self.atlas, self.rules, listing)
            for step in waiting:
                clusters, first = 2 + step // per_pass, step % per_pass * _CLIENTS_A_STEP
                # Every lane's promise is needed, however low.
                search.floor = -np.inf if clusters == 2 < self.max_clusters else findings.floor
                if not search.explore(order[first : first + _CLIENTS_A_STEP], clusters, report):
                    return
                with lock:
                    unfinished.remove(step)
                    if reports:
                        done = len(clients) * (total - len(unfinished)) // total
                        self.control.report(done, len(clients))
                if ended.is_set():
                    return

        self.control.check()
        self._share(work, [step for step in sorted(unfinished) if step < per_pass], clients, ended)
        if not ended.is_set():
            order = clients[np.argsort(-promise[clients], kind="stable")]
            self._share(work, sorted(unfinished), order, ended)
        self.control.check()
        return replace(
            findings.shortlist(),
            next_step=min(unfinished, default=None),
            spent_s=piece.spent_s + time.monotonic() - started,
            promise=promise[clients],
        )

    def _share(
        self,
        work: Callable[[Iterator[int], Ints], None],
        steps: list[int],
        order: Ints,
        ended: threading.Event,
    ) -> None:
        """Run the steps of a search on several threads, each of which takes the next step until
        none is left.
        """
        waiting, count = iter(steps), min(self.control.threads, len(steps))
        with ThreadPoolExecutor(self.control.threads) as threads:
            others = [threads.submit(work, waiting, order) for _ in range(count - 1)]
            try:
                if steps:
                    work(waiting, order)
                for thread in others:
                    thread.result()
            except BaseException:
                ended.set()  # so that Ctrl-C does not wait for the other threads' work
                raise
