import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals.program import Plan, Program

def descend(
    rows: Ints,
    value: Floats,
    place: Floats,
    limits: Floats,
    runs: Floats,
    prices: Floats,
    run_step: Floats,
    price_step: Floats,
    steps: int,
) -> tuple[Floats, Floats]: ...
def weigh(rows: Ints, prices: Floats, stock: Floats) -> tuple[Floats, Floats]: ...
def outbid(rows: Ints, value: Floats, prices: Floats, stock: Floats) -> Floats: ...
def take(program: Program, plan: Plan, columns: NDArray[np.intp], wanted: Floats) -> None: ...
