"""Works out what two or three lanes cost when they share a truck, and splits that cost among their
companies.

A fair split needs the cost of every subgroup of the companies too. The whole match costs what is
proposed, and a subgroup pays for the cheapest way to run its one or two lanes. Sets of lanes and of
companies are bit masks, with companies numbered as they first appear. If the request splits costs
by lane, each lane is treated as a company and the shares are then added up.

When savings are measured against today's one-way fares, all costs come from the tariff, so that no
lane's own price affects a saving. That price then moves its company's cost alone and its share by
the same amount.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.index._index cimport (
    Ends, Places, Site, cell, check_lanes, ends_of, loads_of, same_company, sites_km
)
from lanematch_kernel.pricing._worth cimport Precise, gain_of, ratio_of, worth

from lanematch_kernel.pricing.shares import usual_legs

cdef extern from * nogil:
    void __builtin_prefetch(const void* address)

cdef enum:
    AHEAD = 3  # how many matches early their lanes are fetched


def price(
    IndexView view not None, const int32_t[:] clients, const int32_t[:, ::1] lanes, bint mixed,
    terms, out, const double[:, ::1] fares=None,
):
    """Work out each match's cost and its companies' shares, and write them to its row of `out`.

    `fares` has what each lane of each match pays today, or NaN to use the tariff's fare.
    """
    cdef Terms t = read_terms(terms)
    cdef Precise allowance = ratio_of(1, 1)
    cdef double[::1] rate = out.rate, loaded_km = out.loaded_km, empty_km = out.empty_km
    cdef double[::1] cost = out.cost, co2_saved_kg = out.co2_saved_kg, loads = out.loads
    cdef double[::1] km_saved = out.km_saved
    cdef uint8_t[::1] stable = out.stable.view("u1")
    cdef int8_t[:, ::1] player = out.player
    cdef double[:, ::1] alone = out.alone, share = out.share
    cdef int i, size = lanes.shape[1]
    cdef bint has_fares = fares is not None
    cdef Py_ssize_t row
    cdef Priced match
    cdef double client_km, more
    if not 2 <= size <= 3:
        raise ValueError(f"a match has two or three lanes, not {size}")
    if not (
        lanes.shape[0] == rate.shape[0] == loaded_km.shape[0] == empty_km.shape[0]
        == cost.shape[0] == co2_saved_kg.shape[0] == loads.shape[0] == stable.shape[0]
        == player.shape[0] == alone.shape[0] == share.shape[0] == km_saved.shape[0]
        == clients.shape[0]
        and size == player.shape[1] == alone.shape[1] == share.shape[1]
        and (not has_fares or (fares.shape[0] == lanes.shape[0] and fares.shape[1] == size))
    ):
        raise ValueError("the prices need a row for each match, and a column for each lane")
    if t.against_fares and not mixed:
        empty, loaded = usual_legs(t.empty_share)
        allowance = ratio_of(empty, loaded)
    with nogil:
        check_lanes(view, &lanes[0, 0] if lanes.shape[0] else NULL, lanes.shape[0] * size)
        for row in range(lanes.shape[0]):
            fetch_ahead(view, &lanes[row, 0], size, lanes.shape[0] - row)
            work_out(view, &t, &lanes[row, 0], size, mixed, &match)
            client_km, loads[row], cost[row] = 0, INFINITY, match.plans[(1 << size) - 1].cost
            for i in range(size):
                client_km += match.legs.length[i] * (lanes[row, i] == clients[row])
                loads[row] = min(loads[row], loads_of(&view.traits, lanes[row, i]))
                player[row, i] = match.company[i]
                alone[row, i], share[row, i] = match.alone[i], match.share[i]
            for i in range(size if has_fares else 0):
                if fares[row, i] == fares[row, i]:
                    more = fares[row, i] - match.plans[1 << i].cost
                    alone[row, match.company[i]] += more
                    share[row, match.company[i]] += more
                    cost[row] += more
            km_saved[row] = client_km * t.circuity * worth(loads[row], gain_of(
                allowance, match.loaded_km if mixed else match.empty_km, match.lanes_km
            ))
            rate[row], co2_saved_kg[row], stable[row] = match.rate, match.co2_saved_kg, match.stable
            loaded_km[row] = match.loaded_km * t.circuity
            empty_km[row] = match.empty_km * t.circuity


cdef Terms read_terms(terms) except *:
    cdef Sharing sharing = {
        "shapley": SHAPLEY, "nucleolus": NUCLEOLUS, "proportional": PROPORTIONAL
    }[terms.sharing]
    return Terms(
        terms.per_km, terms.empty_per_km, terms.per_truck, terms.loaded_g_per_km / 1000,
        terms.empty_g_per_km / 1000, terms.circuity, terms.empty_share is not None,
        terms.empty_share or 0, sharing, terms.players == "companies",
    )


cdef void price_match(
    IndexView view, const Terms* t, const int32_t* lanes, int size, bint mixed, Priced* out
) noexcept nogil:
    work_out(view, t, lanes, size, mixed, out)


cdef inline void work_out(
    IndexView view, const Terms* t, const int32_t* lanes, int size, bint mixed, Priced* out
) noexcept nogil:
    cdef double[8] value
    cdef int[8] held
    cdef int i, group, players, everyone = (1 << size) - 1
    cdef double separate = 0, loaded = 0, empty = 0
    cdef Legs* legs = &out.legs
    cdef Plan* plans = out.plans
    measure(view, lanes, size, mixed, legs)
    for i in range(size):
        separate += legs.length[i]
        if not mixed:
            empty += legs.between[i][i + 1 if i + 1 < size else 0]
        else:
            loaded += legs.between[i][i + 1] if i + 1 < size else legs.length[i]
    if mixed:
        out.rate = loaded / separate
    else:
        loaded, out.rate = separate, separate / (separate + empty)
    out.lanes_km, out.loaded_km, out.empty_km = separate, loaded, empty
    plan_subsets(t, legs, size, mixed, plans)
    plans[everyone] = one_truck(t, loaded, 0) if mixed else one_tour(t, size, loaded, empty)
    players = group_lanes(view, lanes, size, t.by_company, out.company, held)
    for group in range(1, 1 << players):
        value[group] = plans[held[group]].cost
    out.co2_saved_kg = -plans[everyone].co2_kg
    for i in range(size):
        out.alone[i] = out.share[i] = 0
    if t.against_fares:
        for i in range(size):
            out.alone[out.company[i]] += plans[1 << i].cost
            out.co2_saved_kg += plans[1 << i].co2_kg
    else:
        for i in range(players):
            out.alone[i] = value[1 << i]
            out.co2_saved_kg += plans[held[1 << i]].co2_kg
    split(t.sharing, value, players, out.alone, out.share)
    out.stable = is_stable(value, players, out.share)
    if not t.by_company:
        group_lanes(view, lanes, size, True, out.company, held)
        add_up(out.company, size, out.alone)
        add_up(out.company, size, out.share)


cdef inline void fetch_ahead(
    IndexView view, const int32_t* lanes, int size, Py_ssize_t rows_left
) noexcept nogil:
    """Start loading the data of the next few matches' lanes, which has mostly left the cache by
    now.
    """
    cdef int32_t i, lane
    cdef Ends ends
    for i in range(size if rows_left > 2 * AHEAD else 0):
        lane = min(lanes[2 * AHEAD * size + i], view.places.first_added - 1)
        __builtin_prefetch(view.places.base.origin + lane)
        __builtin_prefetch(view.places.base.destination + lane)
        lane = lanes[AHEAD * size + i]
        ends = ends_of(&view.places, lane)
        __builtin_prefetch(ends.origin.row)
        __builtin_prefetch(ends.destination.row)
        __builtin_prefetch(cell(&view.traits, &view.traits.loads, lane))
        __builtin_prefetch(cell(&view.traits, &view.traits.company, lane))


cdef inline void measure(
    IndexView view, const int32_t* lanes, int size, bint mixed, Legs* legs
) noexcept nogil:
    cdef const Places* places = &view.places
    cdef Site[3] start, end
    cdef Ends ends
    cdef int i, j
    cdef bint symmetric = view.sites.geometry != MATRIX
    for i in range(size):
        ends = ends_of(places, lanes[i])
        start[i], end[i] = ends.origin, ends.destination
        legs.length[i] = sites_km(places, start[i], end[i])
    for i in range(size):
        for j in range(size):
            if i == j and (mixed or symmetric):
                legs.between[i][j] = legs.length[i]
            elif not mixed:
                legs.between[i][j] = sites_km(places, end[i], start[j])
            elif symmetric and j < i:
                legs.between[i][j] = legs.between[j][i]
            else:
                legs.between[i][j] = (
                    sites_km(places, start[i], start[j])
                    + sites_km(places, end[j], end[i])
                )
        # A lone truck gets home somehow: where a matrix has no way back, by the way it came.
        if legs.between[i][i] == INFINITY:
            legs.between[i][i] = legs.length[i]


cdef inline Plan one_truck(const Terms* t, double loaded, double empty) noexcept nogil:
    if loaded + empty == INFINITY:
        return Plan(INFINITY, INFINITY)
    loaded, empty = loaded * t.circuity, empty * t.circuity
    return Plan(
        t.per_km * loaded + t.empty_per_km * empty + t.per_truck,
        t.loaded_kg_per_km * loaded + t.empty_kg_per_km * empty,
    )


cdef inline Plan one_tour(const Terms* t, int lanes, double loaded, double empty) noexcept nogil:
    """Return the cost and CO2 of a tour with these loaded and empty km.

    When it is compared with one-way fares, each lane still pays the fixed charge for a truck, and
    each km costs the carrier's own rate.
    """
    cdef Plan plan = one_truck(t, loaded, empty)
    if t.against_fares and plan.cost < INFINITY:
        plan.cost = (
            lanes * t.per_truck + t.per_km * (1 - t.empty_share) * (loaded + empty) * t.circuity
        )
    return plan


cdef inline Plan one_lane(const Terms* t, double length, double way_back) noexcept nogil:
    """Return the cost and CO2 of a lane that has a truck to itself.

    That includes driving back empty, unless costs are one-way fares, which already cover a
    carrier's usual empty km.
    """
    if not t.against_fares:
        return one_truck(t, length, way_back)
    return Plan(
        one_truck(t, length, 0).cost,
        one_truck(t, length, length * t.empty_share / (1 - t.empty_share)).co2_kg,
    )


cdef inline void plan_subsets(
    const Terms* t, const Legs* legs, int size, bint mixed, Plan* plans
) noexcept nogil:
    cdef int i, j
    cdef Plan apart, together
    for i in range(size):
        if mixed:
            plans[1 << i] = one_truck(t, legs.length[i], 0)
        else:
            plans[1 << i] = one_lane(t, legs.length[i], legs.between[i][i])
        for j in range(i):
            apart.cost = plans[1 << i].cost + plans[1 << j].cost
            apart.co2_kg = plans[1 << i].co2_kg + plans[1 << j].co2_kg
            if mixed:
                together = one_truck(t, min(
                    legs.between[i][j] + legs.length[j], legs.between[j][i] + legs.length[i]
                ), 0)
            else:
                together = one_tour(
                    t, 2, legs.length[i] + legs.length[j], legs.between[i][j] + legs.between[j][i]
                )
            if together.cost < apart.cost or (
                together.cost == apart.cost and together.co2_kg < apart.co2_kg
            ):
                apart = together
            plans[1 << i | 1 << j] = apart


cdef inline int group_lanes(
    IndexView view, const int32_t* lanes, int size, bint by_company, int8_t* player, int* held
) noexcept nogil:
    """Group a match's lanes into the parties that share its cost, by company or one for each lane,
    and return how many parties there are.

    `player` gets each lane's party. `held` gets, for each bit mask of parties, the bit mask of
    their lanes.
    """
    cdef int i, j, players = 0
    held[1] = held[2] = held[4] = 0
    for i in range(size):
        player[i] = players
        for j in range(i):
            if by_company and same_company(&view.traits, lanes[i], lanes[j]):
                player[i] = player[j]
        players += player[i] == players
        held[1 << player[i]] |= 1 << i
    held[3], held[5], held[6] = held[1] | held[2], held[1] | held[4], held[2] | held[4]
    held[7] = held[3] | held[4]
    return players


cdef inline void add_up(const int8_t* company, int size, double* amounts) noexcept nogil:
    """Add the amounts of a match's lanes up by company, in place."""
    cdef int i
    for i in range(size):
        if company[i] != i:
            amounts[company[i]] += amounts[i]
            amounts[i] = 0


