"""Holds the best groups of lanes that one part of a search has found, each as its measures and a
few numbers from which its route can be rebuilt.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from lanematch.kinds.opportunities.ranking import Ranking
from lanematch_kernel.arrays import Arrays, Floats, Ints
from lanematch_kernel.bundling._search import RECIPE_SIZE
from lanematch_kernel.bundling.rules import FIGURES


@dataclass(frozen=True, eq=False)
class Shortlist:
    start: int  # this and `stop` are the piece's range of lanes
    stop: int
    room: int
    recipes: Ints = field(default_factory=lambda: np.empty((0, RECIPE_SIZE), np.int32))
    figures: Floats = field(default_factory=lambda: np.empty((0, len(FIGURES))))
    cut: bool = False  # whether some were left off, all of which rank below the last
    next_step: int | None = 0  # where the search would go on; None once it has tried everything
    spent_s: float = 0
    # By lane of the piece: its best score with two clusters. Empty until the search has begun.
    promise: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.recipes)

    def joined(self, findings: list[tuple[Ints, Floats]], ranking: Ranking) -> Self:
        """Return this list of the best groups of lanes with new ones merged in by rank, and cut to
        its size. If the request asks for all Pareto-optimal groups, it is not cut.
        """
        recipes = np.concatenate([self.recipes, *(recipes for recipes, _ in findings)])
        figures = np.concatenate([self.figures, *(figures for _, figures in findings)])
        order = ranking.order(recipes, figures)
        kept = order if ranking.objectives else order[: self.room]
        cut = self.cut or len(kept) < len(order)
        return replace(self, recipes=recipes[kept], figures=figures[kept], cut=cut)

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        meta = dict(vars(self))
        return meta, {name: meta.pop(name) for name in ("recipes", "figures", "promise")}


class Findings:
    """Buffers the groups of lanes that the compiled search finds, and merges them into the list of
    the best in batches.
    """

    def __init__(self, shortlist: Shortlist, ranking: Ranking) -> None:
        self._shortlist, self._ranking = shortlist, ranking
        self._recent: list[tuple[Ints, Floats]] = []
        self._count = 0

    @property
    def floor(self) -> float:
        """Return the least score that a new group of lanes now needs to be kept among the best."""
        if not self._shortlist.cut:
            return -np.inf
        return float(self._ranking.scores(self._shortlist.figures[-1:])[0])

    def add(self, recipes: Ints, figures: Floats) -> None:
        wanted = self._ranking.qualifies(figures) & (self._ranking.scores(figures) >= self.floor)
        if wanted.any():
            self._recent.append((recipes[wanted], figures[wanted]))
            self._count += int(wanted.sum())
        if self._count > max(self._shortlist.room, len(self._shortlist)) // 4:
            self.shortlist()

    def shortlist(self) -> Shortlist:
        self._shortlist = self._shortlist.joined(self._recent, self._ranking)
        self._recent, self._count = [], 0
        return self._shortlist
