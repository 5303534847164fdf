"""Works out which kinds of equipment a name stands for, so that V, Dry Van and "Van or Reefer" go
together.

Lanes keep their names as written. Searches compare the numbers that `equipment_needs` gives.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from operator import or_

import numpy as np

from lanematch_kernel.arrays import Ints
from lanematch_kernel.index.equipment import any_of

# Each kind's names, in lower case and without spaces.
_KINDS = """van v dv drv dry dryvan dryfreight vn box koffer kofferauflieger fourgon cajaseca bau
    厢式 厢式车 厢车 バン 箱車 ドライ,
    reefer r rf rfr ref reef refer refrig refrigerated refrigeratedvan reefervan tempcontrolled
    temperaturecontrolled frigo frigorifique frigorifico refrigerado kuhl kuhler kuhlkoffer
    kuhlauflieger 冷藏 冷藏车,
    flatbed f fb fbe flat flt fltbd flatdeck platform plateau plataforma pritsche 平板 平板车
    平 平ボディ 平車,
    stepdeck sd step dropdeck singledrop, doubledrop dd, lowboy lb lowloader tieflader,
    rgn rg removablegooseneck, conestoga cn, poweronly po,
    tanker tank tankwagen citerne cisterna タンク タンクローリー 罐车,
    curtainsider curtain curtainside tautliner taut tilt plane planen planenauflieger gardine
    sider lona,
    container cont chassis containerchassis 集装箱 コンテナ, hopper hopperbottom,
    dump tipper kipper benne ダンプ, hotshot hs, boxtruck straighttruck straightbox sb,
    sprinter sprintervan cargovan, mega megatrailer, wing ウイング ウィング"""
_FEET = ("48", "53")
_SIZED_KINDS = 3  # the first kinds have a bit for each of these lengths, and the others one
_KIND_BITS = [3 << 2 * at for at in range(_SIZED_KINDS)] + [1 << at for at in range(6, 25)]
_BITS = {
    name: bits
    for names, bits in zip(_KINDS.split(","), _KIND_BITS, strict=False)
    for name in names.split()
}
# Load boards write some lists of equipment as one word.
_JOINED = {"vr": "v/r", "vf": "v/f", "fr": "f/r", "vfr": "v/f/r", "fd": "f/sd", "fsd": "f/sd"}
_ANY = {"any", "all", "anytype", "anyequipment", "egal", "beliebig", "指定なし", "不限"}
_BETWEEN = re.compile(r"[,;/|+&、・]|\b(?:or|and|oder|ou)\b|または|或")
_LENGTH = re.compile(rf"(?<!\d)({'|'.join(_FEET)})(?!\d) ?-?(?:ft|foot|feet)?")
_PADDING = re.compile(r"\b(?:ftl|tl|lkw)\b|[\W_]+|(?:trailer|truck)?s?$")
# This matches a kind's own code in brackets, or a choice of lengths.
_REMARK = re.compile(r"\([a-z]{1,3}\)|48'? ?(?:/|or) ?53'?")


@lru_cache(maxsize=4096)
def _parts(name: str) -> dict[str, int]:
    """Split an equipment name such as "Van or Reefer" into its entries, each with a bit for every
    kind that it stands for. An unknown entry has 0.
    """
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name[:200]).casefold())
    text = _REMARK.sub(" ", unicodedata.normalize("NFC", text)).strip()
    parts = {}
    for part in filter(None, map(str.strip, _BETWEEN.split(_JOINED.get(text, text)))):
        feet, rest = _LENGTH.search(part), _LENGTH.sub("", part)
        keys = (re.sub(r"[\W_]+", "", rest), _PADDING.sub("", rest.strip()))
        bits = next((_BITS[key] for key in keys if key in _BITS), -1 if keys[0] in _ANY else 0)
        if feet and bits > 0:
            lengths = sum(1 << 2 * at + _FEET.index(feet[1]) for at in range(_SIZED_KINDS))
            bits = bits & lengths or bits
        parts[part] = bits
    return parts


def unknown_in_list(name: str) -> str | None:
    """Given a list of equipment such as "van/xyz", return an entry that is not recognised.

    Return None if all entries are recognised, or if none is.
    """
    parts = _parts(name)
    return next((part for part, bits in parts.items() if not bits and any(parts.values())), None)


def narrowest(names: Iterable[str | None]) -> str | None:
    """Return the most specific of some equipment names, which is the first that allows the fewest
    kinds.
    """
    return min(
        filter(None, names), key=lambda name: (_kinds(name) % (1 << 31)).bit_count(), default=None
    )


def _kinds(name: str) -> int:
    return reduce(or_, _parts(name).values(), 0)


def equipment_needs(numbers: Ints, names: Callable[[Ints], Sequence[str | None]]) -> Ints:
    """Convert lanes' equipment names into the numbers that searches compare.

    Each lane gives its name as a number, which `names` turns into text.

    A name of no known kind keeps its number, and so goes with itself alone.
    """
    if numbers.max(initial=-1) < 0:
        return numbers
    used, inverse = np.unique(numbers, return_inverse=True)
    kinds = [_kinds(name or "") for name in names(used)]
    needs = [any_of(bits) if bits else number for bits, number in zip(kinds, used, strict=True)]
    return np.array(needs, np.int32)[inverse].reshape(numbers.shape)
