"""Scores and orders groups of lanes that could share trucks, and finds the groups that no other
beats on every objective.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.bundling.rules import FIGURES, Figure

Ratio = Literal["shared_km_ratio", "shared_loads_ratio", "shared_load_km_ratio"]
Measure = Literal[Figure, Ratio]


def measures(figures: Floats) -> dict[str, Floats]:
    """Return the measures of each group of lanes, as arrays by name: its total and shared km, loads
    and load-km, and the shared fraction of each.
    """
    totals, shared = figures[:, 0::2], figures[:, 1::2]
    ratios = np.divide(shared, totals, out=np.zeros_like(shared), where=totals > 0)
    return dict(zip((*FIGURES, *get_args(Ratio)), (*figures.T, *ratios.T), strict=True))


@dataclass(frozen=True)
class Ranking:
    weights: Mapping[Measure, float]
    min_ratios: Mapping[Ratio, float]
    objectives: Sequence[Measure]  # empty unless only the Pareto-best are wanted

    def scores(self, figures: Floats) -> Floats:
        # It is added term by term, since a matrix product might round a row by where it lies in the
        # matrix.
        scores, values = np.zeros(len(figures)), measures(figures)
        for name, weight in sorted(self.weights.items()):
            scores += weight * values[name]
        return scores

    def gains(self) -> tuple[float, float, float, float]:
        """Return the most that a group's score can rise for each km, for each load and for each
        load-km, and the most that its shared fractions can add.
        """
        gains = [max(self.weights.get(name, 0), 0) for name in get_args(Measure)]
        return sum(gains[:2]), sum(gains[2:4]), sum(gains[4:6]), sum(gains[6:])

    def qualifies(self, figures: Floats) -> NDArray[np.bool_]:
        passes, values = np.ones(len(figures), np.bool_), measures(figures)
        for name, least in self.min_ratios.items():
            passes &= values[name] >= least
        return passes

    def order(self, recipes: Ints, figures: Floats) -> NDArray[np.intp]:
        """Return the indices of the groups of lanes from the best score down.

        Ties go by load-km, and then by the lanes that define the route. If the request names
        objectives, dominated groups are left out.
        """
        total_load_km = figures[:, FIGURES.index("total_load_km")]
        order = np.lexsort((*recipes.T[::-1], -total_load_km, -self.scores(figures)))
        if not self.objectives:
            return order
        values = measures(figures[order])
        return order[_undominated(np.array([values[name] for name in self.objectives]))]


def _undominated(values: Floats) -> NDArray[np.bool_]:
    """Flag the Pareto-best columns: those for which no other column is at least as great in every
    row, and greater in one.
    """
    best = np.zeros(values.shape[1], np.bool_)
    # In this order nothing dominates the first column, and it dominates many others.
    scales = np.maximum(values.max(axis=1, initial=0, keepdims=True), 1e-9)
    left = np.lexsort((*-values, -sum(values / scales)))
    values = values[:, left]
    while len(left):
        covered = (values <= values[:, :1]).all(axis=0)
        best[left[covered][(values[:, covered] == values[:, :1]).all(axis=0)]] = True
        left, values = left[~covered], values[:, ~covered]
    return best
