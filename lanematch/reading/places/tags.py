"""Interprets an address's tags: the parts of it that may name its state or its country."""

from functools import lru_cache
from typing import NamedTuple

from lanematch.reading.places.gazetteers import regions, world_places
from lanematch.reading.places.gazetteers.countries import country_code
from lanematch.reading.places.gazetteers.entries import Town
from lanematch.reading.places.gazetteers.regions import Region


class Tags(NamedTuple):
    """The state and country parts of an address, as they would be understood in one country."""

    names_country: bool
    regions: dict[str, list[Region]]
    unknown: list[str]

    @staticmethod
    def of(tags: tuple[str, ...], country: str) -> "Tags":
        return _read_tags(tags, country, world_places.is_installed())

    def against(self, town: Town) -> str | None:
        """Return a state or province in the address that contradicts this town, because the town
        lies outside it. Return None if there is none.
        """
        for tag, named in self.regions.items():
            if not any(region.holds(town) for region in named):
                return tag
        return None

    def hold(self, town: Town) -> bool:
        """True if the town lies in every region that the address names.

        This also checks counties, so it is slower than `against`.
        """
        return all(
            any(r.holds(town, exactly=True) for r in named) for named in self.regions.values()
        )

    @property
    def codes(self) -> list[str]:
        return [region.code for named in self.regions.values() for region in named]


@lru_cache(maxsize=4096)
def _read_tags(tags: tuple[str, ...], country: str, _with_extra: bool) -> Tags:
    names_country, found, unknown = False, {}, []
    for tag in reversed(tags):
        is_country = (
            not (country == "US" and regions.state_code(tag)) and country_code(tag) == country
        )
        if is_country and not names_country:
            names_country = True
        elif named := regions.regions_named(country, tag):
            found[tag] = named
        elif not is_country:
            unknown.append(tag)
    return Tags(names_country, found, unknown)
