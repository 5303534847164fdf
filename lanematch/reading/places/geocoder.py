"""Places sites that have a name or an address but no coordinates, offline.

A site's parts are evidence, and none decides alone. `addresses` takes them apart, `candidates`
weighs them in one country, `candidate_search` picks the countries to try, and `candidate_choice`
chooses with the help of the file's other sites.
"""

from collections import Counter
from functools import partial

from lanematch.errors.findings import GIVE_COUNTRY, NEED_WORLD_EXTRA, Finding
from lanematch.reading.places.addresses import Address
from lanematch.reading.places.bare_codes import search_bare_codes
from lanematch.reading.places.candidate_choice import Context, Placing, dismiss_guesses
from lanematch.reading.places.candidate_search import Search, search_own, search_wider
from lanematch.reading.places.evidence import TOWN_UNKNOWN
from lanematch.reading.places.gazetteers import regions, us_places, world_places
from lanematch.reading.places.gazetteers.countries import country_code, country_name
from lanematch.reading.places.tags import Tags
from lanematch.reading.places.whole_regions import place_regions
from lanematch.reading.report import Report
from lanematch.reading.words.texts import counted, listed, quoted

_LARGE_TOWN = 100_000
_NEEDS_EXTRA = ("Towns outside the US ", NEED_WORLD_EXTRA, ".")
_NO_EXTRA = Finding("place_unknown", "cannot be looked up. ", *_NEEDS_EXTRA)


def locate(
    addresses: list[Address], home: str | None, report: Report, *, headers: str, bare_names: bool
) -> list[Placing]:
    """Find a position for each address, or the reason why there is none.

    `headers` are those of the postcode columns. Without `bare_names`, a town's name alone is not
    sought across the world.
    """
    if home and home != "US" and not world_places.is_installed():
        return [Placing(None, fault=_NO_EXTRA)] * len(addresses)
    searches = [Search(address) for address in addresses]
    _mark_starts_of_codes(searches, report)
    search_own(searches, home)
    placings = place_regions(searches, home, report)
    towns = [search for search in searches if search not in placings]
    search_wider(towns, home, bare_names=bare_names)
    search_bare_codes(towns, home, headers, report)
    dismiss_guesses(towns, home)
    context = Context(towns, home)
    guessed: Counter[str] = Counter()
    for search in towns:
        placing = (
            context.choose(search) if search.best else Placing(None, fault=_why_not(search, home))
        )
        if placing.point and not placing.remark:
            placing = placing._replace(remark=_further_doubt(search, placing, context))
        is_guess = not (search.is_backed or search.is_bare_code or placing.country == home)
        if placing.point and placing.country and is_guess and not search.best[0].support:
            guessed[placing.country] += 1
        placings[search] = placing
    if names := [quoted(name) for name in context.far_largest]:
        report.warn(
            Finding(
                "place_guessed",
                f"These also name far smaller places, which were not taken: {listed(names, 30)}.",
            )
        )
    if guessed:
        countries = listed([country_name(country) for country, _ in guessed.most_common()])
        report.warn(
            Finding(
                "country_guessed",
                f"No country is stated for {counted(guessed.total(), 'place')}, found in "
                f"{countries}. If that is wrong, add the countries, or ",
                GIVE_COUNTRY,
                ".",
            )
        )
    return [placings[search] for search in searches]


def _further_doubt(search: Search, placing: Placing, context: Context) -> str | None:
    """Return the text of a warning if a site was placed on thin evidence, such as a postcode alone
    or a small town in an unexpected country. Otherwise return None.
    """
    best, (town, tags, code, *_) = search.best[0], search.first
    has_state = best.support > best.names_country
    if (
        best.grade == TOWN_UNKNOWN
        and not has_state
        and (search.address.city or not search.is_backed)
    ):
        return "was placed by its postcode alone, since no town of that name is known there."
    if not town or tags or code or search.stated:
        return None
    if country_code(town) not in (None, placing.country):
        return "was taken to be a town, but is also a country's name."
    if (
        placing.country
        and not best.is_sure
        and best.size < _LARGE_TOWN
        and context.is_alone(search)
    ):
        return f"was found in {country_name(placing.country)}, where no other site lies."
    return None


def _mark_starts_of_codes(searches: list[Search], report: Report) -> None:
    """Detect a file whose postcodes are only the first two or three digits, as in many bids, and
    mark its addresses so. Among whole codes, a short one has lost its zeros instead.
    """
    coded = [search for search in searches if search.first.code]
    short = [s for s in coded if us_places.ZIP_AREA.fullmatch(s.first.code or "")]
    short = [s for s in short if s.address.zip or not s.is_bare_code]  # or 101 is a site's number
    if 2 * len(short) > len(coded):
        lengths = Counter(len((s.first.code or "").rstrip("xX*")) for s in short)
        digits = max(lengths.most_common(1)[0][0], min(2, max(lengths)))
        for search in short:
            search.starts = digits
        if any(not s.first.town or regions.countries_listing(s.first.town) for s in short):
            report.warn(
                Finding(
                    "place_vague",
                    "Postcodes of two or three digits stand for the middle of their area.",
                )
            )


def _why_not(search: Search, home: str | None) -> Finding:
    """Explain why an address was not found, as the end of a sentence about it."""
    unknown = partial(Finding, "place_unknown")
    first, stated = search.first, search.address.country
    has_extra = world_places.is_installed()
    named = [code for tag in first.tags if (code := country_code(tag))]
    listing = [country for tag in first.tags for country in regions.countries_listing(tag)]
    is_at_home = home and not Tags.of(first.tags, home).unknown
    usual = [*named, *listing] if stated == "NA" else [*listing, *named]
    country = search.stated or (home if is_at_home else next(iter(usual), home))
    if not has_extra and country != "US":
        return _NO_EXTRA
    if stated and stated != "NA" and not search.stated:
        return unknown(f"is in {quoted(stated)}, which is not a known country.")
    if not first.code and not first.tags and country_code(first.town or ""):
        return Finding("place_vague", "is a whole country. Add its town or postcode.")
    if not country and search.is_bare_code and (search.address.zip or len(first.code or "") > 4):
        return unknown(
            "is a postcode with no country. Add its town or country, or ", GIVE_COUNTRY, "."
        )
    if not country and first.tags:
        return unknown("is not a known place. Correct it, or put it in a places table.")
    if not country:
        return unknown(
            "is not a known place. Add its state or country, ",
            GIVE_COUNTRY,
            ", or give a places table or a distance matrix.",
        )
    tags = [tag for tag in first.tags if country_code(tag) != country]
    region = next((tag for tag in tags if regions.regions_named(country, tag)), None)
    if foreign := next((t for t in tags if not region and regions.countries_listing(t)), None):
        return unknown(
            f"has {quoted(foreign)}, which is not in {country_name(country)}. Correct the row."
        )
    where = ", ".join(filter(None, (region, country_name(country))))
    if country == "US" and region:
        where = regions.state_code(region) or where
    if first.code and not first.town:
        return unknown(
            f"is not a {'ZIP code' if country == 'US' else 'known postcode'} in {where}."
        )
    # Without the extra, DE may be Germany for all that is known.
    is_code = not has_extra and not search.stated and any(len(tag) == 2 for tag in first.tags)
    return unknown(f"is not a known place in {where}.", *(" ", *_NEEDS_EXTRA) if is_code else ())