cdef inline void split(
    Sharing sharing, const double* value, int players, const double* alone, double* share
) noexcept nogil:
    cdef int i, everyone = (1 << players) - 1
    cdef double whole = value[everyone], apart = 0, today = 0, lone, others, pairs
    for i in range(players):
        apart += value[1 << i]
        today += alone[i]
    if sharing == PROPORTIONAL and today > 0:
        for i in range(players):
            share[i] = whole * (alone[i] / today)
    elif players < 3:
        # The Shapley value and the nucleolus both split the saving of two evenly.
        for i in range(players):
            share[i] = value[1 << i] - (apart - whole) / players
    elif sharing == NUCLEOLUS:
        nucleolus(value, apart >= whole, share)
    else:
        for i in range(3):
            lone, others = value[1 << i], value[7 ^ 1 << i]
            pairs = value[3] + value[5] + value[6] - others
            share[i] = (lone + whole - others) / 3 + (pairs - (apart - lone)) / 6


cdef void nucleolus(const double* value, bint saves, double* share) noexcept nogil:
    """Split a cost among three players by the nucleolus.

    Every smaller group is one player or all but one.

    So each share has a ceiling, its cost alone, and a floor, the cost that it adds to the other
    two. A share is furthest from both at their midpoint, and starts there. The shares then all move
    up, or all down, until they add up to the cost. Those with the widest margin to their limit move
    first, so that the margins become equal.
    """
    cdef double[3] ceiling, floor, margin
    cdef double missing = value[7], side, level
    cdef int i
    for i in range(3):
        ceiling[i], floor[i] = value[1 << i], value[7] - value[7 ^ 1 << i]
        share[i] = (ceiling[i] + floor[i]) / 2
        if saves:
            share[i] = min(share[i], ceiling[i])  # nobody pays more than alone
        missing -= share[i]
    side = 1 if missing > 0 else -1
    for i in range(3):
        margin[i] = ceiling[i] - share[i] if missing > 0 else share[i] - floor[i]
    cdef double total = margin[0] + margin[1] + margin[2], needed = side * missing
    level = max(
        max(margin[0], margin[1], margin[2]) - needed,
        (total - min(margin[0], margin[1], margin[2]) - needed) / 2,
        (total - needed) / 3,
    )
    for i in range(3):
        share[i] += side * max(margin[i] - level, 0)


cdef inline bint is_stable(const double* value, int players, const double* share) noexcept nogil:
    cdef int i, everyone = (1 << players) - 1
    cdef double tolerance = 1e-9 * value[everyone]
    cdef bint stable = True
    if players > 1:
        for i in range(players):
            stable &= share[i] <= value[1 << i] + tolerance
            stable &= value[everyone] - share[i] <= value[everyone ^ 1 << i] + tolerance
    return stable
