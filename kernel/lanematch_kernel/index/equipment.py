"""Encodes the equipment that a lane needs as one number, and tests whether several needs agree.

-1 is any equipment. A number from 0 is one kind, which goes with itself alone. Any other negative
number has a bit for each kind that serves. Where needs agree, `&` gives what serves them all.
_equipment.pxd has the same test for compiled code.
"""

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._layout import EQUIPMENT_BITS

_NO_KIND = -(1 << 31)


def any_of(bits: int) -> int:
    assert bits < 1 << EQUIPMENT_BITS, "the index has a mark for each bit"
    return _NO_KIND | bits


def agree(needs: Ints) -> NDArray[np.bool_]:
    """Return, for each row of lanes' equipment needs, whether one kind of equipment serves them
    all.
    """
    common = np.bitwise_and.reduce(needs, axis=-1, keepdims=True)
    is_one_kind = ((needs == common) | (needs == -1)).all(axis=-1)
    return np.asarray(is_one_kind | ((common < 0) & (common != _NO_KIND))[..., 0])


def kinds_to_try(needs: Ints) -> Ints:
    """Return the kinds of equipment that are worth trying for these lanes, in the order of first
    use. A kind is left out if another serves every lane that it serves.
    """
    values, first = np.unique(needs[needs != -1], return_index=True)
    lists = values[values < 0].tolist()
    served = {
        any_of(1 << bit): {need for need in lists if need >> bit & 1}
        for bit in range(EQUIPMENT_BITS)
    }
    kinds = []
    for need in values[first.argsort()].tolist():
        if need >= 0:
            kinds.append(need)
            continue
        for kind, own in served.items():
            is_covered = any(
                own < other or (own == other and k < kind) for k, other in served.items()
            )
            if need in own and not is_covered and kind not in kinds:
                kinds.append(kind)
    return np.array(kinds or [-1], np.int32)


def simplest(needs: Ints) -> Ints:
    """Replace lanes' lists of acceptable equipment with one kind each, if that changes no lanes'
    compatibility. Otherwise return them unchanged.
    """
    kinds = kinds_to_try(needs)
    if len(kinds) == 1:
        return np.full_like(needs, -1)
    values, inverse = np.unique(needs, return_inverse=True)
    listed = kinds[kinds < 0]
    for at in np.flatnonzero(values < -1).tolist():
        serving = np.flatnonzero(values[at] & listed != _NO_KIND)
        if len(serving) > 1:
            return needs
        values[at] = max(needs.max(), -1) + 1 + serving[0]
    return values[inverse]
