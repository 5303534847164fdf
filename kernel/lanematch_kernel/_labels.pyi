from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints

_Offsets = NDArray[np.int64]
_Text = NDArray[np.uint8]

def encode(strings: list[str]) -> tuple[_Offsets, _Text]: ...
def decode(offsets: _Offsets, text: _Text, numbers: Ints) -> list[str | None]: ...
def gather(offsets: _Offsets, text: _Text, numbers: Ints) -> tuple[_Offsets, _Text]: ...
def find(offsets: _Offsets, text: _Text, order: Ints, wanted: Sequence[str]) -> Ints: ...
def join(
    offsets: _Offsets, text: _Text, numbers: Ints, starts: Ints, stops: Ints, between: bytes
) -> tuple[_Offsets, _Text]: ...
def marked(
    offsets: _Offsets, text: _Text, numbers: Ints, pairs: NDArray[np.uint8], longest: int
) -> Ints: ...
